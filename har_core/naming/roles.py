"""Guessing the names of a collection's recordings. Doubt gives one person, and is reported."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from har_core.naming.asides import Path, placement_of, settled
from har_core.naming.evidence import Evidence, Standing
from har_core.naming.factors import Factor, constants_of, factors_of
from har_core.naming.tokens import Token, tokens_of
from har_core.sources.activities import VOCABULARY
from har_core.sources.paths import stem, words_in
from har_core.sources.source import NOBODY, Names
from har_core.sources.words import WORDS


class Entry(NamedTuple):
    """What naming knows of one file."""

    place: tuple[str, ...]
    depth: int
    labels: frozenset[str] | None
    """The activities in its contents. None if the path has to name one."""
    movement: float | None
    is_stated: bool = False
    """Whether a rule says whose it is and of what, so that its path is no evidence about the others."""


class Guess(NamedTuple):
    names: Names
    tokens: dict[str, Path]
    """Role → where the path says it."""


class Doubt(NamedTuple):
    """Words that may be people."""

    values: list[str]
    taken: bool
    """Whether they were read as such."""
    tokens: dict[int, Path]
    """Where they stand, by entry."""


def guess(entries: Sequence[Entry], known: Collection[str], names: Collection[str]) -> tuple[list[Guess], list[Doubt]]:
    """`known` and `names` are further words for activities and people, which the user or the files have given."""
    guesses: dict[int, Guess] = {}
    doubts = []
    groups = defaultdict(list)
    for at, entry in enumerate(entries):
        groups[entry.labels is None, entry.is_stated].append(at)
    for chosen in groups.values():
        collection = _Collection([entries[at] for at in chosen], WORDS.activities | {*known}, WORDS.names | {*names})
        guesses |= zip(chosen, collection.guesses(), strict=True)
        doubts += [d._replace(tokens={chosen[at]: own for at, own in d.tokens.items()}) for d in collection.doubts()]
    return [guesses[at] for at in range(len(entries))], doubts


class _Collection:
    def __init__(self, entries: Sequence[Entry], known: Collection[str], names: Collection[str]) -> None:
        self._places, self._known = _reach(entries, known), known
        split = [
            tuple(t for up, part in enumerate(place[::-1]) for t in tokens_of(part, up)[::-1])[::-1]
            for place in self._places
        ]
        self._paths = settled(split, known)
        self._constants = constants_of(self._paths)
        self._evidence = evidence = Evidence(self._places, self._paths, [e.movement for e in entries], known, names)
        factors = factors_of(self._paths, self._constants, known)
        self._labelled = entries[0].labels is not None
        self._activity = None if self._labelled else self._choose_activity(factors)
        self._others = [factor for factor in factors if factor is not self._activity and any(factor.values)]
        done = (
            [entry.labels or () for entry in entries]
            if self._labelled
            else [[v] for v in (self._activity or Factor("word", [], [""] * len(entries))).values]
        )
        is_one = any(self._is_constant(token) and self._is_person(token) for token in self._paths[0])
        self._standings = [evidence.as_people(factor, done, self._activity, is_one) for factor in self._others]
        self._people = _people_among(self._others, self._standings)
        self._halves = [factor for factor in self._others if factor.kind == "word" and self._is_half(factor)]

    def guesses(self) -> Iterator[Guess]:
        activities = [self._activity_in(at) for at in range(len(self._paths))]
        clearest = max(range(len(activities)), key=lambda at: any(t.text in self._known for t in activities[at]))
        lone, people = self._lone_person(clearest, activities[clearest]), dict[str, str]()
        devices = {WORDS.devices[t.text] if t else None for t in map(_device_in, self._paths)}
        spellings = [self._spellings(factor) for factor in self._people]
        for at, (path, activity) in enumerate(zip(self._paths, activities, strict=True)):
            subject, who = lone[0], tuple(token for token in path if token.text in lone[1] and self._is_person(token))
            for factor, people in zip(self._people[::-1], spellings[::-1], strict=True):
                if factor.values[at]:
                    subject, who = people[factor.values[at]], factor.tokens[at]
            worn = tuple(token for token in path if token.kind in ("placement", "side"))
            # A brand tells devices apart. Alone it says too little to keep the recordings from a recipe's device.
            made = (
                (found,)
                if (found := _device_in(path)) and (len(devices) > 1 or found.text in ("phone", "watch"))
                else ()
            )
            what = "_".join(token.text for token in activity) or None
            names = Names(subject, what, WORDS.devices[made[0].text] if made else None, placement_of(worn))
            yield Guess(names, {"subject": who, "activity": activity, "device": made, "placement": worn})

    def doubts(self) -> Iterator[Doubt]:
        """Only the likeliest, as its answer settles the rest."""
        for standing, factor in sorted(
            zip(self._standings, self._others, strict=True), key=lambda pair: (-pair[0], pair[1].kind == "number")
        ):
            taken = any(factor is people for people in self._people)
            is_plain = factor.kind == "code" or (factor.kind == "number" and self._is_above_activity(factor))
            if (taken and standing == Standing.LIKELY and not is_plain) or (
                standing == Standing.DOUBTFUL and not self._people
            ):
                values = sorted(self._spellings(factor).values(), key=lambda value: (len(value), value))
                if len(values) > 1:
                    yield Doubt(values, taken, {at: tokens for at, tokens in enumerate(factor.tokens) if tokens})
                    return

    def _is_half(self, factor: Factor) -> bool:
        share = self._evidence.share
        manners, settings = share(factor, WORDS.manners.__contains__), share(factor, WORDS.ordinary.__contains__)
        if manners or settings:
            return manners > settings
        is_known = not self._activity or self._evidence.known_share(self._activity) >= 0.3
        return not is_known and not share(factor, lambda word: len(word) == 1 and word.isascii())

    def _is_above_activity(self, factor: Factor) -> bool:
        activity = self._activity.tokens if self._activity else [()] * len(self._paths)
        return all(
            own[0].level >= other[0].level for own, other in zip(factor.tokens, activity, strict=True) if own and other
        )

    def _choose_activity(self, factors: Sequence[Factor]) -> Factor | None:
        evidence = self._evidence
        words = [f for f in factors if f.kind == "word" and any(f.values) and not evidence.is_people(f)]
        best = max(words, key=evidence.as_activity, default=None)
        if best and not evidence.known_share(best):
            # With one activity in all the paths, what varies is something else.
            at, tokens = next((at, tokens) for at, tokens in enumerate(best.tokens) if tokens)
            for token in self._paths[at]:
                if token.text in self._known and token.text in self._constants and token.kind == "word":
                    is_alone = words_in(self._places[at][-1 - token.level]) == (token.text,)
                    if token.level <= tokens[0].level or (is_alone and len(words) == 1):
                        return None
        codes = [
            f for f in factors if f.kind == "code" and all(own[0].lead not in WORDS.people for own in f.tokens if own)
        ]
        marked = [f for f in codes if all(own[0].lead in (*WORDS.classes, "a") for own in f.tokens if own)]
        has_own = any(word in self._known for word in self._constants)
        if marked and not has_own and not (best and evidence.as_activity(best) > 3):
            return marked[0]
        return best

    def _activity_in(self, at: int) -> Path:
        if self._labelled:
            return ()
        path, core = self._paths[at], self._activity.tokens[at] if self._activity else ()
        if not self._activity:
            core = self._constant_activity(path)
        elif not core:  # at another depth than the rest
            core = next((f.tokens[at] for f in self._others if any(t.text in self._known for t in f.tokens[at])), ())
        if not core or core[0].kind == "code":
            return core
        varying = {token for factor in self._others if factor.kind == "word" for token in factor.tokens[at]}
        theirs = {token for factor in self._people for token in factor.tokens[at]}
        beside = [
            t
            for t in path
            if (
                t.level == core[0].level and t.kind == "word" and t not in theirs and t.text not in self._evidence.names
            )
            or t in core
        ]
        if all(token.text in WORDS.manners for token in core):  # up and down what?
            core = (*core, *[token for token in beside if token.text in self._constants][-1:])
        is_known = any(token.text in self._known for token in core)
        if is_known:
            core = tuple(
                t for t in core if t.text not in WORDS.ordinary or t.text in WORDS.manners or t.text in self._known
            )
        # A crossing word stays if it is a manner, or if nothing shows that it is not the other half of the name.
        halves = {token for factor in self._halves for token in factor.tokens[at]}
        chosen = [
            t for t in beside if t in core or t in halves or (is_known and t.text in WORDS.manners and t not in varying)
        ]
        if not chosen:
            return ()
        within = (t for t in path if t.level == chosen[0].level and chosen[0].start <= t.start <= chosen[-1].start)
        named = tuple(token for token in within if token in chosen or token.kind == "vague")
        below = tuple(token for token in path if token.level < core[0].level and token.text in WORDS.manners)
        return named + below if "_".join(token.text for token in named + below) in VOCABULARY else named

    def _constant_activity(self, path: Path) -> Path:
        """In the innermost part that has a known one, or else that means anything at all."""
        words = [
            t for t in path if t.kind == "word" and t.text in self._constants and t.text not in self._evidence.names
        ]
        words = [
            t
            for t in words
            if not any(f.kind == "number" and f.tokens[0][:1] and f.tokens[0][0].lead == t.text for f in self._people)
        ]
        known = [token for token in words if token.text in self._known]
        part = [token for token in words if token.level == (known or words)[-1].level]
        about = [at for at, token in enumerate(part) if token.text in self._known or token.text in WORDS.manners]
        return tuple(part[about[0] : about[-1] + 1] if known else part)

    def _lone_person(self, at: int, activity: Path) -> tuple[str, set[str]]:
        """The name, and its words, for paths that tell no people apart: the nearest that all of them have."""
        path, place = self._paths[at], self._places[at]
        level, start = (activity[0].level, activity[0].start) if activity else (-1, 0)
        is_known = any(token.text in self._known for token in activity)
        fixed = [
            token for token in path if token.kind in ("word", "spare", "code", "number") and self._is_constant(token)
        ]
        for token in fixed[::-1]:
            if token.kind == "code" and token.lead in WORDS.people:
                return token.text, {token.text}
        words = [
            token
            for token in fixed
            if token.kind != "number" and token not in activity and token.text not in self._known
        ]
        beside = [token for token in words if token.level == level]
        choices = [
            [
                token
                for token in beside
                if (is_known and token.start < start and token.kind == "word") or self._is_person(token)
            ]
        ]
        for up in (*range(level + 1, len(place)), *range(level - 1, -1, -1)):
            own, part = [token for token in words if token.level == up], place[-1 - up]
            is_shared = up > max(level, 0) and all(part in other for other in self._places)
            if is_shared and not choices[-1] and not any(t.level == up and t.text in self._known for t in path):
                if own or [t.text for t in fixed if t.level == up and t.kind == "number"] == [part]:
                    return stem(part).lower(), {token.text for token in own}
            elif not choices[-1] and (is_known or level < 0 or up > level):
                choices.append([t for t in own if t.kind == "word" and (not up or up < level or self._is_person(t))])
        return "_".join(token.text for token in choices[-1]) or NOBODY, {token.text for token in choices[-1]}

    def _spellings(self, factor: Factor) -> dict[str, str]:
        """Each value as a name: that of its folder if it has one to itself, or else its words."""
        found = defaultdict(set)
        for place, path, value, tokens in zip(self._places, self._paths, factor.values, factor.tokens, strict=True):
            if tokens:
                first, part = tokens[0], stem(place[-1 - tokens[0].level]).lower()
                rest = [
                    t
                    for t in path
                    if t.level == first.level and t not in tokens and t.kind not in ("idle", "spare", "number")
                ]
                name = value if factor.kind == "word" else first.text
                if (
                    factor.kind == "number"
                    and part[: first.start].endswith(first.lead)
                    and first.lead in self._constants
                ):
                    name = first.lead + name
                found[value].add((part if first.level and factor.kind == "word" and not rest else name, name))
        return {value: min(pairs)[len({folder for folder, _ in pairs}) > 1] for value, pairs in found.items()}

    def _is_constant(self, token: Token) -> bool:
        return token.text in self._constants or all(
            any(other.text == token.text for other in path) for path in self._paths
        )

    def _is_person(self, token: Token) -> bool:
        return (
            token.text in self._evidence.names
            if token.kind == "word"
            else token.kind == "code" and token.lead in WORDS.people
        )


def _people_among(factors: Sequence[Factor], standings: Sequence[Standing]) -> list[Factor]:
    """The best first. The others name the paths that lack it."""
    ranked = sorted(zip(standings, factors, strict=True), key=lambda pair: _rank(*pair), reverse=True)
    people = [f for nth, (standing, f) in enumerate(ranked) if standing >= (Standing.CODED if nth else Standing.LIKELY)]

    def is_code_of_best(factor: Factor) -> bool:
        pairs = set(zip(factor.values, people[0].values, strict=True))
        return factor.kind == "code" and len(pairs) == len(set(factor.values)) == len(set(people[0].values))

    return sorted(people, key=lambda factor: not is_code_of_best(factor))


def _rank(standing: Standing, factor: Factor) -> tuple[object, ...]:
    """Among equals, `p1` before `s1`, which may be a session, and then the outer folder."""
    first = next(tokens[0] for tokens in factor.tokens if tokens)
    is_whole = sum(map(bool, factor.values)) > len(factor.values) / 2
    return standing, is_whole, factor.kind == "code" and first.lead != "s", first.level, len(factor.distinct)


def _device_in(path: Path) -> Token | None:
    return next((token for token in path[::-1] if token.kind == "device"), None)


def _reach(entries: Sequence[Entry], known: Collection[str]) -> list[tuple[str, ...]]:
    """The parts that count: those that the user named, a file's folder, and the folder above an activity's."""
    near = [entry.place[1:][-max(entry.depth, 2) :] for entry in entries]
    tops = [entry.place[: len(entry.place) - len(place) + 1] for entry, place in zip(entries, near, strict=True)]
    whole = set()
    for top, place in zip(tops, near, strict=True):
        if top not in whole:
            outer, *inner = (
                [t.text for t in tokens_of(part, len(place) - 1 - at) if t.kind in ("word", "code")]
                for at, part in enumerate(place)
            )
            words = [word for part in inner for word in part]
            if any(word in known for word in words) or not (
                any(word in known for word in outer) or (outer and not words)
            ):
                whole.add(top)
    return [
        place if top in whole else entry.place[1:][-len(place) - 1 :]
        for entry, place, top in zip(entries, near, tops, strict=True)
    ]
