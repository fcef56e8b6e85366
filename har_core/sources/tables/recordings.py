"""Finding tables, which of them are the sensors of one recording, and what lies beside them."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

from har_core.sources.paths import stem, words_in
from har_core.sources.source import File, NoRecording, Recall, Skipped, Source, Unreadable
from har_core.sources.tables import names
from har_core.sources.tables.beside import Beside
from har_core.sources.tables.header import header_of
from har_core.sources.tables.names import Triple
from har_core.sources.tables.notes import Notes, notes_of
from har_core.sources.words import WORDS
from har_core.workspace import content_key


class _Table(NamedTuple):
    file: File
    plain: tuple[str | None, int, bool]
    """What plain x, y and z are, going by the file's name: the last arguments of `names.motion`."""
    ranks: dict[str | None, int]
    """Of the sensors that it holds."""
    opening: str
    """A hash of the first rows, which stays the same when the file moves or grows."""
    has_labels: bool


def find(files: Sequence[File], recall: Recall) -> Iterator[Source | Skipped]:
    """Claims every file that is left.

    A source's hints are `plain`, the roles that are `stated`, and where they apply `gravity` (the second file's
    `plain`), `intervals` (which rows of the last file label it), `ios` and `rate_hz`.
    """
    recordings: dict[object, list[_Table]] = defaultdict(list)
    others: dict[File, Skipped] = {}
    notes: dict[File, Notes] = {}
    for file in files:
        try:
            recordings[tuple(map(_less_sensors, file.place))].append(_table(file, *recall(file, _survey)))
        except (Unreadable, OSError) as error:
            others[file] = Skipped.because(file.name, error)
            with suppress(Unreadable, OSError):
                if isinstance(error, NoRecording) and (found := recall(file, notes_of)):
                    notes[file] = Notes(*found)
    groups = _with_strays([tables for tables in recordings.values() if tables])
    beside = Beside(notes, [tables[0].file for tables in groups])
    for tables in groups:
        yield from _sources(tables, beside)
    yield from (beside.account_of(file) or skipped for file, skipped in others.items())


def _survey(file: File) -> tuple[list[Triple], list[str], bool, bool]:
    """The triples, their openings, whether there are labels, and whether the columns are Sensor Logger's."""
    header = header_of(file)
    rows = list(map(header.dialect.split, header.lines[:100]))
    openings = [
        _opening([row[at] for row in rows for at in triple.positions if at < len(row)]) for triple in header.triples
    ]
    titles = {name.lower() for name in header.names} - {names.LINE}
    return header.triples, openings, bool(header.roles["activity"]), titles == {"time", "seconds_elapsed", *"xyz"}


def _opening(cells: list[str]) -> str:
    """By their first digits alone, so that it is the same in any dialect."""
    digits = re.sub(r"[^\d\n]+", "", "\n".join(cells)).split("\n") if cells else []
    return content_key([cell[:6].strip("0") for cell in digits])


def _table(file: File, found: Sequence[Any], openings: list[str], has_labels: bool, is_sensor_logger: bool) -> _Table:
    every = [Triple(title, tuple(positions), *rest) for title, positions, *rest in found]
    hint, unit = _sensor_words(*("", *file.place)[-2:]), next((t.unit for t in every if not t.sensor), None)
    # That app's accelerometer is the one without gravity, although neither name nor header says so.
    hint = "linear acceleration" if is_sensor_logger and hint == "accelerometer" else hint
    plain = file.options.sensor or names.sensor_of(hint, unit), names.rank_of(hint), names.is_linear(hint)
    if not (triples := sorted(names.motion(every, *plain), key=lambda triple: triple.rank)):
        raise NoRecording("holds neither acceleration nor rotation rate")
    opening = openings[[triple.positions for triple in every].index(triples[0].positions)]
    return _Table(file, plain, {triple.sensor: triple.rank for triple in triples}, opening, has_labels)


