"""The reasons for rejecting a record that are the same in every layout."""

from collections import defaultdict
from typing import IO, NamedTuple

import numpy as np
import polars as pl

from har_core.samples import Integers
from har_core.sources.cells import first_reason
from har_core.sources.source import LIMITS, Records, axes

MAX_TIME_NS = 2**62
"""The year 2116. Within it, the difference of any two times fits 64 bits."""


def sensors_in(records: Records) -> list[str]:
    return [sensor for sensor in LIMITS if f"{sensor}_x" in records.columns]


def check_values(records: Records) -> Records:
    """Give a reason to records whose numbers no sensor can have measured."""
    limits = {axis: LIMITS[sensor] for sensor in sensors_in(records) for axis in axes(sensor)}
    values, time_ns = pl.col(list(limits)), pl.col("time_ns")
    reason = first_reason(
        not_a_number=pl.any_horizontal(~values.is_finite()),
        out_of_range=pl.any_horizontal(pl.col(axis).abs() > limit for axis, limit in limits.items())
        | ~time_ns.is_between(-MAX_TIME_NS, MAX_TIME_NS, closed="none"),
        zero_sample=(time_ns == 0) & pl.all_horizontal(values.fill_null(0) == 0),
    )
    return records.with_columns(pl.coalesce("reason", reason))


class _Earlier(NamedTuple):
    start_ns: int
    end_ns: int
    offset: int
    bytes: int


class Duplicates:
    """Finds records that equal an earlier one, however far back.

    Each block's hashes go to a scratch file. They are read again only when a later block has the same person
    at the same time, so memory does not grow with the file.
    """

    def __init__(self, scratch: IO[bytes]) -> None:
        self._scratch = scratch
        self._earlier: dict[object, list[_Earlier]] = defaultdict(list)

    def check(self, records: Records) -> Records:
        sound = records["reason"].is_null()
        hashes = records.drop("line", "text", "reason").hash_rows()
        repeated = _repeated(hashes, records["time_ns"], sound.arg_true().to_numpy())
        time_ns = pl.col("time_ns")
        ranges = (
            records.lazy()
            .filter(sound)
            .group_by("subject")
            .agg(start=time_ns.min(), end=time_ns.max())
            .collect()
            .rows()
        )
        for offset, size in {
            (earlier.offset, earlier.bytes)
            for subject, start_ns, end_ns in ranges
            for earlier in self._earlier[subject]
            if earlier.start_ns <= end_ns and start_ns <= earlier.end_ns
        }:
            self._scratch.seek(offset)
            repeated |= hashes.is_in(pl.Series(np.frombuffer(self._scratch.read(size), np.uint64)).implode())
        if fresh := hashes.filter(sound & ~repeated).to_numpy().tobytes():
            offset = self._scratch.seek(0, 2)
            self._scratch.write(fresh)
            for subject, start_ns, end_ns in ranges:
                self._earlier[subject].append(_Earlier(start_ns, end_ns, offset, len(fresh)))
        return records.with_columns(pl.coalesce("reason", first_reason(duplicate=repeated)))


def _repeated(hashes: pl.Series, time_ns: pl.Series, rows: Integers) -> pl.Series:
    """Which of the rows have an earlier one's hash. Only those that share a time can, and times sort quickly."""
    times = time_ns.gather(rows).to_numpy()
    order = np.argsort(times, kind="stable")
    ties = np.flatnonzero(np.diff(times[order]) == 0)
    suspects = rows[order[np.union1d(ties, ties + 1)]]
    repeated = np.zeros(len(hashes), bool)
    repeated[suspects] = ~hashes.gather(suspects).is_first_distinct().to_numpy()
    return pl.Series(repeated)
