"""Which factors are the people, what each person is called, and what is left in doubt."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from har_core.naming.asides import Path
from har_core.naming.collection import Collection
from har_core.naming.evidence import Standing, as_people
from har_core.naming.factors import Factor
from har_core.naming.tokens import Token
from har_core.sources.source import NOBODY


class Doubt(NamedTuple):
    """Words that may be people."""

    values: list[str]
    taken: bool
    """Whether they were read as such."""
    tokens: dict[int, Path]
    """Where they stand, by entry."""


def choose_people(collection: Collection, activity: Factor | None) -> tuple[list[Factor], Doubt | None]:
    """The best factor first, and others for the paths that lack it. Only the likeliest doubt is worth a question."""
    judged = [(as_people(collection, f, activity), f) for f in collection.factors if f is not activity]
    judged.sort(key=lambda pair: _rank(*pair), reverse=True)
    people = [f for nth, (standing, f) in enumerate(judged) if standing >= (Standing.CODED if nth else Standing.LIKELY)]
    if people:
        is_unsure = judged[0][0] == Standing.LIKELY and not _is_conventional(people[0], activity)
        unsure = people[:1] * is_unsure
    else:
        unsure = [factor for standing, factor in judged if standing == Standing.DOUBTFUL and len(factor.distinct) > 1]
    doubt = None
    if factor := min(unsure, key=lambda factor: factor.kind == "number", default=None):
        values = sorted(spellings(collection, factor).values(), key=lambda value: (len(value), value))
        doubt = Doubt(values, bool(people), dict(factor.held)) if len(values) > 1 else None
    return sorted(people, key=lambda factor: not _is_code_of(people[0], factor)), doubt


def spellings(collection: Collection, factor: Factor) -> dict[str, str]:
    """Each value as a name: that of its folder if it has one to itself, or else its words."""
    found = defaultdict(set)
    for at, tokens in factor.held:
        first, value, part = tokens[0], factor.values[at], collection.part(at, tokens[0].level).lower()
        name = value if factor.kind == "word" else first.text
        if factor.kind == "number" and first.lead in collection.constants and part[: first.start].endswith(first.lead):
            name = first.lead + name
        beside = (token for token in collection.paths[at] if token.level == first.level and token not in tokens)
        has_folder = (
            first.level and factor.kind == "word" and all(t.kind in ("idle", "spare", "number") for t in beside)
        )
        found[value].add((part if has_folder else name, name))
    return {value: min(pairs)[len({folder for folder, _ in pairs}) > 1] for value, pairs in found.items()}


def lone_person(collection: Collection, at: int, activity: Path) -> tuple[str, Sequence[Token]]:
    """A name and its tokens for the paths that tell no people apart: the nearest that all of them have."""
    path, is_known = collection.paths[at], collection.has_known(activity)
    level, start = (activity[0].level, activity[0].start) if activity else (-1, 0)
    fixed = [t for t in path if t.kind in ("word", "spare", "code", "number") and collection.is_constant(t)]
    if codes := [token for token in fixed if token.kind == "code" and collection.is_person(token)]:
        return codes[-1].text, codes[-1:]
    free = [token for token in fixed if token not in activity and token.text not in collection.known]
    for up in (level, *range(level + 1, len(collection.places[at])), *range(level - 1, -1, -1)):
        own = [token for token in free if token.level == up]
        if up > max(level, 0) and all(collection.places[at][-1 - up] in place for place in collection.places):
            name = collection.part(at, up).lower()
            is_telling = any(token.kind != "number" or token.text == name for token in own)
            if is_telling and not collection.has_known([token for token in path if token.level == up]):
                return name, own
        elif up >= level or is_known:
            is_apart = up < level or level < up == 0
            words = [
                token
                for token in own
                if collection.is_person(token)
                or (token.kind == "word" and (is_apart or (up == level and is_known and token.start < start)))
            ]
            if words:
                return "_".join(token.text for token in words), words
    return NOBODY, ()


def _rank(standing: Standing, factor: Factor) -> tuple[object, ...]:
    """Among equals, `p1` before `s1`, which may be a session, and then the outer folder."""
    first, is_whole = factor.held[0][1][0], len(factor.held) > len(factor.values) / 2
    return standing, is_whole, factor.kind == "code" and first.lead != "s", first.level, len(factor.distinct)


def _is_conventional(factor: Factor, activity: Factor | None) -> bool:
    """Codes, or numbers above the activities. Numbers below them are tries about as often."""
    if factor.kind != "number" or not activity:
        return factor.kind != "word"
    return all(own[0].level >= other.level for at, own in factor.held for other in activity.tokens[at])


def _is_code_of(people: Factor, factor: Factor) -> bool:
    """As in `P01 ann`, where the code is the better name."""
    pairs = set(zip(factor.values, people.values, strict=True))
    return factor.kind == "code" and len(pairs) == len(set(factor.values)) == len(set(people.values))
