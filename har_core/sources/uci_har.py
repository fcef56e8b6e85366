"""UCI HAR: ready-made windows of 128 samples, one a line, in a file for each of nine channels."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from har_core.samples import GRAVITY_MS2
from har_core.sources.activities import activity_of
from har_core.sources.hapt import ACTIVITIES, STEP_NS
from har_core.sources.matrix import read_matrix, whole_numbers
from har_core.sources.records import LIMITS, Channel, Labels, Records, joined
from har_core.sources.source import Assume, File, Recall, Skipped, Source, Unreadable

SIZE = 128
_SIGNALS = {"total_acc": "accel", "body_acc": "body_accel", "body_gyro": "gyro"}
_CHANNELS = {f"{signal}_{axis}": (sensor, axis) for signal, sensor in _SIGNALS.items() for axis in "xyz"}
_NEEDED = [*_CHANNELS, "subject", "y"]
_NAME = re.compile(rf"({'|'.join(_NEEDED)})_(train|test)\.txt")


def find(files: Sequence[File], recall: Recall) -> Iterator[Source | Skipped]:
    sides: dict[tuple[tuple[str, ...], str], dict[str, File]] = defaultdict(dict)
    for file in files:
        if match := _NAME.fullmatch(file.place[-1].lower()):
            folder = file.place[: -2 if file.place[-2].lower().startswith("inertial") else -1]
            sides[folder, match[2]][match[1]] = file
    for (_, side), found in sides.items():
        missing = [f"{name}_{side}.txt" for name in _NEEDED if name not in found]
        if not missing:
            yield Source("uci-har", tuple(found[name] for name in _NEEDED), take=side)
            continue
        reason = f"is part of UCI HAR, but {missing[0]} is missing; give the whole {side} folder"
        yield from (Skipped(found[name].name, reason, unreadable=True) for name in _CHANNELS if name in found)


def read(source: Source, assume: Assume) -> Iterator[Records]:
    """A record is one moment of a window, so a damaged line costs the 128 records of its window."""
    subjects, codes = (whole_numbers(file, 1)[:, 0].tolist() for file in source.files[-2:])
    _expect_lines(source.files[-1], len(codes), count := len(subjects))
    names = {code: activity_of(ACTIVITIES[code], source.files[0].options.labels) for code in range(1, 7)}
    labels = {
        "subject": Labels.of(subjects, str),
        "activity": Labels.of(codes, names.get),
        "take": Labels.of(range(count), str),
    }
    line, texts, reason = np.zeros(count, np.int64), [""] * count, np.zeros(count, np.uint8)
    values = {Channel(sensor): np.empty((count * SIZE, 3), np.float32) for sensor in _SIGNALS.values()}
    for file, (sensor, axis) in zip(source.files, _CHANNELS.values(), strict=False):
        blocks = list(read_matrix(file, SIZE, assume))
        rows = joined([rows for rows, _ in blocks])
        _expect_lines(file, len(rows), count)
        numbers = np.concatenate([numbers for _, numbers in blocks]) * (1 if sensor == "gyro" else GRAVITY_MS2)
        wild = np.flatnonzero(np.abs(numbers) > LIMITS[sensor]) // SIZE
        rows = rows.rejecting(unknown_activity=labels["activity"].absent, out_of_range=wild)
        blamed = np.flatnonzero((line == 0) | ((reason == 0) & (rows.reason != 0)))
        line[blamed], reason[blamed] = rows.line[blamed], rows.reason[blamed]
        for at, text in zip(blamed, rows.texts(blamed), strict=True):
            texts[at] = f"{file.place[-1]}: {text[:80]}"
        values[Channel(sensor)][:, "xyz".index(axis)] = numbers.ravel().clip(-1e9, 1e9)
    moments = np.arange(count * SIZE)
    each = moments // SIZE
    columns = {role: column._replace(codes=column.codes[each]) for role, column in labels.items()}
    yield Records(
        line[each],
        [text for text in texts for _ in range(SIZE)],
        moments * STEP_NS,
        values,
        {**columns, "device": "phone"},
        reason[each],
    )


def _expect_lines(file: File, lines: int, windows: int) -> None:
    if lines != windows:
        raise Unreadable(
            f"{file.place[-1]} has {lines:,} lines, but the subject file has {windows:,}, "
            "so windows cannot be matched; unpack the data set again"
        )
