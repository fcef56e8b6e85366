"""HAPT: one file of x, y and z for each experiment and sensor, and `labels.txt` for all of them."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from har_core.recipes.reading import ReadOptions
from har_core.samples import GRAVITY_MS2
from har_core.sources.activities import activity_of
from har_core.sources.matrix import read_matrix, whole_numbers
from har_core.sources.source import Assume, File, Records, Source, Unreadable, axes

STEP_NS = 20_000_000
ACTIVITIES = dict(
    enumerate(
        [
            "walking", "upstairs", "downstairs", "sitting", "standing", "lying",
            "stand_to_sit", "sit_to_stand", "sit_to_lie", "lie_to_sit", "stand_to_lie", "lie_to_stand",
        ],
        start=1,
    )
)  # fmt: skip

_NAME = re.compile(r"(acc|gyro)_exp(\d+)_user(\d+)\.(?:txt|csv|tsv)", re.IGNORECASE)


def find(files: Sequence[File], options: ReadOptions) -> Iterator[Source]:
    labels = {file.place.parent: file for file in files if file.place.name.lower() == "labels.txt"}
    for file in files:
        if match := _NAME.fullmatch(file.place.name):
            beside = labels.get(file.place.parent)
            yield Source(
                "hapt",
                (file, beside) if beside else (file,),
                take=str(int(match[2])),
                subject=str(int(match[3])),
                sensor="gyro" if match[1].lower() == "gyro" else "accel",
            )


def read(source: Source, options: ReadOptions, assume: Assume) -> Iterator[Records]:
    bouts = _bouts(source, options, assume)
    names = {code: activity_of(name, options.labels) for code, name in ACTIVITIES.items()}
    scale = GRAVITY_MS2 if source.sensor == "accel" else 1
    done = 0
    for rows, values in read_matrix(source.files[0], 3, options, assume):
        number = np.arange(done, done + len(rows)) + 1
        done += len(rows)
        codes = np.zeros(len(rows), np.int64)
        for code, first, last in bouts:
            codes[(first <= number) & (number <= last)] = code
        xyz = pl.DataFrame(values * scale, dict.fromkeys(axes(source.sensor or ""), pl.Float32), orient="row")
        yield rows.hstack(xyz).with_columns(
            subject=pl.lit(source.subject),
            activity=pl.Series(codes).replace_strict(names, default=None, return_dtype=pl.String),
            device=pl.lit("phone"),
            time_ns=(number - 1) * STEP_NS,
        )


def _bouts(source: Source, options: ReadOptions, assume: Assume) -> list[list[int]]:
    """Activity, first sample and last sample, which count from 1."""
    if len(source.files) == 1:
        assume("the samples have no labels, as labels.txt is not beside the file")
        return []
    table = whole_numbers(source.files[1], 5, options)
    if unknown := set(table[:, 2].tolist()) - set(ACTIVITIES):
        raise Unreadable(f"labels.txt names activity {min(unknown)}, which HAPT lacks; restore that file")
    return list(table[table[:, 0] == int(source.take), 2:].tolist())
