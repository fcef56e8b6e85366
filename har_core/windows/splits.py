"""Dividing windows into the train, validation and test sides."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from har_core.recipes.schema import Recipe
from har_core.samples import Integers
from har_core.windows import within
from har_core.windows.people import parse_name, person_hash
from har_core.windows.sides import Acquaintance, Roll, assign
from har_core.windows.store import Windows, among, runs
from har_core.windows.within import Rows as Rows

Side = Literal["train", "validation", "test"]
SIDES: tuple[Side, ...] = ("train", "validation", "test")
Method = Literal["subject", "recording", "time", "random"]

CAVEATS = {
    "recording": "The test is of whole recordings that were left out, so the score holds for a new recording of the "
    "recorded people only, and not for a stranger.",
    "time": "The split is by time, so the score holds for the recorded people only and not for a stranger.",
    "random": "The split is random, so the score is inflated: the model trained on the people it is scored on.",
}
_CUT_IN_TWO = " Of {} the end of a recording was tested instead, which flatters the score; record it more than once."
_ONE_OF_TWO = (
    "The model learned from one person and was tested on one other, so the score shows that it carries over, "
    "but may be far from what the next stranger gets."
)
_NO_STRANGER = " Earlier versions learned from everyone here, so a test on strangers needs a new person or a new name."
_INHERITED = " The base model learned from {} too, perhaps from the very recordings of the test, so it may flatter."


@dataclass(frozen=True)
class Split:
    """Who is on which side, by id. Only a split by subject has nobody on two."""

    by: Method
    train: tuple[str, ...]
    validation: tuple[str, ...]
    """Empty where there is nobody to spare, and the ends of the training recordings serve."""
    test: tuple[str, ...]
    seen: dict[str, int] = field(default_factory=dict)
    """By time or recording: a grid's opening → how many of its first points were trained or validated on."""
    caveat: str | None = None
    """What a score on the test side does not mean."""
    untraced: tuple[str, ...] = ()
    """Of an earlier version: people for whom `seen` cannot be trusted, so that all their windows count as met."""

    @property
    def met(self) -> frozenset[str]:
        return frozenset((*self.train, *self.validation))

    def unseen(self, windows: Windows) -> Integers:
        """The rows of any set of windows that a model with this split has never met."""
        if self.by in ("subject", "random"):
            return np.flatnonzero(~among(windows.person, self.met))
        starts = runs(windows.grid, windows.opening)
        # The first release knew a grid by its name.
        names = zip(windows.opening[starts].tolist(), windows.grid[starts].tolist(), strict=True)
        points = [self.seen.get(opening) or self.seen.get(grid, 0) for opening, grid in names]
        beyond = windows.offset >= np.repeat(points, np.diff(starts, append=len(windows)))
        return np.flatnonzero(beyond & ~among(windows.person, self.untraced))


def choose_split(
    windows: Windows,
    recipe: Recipe,
    earlier: Sequence[Split] = (),
    inherited: Collection[str] = (),
    official: Collection[str] | None = None,
) -> Split:
    """Split as the recipe asks. People keep the sides that they had in `earlier`, which is in order of time.

    `inherited` are the people whom the base model learned from, and `official` the ids of `split.test_subjects`.
    """
    past, roll, splitting = _acquaintance(earlier, inherited), Roll(windows), recipe.split
    everyone, by_recording = tuple(sorted(roll.left)), splitting.by == "subject" and splitting.few_people != "time"
    if splitting.by == "subject":
        if official is None:
            official = {person_hash(*parse_name(name)) for name in splitting.test_subjects}
        validation, test = assign(roll, splitting, past, official)
        split = Split("subject", tuple(sorted(roll.left)), tuple(sorted(validation)), tuple(sorted(test)))
        complete = len(roll.covered(test)) == len(windows.labels)
        if test and validation and (complete or not by_recording):
            return split
        if by_recording and complete:
            return replace(split, caveat=_ONE_OF_TWO if len(everyone) == 2 else None)
    if splitting.by == "random":
        within.at_random(windows, recipe)  # which refuses shares that are too small
        return Split("random", everyone, everyone, everyone, caveat=CAVEATS["random"])
    if by_recording:
        met, cut = within.by_recording(windows, recipe, {opening for split in earlier for opening in split.seen})
        caveat = CAVEATS["recording"] + (_CUT_IN_TWO.format(", ".join(sorted(cut))) if cut else "")
    else:
        met, caveat = np.concatenate(within.by_time(windows, recipe)[:2]), CAVEATS["time"]
    if splitting.by == "subject" and len(everyone) >= len(SIDES) and past.met.issuperset(everyone):
        caveat += _NO_STRANGER
    if known := past.inherited.intersection(everyone):
        caveat += _INHERITED.format("this person" if len(everyone) == 1 else f"{len(known)} of these people")
    seen = _seen(met, windows, recipe)
    return Split("recording" if by_recording else "time", everyone, everyone, everyone, seen, caveat)


def rows_of(split: Split, windows: Windows, recipe: Recipe) -> Rows:
    """Each side's rows."""
    if split.by == "subject":
        rows = Rows(*(np.flatnonzero(among(windows.person, getattr(split, side))) for side in SIDES))
        return rows if split.validation else within.with_validation(rows.train, rows.test, windows, recipe)
    if split.by == "recording":
        points = np.array([split.seen.get(opening, 0) for opening in windows.opening.tolist()])
        rest = np.flatnonzero(windows.offset + recipe.windows.size <= points)
        return within.with_validation(rest, split.unseen(windows), windows, recipe)
    return within.by_time(windows, recipe) if split.by == "time" else within.at_random(windows, recipe)


def _acquaintance(earlier: Sequence[Split], inherited: Collection[str]) -> Acquaintance:
    by_subject = [split for split in earlier if split.by == "subject"]
    last = {person: side for split in by_subject for side in SIDES for person in getattr(split, side)}
    validation, test = (frozenset(person for person in last if last[person] == side) for side in SIDES[1:])
    met = frozenset[str]().union(*(split.met for split in earlier))
    return Acquaintance(met, frozenset(inherited), validation, test, bool(by_subject))


def _seen(rows: Integers, windows: Windows, recipe: Recipe) -> dict[str, int]:
    in_order = rows[np.argsort(windows.offset[rows], kind="stable")]
    ends = windows.offset[in_order] + recipe.windows.size
    return dict(sorted(dict(zip(windows.opening[in_order].tolist(), ends.tolist(), strict=True)).items()))
