"""Finding a table's header, and the columns that it names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import polars as pl

from har_core.recipes.reading import ReadOptions
from har_core.sources import text
from har_core.sources.cells import NUMBER, Dialect
from har_core.sources.source import File, NoRecording, Unreadable, axes
from har_core.sources.tables import names, places
from har_core.sources.tables.clock import DATE
from har_core.sources.tables.names import Triple

_NAME_THEM = 'name them with read.columns, such as --set read.columns.x="Acc 1" or by number from 1'


@dataclass(frozen=True)
class Header:
    dialect: Dialect
    names: list[str]
    line: str | None
    """As written, or None if the columns were told by their values."""
    first_line: int
    """Of the records."""
    rows: list[list[str]]
    """The first of them."""
    triples: list[Triple]
    roles: dict[str, list[int]]
    """The columns that could play each role of `names.ROLES`."""


def header_of(file: File, options: ReadOptions) -> Header:
    lines = text.head(file.path, options.encoding)
    uncommented = {number: line for number, line in lines.items() if not re.match(text.COMMENT, line)}
    dialect = Dialect.of(list(uncommented.values()))
    rows = {number: dialect.split(line) for number, line in uncommented.items()}
    first = next((number for number, row in rows.items() if _is_data(row)), max(lines) + 1)
    data = [row for number, row in rows.items() if number >= first]
    above = {number: _titles(line, dialect) for number, line in lines.items() if number < first}
    found = _named_columns(above, options)
    if found and (data or found[0] >= max(lines) - 1):  # otherwise it is a read-me that describes the columns
        number, titles = found
        line, first = lines[number], min([first, *(n for n in rows if n > number and _has_number(rows[n]))])
    else:
        titles, line = _titles_by_values(data, dialect, above, options), None
    roles = {role: [at for at, name in enumerate(titles) if names.has_role(name, role)] for role in names.ROLES}
    roles["time"] += [at for at, cell in enumerate(data[0] if data else []) if re.fullmatch(DATE, cell)]
    if not roles["time"] and not titles[0].strip():
        roles["time"] = [0]  # pandas leaves its index unnamed
    chosen: dict[str, int | None] = {role: _position(column, titles) for role, column in options.columns.items()}
    roles |= {role: [at] for role, at in chosen.items() if role in roles and at is not None}
    if missing := [role for role in options.columns if chosen[role] is None and role in roles]:
        raise Unreadable(f'has no column "{options.columns[missing[0]]}"; correct read.columns.{missing[0]}')
    triples = _chosen_triples(chosen, titles)
    taken = {triple.sensor for triple in triples}
    triples += [
        triple
        for triple in names.triples(titles)
        if triple.sensor not in taken and None not in taken and not {*triple.positions} & {*chosen.values()}
    ]
    if not triples:
        raise NoRecording(f"has no x, y and z columns; if it is a recording, {_NAME_THEM}")
    return Header(dialect, titles, line, first, data, triples, roles)


def sensors_of(header: Header, file: File, options: ReadOptions) -> list[Triple]:
    """The triples of motion sensors. Plain x, y and z take their sensor from the file's name or their unit."""
    if found := [triple for triple in header.triples if triple.sensor not in (None, "other")]:
        return found + [
            t._replace(sensor="accel")
            for t in header.triples
            if not t.sensor
            and all(f.sensor != "accel" for f in found)
            and (t.unit or len(names.squashed(t.title)) == 1)
        ]
    hint = places.sensor_words(file)
    plain = [triple for triple in header.triples if not triple.sensor]
    sensor = options.sensor or names.sensor_of(hint, plain[0].unit if plain else None)
    if not plain or sensor == "other":
        raise NoRecording("holds neither acceleration nor rotation rate")
    return [
        triple._replace(sensor=sensor or ("accel" if triple.unit else None), rank=names.rank_of(hint))
        for triple in plain
    ]


def _titles(line: str, dialect: Dialect) -> list[str]:
    line = re.sub(r"^\s*(?:#|//|%)+\s*", "", line)
    if dialect.delimiter == " ":
        line = re.sub(r"\s+(?=[(\[])", "", line)
    return dialect.split(line)


