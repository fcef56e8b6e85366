"""How well a list of answers matches the truth."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from har_core.windows.store import Words


@dataclass(frozen=True)
class ClassScore:
    windows: int
    precision: float
    recall: float
    f1: float


@dataclass(frozen=True)
class Scores:
    windows: int
    accuracy: float
    macro_f1: float
    """Over the labels that occur in the truth."""
    accuracy_interval: tuple[float, float] | None
    """95%, from resampling the people. None for one person."""
    per_class: dict[str, ClassScore]
    per_person: dict[str, float]
    confusion: list[list[int]]
    """Rows are the truth and columns the answer, both in the order of `per_class`."""


def score(truth: Words, answers: Words, person: Words, labels: Sequence[str]) -> Scores:
    """Score one answer for each window."""
    from sklearn.metrics import confusion_matrix, precision_recall_fscore_support

    *shares, windows = precision_recall_fscore_support(truth, answers, labels=list(labels), zero_division=0)
    people, who = np.unique(person, return_inverse=True)
    right, total = np.bincount(who, truth == answers), np.bincount(who)
    draws = np.random.default_rng(0).integers(len(people), size=(2000, len(people)))
    low, high = np.quantile(right[draws].sum(axis=1) / total[draws].sum(axis=1), [0.025, 0.975])
    return Scores(
        windows=len(truth),
        accuracy=rounded(right.sum() / len(truth)),
        macro_f1=rounded(shares[2][windows > 0].mean()),
        accuracy_interval=(rounded(low), rounded(high)) if len(people) > 1 else None,
        per_class={
            label: ClassScore(int(count), *map(rounded, figures))
            for label, count, *figures in zip(labels, windows, *shares, strict=True)
        },
        per_person=dict(zip(people.tolist(), map(rounded, right / total), strict=True)),
        confusion=confusion_matrix(truth, answers, labels=list(labels)).tolist(),
    )


def rounded(share: float | np.floating) -> float:
    return round(float(share), 4)
