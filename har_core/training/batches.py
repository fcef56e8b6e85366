"""The order in which training meets its windows, and the answer that it wants for each."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from har_core.recipes.schema import Recipe
from har_core.samples import Floats, Integers
from har_core.training import disturbances
from har_core.training.augmentation import augment, some
from har_core.windows.store import Windows, Words

_LONGEST_CHANGE_S = 2
_MADE_TOGETHER = 512
"""Windows. In smaller lots, augmentation spends its time on NumPy's overhead."""


class Batch(NamedTuple):
    values: Floats
    """(n, size, channels)."""
    targets: Floats
    """(n, classes) probabilities: the labels, then "none of these" if that is taught. Several ones accept any."""
    background: Floats
    """(n, background activities): a one for which of them a window shows, if any."""


class Batches:
    """Endless, seeded, augmented batches of some rows, and of the same people's background activities.

    With a `size`, each window is a piece of that length. Only a few batches at a time are copied.
    """

    def __init__(self, windows: Windows, rows: Integers, recipe: Recipe, size: int | None = None) -> None:
        self._windowing = recipe.windows.model_copy(update={"size": size or recipe.windows.size})
        self._recipe, self._rng = recipe, np.random.default_rng(recipe.training.seed)
        self._stores = [(windows, rows)]
        if recipe.data.background and (extra := windows.background) is not None:
            self._stores.append((extra, np.flatnonzero(np.isin(extra.person, windows.person[rows]))))
        self._labelled = len(rows)
        activities, self._activity = np.unique(self._column("activity"), return_inverse=True)
        self._targets = np.array([_target(name, windows.labels, recipe) for name in activities], np.float32)
        self._kinds = np.equal.outer(activities, np.array(list(recipe.data.background), str)).astype(np.float32)
        self._pools = self._balanced()
        wearer = np.char.add(windows.person[rows], windows.source[rows]) if recipe.augment.splice else rows[:0]
        self._wearer, self._by_wearer = np.unique(wearer, return_inverse=True)[1], np.argsort(wearer, kind="stable")
        steps = math.ceil(sum(len(pool) for pool, _ in self._pools) / recipe.training.batch_size)
        self.steps_per_epoch = min(max(steps, recipe.training.min_steps), recipe.training.max_steps or 2**63)

    def __iter__(self) -> Iterator[Batch]:
        size = self._recipe.training.batch_size
        together = size * math.ceil(_MADE_TOGETHER / size)
        while True:
            drawn = self._draw(self.steps_per_epoch * size)
            for rows in np.split(drawn, range(together, len(drawn), together)):
                made = self._batch(rows)
                yield from (
                    Batch(*(part[first : first + size] for part in made)) for first in range(0, len(rows), size)
                )

    def sample(self, count: int) -> Batch:
        """So many windows as training will see them."""
        return self._batch(self._draw(count))

    def _column(self, name: str) -> Words:
        return np.concatenate([getattr(store, name)[rows] for store, rows in self._stores])

    def _balanced(self) -> list[tuple[Integers, float]]:
        """Groups of windows, each with the share of a batch that it fills."""
        balance = self._recipe.training.balance
        if balance == "none":
            return [(np.arange(len(self._activity)), 1)]
        pools = [np.flatnonzero(right[self._activity]) for right in self._targets.T if right.any()]
        if balance == "cut":
            pools = [self._rng.choice(pool, min(map(len, pools)), replace=False) for pool in pools]
        if balance != "sources":
            return [(pool, 1 / len(pools)) for pool in pools]
        source = np.unique(self._column("source"), return_inverse=True)[1]
        parted = [[pool[source[pool] == each] for each in np.unique(source[pool])] for pool in pools]
        return [(part, 1 / len(pools) / len(parts)) for parts in parted for part in parts]

    def _draw(self, count: int) -> Integers:
        drawn = [np.resize(self._rng.permutation(pool), math.ceil(count * share)) for pool, share in self._pools]
        return self._rng.permutation(np.concatenate(drawn))[:count]

    def _values(self, drawn: Integers) -> Floats:
        values = np.empty((len(drawn), *self._stores[0][0].values.shape[1:]), np.float32)
        for (store, rows), first in zip(self._stores, (0, self._labelled), strict=False):
            here = (drawn >= first) & (drawn < first + len(rows))
            values[here] = store.values[rows[drawn[here] - first]]
        if spare := values.shape[1] - self._windowing.size:
            pieces = sliding_window_view(values, self._windowing.size, axis=1)
            return np.asarray(
                pieces[np.arange(len(drawn)), self._rng.integers(0, spare + 1, len(drawn))].swapaxes(1, 2)
            )
        return values

    def _batch(self, drawn: Integers) -> Batch:
        how, windowing, rng = self._recipe.augment, self._windowing, self._rng
        values, activity = self._values(drawn), self._activity[drawn]
        targets, kinds = self._targets[activity], self._kinds[activity]
        rows = some(len(drawn), how.splice, rng)
        if len(rows := rows[drawn[rows] < self._labelled]):
            values[rows], targets[rows] = self._spliced(drawn[rows])
        if len(rows := np.delete(np.arange(len(drawn)), some(len(drawn), how.untouched, rng))):
            values[rows] = augment(values[rows], windowing, how, rng)
        if len(rows := some(len(drawn), how.nonsense, rng)):
            values[rows] = disturbances.nonsense(len(rows), windowing, rng)
            targets[rows], kinds[rows] = np.eye(targets.shape[1])[-1], 0
        return Batch(values, targets, kinds)

    def _spliced(self, first: Integers) -> tuple[Floats, Floats]:
        """Windows that fade into another from the same person and device, and their targets."""
        size, rng = self._windowing.size, self._rng
        ordered, wearer = self._wearer[self._by_wearer], self._wearer[first]
        second = self._by_wearer[rng.integers(ordered.searchsorted(wearer), ordered.searchsorted(wearer, "right"))]
        change = rng.uniform(0.1, _LONGEST_CHANGE_S * self._windowing.rate_hz, (len(first), 1))
        fade = np.clip(0.5 + (np.arange(size) - rng.uniform(0, size, change.shape)) / change, 0, 1)[..., None]
        share = fade.mean(axis=1)
        values = self._values(first) * (1 - fade) + self._values(second) * fade
        targets = self._targets[self._activity[first]] * (1 - share) + self._targets[self._activity[second]] * share
        return values.astype(np.float32), targets.astype(np.float32)


def spread(rows: Integers, most: int) -> Integers:
    """At most so many of the rows, evenly spaced."""
    return rows[:: math.ceil(len(rows) / most) or 1]


def _target(activity: str, labels: tuple[str, ...], recipe: Recipe) -> Floats:
    right = np.isin(labels, recipe.data.background.get(activity, [activity]))
    return np.array([*right, not right.any()] if recipe.teaches_uncertain else right, np.float32)
