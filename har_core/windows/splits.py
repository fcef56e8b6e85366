"""Dividing windows into the train, validation and test sides."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from har_core.errors import HarError
from har_core.recipes.judging import Splitting
from har_core.recipes.schema import Recipe
from har_core.samples import Integers
from har_core.windows.selection import person_hash
from har_core.windows.store import Windows

Side = Literal["train", "validation", "test"]
SIDES: tuple[Side, ...] = ("train", "validation", "test")

CAVEATS = {
    "subject": None,
    "time": "The split is by time, so the score holds for the recorded people only and not for a stranger.",
    "random": "The split is random, so the score is inflated: the model trained on the people it is scored on.",
}


@dataclass(frozen=True)
class Split:
    """What is recorded with a version. Only a split by subject has nobody on two sides."""

    by: Literal["subject", "time", "random"]
    train: tuple[str, ...]
    validation: tuple[str, ...]
    test: tuple[str, ...]
    seen: dict[str, int] = field(default_factory=dict)
    """In a split by time: grid → how many of its first points were trained or validated on."""

    def unseen(self, windows: Windows) -> Integers:
        """The rows of any set of windows that a model with this split has never met."""
        if self.by == "time":
            return np.flatnonzero(windows.offset >= [self.seen.get(grid, 0) for grid in windows.grid])
        return np.flatnonzero(~np.isin(windows.person, [*self.train, *self.validation]))


class Rows(NamedTuple):
    train: Integers
    validation: Integers
    test: Integers


def choose_split(windows: Windows, recipe: Recipe, earlier: Sequence[Split] = ()) -> Split:
    """Split as the recipe asks. People keep the sides that they had in `earlier`, where the last one wins."""
    if recipe.split.by == "subject" and (split := _by_subject(windows, recipe.split, earlier)):
        return split
    everyone = tuple(np.unique(windows.person).tolist())
    if recipe.split.by == "random":
        return Split("random", everyone, everyone, everyone)
    rows = _by_time(windows, recipe)
    met = np.sort(np.concatenate([rows.train, rows.validation]))
    seen = {str(windows.grid[row]): int(windows.offset[row]) + recipe.windows.size for row in met}
    return Split("time", everyone, everyone, everyone, seen)


def rows_of(split: Split, windows: Windows, recipe: Recipe) -> Rows:
    """Each side's rows."""
    if split.by == "subject":
        return Rows(*(np.flatnonzero(np.isin(windows.person, getattr(split, side))) for side in SIDES))
    return _by_time(windows, recipe) if split.by == "time" else _at_random(windows, recipe)


def _by_subject(windows: Windows, splitting: Splitting, earlier: Sequence[Split]) -> Split | None:
    """None when there are too few people for three sides, or for training to meet every activity."""
    everyone: list[str] = np.unique(windows.person).tolist()
    does = {person: set(windows.target[windows.person == person].tolist()) for person in everyone}
    # Reversed, so that someone on several sides of a split by time counts as trained on.
    side_of = {person: side for split in earlier for side in SIDES[::-1] for person in getattr(split, side)}
    official = {person_hash(*name.partition("/")[::2]) for name in splitting.test_subjects} & set(everyone)
    remaining = set(everyone)

    def covered(people: Iterable[str]) -> set[int]:
        return set().union(*(does[person] for person in people))

    def take(side: Side, share: float, fixed: set[str]) -> tuple[str, ...]:
        """Those who were on the side, then newcomers: first who adds most activities, else in order of hash."""
        people = fixed | {person for person in remaining if side_of.get(person) == side}
        remaining.difference_update(people)
        while not fixed:
            spare = [p for p in sorted(remaining) if does[p] <= covered(remaining - {p})]
            waiting = [p for p in spare if p not in side_of] or ([] if people else spare)
            best = max(waiting, key=lambda person: len(does[person] - covered(people)), default=None)
            enough = len(people) >= max(1, round(share * len(everyone)))
            if best is None or (enough and (side != "test" or does[best] <= covered(people))):
                break
            people.add(best)
            remaining.remove(best)
        return tuple(sorted(people))

    test = take("test", splitting.test_share, official)
    validation = take("validation", splitting.validation_share, set())
    if test and validation and covered(remaining) == covered(everyone):
        return Split("subject", tuple(sorted(remaining)), validation, test)
    return None


def _by_time(windows: Windows, recipe: Recipe) -> Rows:
    """For each person and activity: train, a gap, validation, a gap, test."""
    gap = recipe.windows.size // recipe.windows.hop + 1
    sides: list[list[Integers]] = [[], [], []]
    for person in np.unique(windows.person):
        for label in windows.labels:
            rows = np.flatnonzero((windows.person == person) & (windows.activity == label))
            usable = max(0, len(rows) - 2 * gap)
            for side, share in ((2, recipe.split.test_share), (1, recipe.split.validation_share)):
                rows, taken = np.split(rows, [max(0, len(rows) - int(np.ceil(share * usable)))])
                sides[side].append(taken)
                if len(taken):
                    too_close = windows.offset[rows] + recipe.windows.size >= windows.offset[taken[0]]
                    rows = rows[~(too_close & (windows.grid[rows] == windows.grid[taken[0]]))]
            sides[0].append(rows)
    return _complete(Rows(*(np.sort(np.concatenate(side)) for side in sides)), windows, recipe)


def _at_random(windows: Windows, recipe: Recipe) -> Rows:
    from sklearn.model_selection import train_test_split

    split, seed = recipe.split, recipe.training.seed
    rest, test = train_test_split(
        np.arange(len(windows)), test_size=split.test_share, stratify=windows.target, random_state=seed
    )
    train, validation = train_test_split(
        rest,
        test_size=round(split.validation_share * len(windows)),
        stratify=windows.target[rest],
        random_state=seed,
    )
    return Rows(np.sort(train), np.sort(validation), np.sort(test))


def _complete(rows: Rows, windows: Windows, recipe: Recipe) -> Rows:
    for side in rows:
        if missing := sorted(set(windows.labels) - set(windows.activity[side].tolist())):
            needed_s = 5 * recipe.windows.size / recipe.windows.rate_hz
            raise HarError(
                f'The recordings of "{missing[0]}" are too short to split by time into training, validation '
                f"and test; record at least {needed_s:.0f} s of it without a pause, or lower windows.size."
            )
    return rows
