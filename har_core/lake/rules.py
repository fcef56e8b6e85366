"""The reasons for rejecting a record that are the same in every layout."""

import tempfile
from collections import defaultdict
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np
import polars as pl

from har_core.samples import Integers
from har_core.sources.records import LIMITS, Labels, Records

MAX_TIME_NS = 2**62
"""The year 2116. Within it, the difference of any two times fits 64 bits."""


def check_values(records: Records) -> Records:
    """Give a reason to records whose numbers no sensor can have measured. The values become float32."""
    with np.errstate(over="ignore"):
        values = {channel: xyz.astype(np.float32, copy=False) for channel, xyz in records.values.items()}
    time_ns = records.time_ns
    odd = [np.flatnonzero(~(np.abs(xyz) <= LIMITS[channel.sensor])) // 3 for channel, xyz in values.items()]
    rows = np.concatenate([*odd, np.flatnonzero((time_ns == 0) | (time_ns >= MAX_TIME_NS) | (time_ns <= -MAX_TIME_NS))])
    if not len(rows):
        return replace(records, values=values)
    xyz, limits = (
        np.stack([xyz[rows] for xyz in values.values()]),
        np.array([LIMITS[channel.sensor] for channel in values]),
    )
    absent = np.isnan(xyz).all(axis=2)
    return replace(records, values=values).rejecting(
        not_a_number=rows[(~np.isfinite(xyz).all(axis=2) & ~absent).any(axis=0) | absent.all(axis=0)],
        out_of_range=rows[
            (np.abs(xyz) > limits[:, None, None]).any(axis=(0, 2)) | (np.abs(time_ns[rows] / 2) >= MAX_TIME_NS / 2)
        ],
        zero_sample=rows[(time_ns[rows] == 0) & ~(np.abs(xyz) > 0).any(axis=(0, 2))],
    )


class _Earlier(NamedTuple):
    start_ns: int
    end_ns: int
    offset: int
    bytes: int


class Duplicates(ExitStack):
    """Finds records that equal an earlier one, however far back.

    Each block's hashes go to a scratch file. They are read again only when a later block has the same person
    at the same time, so memory does not grow with the file.
    """

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self._folder = folder
        self._last: Records | None = None
        self._scratch: IO[bytes] | None = None
        self._earlier: dict[object, list[_Earlier]] = defaultdict(list)

    def check(self, records: Records) -> Records:
        sound = np.flatnonzero(records.reason == 0)
        time_ns = records.time_ns[sound]
        # Only rows that share a time can be equal, and times sort quickly.
        order = np.argsort(time_ns, kind="stable")
        if len(ties := np.flatnonzero(np.diff(time_ns[order]) == 0)):
            suspects = sound[order[np.union1d(ties, ties + 1)]]
            records = records.rejecting(duplicate=suspects[~_hashes(records, suspects).is_first_distinct().to_numpy()])
        if self._last is not None:  # so a file of one block needs no scratch file
            scratch = self._spill(self._last)
            for offset, size in {
                (earlier.offset, earlier.bytes)
                for subject, start_ns, end_ns in _ranges(records)
                for earlier in self._earlier[subject]
                if earlier.start_ns <= end_ns and start_ns <= earlier.end_ns
            }:
                scratch.seek(offset)
                earlier = pl.Series(np.frombuffer(scratch.read(size), np.uint64))
                records = records.rejecting(duplicate=_hashes(records).is_in(earlier.implode()).to_numpy())
        self._last = records
        return records

    def _spill(self, records: Records) -> IO[bytes]:
        if self._scratch is None:
            self._scratch = self.enter_context(tempfile.TemporaryFile(dir=self._folder))  # noqa: SIM115
        offset = self._scratch.seek(0, 2)
        size = self._scratch.write(_hashes(records).to_numpy()[records.reason == 0].data)
        for subject, start_ns, end_ns in _ranges(records):
            self._earlier[subject].append(_Earlier(start_ns, end_ns, offset, size))
        return self._scratch


def _ranges(records: Records) -> list[tuple[str | None, int, int]]:
    """Each person's first and last time."""
    sound = np.flatnonzero(records.reason == 0)
    lanes, time_ns = records.lanes("subject")[sound], records.time_ns[sound]
    if not len(sound):
        return []
    starts = np.append(0, np.flatnonzero(lanes[1:] != lanes[:-1]) + 1)
    _, first, runs = np.unique(lanes[starts], return_index=True, return_inverse=True)
    low, high = np.full(len(first), MAX_TIME_NS), np.full(len(first), -MAX_TIME_NS)
    np.minimum.at(low, runs, np.minimum.reduceat(time_ns, starts))
    np.maximum.at(high, runs, np.maximum.reduceat(time_ns, starts))
    people = [records.label("subject", row) for row in sound[starts[first]]]
    return list(zip(people, low.tolist(), high.tolist(), strict=True))


def _hashes(records: Records, rows: Integers | None = None) -> pl.Series:
    """Good within this process only."""
    some = slice(None) if rows is None else rows
    columns = [records.time_ns[some], *(axis for xyz in records.values.values() for axis in xyz[some].T)]
    for column in records.labels.values():
        if isinstance(column, Labels):
            columns.append(np.array([hash(name) for name in column.names], np.int64)[column.codes[some]])
    if records.has_more:
        texts = records.texts(np.arange(len(records))[some])
        columns.append(np.fromiter((hash(text.rstrip(",; \t")) for text in texts), np.int64, len(texts)))
    return pl.DataFrame(columns, orient="col").hash_rows()
