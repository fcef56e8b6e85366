"""Choosing a manifest's `decision`, and measuring what it does."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from har_core.contract import Decision
from har_core.decision import UNCERTAIN, Smoother
from har_core.evaluation.scores import rounded
from har_core.recipes.schema import Recipe
from har_core.samples import Floats, Integers
from har_core.windows.store import Windows

_SMOOTH_WINDOWS = (2, 3, 5)
_MIN_CONFIDENCE = (0.6, 0.5, 0.7, 0.4, 0.8, 0.3)
"""In order of preference among equals."""
_ABOVE_FLAT = 0.15
_COST_OF_WRONG = 2
"""A wrong answer loses twice what a right one gains, and `uncertain` counts nothing."""
_ACTIVITY_S = 300
"""How long an activity is taken to last. Smoothing answers late once in that time."""


@dataclass(frozen=True)
class Steadiness:
    uncertain_share: float
    accuracy_when_certain: float | None


def choose_decision(windows: Windows, rows: Integers, outputs: Floats, recipe: Recipe) -> Decision:
    """Where the recipe leaves them open, the smoothing and threshold that pay best on the (rows, labels) outputs."""
    windowing, fixed = recipe.windows, recipe.decision
    floor = min(1, round(1 / len(windows.labels) + _ABOVE_FLAT, 2)) if recipe.teaches_uncertain else 0
    hop = windowing.hop * max(1, round(windowing.size / 5 / windowing.hop))

    def worth(decision: Decision) -> float:
        seen = measure(decision, windows, rows, outputs)
        right = seen.accuracy_when_certain or 0
        late_s = (decision.smooth_windows - 1) / 2 * hop / windowing.rate_hz
        gain = (1 - seen.uncertain_share) * (right - _COST_OF_WRONG * (1 - right))
        return round(gain - (1 + _COST_OF_WRONG) * late_s / _ACTIVITY_S, 2)

    choices = product(
        _MIN_CONFIDENCE if fixed.min_confidence is None else [fixed.min_confidence],
        _SMOOTH_WINDOWS if fixed.smooth_windows is None else [fixed.smooth_windows],
    )
    decisions = (Decision(hop_samples=hop, smooth_windows=n, min_confidence=max(c, floor)) for c, n in choices)
    return max(decisions, key=worth)


def measure(decision: Decision, windows: Windows, rows: Integers, outputs: Floats) -> Steadiness:
    """What the decision makes of the rows' outputs."""
    answers = list(replay(decision, windows.labels, windows, rows, outputs))
    certain = [answer == windows.activity[row] for row, answer in answers if answer is not UNCERTAIN]
    return Steadiness(rounded(1 - len(certain) / len(answers)), rounded(np.mean(certain)) if certain else None)


def replay(
    decision: Decision, labels: Sequence[str], windows: Windows, rows: Integers, outputs: Floats
) -> Iterator[tuple[int, str]]:
    """The rows that a phone would classify, each with its answer."""
    smoothers: dict[str, Smoother] = {}
    first_offsets: dict[str, int] = {}
    for row, output in zip(rows, outputs, strict=True):
        grid, offset = windows.grid[row], windows.offset[row]
        if (offset - first_offsets.setdefault(grid, offset)) % decision.hop_samples == 0:
            yield row, smoothers.setdefault(grid, Smoother(decision, labels)).add(output).activity
