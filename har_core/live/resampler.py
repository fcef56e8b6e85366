"""The `mean-or-linear` rule on live events. It gives the points that `har_core.resampling` gives."""

import math
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

MAX_WAITING = 8192
"""Samples that one sensor keeps while another is silent."""

_END_OF_TIME_NS = 2**80

_Sample = tuple[int, float, float, float]


class Point(NamedTuple):
    """Row `number` of the grid that starts at `grid_ns`, and how many samples of each sensor fell to it."""

    grid_ns: int
    number: int
    values: list[float]
    counts: list[int]


class Resampler:
    """Each sensor's samples must come in order. How the sensors interleave changes nothing."""

    def __init__(self, sensors: int, rate_hz: float, max_gap_s: float) -> None:
        self._queues: list[deque[_Sample]] = [deque() for _ in range(sensors)]
        self._rate_hz, self._max_gap_ns = rate_hz, max_gap_s * 1e9
        self._grid_ns = 0
        self._next: int | None = None

    def accepts(self, sensor: int, sample: _Sample) -> bool:
        queue = self._queues[sensor]
        return all(map(math.isfinite, sample)) and (not queue or sample[0] >= queue[-1][0])

    def add(self, sensor: int, sample: _Sample) -> Iterator[Point]:
        """The points that no later sample can change."""
        queue = self._queues[sensor]
        queue.append(sample)
        if len(queue) > MAX_WAITING:
            queue.popleft()
            self._next = None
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
            if any(self._nearest(queue[-1]) <= self._next for queue in self._queues):
                return
            if point := self._point(self._next):
                self._next += 1
                yield point
            else:
                self._next = None

    def _point(self, number: int) -> Point | None:
        """None if a sensor paused before the point. Its samples up to the pause are then dropped."""
        point = Point(self._grid_ns, number, [], [])
        for queue in self._queues:
            near = self._around(queue, number)
            if self._position(near[-1]) < number:
                for _ in near:
                    queue.popleft()
                return None
            own = [sample for sample in near if self._nearest(sample) == number]
            point.counts.append(len(own))
            point.values.extend(_mean(own) if len(own) >= 2 else self._line(near, number))
        return point

    def _around(self, queue: deque[_Sample], number: int) -> list[_Sample]:
        """The queue up to the first sample beyond the point's own, or up to a pause."""
        # The samples of the point before stay, because a new grid may start among them.
        while queue[1][0] - queue[0][0] <= self._max_gap_ns and self._nearest(queue[1]) < number - 1:
            queue.popleft()
        near: list[_Sample] = []
        for sample in queue:
            if near and (sample[0] - near[-1][0] > self._max_gap_ns or self._nearest(near[-1]) > number):
                break
            near.append(sample)
        return near

    def _line(self, near: list[_Sample], number: int) -> list[float]:
        before = next(sample for sample in reversed(near) if self._position(sample) <= number)
        after = next(sample for sample in near if self._position(sample) >= number)
        span = self._position(after) - self._position(before)
        share = (number - self._position(before)) / span if span else 0
        return [a + share * (b - a) for a, b in zip(before[1:], after[1:], strict=True)]

    def _position(self, sample: _Sample) -> float:
        return (sample[0] - self._grid_ns) * self._rate_hz / 1e9

    def _nearest(self, sample: _Sample) -> int:
        return math.floor(self._position(sample) + 0.5)


def _mean(samples: list[_Sample]) -> list[float]:
    return [sum(sample[axis] for sample in samples) / len(samples) for axis in (1, 2, 3)]
