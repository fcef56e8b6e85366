"""Checking each person's labels against everybody else's.

A network learns a few people's wrong labels by heart. A linear discriminant that never saw the person cannot, and
although it misjudges some people outright, it nearly always puts one person's activities in the right order.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from har_core.samples import Floats, Integers

FEWEST_PEOPLE = 5

_FOLDS = 10
_ROUNDS = 3
"""Each leaves out of the fit what the one before found wrong."""
_INVERTED = -0.15
"""How far two of a person's activities must be the wrong way round, in usual distances between them."""
_UNTYPICAL = 0.25
"""A bout with more of its label's usual margin is the innocent one of its pair."""

Figures = NDArray[np.float64]


class Opinions(NamedTuple):
    """For each bout, places in the labels."""

    likeliest: Integers
    swapped_with: Integers
    """-1 where its label is in order."""


def features(windows: Floats) -> Floats:
    """(n, features) from (n, size, channels): the size, shape and interplay of movement along and across gravity."""
    sensors = np.split(windows, windows.shape[2] // 3, axis=2)
    up = sensors[0].mean(axis=1)
    up /= np.linalg.norm(up, axis=1, keepdims=True) + 1e-6
    columns = [np.abs(up)]
    for xyz in sensors:
        movement = xyz - xyz.mean(axis=1, keepdims=True)
        along = np.einsum("ntc,nc->nt", movement, up)
        across = np.linalg.norm(movement - along[..., None] * up[:, None], axis=2)
        signals = np.stack([along, across, np.linalg.norm(xyz, axis=2)], axis=1)
        signals = np.concatenate([signals, np.diff(signals, prepend=signals[..., :1])], axis=1)
        signals -= signals.mean(axis=2, keepdims=True)
        spread = signals.std(axis=2, keepdims=True) + 0.02
        z = signals / spread
        squares, size = z * z, z.shape[2]
        columns += [np.log(spread[..., 0]), np.tanh((squares * z).mean(axis=2) / 2), (z > 0).mean(axis=2)]
        columns += [np.log1p((squares * squares).mean(axis=2)), (z @ z.mT)[:, *np.triu_indices(6, 1)] / size]
        columns += [(z[:, :3, lag:] @ z[:, :3, :-lag].mT).reshape(len(z), -1) / size for lag in (2, 4)]
    return np.hstack(columns).astype(np.float32)


def cross_check(table: Floats, bout: Integers, label: Integers, person: Integers) -> Opinions:
    """`table` has the `features` of some windows and `bout` the bout of each. `label` and `person` are by bout."""
    bouts, labels = np.arange(len(label)), label.max() + 1
    standard = ((table - table.mean(axis=0)) / (table.std(axis=0) + 1e-6)).astype(np.float64)
    trusted = np.ones(len(label), bool)
    for _ in range(_ROUNDS):
        with threadpool_limits(1):  # on matrices this small, BLAS's threads only wait for each other
            scores = _out_of_fold(standard, bout, label, person % _FOLDS, trusted)
        margins = scores[bouts, label][:, None] - scores
        # [p, t, a]: by how much p's bouts of label t look more like t than like a.
        own = _means(margins, person * labels + label, (person.max() + 1) * labels).reshape(-1, labels, labels)
        usual = np.nanmedian(own, axis=0)
        apart = (margins + own[person, :, label]) / np.maximum(usual + usual.T, 1e-9)[label]
        apart[~(margins < _UNTYPICAL * usual[label]) | np.isnan(apart)] = np.inf
        swapped = apart.min(axis=1) < _INVERTED
        trusted = ~swapped & (scores.argmax(axis=1) == label)
    return Opinions(scores.argmax(axis=1), np.where(swapped, apart.argmin(axis=1), -1))


def _out_of_fold(
    table: Figures, bout: Integers, label: Integers, fold: Integers, trusted: NDArray[np.bool_]
) -> Figures:
    """(bouts, labels) scores, each from a discriminant that was fitted on the other folds."""
    truth, labels = label[bout], label.max() + 1
    centres, fallback = _means(table, bout, len(label)), _means(table, truth, labels)
    scores = np.empty((len(label), labels))
    for held in np.unique(fold):
        fitted = ((fold != held) & trusted)[bout]
        means = _means(table[fitted], truth[fitted], labels)
        means = np.where(np.isnan(means), fallback, means)
        residuals = table[fitted] - means[truth[fitted]]
        covariance = residuals.T @ residuals / max(1, len(residuals)) + 0.02 * np.eye(table.shape[1])
        weights = np.linalg.solve(covariance, means.T)
        scores[fold == held] = centres[fold == held] @ weights - (means * weights.T).sum(axis=1) / 2
    return scores


def _means(rows: Figures, group: Integers, groups: int) -> Figures:
    """NaN for an empty group."""
    sums = np.column_stack([np.bincount(group, column, groups) for column in rows.T])
    counts = np.bincount(group, minlength=groups)
    return np.asarray(sums / np.where(counts, counts, np.nan)[:, None])
