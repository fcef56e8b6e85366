"""Guessing the names of recordings. Doubt gives one person, and is reported."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from har_core.naming.activities import activities_in, choose_activity
from har_core.naming.asides import Path, placement_of
from har_core.naming.collection import Collection, Entry
from har_core.naming.factors import Factor
from har_core.naming.people import Doubt, choose_people, lone_person, spellings
from har_core.sources.source import Names
from har_core.sources.words import WORDS

__all__ = ["Doubt", "Entry", "Guess", "guess"]


class Guess(NamedTuple):
    names: Names
    tokens: dict[str, Path]
    """Role → where the path says it."""


def guess(entries: Sequence[Entry], known: Iterable[str], names: Iterable[str]) -> tuple[list[Guess], list[Doubt]]:
    """`known` and `names` are further words for activities and people, which the user or the files have given."""
    guesses: dict[int, Guess] = {}
    doubts, groups = [], defaultdict(list)
    known, names = WORDS.activities.union(known), WORDS.names.union(names)
    for at, entry in enumerate(entries):
        groups[entry.labels is not None, entry.is_stated].append(at)
    for (is_labelled, _), chosen in groups.items():
        collection = Collection([entries[at] for at in chosen], known, names)
        activity = None if is_labelled else choose_activity(collection)
        people, doubt = choose_people(collection, activity)
        activities: list[Path] = [()] * len(chosen) if is_labelled else activities_in(collection, activity, people)
        guesses |= zip(chosen, _guesses(collection, people, activities), strict=True)
        if doubt:
            doubts.append(doubt._replace(tokens={chosen[at]: own for at, own in doubt.tokens.items()}))
    return [guesses[at] for at in range(len(entries))], doubts


def _guesses(collection: Collection, people: Sequence[Factor], activities: Sequence[Path]) -> Iterator[Guess]:
    clearest = max(range(len(activities)), key=lambda at: collection.has_known(activities[at]))
    lone, tokens = lone_person(collection, clearest, activities[clearest])
    sure = {token.text for token in tokens if collection.is_person(token)}
    spelled = [(factor, spellings(collection, factor)) for factor in people]
    for at, (path, activity, made) in enumerate(zip(collection.paths, activities, _devices(collection), strict=True)):
        found = [(names[factor.values[at]], factor.tokens[at]) for factor, names in spelled if factor.values[at]]
        subject, who = max(
            found or [(lone, tuple(token for token in path if token.text in sure))],
            key=lambda choice: any(map(collection.is_person, choice[1])),
        )
        worn = tuple(token for token in path if token.kind in ("placement", "side"))
        what = "_".join(token.text for token in activity) or None
        names = Names(subject, what, WORDS.devices[made[0].text] if made else None, placement_of(worn))
        yield Guess(names, {"subject": who, "activity": activity, "device": made, "placement": worn})


def _devices(collection: Collection) -> list[Path]:
    """A brand tells devices apart, but alone it says too little to keep recordings from a recipe's device."""
    found = [tuple(token for token in path if token.kind == "device")[-1:] for path in collection.paths]
    varies = len({WORDS.devices[own[0].text] if own else None for own in found}) > 1
    return [own if varies or (own and own[0].text in ("phone", "watch")) else () for own in found]
