"""WISDM v1.1 and WISDM 2019: records of `user,activity,timestamp,x,y,z;`."""

import re
from collections.abc import Iterator, Sequence
from statistics import median, mode
from typing import NamedTuple

import numpy as np

from har_core.labels import folded
from har_core.recipes.reading import ReadOptions
from har_core.sources import text
from har_core.sources.activities import VOCABULARY, activity_of
from har_core.sources.cells import NUMBER, Dialect
from har_core.sources.records import Channel, Labels, Records
from har_core.sources.source import Assume, File, Recall, Skipped, Source, Unreadable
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


def _opening(file: File) -> _Opening | None:
    """None unless the file is WISDM text. A read-me that quotes a record is not."""
    head = text.head(file.path, file.options.encoding)
    if not any(map(_START.match, head.values())):
        return None
    lines = text.without(text.COMMENT, head)
    starts = {number: match for number, line in lines.items() if (match := _START.match(line))}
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
    steps = np.diff(dialect.numbers([row[2] for row in rows]))
    steps = steps[steps > 0]
    # With another unit of time it is somebody's own table. So it is without semicolons, unless all else fits.
    if len(steps) >= (50 if terminated else 1) and median(steps) < MIN_STEP_NS:
        return None
    has_header = any(len(_NAME.findall(line)) > 5 for line in above.values())
    if not terminated and (has_header or not _meaning(rows[0][1], coded, file.options)):
        return None
    # A damaged first record is a record, but a title or a header has no timestamp in it.
    first_line = min([*starts, *(number for number, line in above.items() if _RECORD_LIKE.search(line))])
    return _Opening("wisdm-2019" if coded else "wisdm-v1", dialect, first_line, rows)


def _survey(file: File) -> tuple[str, str, bool] | None:
    """The layout, a hash of the first values, and whether they show gravity."""
    if not (opening := _opening(file)):
        return None
    x, y, z = (opening.dialect.numbers([row[at] for row in opening.rows]) for at in (3, 4, 5))
    size = np.linalg.norm([x.mean(), y.mean(), z.mean()])
    return opening.layout, content_key([None if np.isnan(n) else n for n in x[:50].tolist()]), bool(6 < size < 14)


def find(files: Sequence[File], recall: Recall) -> Iterator[Source | Skipped]:
    for file in files:
        try:
            layout, take, has_gravity = recall(file, _survey) or ("", "", False)
        except (Unreadable, OSError):
            continue  # the reader of tables, which comes last, reports it
        if layout == "wisdm-v1":
            yield Source(layout, (file,), take, {"sensor": "accel", "device": "phone"})
        elif layout:
            named, device = _named(file, "accel|gyro"), _named(file, "phone|watch") or file.stated.device
            if sensor := named or file.options.sensor or ("accel" if has_gravity else None):
                yield Source(layout, (file,), hints={"sensor": sensor, "device": device, "guessed": not named})
            else:
                reason = "is WISDM 2019 text whose name does not tell the sensor; set read.sensor"
                yield Skipped(file.name, reason, unreadable=True)


def read(source: Source, assume: Assume) -> Iterator[Records]:
    file, coded, sensor = source.files[0], source.layout == "wisdm-2019", source.hints["sensor"]
    opening = _opening(file)
    if not opening:
        raise Unreadable("is no longer WISDM text; try again")
    if source.hints.get("guessed"):
        assume(f"the sensor is {sensor}, which the file's name does not say (read.sensor)")
    unknown: list[str] = []

    def meaning(label: str | None) -> str | None:
        if not (activity := label and _meaning(label, coded, file.options)):
            unknown.extend(filter(None, [label]))
        return activity or None

    for block in text.blocks(file.path, file.options.encoding, assume, also_ends=b";"):
        table, texts = parse(block, opening.dialect, opening.first_line)
        activity = Labels.of_runs(table["label"], meaning)
        labels = {"subject": Labels.of_runs(table["subject"], str), "device": source.hints["device"]}
        yield Records(
            table["line"].to_numpy(),
            texts,
            table["time_ns"].fill_null(0).to_numpy(),
            {Channel(sensor): np.column_stack([table[axis].to_numpy() for axis in "xyz"])},
            # Each activity of WISDM 2019 was recorded by itself, and a sensor may lack some of them.
            labels | {"activity": activity, "take": activity if coded else None},
            table["reason"].to_numpy(),
        ).rejecting(unknown_activity=activity.absent)
    if unknown:
        assume(f'labels that WISDM lacks, such as "{min(unknown)[:40]}", are mistakes (read.labels)')


def _meaning(label: str, coded: bool, options: ReadOptions) -> str | None:
    label = folded(label)
    if label in options.labels:
        return options.labels[label]
    known = ACTIVITY_CODES.get(label) if coded else VOCABULARY.get(activity_of(label, {}))
    return known and activity_of(known, options.labels)


def _named(file: File, choices: str) -> str | None:
    """The choice that the file's name makes, or else the provider's two folders above it."""
    *folders, name = (part.lower() for part in file.place[-3:])
    found = re.findall(choices, name) or [folder for folder in folders if re.fullmatch(choices, folder)]
    return found[-1] if found else None
