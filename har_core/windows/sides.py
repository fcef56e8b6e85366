"""Giving each person a side, in a time that grows with their number and no faster."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from har_core.recipes.judging import Splitting
from har_core.windows.store import Windows, runs


@dataclass(frozen=True)
class Acquaintance:
    """What earlier models know of today's people, by id."""

    met: frozenset[str] = frozenset()
    """Whom some earlier version learned from."""
    inherited: frozenset[str] = frozenset()
    """Whom the base learned from, and so the candidate too."""
    validation: frozenset[str] = frozenset()
    test: frozenset[str] = frozenset()
    """The sides that people last had."""
    by_subject: bool = False
    """Whether any earlier split was by subject."""


class Roll:
    """The people who are still to be trained on. Nobody leaves it who is the last to do some activity."""

    def __init__(self, windows: Windows) -> None:
        self.does: dict[str, set[str]] = defaultdict(set)
        datasets: dict[str, str] = {}
        starts = runs(windows.person, windows.activity)
        columns = (column[starts].tolist() for column in (windows.person, windows.activity, windows.source))
        for person, activity, source in zip(*columns, strict=True):
            self.does[person].add(activity)
            datasets.setdefault(person, source.partition("/")[0])
        self.left = dict.fromkeys(_spread(datasets))
        self._doers = Counter(activity for does in self.does.values() for activity in does)

    def among(self, people: Collection[str]) -> list[str]:
        return [person for person in self.left if person in people]

    def covered(self, people: Iterable[str]) -> set[str]:
        return set().union(*(self.does[person] for person in people))

    def draw(self, side: list[str], pool: list[str], size: int, to_cover: bool = False) -> None:
        """Fill a side to `size`, or until it has every activity: first whoever adds most of them, then in order."""
        while to_cover or len(side) < size:
            missing = self._doers.keys() - self.covered(side)
            best = max(filter(self._is_spare, pool), key=lambda person: len(self.does[person] & missing), default=None)
            if best is None or not self.does[best] & missing:
                break
            self._move(best, side)
        for person in pool:
            if len(side) < size and self._is_spare(person):
                self._move(person, side)

    def _is_spare(self, person: str) -> bool:
        return person in self.left and all(self._doers[activity] > 1 for activity in self.does[person])

    def _move(self, person: str, side: list[str]) -> None:
        side.append(person)
        del self.left[person]
        self._doers.subtract(self.does[person])


def assign(
    roll: Roll, splitting: Splitting, past: Acquaintance, official: Collection[str]
) -> tuple[list[str], list[str]]:
    """The validation and test sides, either of which may be empty. People keep their sides, and newcomers fill up."""
    everyone = len(roll.left)
    eligible = roll.left.keys() - past.inherited
    strangers = eligible - past.met
    test_size, validation_size = (
        max(1, round(share * everyone)) for share in (splitting.test_share, splitting.validation_share)
    )
    validation: list[str] = []
    test: list[str] = []
    roll.draw(test, roll.among((eligible & {*official}) | (strangers & past.test)), everyone)
    if not eligible & {*official}:
        roll.draw(test, roll.among(strangers), test_size, to_cover=True)
    # Without enough strangers, the candidate is tested on people who are strangers to it alone.
    borrowing = not test and past.by_subject
    roll.draw(test, roll.among(eligible & past.test), everyone if borrowing else 0, to_cover=True)
    if borrowing and not test:
        for pool in (eligible & past.validation, eligible):
            roll.draw(test, roll.among(pool), test_size, to_cover=True)
    roll.draw(validation, roll.among(past.validation), everyone)
    roll.draw(validation, roll.among(strangers), validation_size)
    roll.draw(validation, list(roll.left), 1)
    if not validation and len(test) > 1:
        validation.append(test.pop())
    return validation, test


def _spread(datasets: dict[str, str]) -> list[str]:
    """People in order of id, with the data sets taking turns in proportion to their sizes."""
    sizes, taken, places = Counter(datasets.values()), Counter[str](), {}
    for person, dataset in sorted(datasets.items()):
        places[person] = (taken[dataset] + 0.5) / sizes[dataset]
        taken[dataset] += 1
    return sorted(places, key=places.__getitem__)
