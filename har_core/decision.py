"""Turning a model's outputs into a steady answer, or into `uncertain`."""

from collections import deque
from collections.abc import Sequence
from enum import StrEnum, auto
from typing import NamedTuple

import numpy as np

from har_core.contract import Decision
from har_core.samples import Floats


class NoLabel(StrEnum):
    """The answers that name no activity. They equal their words, and their type tells them from a label."""

    UNCERTAIN = auto()
    RATE_TOO_LOW = auto()
    NO_GRAVITY = auto()
    BAD_CLOCK = auto()

    def __repr__(self) -> str:
        return repr(self.value)


UNCERTAIN = NoLabel.UNCERTAIN


class Answer(NamedTuple):
    """`probabilities` (labels,) is the smoothed output, and `confidence` the largest of them."""

    activity: str
    confidence: float
    probabilities: tuple[float, ...]


class Smoother:
    """Averages the last `smooth_windows` outputs of one grid. A new grid takes a new smoother."""

    def __init__(self, decision: Decision, labels: Sequence[str]) -> None:
        self._recent: deque[Floats] = deque(maxlen=decision.smooth_windows)
        self._min_confidence = decision.min_confidence
        self._labels = labels

    def add(self, output: Floats) -> Answer:
        """The answer once the next window's (labels,) output is known. The first label wins a tie."""
        self._recent.append(output)
        mean = np.array(self._recent, np.float64).mean(axis=0)
        best = int(mean.argmax())
        activity = self._labels[best] if mean[best] >= self._min_confidence else UNCERTAIN
        return Answer(activity, float(mean[best]), tuple(mean.tolist()))
