"""Putting events in order of time, whatever their clock does and however they are batched."""

import math
from collections import deque
from collections.abc import Sequence
from enum import Enum, auto

from har_core.live.resampler import MAX_WAITING, Sample

MAX_LAG_NS = 15e9
"""How long one sensor's events wait for another's batch."""

_BLOCK_EVENTS = 64
_MIN_BLOCK_NS = 10e6
"""No motion sensor gives 6,400 events a second. Milliseconds or microseconds taken for nanoseconds do."""


class Upset(Enum):
    STEPPED_BACK = auto()
    STALLED = auto()


class Clock:
    """One sensor's time. `held` has its accepted samples, in order, until `due` takes them."""

    def __init__(self, window_s: float, max_gap_s: float) -> None:
        self.held: deque[Sample] = deque()
        self.latest_ns: float = -math.inf
        self.block_ns = 0
        """When the present block of events began."""
        self._window_ns, self._max_gap_ns = window_s * 1e9, max_gap_s * 1e9
        self._in_block = 0
        self._ahead: Sample | None = None
        self._behind: list[Sample] = []

    def add(self, sample: Sample) -> Upset | None:
        time_ns = sample[0]
        if self._in_block == 0:
            self.block_ns = time_ns
        self._in_block = (self._in_block + 1) % _BLOCK_EVENTS
        if self._in_block == 0 and abs(time_ns - self.block_ns) < _MIN_BLOCK_NS:
            self._begin_with([])
            return Upset.STALLED
        if time_ns < self.latest_ns:
            return self._doubt(sample)
        self._behind.clear()
        # Only the sample after a jump tells a pause from one stray time.
        if self._ahead and time_ns >= self._ahead[0]:
            self._accept(self._ahead)
        self._ahead = None
        if time_ns - self.latest_ns > self._max_gap_ns and self.latest_ns > -math.inf:
            self._ahead = sample
        else:
            self._accept(sample)
        return None

    def _accept(self, sample: Sample) -> None:
        self.held.append(sample)
        self.latest_ns = sample[0]

    def _doubt(self, sample: Sample) -> Upset | None:
        """A clock that is under a window behind soon catches up. One that runs on further back is believed."""
        behind, time_ns = self._behind, sample[0]
        if behind and time_ns < behind[-1][0]:
            behind.clear()
        if behind or self.latest_ns - time_ns > self._window_ns:
            behind.append(sample)
        if not behind or time_ns - behind[0][0] < self._window_ns / 2:
            return None
        self._begin_with(behind)
        return Upset.STEPPED_BACK

    def _begin_with(self, samples: list[Sample]) -> None:
        self.held = deque(samples)
        self.latest_ns = samples[-1][0] if samples else -math.inf
        self._ahead, self._behind = None, []


def due(clocks: Sequence[Clock], everything: bool = False) -> list[tuple[int, Sample]]:
    """Takes the samples that every sensor has passed, or that have waited too long. Each has its sensor's column."""
    if len(clocks) == 1 and len(clocks[0].held) == 1:  # nearly every event of a model with one sensor
        return [(0, clocks[0].held.pop())]
    passed_ns = math.inf if everything else min([clock.latest_ns for clock in clocks])
    taken = []
    for column, clock in enumerate(clocks):
        held, until_ns = clock.held, max(passed_ns, clock.latest_ns - MAX_LAG_NS)
        while held and (held[0][0] <= until_ns or len(held) > MAX_WAITING):
            taken.append((column, held.popleft()))
    if len(taken) > 1:
        taken.sort(key=lambda event: event[1][0])
    return taken
