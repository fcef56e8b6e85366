"""The `mean-or-linear` rule, on whole recordings. Phones apply the same rule to live events."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from har_core.samples import Floats, Signal


class Grid(NamedTuple):
    """Evenly spaced `values` (n, 3 × sensors) whose first row lies at `start_ns`."""

    start_ns: int
    values: Floats


def resample(signals: Sequence[Signal], rate_hz: float, max_gap_s: float) -> Iterator[Grid]:
    """One grid for each stretch in which no sensor pauses for more than `max_gap_s`.

    A grid starts at the first moment that every sensor has a sample, and its last point is not later than
    the last sample of the sensor that stops first.
    """
    runs = [_split_at_pauses(signal, max_gap_s) for signal in signals]
    current = [next(run, None) for run in runs]
    while len(together := [run for run in current if run is not None]) == len(signals):
        ends_ns = [int(run.time_ns[-1]) for run in together]
        start_ns, end_ns = max(int(run.time_ns[0]) for run in together), min(ends_ns)
        if start_ns <= end_ns:
            points = int((end_ns - start_ns) * rate_hz / 1e9) + 1
            yield Grid(start_ns, np.hstack([_on_grid(run, start_ns, points, rate_hz) for run in together]))
        first_to_end = ends_ns.index(end_ns)
        current[first_to_end] = next(runs[first_to_end], None)


def _split_at_pauses(signal: Signal, max_gap_s: float) -> Iterator[Signal]:
    cuts = np.flatnonzero(np.diff(signal.time_ns) > max_gap_s * 1e9) + 1
    for start, stop in zip([0, *cuts], [*cuts, len(signal.time_ns)], strict=True):
        if stop > start:
            yield Signal(signal.time_ns[start:stop], signal.xyz[start:stop])


def _on_grid(run: Signal, start_ns: int, points: int, rate_hz: float) -> Floats:
    """(points, 3): the mean of a point's samples if it has two or more, else the line between its neighbours."""
    # Every client computes this position with the same two float64 operations, so a sample on the edge
    # between two points falls to the same side everywhere.
    position = (run.time_ns - start_ns).astype(np.float64) * rate_hz / 1e9
    nearest = np.floor(position + 0.5).astype(np.int64)
    inside = slice(*np.searchsorted(nearest, [0, points]))
    counts = np.bincount(nearest[inside], minlength=points)
    values = np.empty((points, 3), np.float32)
    for axis, column in enumerate(run.xyz.T):
        means = np.bincount(nearest[inside], column[inside], points) / np.maximum(counts, 1)
        values[:, axis] = np.where(counts >= 2, means, np.interp(np.arange(points), position, column))
    return values
