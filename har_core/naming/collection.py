"""Paths that are named together."""

from collections.abc import Collection as Words
from collections.abc import Sequence
from typing import NamedTuple

from har_core.naming.asides import Path, settled
from har_core.naming.factors import constants_of, factors_of
from har_core.naming.tokens import Token, tokens_of
from har_core.sources.paths import stem
from har_core.sources.words import WORDS


class Entry(NamedTuple):
    """What naming knows of one file."""

    place: tuple[str, ...]
    depth: int
    labels: frozenset[str] | None
    """The activities in its contents. None if the path has to name one."""
    movement: float | None
    """The logarithm of how much its acceleration varies."""
    is_stated: bool = False
    """Whether a rule says whose it is and of what, so that its path is no evidence about the others."""


class Collection:
    """`known` are the words for activities, and `names` those for people."""

    def __init__(self, entries: Sequence[Entry], known: Words[str], names: Words[str]) -> None:
        self.entries, self.known, self.names = entries, known, names
        self.places = _reach(entries, known)
        self.paths = settled([tuple(token for part in _split(place) for token in part) for place in self.places], known)
        self.constants = constants_of(self.paths)
        self.factors = [factor for factor in factors_of(self.paths, self.constants, known) if any(factor.values)]

    def part(self, at: int, level: int) -> str:
        """The name of a path's file, or of a folder above it. Empty above the top."""
        return stem(self.places[at][-1 - level]) if level < len(self.places[at]) else ""

    def written(self, at: int, tokens: Sequence[Token]) -> str:
        return self.part(at, tokens[0].level)[tokens[0].start : tokens[-1].end]

    def is_constant(self, token: Token) -> bool:
        return token.text in self.constants or all(any(t.text == token.text for t in path) for path in self.paths)

    def is_person(self, token: Token) -> bool:
        if token.kind == "code":
            return token.lead in WORDS.people
        return token.kind == "word" and token.text in self.names

    def has_known(self, tokens: Sequence[Token]) -> bool:
        return any(token.text in self.known for token in tokens)


def _split(place: Sequence[str]) -> list[Path]:
    return [tokens_of(part, len(place) - 1 - at) for at, part in enumerate(place)]


def _reach(entries: Sequence[Entry], known: Words[str]) -> list[tuple[str, ...]]:
    """The parts that count: those that the user named, a file's folder, and the folder above an activity's."""

    def starts_with_activity(place: Sequence[str]) -> bool:
        outer, *inner = ([token.text for token in part if token.kind in ("word", "code")] for part in _split(place))
        words = [word for part in inner for word in part]
        if any(word in known for word in words):
            return False
        return any(word in known for word in outer) or (bool(outer) and not words)

    near = [entry.place[1:][-max(entry.depth, 2) :] for entry in entries]
    tops = [entry.place[: len(entry.place) - len(place) + 1] for entry, place in zip(entries, near, strict=True)]
    enough = set()
    for top, place in zip(tops, near, strict=True):
        if top not in enough and not starts_with_activity(place):
            enough.add(top)
    return [
        place if top in enough else entry.place[1:][-len(place) - 1 :]
        for entry, place, top in zip(entries, near, tops, strict=True)
    ]
