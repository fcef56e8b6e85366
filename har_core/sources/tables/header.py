"""Finding a table's header, and the columns that it names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, takewhile

import numpy as np

from har_core.recipes.reading import ReadOptions
from har_core.sources import text
from har_core.sources.cells import NUMBER, Dialect
from har_core.sources.records import Values
from har_core.sources.source import File, NoRecording, Unreadable
from har_core.sources.tables import names
from har_core.sources.tables.dates import DATE, DAY
from har_core.sources.tables.names import Triple
from har_core.sources.tables.units import unit_of_gravity

_RATES = (
    r"(?:rate|freq|sampl|\bfs\b|\bodr\b|\bat\b)[^\d\n]{0,30}(\d+(?:[.,]\d+)?)[\s,;\"]*hz",
    r"(?:sampl\w*[ _]?(?:rate|freq)|\bfs\b|\(hz\))[^\d\n]{0,15}(\d+(?:[.,]\d+)?)",
    r"(\d+(?:[.,]\d+)?) ?hz",
)
_NAME_THEM = 'name them with read.columns, such as --set read.columns.x="Acc 1" or by number from 1'


@dataclass(frozen=True)
class Header:
    dialect: Dialect
    names: list[str]
    line: str | None
    """As written, or None if the columns were told by their values."""
    first_line: int
    """Of the records."""
    lines: list[str]
    """The first of them."""
    triples: list[Triple]
    roles: dict[str, list[int]]
    """The columns that could play each role of `names.ROLES`."""
    rate_hz: float | None
    """As stated above the table."""


def header_of(file: File) -> Header:
    options = file.options
    lines = text.head(file.path, options.encoding)
    uncommented = text.without(text.COMMENT, lines)
    dialect = Dialect.of(list(uncommented.values()))
    first = next((number for number, line in uncommented.items() if _is_data(dialect.split(line))), max(lines) + 1)
    above = {number: _titles(lines[number], dialect) for number in takewhile(first.__gt__, lines)}
    found, rest = _named_columns(above, options), list(uncommented.values())[len(above.keys() & uncommented.keys()) :]
    data = [dialect.split(line.rstrip(";")) for line in rest[: 30 if found else None]]
    # Words below a header that has no rows make it a read-me that describes the columns.
    if found and not data and not all(_has_number(row) for number, row in above.items() if number > found[0] + 1):
        found = None
    if found:
        number, titles = found
        earlier = (n for n, row in above.items() if n > number and n in uncommented and _has_number(row))
        line, first = lines[number], next(earlier, first)
    else:
        titles, line = _titles_by_values(data, dialect, above, options), None
    roles = {role: [at for at, name in enumerate(titles) if names.has_role(name, role)] for role in names.ROLES}
    roles["time"] += [at for at, cell in enumerate(data[0] if data else []) if DATE.fullmatch(cell)]
    if not roles["time"] and not titles[0].strip():
        roles["time"] = [0]  # pandas leaves its index unnamed
    if tags := [at for at, cell in enumerate(data[0] if data else []) if cell[:1].isalpha() and _holds_tags(data, at)]:
        roles = {role: [at for at in columns if at not in tags] for role, columns in roles.items()} | {"sensor": tags}
    chosen: dict[str, int | None] = {role: _position(column, titles) for role, column in options.columns.items()}
    roles |= {role: [at] for role, at in chosen.items() if role in roles and at is not None}
    if missing := [role for role in options.columns if chosen[role] is None and role in roles]:
        raise Unreadable(f'has no column "{options.columns[missing[0]]}"; correct read.columns.{missing[0]}')
    triples = _chosen_triples(chosen, titles)
    taken = {triple.sensor for triple in triples}
    triples += [
        triple
        for triple in names.triples(tuple(titles))
        if triple.sensor not in taken and None not in taken and not {*triple.positions} & {*chosen.values()}
    ]
    if not triples:
        raise NoRecording(f"has no x, y and z columns; if it is a recording, {_NAME_THEM}")
    notes = "\n".join(note for number in above if number < first and (note := lines[number]) != line).lower()
    rates = (float(rate[1].replace(",", ".")) for pattern in _RATES if (rate := re.search(pattern, notes)))
    return Header(dialect, titles, line, first, rest, triples, roles, next(rates, None))


def _titles(line: str, dialect: Dialect) -> list[str]:
    line = re.sub(r"^\s*(?:#|//|%)+\s*", "", line)
    if dialect.delimiter == " ":
        line = re.sub(r"\s+(?=[(\[])", "", line)
    return dialect.split(line)


def _named_columns(above: dict[int, list[str]], options: ReadOptions) -> tuple[int, list[str]] | None:
    """The last line above the data that names three axes, with the row of units that may follow it."""
    wanted = {names.squashed(name, True) for name in options.columns.values() if not name.isdigit()}
    for number, titles in reversed(above.items()):
        if names.triples(tuple(titles)) or wanted & {names.squashed(title, True) for title in titles}:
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
    tags = [at for at in range(len(rows[0])) if _holds_tags(rows, at)][:1]
    rows = [row for row in rows if all(names.is_tag("".join(row[at : at + 1])) for at in tags)] or rows
    columns = list(zip(*rows, strict=False))
    titles = [f"column {at + 1}" for at in range(len(columns))]
    filled = [at for at, column in enumerate(columns) if any(column) and at not in tags]
    if any(role[-1] in "xyz" and role != "activity" for role in options.columns):
        return titles
    headed = [row for row in above.values() if sum(map(bool, row)) == len(filled) + len(tags)]
    values = {at: dialect.numbers(columns[at]) for at in filled[:20]}
    values = {at: numbers[~np.isnan(numbers)] for at, numbers in values.items()}
    clocks = [at for at in values if DATE.fullmatch(columns[at][0]) or _rises(values[at], bool(tags))]
    days = [at for at in values if DAY.fullmatch(columns[at][0])]
    words = [at for at in values if not len(values[at]) and at not in (*clocks, *days)]
    numbers = [at for at in values if at not in (*clocks[:1], *words, *days)]
    if len(numbers) in (4, 7) and len(words) == 1 and numbers[0] < words[0]:
        words.insert(0, numbers.pop(0))
    if len(numbers) not in (3, 6) and clocks and len(filled) <= 20:  # a logger's light, temperature and the like
        numbers = [at for at in numbers if at not in clocks]
        xyz = np.column_stack([dialect.numbers(columns[at]) for at in numbers[:3]] or [np.zeros(1)])
        is_accel = xyz.shape[1] == 3 and np.isfinite(xyz).all() and unit_of_gravity(xyz, 50)
        numbers = numbers[: 6 if len(numbers) > 6 else 3] if is_accel else []
    if headed or len(numbers) not in (3, 6) or len(words) > 2:
        raise NoRecording(f"has no columns that are named as x, y and z; if it is a recording, {_NAME_THEM}")
    guesses = [*"xyz"] if len(numbers) == 3 else [*_axes("accel"), *_axes("gyro")]
    guesses += ["subject", "activity", "time"][2 - len(words) :]
    for at, title in (*zip([*numbers, *words, *clocks[:1]], guesses, strict=False), *zip(days, ["date"], strict=False)):
        titles[at] = title
    return ["sensor" if at in tags else title for at, title in enumerate(titles)]


def _holds_tags(rows: Sequence[list[str]], at: int) -> bool:
    """Whether a column says which sensor each row is from, whatever its title."""
    cells = [row[at].lower() for row in rows if at < len(row)]
    kinds = {cell for cell in set(cells) if names.is_tag(cell)}
    if all(len(kind) == 1 for kind in kinds):  # letters may be people or classes, which do not take turns by the row
        return {"a", "g"} <= kinds and sum(a != b for a, b in pairwise(cells)) > len(cells) / 4
    return sum(cell in kinds for cell in cells) > len(cells) / 2


def _axes(sensor: str) -> list[str]:
    return [f"{sensor}_{axis}" for axis in "xyz"]


def _chosen_triples(chosen: dict[str, int | None], titles: Sequence[str]) -> list[Triple]:
    triples = []
    for sensor in (None, "accel", "gyro", "gravity"):
        roles = _axes(sensor) if sensor else [*"xyz"]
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
    return any(NUMBER.fullmatch(cell) or DATE.fullmatch(cell) for cell in row)


def _rises(values: Values, tagged: bool) -> bool:
    """A coarse clock, or one that several sensors share, stands still in most rows."""
    up, down = int((np.diff(values) > 0).sum()), int((np.diff(values) < 0).sum())
    if tagged and len(values) > 12:
        return bool((values[12:] > values[:-12]).mean() > 0.9)
    return up > 0.4 * (len(values) - 1) > 8 * down or (up > 1 and not down and values[0] > 1e9)
