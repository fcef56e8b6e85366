"""Sides that share their people: by time, by recording or at random."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from har_core.errors import HarError
from har_core.recipes.schema import Recipe
from har_core.samples import Integers
from har_core.windows.store import Windows, runs

_NONE = np.empty(0, np.int64)


class Rows(NamedTuple):
    train: Integers
    validation: Integers
    test: Integers


def by_time(windows: Windows, recipe: Recipe) -> Rows:
    """For each person and activity: train, a gap, validation, a gap, test."""
    gap = recipe.windows.size // recipe.windows.hop + 1
    sides = []
    for rows in _grouped(np.arange(len(windows)), windows.person, windows.activity):
        usable = max(0, len(rows) - 2 * gap)
        rest, test = _end_off(rows, recipe.split.test_share * usable, windows, recipe)
        sides.append((*_end_off(rest, recipe.split.validation_share * usable, windows, recipe), test))
    split = Rows(*(np.sort(np.concatenate(side)) for side in zip(*sides, strict=True)))
    for side in split:
        _expect_every_activity(side, windows, recipe)
    return split


def by_recording(windows: Windows, recipe: Recipe, met: Collection[str]) -> tuple[Integers, list[str]]:
    """The rows that are not for the test, and the activities whose only recording had to be cut in two.

    Recordings with an opening in `met` were learned from before, and are the last to be tested on. Before them
    come those that are far longer than the test needs, since a minute has none to spare.
    """
    kept, cut = [], []
    for rows in _grouped(np.arange(len(windows)), windows.activity):
        wanted = recipe.split.test_share * len(rows)
        recordings = sorted(
            _grouped(rows, windows.recording),
            key=lambda own: (windows.opening[own[0]] in met, max(len(own), 1.5 * wanted), windows.opening[own[0]]),
        )
        spare = [own for own in recordings if len(own) <= 2 / 3 * len(rows)][: len(recordings) - 1]
        if spare:
            test = spare[: 1 + int(np.abs(np.cumsum([len(own) for own in spare]) - wanted).argmin())]
            kept.append(np.setdiff1d(rows, np.concatenate(test)))
        else:
            kept.append(_end_off(rows, wanted, windows, recipe)[0])
            cut.append(str(windows.activity[rows[0]]))
    rest = np.sort(np.concatenate(kept))
    _expect_every_activity(rest, windows, recipe)
    return rest, cut


def with_validation(rest: Integers, test: Integers, windows: Windows, recipe: Recipe) -> Rows:
    """Validate on the end of each activity in `rest` that can spare it."""
    sides = []
    for rows in _grouped(rest, windows.activity):
        train, validation = _end_off(rows, recipe.split.validation_share * len(rows), windows, recipe)
        sides.append((train, validation) if 3 * len(train) >= len(rows) else (rows, _NONE))
    train, validation = (np.sort(np.concatenate(side)) for side in zip(*sides, strict=True))
    if not len(validation):
        _expect_every_activity(validation, windows, recipe)
    return Rows(train, validation, test)


def at_random(windows: Windows, recipe: Recipe) -> Rows:
    from sklearn.model_selection import train_test_split

    split, seed = recipe.split, recipe.training.seed
    sizes = {
        "test": math.ceil(split.test_share * len(windows)),
        "validation": round(split.validation_share * len(windows)),
    }
    for side, size in sizes.items():
        if size < len(windows.labels):
            raise HarError(
                f"split.{side}_share leaves {size} of {len(windows):,} windows for {len(windows.labels)} activities; "
                f"raise it to {math.ceil(1000 * len(windows.labels) / len(windows)) / 1000:g} or more."
            )
    try:
        rest, test = train_test_split(
            np.arange(len(windows)), test_size=sizes["test"], stratify=windows.target, random_state=seed
        )
        train, validation = train_test_split(
            rest, test_size=sizes["validation"], stratify=windows.target[rest], random_state=seed
        )
    except ValueError:
        raise HarError("Some activity has too few windows for three random sides; record more of it.") from None
    return Rows(np.sort(train), np.sort(validation), np.sort(test))


def _grouped(rows: Integers, *columns: np.ndarray) -> Iterator[Integers]:
    """The rows that agree in all the columns."""
    chosen = [column[rows] for column in columns]
    groups: dict[object, list[Integers]] = defaultdict(list)
    for start, stop in pairwise([*runs(*chosen), len(rows)]):
        groups[tuple(column[start] for column in chosen)].append(rows[start:stop])
    return map(np.concatenate, groups.values())


def _end_off(rows: Integers, count: float, windows: Windows, recipe: Recipe) -> tuple[Integers, Integers]:
    """The last `count` rows, and before them the others that share no sample with those."""
    rest, end = np.split(rows, [max(0, len(rows) - math.ceil(count))])
    if len(end):
        too_close = windows.offset[rest] + recipe.windows.size >= windows.offset[end[0]]
        rest = rest[~(too_close & (windows.grid[rest] == windows.grid[end[0]]))]
    return rest, end


def _expect_every_activity(side: Integers, windows: Windows, recipe: Recipe) -> None:
    if missing := sorted(set(windows.labels) - set(windows.activity[side].tolist())):
        needed_s = 5 * recipe.windows.size / recipe.windows.rate_hz
        raise HarError(
            f'The recordings of "{missing[0]}" are too short to split by time into training, validation '
            f"and test; record at least {needed_s:.0f} s of it without a pause, or lower windows.size."
        )
