"""HAPT: one file of x, y and z for each experiment and sensor, and `labels.txt` for all of them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from har_core.samples import GRAVITY_MS2
from har_core.sources.activities import activity_of
from har_core.sources.matrix import read_matrix, whole_numbers
from har_core.sources.records import Channel, Labels, Records
from har_core.sources.source import Assume, File, Recall, Source, Unreadable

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


def find(files: Sequence[File], recall: Recall) -> Iterator[Source]:
    labels = {file.place[:-1]: file for file in files if file.place[-1].lower() == "labels.txt"}
    for file in files:
        if match := _NAME.fullmatch(file.place[-1]):
            beside = labels.get(file.place[:-1])
            hints = {"subject": str(int(match[3])), "sensor": "gyro" if match[1].lower() == "gyro" else "accel"}
            yield Source("hapt", (file, beside) if beside else (file,), str(int(match[2])), hints)


def read(source: Source, assume: Assume) -> Iterator[Records]:
    file, sensor, bouts = source.files[0], source.hints["sensor"], _bouts(source, assume)
    meanings, names = Labels.of(
        [None, *ACTIVITIES.values()], lambda name: name and activity_of(name, file.options.labels)
    )
    done = 0
    for rows, values in read_matrix(file, 3, assume):
        number = np.arange(done, done + len(rows)) + 1
        done += len(rows)
        codes = np.zeros(len(rows), np.int64)
        for code, first, last in bouts:
            codes[(first <= number) & (number <= last)] = code
        yield replace(
            rows,
            time_ns=(number - 1) * STEP_NS,
            values={Channel(sensor): values * (GRAVITY_MS2 if sensor == "accel" else 1)},
            labels={"subject": source.hints["subject"], "activity": Labels(meanings[codes], names), "device": "phone"},
        )


def _bouts(source: Source, assume: Assume) -> list[list[int]]:
    """Activity, first sample and last sample, which count from 1."""
    if len(source.files) == 1:
        assume("the samples have no labels, as labels.txt is not beside the file")
        return []
    table = whole_numbers(source.files[1], 5)
    if unknown := set(table[:, 2].tolist()) - set(ACTIVITIES):
        raise Unreadable(f"labels.txt names activity {min(unknown)}, which HAPT lacks; restore that file")
    return list(table[table[:, 0] == int(source.take), 2:].tolist())
