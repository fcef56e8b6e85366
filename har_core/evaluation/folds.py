"""Cross-validation by subject."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from har_core.errors import HarError
from har_core.evaluation.scores import Scores, rounded, score
from har_core.quiet import native_notices_hidden
from har_core.recipes.schema import Recipe
from har_core.training import baselines
from har_core.windows.splits import Split, choose_split, rows_of
from har_core.windows.store import Windows

_FEWEST_PEOPLE = 4


@dataclass(frozen=True)
class Standing:
    """One contender's scores: the mean over folds, their standard deviation, and each fold's."""

    name: str
    accuracy: float
    accuracy_sd: float
    macro_f1: float
    macro_f1_sd: float
    folds: list[dict[str, float]]

    @classmethod
    def of(cls, name: str, folds: Sequence[Scores]) -> "Standing":
        accuracy, f1 = [fold.accuracy for fold in folds], [fold.macro_f1 for fold in folds]
        figures = np.mean(accuracy), np.std(accuracy, ddof=1), np.mean(f1), np.std(f1, ddof=1)
        each = [{"accuracy": fold.accuracy, "macro_f1": fold.macro_f1} for fold in folds]
        return cls(name, rounded(figures[0]), rounded(figures[1]), rounded(figures[2]), rounded(figures[3]), each)


def make_folds(entries: Sequence[tuple[Recipe, Windows]], count: int, all_people: bool) -> list[Split]:
    """The same folds for every entry, over the people they share.

    The recipes' test people stay out unless `all_people`, or too few would remain: a comparison is for choosing,
    and a choice made on them would spoil their score.
    """
    people = set.intersection(*(set(windows.person.tolist()) for _, windows in entries))
    if len(people) < max(count, _FEWEST_PEOPLE):
        raise HarError(
            f"{count} folds by subject need at least {max(count, _FEWEST_PEOPLE)} people in every recipe's data, "
            f"but there are {len(people)}; add people or lower --folds."
        )
    if not all_people:
        splits = [choose_split(windows, recipe) for recipe, windows in entries]
        others = people.difference(*(split.test for split in splits if split.by == "subject"))
        people = others if len(others) >= max(count, _FEWEST_PEOPLE) else people
    ordered, folds = sorted(people), []
    for fold in range(count):
        test = ordered[fold::count]
        rest = [person for person in ordered if person not in test]
        watched = max(1, round(entries[0][0].split.validation_share * len(rest)))
        folds.append(Split("subject", tuple(rest[watched:]), tuple(rest[:watched]), tuple(test)))
    return folds


def score_fold(baseline: str | None, windows: Windows, fold: Split, recipe: Recipe, base: Path | None = None) -> Scores:
    """Fit the named baseline, or else the recipe's network, and score it on the fold's test people."""
    rows = rows_of(fold, windows, recipe)
    if baseline:
        answers = baselines.fit_and_predict(baseline, windows, np.union1d(rows.train, rows.validation), rows.test)
    else:
        with native_notices_hidden():
            from har_core.training import network

        model = network.fit(windows, rows, recipe, lambda epoch: None, base).model
        answers = network.predict(model, windows, rows.test).argmax(axis=1)
    labels = np.array(windows.labels)
    return score(windows.activity[rows.test], labels[answers], windows.person[rows.test], windows.labels)
