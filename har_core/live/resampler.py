"""The `mean-or-linear` rule on live events. It gives the points that `har_core.resampling` gives."""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

MAX_WAITING = 8192
"""Samples that one sensor keeps while another is silent."""

_END_OF_TIME_NS = 2**80

Sample = tuple[int, float, float, float]
"""Nanoseconds, x, y and z."""


class Point(NamedTuple):
    """Row `number` of the grid that starts at `grid_ns`, and how many samples of each sensor fell to it."""

    grid_ns: int
    number: int
    values: list[float]
    counts: list[int]


class Resampler:
    """Each sensor's samples must come in order. How the sensors interleave changes nothing."""

    def __init__(self, sensors: int, rate_hz: float, max_gap_s: float) -> None:
        self._queues: list[deque[Sample]] = [deque() for _ in range(sensors)]
        self._rate_hz, self._max_gap_ns = rate_hz, max_gap_s * 1e9
        self._grid_ns = 0
        self._next: int | None = None

    def add(self, sensor: int, sample: Sample) -> Iterable[Point]:
        """The points that no later sample can change."""
        queue = self._queues[sensor]
        queue.append(sample)
        if len(queue) > MAX_WAITING:
            queue.popleft()
            self._next = None
        if self._next is not None and self._nearest(sample) <= self._next:
            return ()
        return self._settled()

    def finish(self) -> Iterator[Point]:
        """The points that were waiting for a later sample."""
        for queue in self._queues:
            queue.append((_END_OF_TIME_NS, 0, 0, 0))
        return self._settled()

    def _settled(self) -> Iterator[Point]:
        while all(self._queues):
            if self._next is None:
                self._grid_ns, self._next = max(queue[0][0] for queue in self._queues), 0
            for queue in self._queues:
                if self._nearest(queue[-1]) <= self._next:
                    return
            if point := self._point(self._next):
                self._next += 1
                yield point
            else:
                self._next = None

    def _point(self, number: int) -> Point | None:
        """None if a sensor paused before the point. Its samples up to the pause are then dropped."""
        point, spent = Point(self._grid_ns, number, [], []), []
        for queue in self._queues:
            near, own, earlier = self._around(queue, number)
            if near[-1][0] < number:
                for _ in near:
                    queue.popleft()
                return None
            point.counts.append(len(own))
            point.values.extend(_mean(own) if len(own) >= 2 else _line(near, number))
            # The point's own samples stay, and the one before them, because a new grid may start among them.
            spent += [queue] * (earlier - 1)
        for queue in spent:
            queue.popleft()
        return point

    def _around(self, queue: deque[Sample], number: int) -> tuple[list[tuple[float, Sample]], list[Sample], int]:
        """The queue with its positions, up to the first sample beyond the point's own or up to a pause.

        With it come the point's own samples, and the number of those before them.
        """
        grid_ns, rate_hz, max_gap_ns = self._grid_ns, self._rate_hz, self._max_gap_ns
        near, own, earlier, before_ns = [], [], 0, queue[0][0]
        for sample in queue:
            if sample[0] - before_ns > max_gap_ns:
                break
            before_ns = sample[0]
            position = (before_ns - grid_ns) * rate_hz / 1e9
            near.append((position, sample))
            if position + 0.5 < number:
                earlier += 1
            elif position + 0.5 < number + 1:
                own.append(sample)
            else:
                break
        return near, own, earlier

    def _nearest(self, sample: Sample) -> int:
        return math.floor((sample[0] - self._grid_ns) * self._rate_hz / 1e9 + 0.5)


def _mean(samples: list[Sample]) -> list[float]:
    _, *axes = zip(*samples, strict=True)
    return [sum(axis) / len(samples) for axis in axes]


def _line(near: list[tuple[float, Sample]], number: int) -> list[float]:
    start, before = [placed for placed in near if placed[0] <= number][-1]
    end, after = next(placed for placed in near if placed[0] >= number)
    share = (number - start) / (end - start) if end > start else 0
    return [a + share * (b - a) for a, b in zip(before[1:], after[1:], strict=True)]
