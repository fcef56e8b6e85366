"""UCI HAR: ready-made windows of 128 samples, one a line, in a file for each of nine channels."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import PurePath

import numpy as np
import polars as pl

from har_core.recipes.reading import ReadOptions
from har_core.samples import GRAVITY_MS2, Floats
from har_core.sources.activities import activity_of
from har_core.sources.cells import first_reason
from har_core.sources.hapt import ACTIVITIES, STEP_NS
from har_core.sources.matrix import read_matrix, whole_numbers
from har_core.sources.source import LIMITS, Assume, File, Records, Skipped, Source, Unreadable

SIZE = 128
_SIGNALS = {"total_acc": "accel", "body_acc": "body_accel", "body_gyro": "gyro"}
_CHANNELS = {f"{signal}_{axis}": (sensor, axis) for signal, sensor in _SIGNALS.items() for axis in "xyz"}
_NEEDED = [*_CHANNELS, "subject", "y"]
_NAME = re.compile(rf"({'|'.join(_NEEDED)})_(train|test)\.txt")


def find(files: Sequence[File], options: ReadOptions) -> Iterator[Source | Skipped]:
    sides: dict[tuple[PurePath, str], dict[str, File]] = defaultdict(dict)
    for file in files:
        if match := _NAME.fullmatch(file.place.name.lower()):
            folder = file.place.parent
            folder = folder.parent if folder.name.lower().startswith("inertial") else folder
            sides[folder, match[2]][match[1]] = file
    for (_, side), found in sides.items():
        missing = [f"{name}_{side}.txt" for name in _NEEDED if name not in found]
        if not missing:
            yield Source("uci-har", tuple(found[name] for name in _NEEDED), take=side)
            continue
        reason = f"is part of UCI HAR, but {missing[0]} is missing; give the whole {side} folder"
        yield from (Skipped(found[name].name, reason, unreadable=True) for name in _CHANNELS if name in found)


def read(source: Source, options: ReadOptions, assume: Assume) -> Iterator[Records]:
    """A record is one moment of a window, so a damaged line costs the 128 records of its window."""
    subjects, codes = (whole_numbers(file, 1, options)[:, 0] for file in source.files[-2:])
    names = {code: activity_of(ACTIVITIES[code], options.labels) for code in range(1, 7)}
    windows = pl.DataFrame({"subject": subjects, "take": np.arange(len(subjects))})
    _expect_lines(source.files[-1], len(codes), len(windows))
    activity = pl.Series(codes).replace_strict(names, default=None, return_dtype=pl.Categorical)
    windows = windows.with_columns(activity=activity, reason=first_reason(unknown_activity=activity.is_null()))
    channels: dict[str, Floats] = {}
    for file, (sensor, axis) in zip(source.files, _CHANNELS.values(), strict=False):
        blocks = list(read_matrix(file, SIZE, options, assume))
        rows = pl.concat(rows for rows, _ in blocks)
        _expect_lines(file, len(rows), len(windows))
        values = np.concatenate([values for _, values in blocks]) * (1 if sensor == "gyro" else GRAVITY_MS2)
        wild = first_reason(out_of_range=pl.Series(np.abs(values).max(axis=1) > LIMITS[sensor]))
        blamed = pl.col("reason").is_null() if channels else pl.lit(True)
        shown = f"{file.place.name}: " + rows["text"].str.head(80)
        windows = windows.with_columns(
            line=pl.when(blamed).then(rows["line"]).otherwise(pl.col("line") if channels else None),
            text=pl.when(blamed).then(shown).otherwise(pl.col("text") if channels else None),
            reason=pl.coalesce("reason", rows["reason"], wild),
        )
        channels[f"{sensor}_{axis}"] = values.astype(np.float32).ravel()
    moments = np.arange(len(windows) * SIZE)
    yield windows[moments // SIZE].with_columns(
        device=pl.lit("phone", pl.Categorical), time_ns=moments * STEP_NS, **channels
    )


def _expect_lines(file: File, lines: int, windows: int) -> None:
    if lines != windows:
        raise Unreadable(
            f"{file.place.name} has {lines:,} lines, but the subject file has {windows:,}, "
            "so windows cannot be matched; unpack the data set again"
        )
