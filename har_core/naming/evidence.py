"""How much a factor looks like the activities, and how much like the people."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from enum import IntEnum
from statistics import fmean

from har_core.naming.asides import Path
from har_core.naming.factors import Factor, crossing
from har_core.naming.tokens import Token
from har_core.sources.paths import stem, words_in
from har_core.sources.words import WORDS

_TRIES = re.compile(r"(?:trial|take|session|rep|day|week|round|attempt|run|batch|part)s?|tries|\d+")
_DOING = re.compile(r"\w{3,}(?:ing|ando|endo)")
_DESCRIBING = re.compile(r"\w{3,}(?:[^aeil]ly|ed|tion|ness|ment|less|ung|lich|ité|ción|mente)")


class Standing(IntEnum):
    """Whether a factor is the people. From `LIKELY` on it is taken to be."""

    NEVER = 0
    DOUBTFUL = 1
    LIKELY = 2
    CODED = 3
    NAMED = 4
    MARKED = 5


@dataclass(frozen=True)
class Evidence:
    places: Sequence[Sequence[str]]
    """The parts of each path."""
    paths: Sequence[Path]
    movement: Sequence[float | None]
    """The logarithm of how much each recording's acceleration varies."""
    known: Collection[str]
    """Words for activities."""
    names: Collection[str]

    def share(self, factor: Factor, fits: Callable[[str], object]) -> float:
        """Of the factor's values, those with such a word."""
        return fmean([any(fits(token.text) for token in tokens) for tokens in factor.distinct.values()] or [0])

    def known_share(self, factor: Factor) -> float:
        return self.share(factor, self.known.__contains__)

    def is_people(self, factor: Factor) -> bool:
        """By its words alone."""
        named = self.share(factor, self.names.__contains__)
        return self._follows(factor, WORDS.people.__contains__) or (
            named >= 0.25
            and named > max(self.known_share(factor), self._ordinary_share(factor) - 0.01 * (len(factor.distinct) > 2))
        )

    def as_activity(self, factor: Factor) -> float:
        """Higher is likelier. Signals decide where words cannot: one activity moves a sensor alike for everyone."""
        held = [tokens for tokens in factor.tokens if tokens]
        known, letters = self.known_share(factor), self.share(factor, lambda word: len(word) == 1 and word.isascii())
        return (
            3 * min(1, 2 * known)
            + self.share(factor, _DOING.fullmatch)
            + 2 * self._follows(factor, WORDS.classes.__contains__)
            + 1.5 * self._explains_movement(factor)
            + 2 * len(held) / len(self.paths)
            - 1.5 * self._ordinary_share(factor)
            - letters
            - 0.3 * all(map(str.istitle, self._as_written(factor)))
            - 1.0 * (len(factor.distinct) == len(held) > 3 and not known)  # every file has a word of its own
            - 0.5 * min(2, fmean(tokens[0].level for tokens in held))
            + 0.001 * fmean(tokens[0].start for tokens in held)
        )

    def as_people(
        self, factor: Factor, activities: Sequence[Collection[str]], activity: Factor | None, is_one: bool
    ) -> Standing:
        """`activities` are each path's. `is_one` says that all the paths have one person's name or code."""
        pairs = [(value, name) for value, own in zip(factor.values, activities, strict=True) if value for name in own]
        crosses = len({name for _, name in pairs}) < 2 or crossing(*zip(*pairs, strict=True)) >= 1 / 3
        at, tokens = next((at, tokens) for at, tokens in enumerate(factor.tokens) if tokens)
        if factor.kind == "code":
            standing = self._code_as_people(tokens[0], crosses)
        elif factor.kind == "number":
            standing = self._number_as_people(factor, at, crosses)
        else:
            standing = self._words_as_people(factor, crosses, activity)
        return min(standing, Standing.DOUBTFUL) if is_one and standing <= Standing.LIKELY else standing

    def _code_as_people(self, token: Token, crosses: bool) -> Standing:
        if token.lead in WORDS.people:
            return Standing.CODED if len(token.lead) == 1 else Standing.MARKED
        if token.lead in WORDS.classes or not crosses:
            return Standing.NEVER
        return Standing.DOUBTFUL if token.lead in ("d", "e", "n", "w", "x", "no") else Standing.LIKELY

    def _number_as_people(self, factor: Factor, at: int, crosses: bool) -> Standing:
        token = factor.tokens[at][0]
        is_whole = all(
            stem(self.places[n][-1 - own[0].level]) == own[0].text for n, own in enumerate(factor.tokens) if own
        )
        if is_whole and self._follows(factor, WORDS.people.__contains__):
            return Standing.MARKED
        lead = next(
            (other for other in self.paths[at] if other.level == token.level and other.text == token.lead), None
        )
        if not crosses or (lead and lead.kind != "word") or (is_whole and self._follows(factor, _TRIES.fullmatch)):
            return Standing.NEVER
        is_code = (
            lead
            and lead.end == token.start
            and len(lead.text) < 4
            and lead.text not in WORDS.any
            and {own[0].lead for own in factor.tokens if own} == {lead.text}
            and len({token.text for path in self.paths for token in path if token.kind == "word"}) > 2
        )
        return Standing.LIKELY if (is_whole and token.level) or is_code else Standing.DOUBTFUL

    def _words_as_people(self, factor: Factor, crosses: bool, activity: Factor | None) -> Standing:
        if self.is_people(factor):
            return Standing.NAMED
        values, ordinary = factor.distinct, self._ordinary_share(factor)
        if ordinary >= 0.5 or self.known_share(factor) or all(value in WORDS.months for value in values):
            return Standing.NEVER
        if not crosses or ordinary or len(values) < 2 or self.share(factor, _DOING.fullmatch) >= 0.5:
            return Standing.DOUBTFUL
        at, tokens = next((at, tokens) for at, tokens in enumerate(factor.tokens) if tokens)
        written = self._as_written(factor)
        if all(len(value) == 1 and value.isascii() for value in values):
            is_code = not values.keys() <= {*"xyz"} and not values.keys() <= {*"mfw"}
            return (
                Standing.LIKELY
                if is_code and (tokens[0].level or all(map(str.isupper, written)))
                else Standing.DOUBTFUL
            )
        beside = [
            token
            for token in (activity.tokens[at] if activity else self.paths[at])
            if token.level == tokens[0].level and (activity or token.text in self.known)
        ]
        if not beside:
            is_under = activity and activity.tokens[at] and activity.tokens[at][0].level > tokens[0].level
            return (
                Standing.DOUBTFUL
                if is_under and len(values) < 3 and not all(map(str.istitle, written))
                else Standing.LIKELY
            )
        # Beside an activity's name, an unknown word could be the other half of it.
        is_styled = all(map(str.istitle, written)) and self._written(at, tuple(beside)).islower()
        is_known = self.known_share(activity) >= 0.5 if activity else True
        is_many = len(values) > (2 if is_known else 3)
        return (
            Standing.LIKELY
            if is_styled or is_many or (is_known and tokens[0].start < beside[0].start)
            else Standing.DOUBTFUL
        )

    def _as_written(self, factor: Factor) -> list[str]:
        return [self._written(at, tokens) for at, tokens in enumerate(factor.tokens) if tokens]

    def _written(self, at: int, tokens: Path) -> str:
        return stem(self.places[at][-1 - tokens[0].level])[tokens[0].start : tokens[-1].end]

    def _ordinary_share(self, factor: Factor) -> float:
        def is_ordinary(word: str) -> object:
            listed = word in WORDS.ordinary or word in WORDS.manners or word in WORDS.sides or word in WORDS.placements
            return word not in self.names and (listed or _DESCRIBING.fullmatch(word))

        return fmean([all(is_ordinary(token.text) for token in tokens) for tokens in factor.distinct.values()] or [0])

    def _follows(self, factor: Factor, fits: Callable[[str], object]) -> bool:
        """Whether each value comes right after such a word, in its own part or as the end of the folder above."""
        for at, tokens in enumerate(factor.tokens):
            if tokens:
                above = (
                    "".join(self.places[at][-2 - tokens[0].level :][:1])
                    if len(self.places[at]) > tokens[0].level + 1
                    else ""
                )
                lead = tokens[0].lead or "".join(words_in(above)[-1:])
                if len(lead) < 2 or not fits(lead):
                    return False
        return not self.known_share(factor) or fits("activity") is True

    def _explains_movement(self, factor: Factor) -> float:
        """From -1 to 1: whether recordings differ more between the factor's values than within them."""
        groups = defaultdict(list)
        for value, movement in zip(factor.values, self.movement, strict=True):
            if value and movement is not None:
                groups[value].append(movement)
        count = sum(map(len, groups.values()))
        if len(groups) < 2 or count == len(groups):
            return 0
        within = sum(_squares(group) for group in groups.values()) / (count - len(groups))
        between = _squares([fmean(group) for group in groups.values()]) / (len(groups) - 1)
        return (between - within) / (between + within + 0.1)


def _squares(values: Sequence[float]) -> float:
    mean = fmean(values)
    return sum((value - mean) ** 2 for value in values)