def _named_columns(above: dict[int, list[str]], options: ReadOptions) -> tuple[int, list[str]] | None:
    """The last line above the data that names three axes, with the row of units that may follow it."""
    wanted = {names.squashed(name, True) for name in options.columns.values() if not name.isdigit()}
    for number, titles in reversed(above.items()):
        if names.triples(titles) or wanted & {names.squashed(title, True) for title in titles}:
            units = above.get(number + 1, [])
            if any(map(names.unit_of, (f"_{unit}" for unit in units))):
                padded = units + [""] * len(titles)
                return number, [
                    f"{title} ({unit})" if unit else title for title, unit in zip(titles, padded, strict=False)
                ]
            return number, titles
    return None


def _titles_by_values(
    data: Sequence[list[str]], dialect: Dialect, above: dict[int, list[str]], options: ReadOptions
) -> list[str]:
    """Names for a table without any, if its shape leaves one reading: [subject] [activity] [time] x y z [x y z]."""
    rows = [row for row in data if _is_data(row)]
    if not rows or len(rows) < len(data) / 2:
        raise NoRecording("holds no table of sensor readings; export the recording as CSV")
    columns = list(zip(*rows, strict=False))
    titles = [f"column {at + 1}" for at in range(len(columns))]
    filled = [at for at, column in enumerate(columns) if any(column)]
    if any(role[-1] in "xyz" and role != "activity" for role in options.columns):
        return titles
    headed = [row for row in above.values() if sum(map(bool, row)) == len(filled)]
    values = {at: dialect.numbers(pl.Series(columns[at])).drop_nulls().to_list() for at in filled[:12]}
    clocks = [at for at in values if re.fullmatch(DATE, columns[at][0]) or _rises(values[at])]
    words = [at for at in values if not values[at] and at not in clocks]
    numbers = [at for at in values if at not in (*clocks[:1], *words)]
    if len(numbers) in (4, 7) and len(words) == 1 and numbers[0] < words[0]:
        words.insert(0, numbers.pop(0))
    if headed or len(numbers) not in (3, 6) or len(words) > 2:
        raise NoRecording(f"has no columns that are named as x, y and z; if it is a recording, {_NAME_THEM}")
    guesses = [*"xyz"] if len(numbers) == 3 else axes("accel") + axes("gyro")
    guesses += ["subject", "activity", "time"][2 - len(words) :]
    for at, title in zip([*numbers, *words, *clocks[:1]], guesses, strict=False):
        titles[at] = title
    return titles


def _chosen_triples(chosen: dict[str, int | None], titles: Sequence[str]) -> list[Triple]:
    triples = []
    for sensor in (None, "accel", "gyro", "gravity"):
        roles = axes(sensor) if sensor else [*"xyz"]
        positions = tuple(at for role in roles if (at := chosen.get(role)) is not None)
        if len(set(positions)) == 3:
            title = titles[positions[0]]
            triples.append(Triple(title, positions, sensor, names.unit_of(title)))
        elif positions:
            raise Unreadable(f"needs three of its columns for read.columns.{', '.join(roles)}; correct those keys")
    return triples


def _position(column: str, titles: Sequence[str]) -> int | None:
    spelled = [names.squashed(title, True) for title in titles]
    if column in titles and not column.isdigit():
        return titles.index(column)
    if column.isdigit() and 0 < int(column) <= len(titles):
        return int(column) - 1
    return spelled.index(name) if (name := names.squashed(column, True)) in spelled else None


def _is_data(row: list[str]) -> bool:
    return sum(bool(NUMBER.fullmatch(cell.rstrip(";"))) for cell in row) >= 3


def _has_number(row: list[str]) -> bool:
    return any(NUMBER.fullmatch(cell) or re.fullmatch(DATE, cell) for cell in row)


def _rises(values: Sequence[float]) -> bool:
    steps = [later - earlier for earlier, later in pairwise(values)]
    return sum(step > 0 for step in steps) > 0.4 * len(steps) > 8 * sum(step < 0 for step in steps)
