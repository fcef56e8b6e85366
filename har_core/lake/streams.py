"""Dividing kept records into streams."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from har_core.lake.part import Heading
from har_core.samples import Floats, Integers
from har_core.sources.records import Channel, Records
from har_core.sources.source import Unreadable

PIECE_SAMPLES = 1 << 18
MAX_STREAMS = 100_000
MAX_LATE_NS = 250_000_000
"""A sample that is further behind the one before it means that the clock has started again."""
_ROLES = ("subject", "device", "activity", "take")


class Piece(NamedTuple):
    """Up to `PIECE_SAMPLES` of a stream. Where it ends does not depend on how the file was cut into blocks."""

    heading: Heading
    line: Integers
    time_ns: Integers
    xyz: Floats


@dataclass
class _Open:
    heading: Heading
    waiting: list[Piece] = field(default_factory=list)

    def release(self, at_least: int) -> Iterator[Piece]:
        while sum(len(piece.line) for piece in self.waiting) >= at_least:
            _, *pieces = zip(*self.waiting, strict=True)
            columns = [np.concatenate(column) if len(column) > 1 else column[0] for column in pieces]
            self.waiting = [Piece(self.heading, *(column[PIECE_SAMPLES:] for column in columns))]
            yield Piece(self.heading, *(column[:PIECE_SAMPLES] for column in columns))


class Divider:
    """Takes blocks of records and gives pieces of streams. A stream ends when a label or the clock does."""

    def __init__(self, interleaved: bool) -> None:
        self._interleaved = interleaved
        self._open: dict[object, _Open] = {}
        self._last_ns: dict[object, int] = {}
        self._restarts: Counter[object] = Counter()
        self._streams = 0

    def add(self, records: Records) -> Iterator[Piece]:
        for channel in records.values:
            rows = records.having(channel)
            if self._interleaved and (lanes := records.lanes("subject", "device")).any():
                rows = rows[np.argsort(lanes[rows], kind="stable")]
            for run in _runs(records, rows, channel):
                yield from self._extend(run)

    def finish(self) -> Iterator[Piece]:
        for stream in self._open.values():
            yield from stream.release(1)

    def _extend(self, run: Piece) -> Iterator[Piece]:
        subject, device, _, take, sensor, _, placement, _ = run.heading
        clock = (subject, device, take, sensor, placement)
        if int(run.time_ns[0]) < self._last_ns.get(clock, -np.inf) - MAX_LATE_NS:
            self._restarts[clock] += 1
        self._last_ns[clock] = int(run.time_ns[-1])
        heading = run.heading._replace(restarts=self._restarts[clock], number=self._streams)
        lane = clock if self._interleaved else (sensor, placement)
        stream = self._open.get(lane)
        if not stream or stream.heading[:-1] != heading[:-1]:
            yield from stream.release(1) if stream else ()
            stream = self._open[lane] = _Open(heading)
            self._streams += 1
        if self._streams > MAX_STREAMS:
            raise Unreadable(
                f"falls into more than {MAX_STREAMS:,} streams by line {run.line[0]:,}; "
                "sort its rows by person and time"
            )
        stream.waiting.append(run)
        yield from stream.release(PIECE_SAMPLES)


def _runs(records: Records, rows: Integers, channel: Channel) -> Iterator[Piece]:
    if not len(rows):
        return
    lanes, line, time_ns = (column.take(rows) for column in (records.lanes(*_ROLES), records.line, records.time_ns))
    xyz: Floats = records.values[channel].take(rows, axis=0)
    breaks = np.flatnonzero((lanes[1:] != lanes[:-1]) | (np.diff(time_ns) < -MAX_LATE_NS)) + 1
    for start, stop in pairwise([0, *breaks.tolist(), len(rows)]):
        subject, device, activity, take = (records.label(role, rows[start]) for role in _ROLES)
        heading = Heading(subject, device, activity, take, channel.sensor, placement=channel.placement)
        yield Piece(heading, line[start:stop], time_ns[start:stop], xyz[start:stop])
