"""Two models' answers on the same windows, and whether the difference is more than chance."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from har_core.recipes.judging import Gate
from har_core.runtime import LiteModel
from har_core.samples import Integers
from har_core.windows.store import Windows

_DRAWS = 200
_STANDARD_ERRORS = 2
_ERROR_OF_ONE_ACTIVITY = 3
"""Times that of the whole, as it has a small part of the windows."""

Figures = NDArray[np.float64]


class Answers:
    """A `.tflite`'s answers, as places in `windows.labels`. Each window is run once, when first asked for."""

    def __init__(self, content: bytes, windows: Windows) -> None:
        self._content, self._windows = content, windows
        self._given = np.full(len(windows), -1)

    @cached_property
    def model(self) -> LiteModel:
        return LiteModel(self._content)

    def __getitem__(self, rows: Integers) -> Integers:
        if len(new := rows[self._given[rows] < 0]):
            self._given[new] = self.model.predict(self._windows.each(new)).argmax(axis=1)
        return self._given[rows]

    def right(self, rows: Integers) -> NDArray[np.bool_]:
        return np.asarray(self[rows] == self._windows.target[rows])


@dataclass(frozen=True)
class Shortfall:
    what: str
    before: float
    now: float
    tolerated: float


def shortfalls(old: Answers, new: Answers, windows: Windows, rows: Integers, gate: Gate) -> Iterator[Shortfall]:
    """Each figure in which `new` is further behind than the tolerance and the sampling error together.

    One person's windows of one activity succeed or fail together, so those are what the bootstrap draws.
    """
    truth, labels = windows.target[rows], len(windows.labels)
    _, person = np.unique(windows.person[rows], return_inverse=True)
    _, unit = np.unique(person * labels + truth, return_inverse=True)
    # Weights in place of counts, so that no draw lacks an activity. The first row is the data as it is.
    weights = np.random.default_rng(0).exponential(size=(1 + _DRAWS, unit.max() + 1))
    weights[0] = 1
    before, now = (_figures(truth, answers[rows], unit, weights, labels) for answers in (old, new))
    errors = _STANDARD_ERRORS * (before - now)[1:].std(axis=0)
    overall = gate.max_drop, gate.max_sampling_error
    each = gate.max_class_drop, _ERROR_OF_ONE_ACTIVITY * gate.max_sampling_error
    limits = {"accuracy": overall, "macro-F1": overall} | {f"F1 for {label}": each for label in windows.labels}
    for (what, (drop, most_error)), then, today, error in zip(limits.items(), before[0], now[0], errors, strict=True):
        if today < then - (tolerated := drop + min(error, most_error)) - 1e-9:
            yield Shortfall(what, then, today, tolerated)


def recalls(answers: Answers, windows: Windows, rows: Integers) -> dict[str, float]:
    """For each label that occurs in the rows."""
    right, truth = answers.right(rows), windows.target[rows]
    return {windows.labels[label]: float(right[truth == label].mean()) for label in np.unique(truth)}


def thinned(rows: Integers, most: int) -> Integers:
    return rows[:: -(-len(rows) // most)] if len(rows) > most else rows


def _figures(truth: Integers, answers: Integers, unit: Integers, weights: Figures, labels: int) -> Figures:
    """(draws, 2 + labels): accuracy, macro-F1 and each label's F1."""

    def tally(label: Integers, counts: NDArray[np.bool_] | None = None) -> Figures:
        each = np.bincount(unit * labels + label, counts, weights.shape[1] * labels)
        return np.asarray(weights @ each.reshape(-1, labels))

    hits, actual, said = tally(truth, truth == answers), tally(truth), tally(answers)
    f1 = 2 * hits / np.maximum(actual + said, 1e-12)
    return np.column_stack([hits.sum(axis=1) / actual.sum(axis=1), f1[:, actual[0] > 0].mean(axis=1), f1])
