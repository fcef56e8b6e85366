"""The order in which training meets its windows."""

import math
from collections.abc import Iterator

import numpy as np

from har_core.recipes.schema import Recipe
from har_core.samples import Floats, Integers
from har_core.training.augmentation import augment
from har_core.windows.store import Windows


class Batches:
    """Endless, seeded, augmented batches of some rows. Only a batch at a time is copied."""

    def __init__(self, windows: Windows, rows: Integers, recipe: Recipe) -> None:
        self._windows, self._recipe = windows, recipe
        self._rng = np.random.default_rng(recipe.training.seed)
        self._pools = [rows]
        if recipe.training.balance != "none":
            self._pools = [rows[windows.target[rows] == label] for label in np.unique(windows.target[rows])]
        if recipe.training.balance == "cut":
            rarest = min(map(len, self._pools))
            self._pools = [self._rng.choice(pool, rarest, replace=False) for pool in self._pools]
        steps = math.ceil(sum(map(len, self._pools)) / recipe.training.batch_size)
        self.steps_per_epoch = max(steps, recipe.training.min_steps)

    def __iter__(self) -> Iterator[tuple[Floats, Floats]]:
        """(batch, size, channels) windows and their one-hot (batch, labels) targets."""
        size = self._recipe.training.batch_size
        one_hot = np.eye(len(self._windows.labels), dtype=np.float32)
        while True:
            for rows in self._draw(self.steps_per_epoch * size).reshape(-1, size):
                yield self._augmented(rows), one_hot[self._windows.target[rows]]

    def examples(self, count: int) -> Floats:
        """(count, size, channels) windows as training will see them, for fitting scales and ranges."""
        return self._augmented(self._draw(count))

    def _draw(self, count: int) -> Integers:
        share = math.ceil(count / len(self._pools))
        drawn = [np.resize(self._rng.permutation(pool), share) for pool in self._pools]
        return self._rng.permutation(np.concatenate(drawn))[:count]

    def _augmented(self, rows: Integers) -> Floats:
        recipe = self._recipe
        return augment(self._windows.values[rows], recipe.windows.wanted, recipe.augment, self._rng)


def spread(rows: Integers, most: int) -> Integers:
    """At most so many of the rows, evenly spaced."""
    return rows[:: math.ceil(len(rows) / most) or 1]
