"""WISDM v1.1 and WISDM 2019: records of `user,activity,timestamp,x,y,z;`."""

import re
from collections.abc import Iterator, Sequence
from statistics import median, mode
from typing import NamedTuple

import polars as pl

from har_core.labels import folded
from har_core.recipes.reading import ReadOptions
from har_core.sources import text
from har_core.sources.activities import VOCABULARY, activity_of
from har_core.sources.cells import NUMBER, Dialect, first_reason
from har_core.sources.source import Assume, File, Records, Skipped, Source, Unreadable, axes
from har_core.sources.wisdm_records import parse
from har_core.workspace import content_key

ACTIVITY_CODES = {
    "a": "walking", "b": "jogging", "c": "stairs", "d": "sitting", "e": "standing", "f": "typing",
    "g": "teeth", "h": "soup", "i": "chips", "j": "pasta", "k": "drinking", "l": "sandwich",
    "m": "kicking", "o": "catch", "p": "dribbling", "q": "writing", "r": "clapping", "s": "folding",
}  # fmt: skip

_START = re.compile(r"""[\s"']*\d+["' ]*([,;\t| ])["' ]*[^\W\d]""")
_TERMINATOR = re.compile(r""";[\s",]*$|\d,?; *\d+,[^\W\d]""")
_RECORD_LIKE = re.compile(r"\d{9}.*\d|^[^,]*,[^,]*,\d+,")
_NAME = re.compile(r"[^\W\d][\w\s()/^\"]*(?:[,;\t|]|$)")
MIN_STEP_NS = 100_000
"""A clock that advances by less from one record to the next does not count nanoseconds."""


class _Opening(NamedTuple):
    """What the first lines of a file show."""

    layout: str
    dialect: Dialect
    first_line: int
    rows: list[list[str]]


def _opening(file: File, options: ReadOptions) -> _Opening | None:
    """None unless the file is WISDM text. A read-me that quotes a record is not."""
    head = text.head(file.path, options.encoding)
    lines = {number: line for number, line in head.items() if not re.match(text.COMMENT, line)}
    starts = {number: match for number, line in lines.items() if (match := _START.match(line))}
    if not starts:
        return None
    above = {number: line for number, line in lines.items() if number < min(starts)}
    found, delimiter = [lines[number] for number in starts], mode(match[1] for match in starts.values())
    terminated = any(_TERMINATOR.search(line) for line in found)
    if delimiter != ";":
        found = [record for line in found for record in line.split(";")]
    rows = [[cell.rstrip(";") for cell in Dialect(delimiter).split(record)] for record in found[:200]]
    whole = [row for row in rows if len(row) > 5 and all(map(NUMBER.fullmatch, row[2:6]))]
    rows = [row for row in whole if not any(row[6:]) or (delimiter == ";" and len(row) > 20)]
    if not rows or len(rows) < len(whole) / 2 or len(starts) < 0.3 * (len(lines) - min(len(above), 3)):
        return None
    dialect = Dialect(delimiter, sum("," in cell for row in rows for cell in row[3:6]) > len(rows))
    coded = sum(row[1].lower() in ACTIVITY_CODES for row in rows) > len(rows) / 2
    steps = dialect.numbers(pl.Series([row[2] for row in rows])).diff().drop_nulls()
    steps = steps.filter(steps > 0)
    # With another unit of time it is somebody's own table. So it is without semicolons, unless all else fits.
    if len(steps) >= (50 if terminated else 1) and median(steps) < MIN_STEP_NS:
        return None
    has_header = any(len(_NAME.findall(line)) > 5 for line in above.values())
    if not terminated and (has_header or not _meaning(rows[0][1], coded, options)):
        return None
    # A damaged first record is a record, but a title or a header has no timestamp in it.
    first_line = min([*starts, *(number for number, line in above.items() if _RECORD_LIKE.search(line))])
    return _Opening("wisdm-2019" if coded else "wisdm-v1", dialect, first_line, rows)


def find(files: Sequence[File], options: ReadOptions) -> Iterator[Source | Skipped]:
    for file in files:
        try:
            opening = _opening(file, options)
        except (Unreadable, OSError):
            continue  # the reader of tables, which comes last, reports it
        if not opening:
            continue
        if opening.layout == "wisdm-v1":
            take = content_key(opening.dialect.numbers(pl.Series([row[3] for row in opening.rows[:50]])).to_list())
            yield Source(opening.layout, (file,), take, sensor="accel", device="phone")
        elif sensor := _named(file, "accel|gyro") or options.sensor or _sensor_by_values(opening):
            yield Source(opening.layout, (file,), sensor=sensor, device=_named(file, "phone|watch") or options.device)
        else:
            reason = "is WISDM 2019 text whose name does not tell the sensor; set read.sensor"
            yield Skipped(file.name, reason, unreadable=True)


def read(source: Source, options: ReadOptions, assume: Assume) -> Iterator[Records]:
    file, coded = source.files[0], source.layout == "wisdm-2019"
    opening = _opening(file, options)
    if not opening:
        raise Unreadable("is no longer WISDM text; try again")
    if coded and not _named(file, "accel|gyro"):
        assume(f"the sensor is {source.sensor}, which the file's name does not say (read.sensor)")
    for block in text.blocks(file.path, options.encoding, assume, also_ends=b";"):
        records = parse(block, opening.dialect)
        records = records.slice(records["line"].search_sorted(opening.first_line))
        meanings = {label: _meaning(label, coded, options) for label in records["label"].unique().drop_nulls()}
        if unknown := sorted(label for label, meaning in meanings.items() if not meaning):
            assume(f'labels that WISDM lacks, such as "{unknown[0][:40]}", are mistakes (read.labels)')
        activity = pl.col("label").replace_strict(meanings, default=None, return_dtype=pl.Categorical)
        yield records.select(
            "line",
            "text",
            pl.coalesce("reason", first_reason(unknown_activity=activity.is_null())),
            "subject",
            "time_ns",
            *(pl.col(axis).alias(name) for axis, name in zip("xyz", axes(source.sensor or ""), strict=True)),
            activity=activity,
            device=pl.lit(source.device, pl.Categorical),
            # Each activity of WISDM 2019 was recorded by itself, and a sensor may lack some of them.
            **({"take": activity} if coded else {}),
        )


def _meaning(label: str, coded: bool, options: ReadOptions) -> str | None:
    label = folded(label)
    if label in options.labels:
        return options.labels[label]
    known = ACTIVITY_CODES.get(label) if coded else VOCABULARY.get(activity_of(label, {}))
    return known and activity_of(known, options.labels)


def _named(file: File, choices: str) -> str | None:
    """The choice that the file's name makes, or else the provider's two folders above it."""
    *folders, name = (part.lower() for part in file.place.parts[-3:])
    found = re.findall(choices, name) or [folder for folder in folders if re.fullmatch(choices, folder)]
    return found[-1] if found else None


def _sensor_by_values(opening: _Opening) -> str | None:
    rows = [row[3:6] for row in opening.rows]
    means = [opening.dialect.numbers(pl.Series(axis)).to_numpy() for axis in zip(*rows, strict=True)]
    return "accel" if 6 < sum(axis.mean() ** 2 for axis in means) ** 0.5 < 14 else None