def _sensor_words(folder: str, name: str) -> str:
    """The words about sensors in a file's name, or else in its folder's."""
    about = [[word for word in words_in(part) if _is_sensor(word)] for part in (name, folder)]
    return " ".join(about[0]) or " ".join(about[1]) * (len(about[1]) == len(words_in(folder)))


@lru_cache(maxsize=4096)
def _is_sensor(word: str) -> bool:
    return bool(WORDS.sensor.fullmatch(word))


@lru_cache(maxsize=4096)
def _less_sensors(part: str) -> tuple[str, ...]:
    """What the files of one recording share."""
    return tuple(word for word in words_in(part) if not _is_sensor(word))


def _with_strays(groups: list[list[_Table]]) -> list[list[_Table]]:
    """Join sensors whose files are named differently, if their folder has one accelerometer for them."""

    def home_of(group: list[_Table]) -> object:
        *folder, name = group[0].file.place
        words = [word for word in _less_sensors(name) if not word.isdigit() and not WORDS.filler.fullmatch(word)]
        return (
            *folder,
            *words,
            *re.findall(r"(?i)(?<![a-z])(?:sub\w*|user|participant|person|[sp])[-_ ]?(\d+)", stem(name)),
        )

    if all(_sensors(group) & {"accel", None} for group in groups):
        return groups
    homes = defaultdict(list)
    for group in groups:
        if _sensors(group) & {"accel", None}:
            homes[home_of(group)].append(group)
    kept = []
    for group in groups:
        home = homes[home_of(group)]
        if len(home) == 1 and home[0] is not group and not _sensors(home[0]) & _sensors(group):
            home[0].extend(group)
        else:
            kept.append(group)
    return kept


def _sources(tables: list[_Table], beside: Beside) -> Iterator[Source | Skipped]:
    has_gravity = any("gravity" in table.ranks for table in tables)

    def rank(table: _Table, sensor: str | None) -> float:
        """With gravity to add, linear acceleration is better than uncalibrated."""
        return table.ranks[sensor] or 1.5 * has_gravity

    best = {
        sensor: max(holders, key=lambda table: (table.file.asked or sensor == "gravity", rank(table, sensor)))
        for sensor in ("accel", None, "gyro", "gravity")
        if (holders := [table for table in tables if sensor in table.ranks])
    }
    leader, gravity = next(iter(best.values())), best.get("gravity")
    for table in tables:
        file, sensors = table.file, [sensor for sensor in table.ranks if sensor != "gravity"]
        if not sensors:
            if table is not gravity or "accel" not in best:
                yield Skipped(file.name, "holds gravity alone; give the accelerometer's file with it")
        elif all(rank(table, sensor) < rank(best[sensor], sensor) for sensor in sensors):
            yield Skipped(file.name, f"holds the same sensor as {best[sensors[0]].file.name}")
        else:
            stated = [role for role in ("subject", "activity", "device") if getattr(file.stated, role)]
            files = [file]
            hints: dict[str, Any] = {"plain": table.plain, "stated": stated, "ios": beside.says_ios(file)}
            if rate := re.search(r"(?i)(\d+(?:\.\d+)?)[ _]?hz", file.name):
                hints["rate_hz"] = float(rate[1]) if 0.01 <= float(rate[1]) <= 100_000 else None
            if gravity and "accel" in table.ranks and "gravity" not in table.ranks:
                files, hints["gravity"] = [file, gravity.file], gravity.plain
            if not table.has_labels and not file.stated.activity and (found := beside.intervals_of(file)):
                files, hints["intervals"] = [*files, found[0]], found[1]
            take = table.opening if {"accel", None} & set(sensors) else leader.opening
            yield Source("table", tuple(files), take, hints, beside.names_of(file))


def _sensors(group: Sequence[_Table]) -> set[str | None]:
    return {sensor for table in group for sensor in table.ranks}
