"""Dividing kept records into streams."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import polars as pl

from har_core.lake.rules import sensors_in
from har_core.samples import Floats, Integers
from har_core.sources.source import Records, Unreadable, axes

PIECE_SAMPLES = 1 << 18
MAX_STREAMS = 100_000
MAX_LATE_NS = 250_000_000
"""A sample that is further behind the one before it means that the clock has started again."""


class Heading(NamedTuple):
    """What all the samples of a stream share."""

    subject: str
    device: str | None
    activity: str | None
    take: str | None
    sensor: str
    restarts: int = 0
    """How often this clock has started again."""
    number: int = 0
    """Of the stream in its file."""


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
            columns = [np.concatenate(column) for column in list(zip(*self.waiting, strict=True))[1:]]
            self.waiting = [Piece(self.heading, *(column[PIECE_SAMPLES:] for column in columns))]
            yield Piece(self.heading, *(column[:PIECE_SAMPLES] for column in columns))


class Divider:
    """Takes blocks of kept records and gives pieces of streams. A stream ends when a label or the clock does."""

    def __init__(self, interleaved: bool) -> None:
        self._interleaved = interleaved
        self._open: dict[object, _Open] = {}
        self._last_ns: dict[object, int] = {}
        self._restarts: Counter[object] = Counter()
        self._streams = 0

    def add(self, kept: Records) -> Iterator[Piece]:
        if "take" not in kept.columns:
            kept = kept.with_columns(take=None)
        for sensor in sensors_in(kept):
            samples = kept.drop_nulls(axes(sensor))
            if self._interleaved:
                samples = samples.sort("subject", "device", maintain_order=True)
            for run in _runs(samples, sensor):
                yield from self._extend(run)

    def finish(self) -> Iterator[Piece]:
        for stream in self._open.values():
            yield from stream.release(1)

    def _extend(self, run: Piece) -> Iterator[Piece]:
        subject, device, _, take, sensor, *_ = run.heading
        clock = (subject, device, take, sensor)
        if int(run.time_ns[0]) < self._last_ns.get(clock, -np.inf) - MAX_LATE_NS:
            self._restarts[clock] += 1
        self._last_ns[clock] = int(run.time_ns[-1])
        heading = run.heading._replace(restarts=self._restarts[clock], number=self._streams)
        lane = clock if self._interleaved else sensor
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


def _runs(samples: Records, sensor: str) -> Iterator[Piece]:
    if samples.is_empty():
        return
    labels = pl.col("subject", "device", "activity", "take")
    breaks = pl.any_horizontal(labels.ne_missing(labels.shift())) | (pl.col("time_ns").diff() < -MAX_LATE_NS)
    starts = samples.select(breaks.fill_null(True).arg_true()).to_series().to_list()
    line, time_ns = samples["line"].to_numpy(), samples["time_ns"].to_numpy()
    xyz = np.column_stack([samples[axis].to_numpy() for axis in axes(sensor)])
    headings = samples.select(labels.gather(starts).cast(pl.String)).iter_rows()
    for start, stop, (subject, device, activity, take) in zip(
        starts, [*starts[1:], len(samples)], headings, strict=True
    ):
        heading = Heading(subject, device, activity, take, sensor)
        yield Piece(heading, line[start:stop], time_ns[start:stop], xyz[start:stop])
