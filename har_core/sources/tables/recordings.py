"""Finding tables, and which of them are the sensors of one recording."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from har_core.recipes.reading import ReadOptions
from har_core.sources import text
from har_core.sources.cells import Dialect
from har_core.sources.source import File, Skipped, Source, Unreadable
from har_core.sources.tables.header import header_of, sensors_of
from har_core.sources.tables.places import Place, place_of, recording_of
from har_core.workspace import content_key


@dataclass(frozen=True)
class _Table:
    file: File
    place: Place
    ranks: dict[str | None, int]
    """Of the sensors that it holds."""
    sensor: str | None
    """What plain x, y and z are, going by the file's name."""
    opening: str
    """A hash of the first rows, which stays the same when the file moves or grows."""


def find(files: Sequence[File], options: ReadOptions) -> Iterator[Source | Skipped]:
    """Claims every file that is left."""
    apple = {file.place.parent for file in files if _says_ios(file, options)}
    recordings: dict[object, list[_Table]] = defaultdict(list)
    for file in files:
        try:
            recordings[recording_of(file)].append(_table(file, options))
        except (Unreadable, OSError) as error:
            yield Skipped.because(file.name, error)
    for tables in _with_strays([tables for tables in recordings.values() if tables]):
        yield from _sources(tables, tables[0].file.place.parent in apple)


def _table(file: File, options: ReadOptions) -> _Table:
    header = header_of(file, options)
    triples = sorted(sensors_of(header, file, options), key=lambda triple: triple.rank)
    digits = [
        "".join(filter(str.isdigit, row[at]))[:6].strip("0")
        for row in header.rows[:100]
        for at in triples[0].positions
        if at < len(row)
    ]
    place = place_of(file, options, labelled=bool(header.roles["activity"] or options.activity))
    return _Table(file, place, {t.sensor: t.rank for t in triples}, triples[0].sensor, content_key(digits))


def _with_strays(groups: list[list[_Table]]) -> list[list[_Table]]:
    """Join sensors whose files are named differently, if their folder has one accelerometer for them."""
    homes = defaultdict(list)
    for group in groups:
        if _sensors(group) & {"accel", None}:
            homes[group[0].file.place.parent, group[0].place].append(group)
    kept = []
    for group in groups:
        home = homes[group[0].file.place.parent, group[0].place]
        if len(home) == 1 and home[0] is not group and not _sensors(home[0]) & _sensors(group):
            home[0].extend(group)
        else:
            kept.append(group)
    return kept


def _sources(tables: list[_Table], ios: bool) -> Iterator[Source | Skipped]:
    best = {
        sensor: max(holders, key=lambda table: (table.file.asked or sensor == "gravity", table.ranks[sensor]))
        for sensor in ("accel", None, "gyro", "gravity")
        if (holders := [table for table in tables if sensor in table.ranks])
    }
    leader, gravity = next(iter(best.values())), best.get("gravity")
    for table in tables:
        sensors = [sensor for sensor in table.ranks if sensor != "gravity"]
        if not sensors:
            if table is not gravity or "accel" not in best:
                yield Skipped(table.file.name, "holds gravity alone; give the accelerometer's file with it")
        elif all(table.ranks[sensor] < best[sensor].ranks[sensor] for sensor in sensors):
            yield Skipped(table.file.name, f"holds the same sensor as {best[sensors[0]].file.name}")
        else:
            helps = gravity and "accel" in table.ranks and "gravity" not in table.ranks
            files = (table.file, gravity.file) if gravity and helps else (table.file,)
            take = table.opening if {"accel", None} & set(sensors) else leader.opening
            subject, activity, device = table.place
            yield Source("table", files, take, "", subject, activity, device, table.sensor, ios)


def _sensors(group: Sequence[_Table]) -> set[str | None]:
    return {sensor for table in group for sensor in table.ranks}


def _says_ios(file: File, options: ReadOptions) -> bool:
    """Sensor Logger's Metadata.csv names the platform, and says if the signs were already made Android's."""
    if file.place.name.lower() != "metadata.csv":
        return False
    try:
        lines = [line.lower() for line in text.head(file.path, options.encoding).values()][:2]
    except (Unreadable, OSError):
        return False
    split = Dialect(max(",;\t", key=lines[0].count)).split
    facts = dict(zip(split(lines[0]), split(lines[-1]), strict=False))
    return facts.get("platform") == "ios" and facts.get("standardisation") != "true"
