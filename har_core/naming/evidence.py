"""How much a factor looks like the activities, and how much like the people."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from enum import IntEnum
from statistics import fmean

from har_core.naming.collection import Collection
from har_core.naming.factors import Factor, crossing
from har_core.naming.tokens import Token
from har_core.sources.paths import words_in
from har_core.sources.words import WORDS

_TRIES = re.compile(r"(?:trial|take|session|rep|day|week|round|attempt|run|batch|part)s?|tries|\d+")
_TRY_CODES = ("d", "e", "n", "w", "x", "no")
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


def is_letter(word: str) -> bool:
    return len(word) == 1 and word.isascii()


def is_people(collection: Collection, factor: Factor) -> bool:
    """By its words alone."""
    named, known = factor.share(collection.names.__contains__), factor.share(collection.known.__contains__)
    if not known and _follows(collection, factor, WORDS.people.__contains__):
        return True
    ordinary = _ordinary_share(collection, factor)
    return named >= 0.25 and named > known and (named > ordinary or named == ordinary < 0.5)


def as_activity(collection: Collection, factor: Factor) -> float:
    """Higher is likelier. Signals decide where words cannot, as one activity moves a sensor alike for everyone."""
    firsts, known = [tokens[0] for _, tokens in factor.held], factor.share(collection.known.__contains__)
    return (
        3 * min(1, 2 * known)
        + factor.share(_DOING.fullmatch)
        + 2 * _follows(collection, factor, WORDS.classes.__contains__)
        + 1.5 * _explains_movement(collection, factor)
        + 2 * len(firsts) / len(factor.values)
        - 1.5 * _ordinary_share(collection, factor)
        - factor.share(is_letter)
        - 0.3 * _all_written(collection, factor, str.istitle)
        - 1.0 * (len(factor.distinct) == len(firsts) > 3 and not known)  # every file has a word of its own
        - 0.5 * min(2, fmean(token.level for token in firsts))
        + 0.001 * fmean(token.start for token in firsts)
    )


def as_people(collection: Collection, factor: Factor, activity: Factor | None) -> Standing:
    pairs = [
        (factor.values[at], name)
        for at, _ in factor.held
        for name in collection.entries[at].labels or [activity.values[at] if activity else ""]
    ]
    crosses = len({name for _, name in pairs}) < 2 or crossing(*zip(*pairs, strict=True)) >= 1 / 3
    if factor.kind == "code":
        standing = _code_as_people(factor.held[0][1][0], crosses)
    elif factor.kind == "number":
        standing = _number_as_people(collection, factor, crosses)
    else:
        standing = _words_as_people(collection, factor, crosses, activity)
    return Standing.DOUBTFUL if standing == Standing.LIKELY and _is_one_persons(collection) else standing


def _is_one_persons(collection: Collection) -> bool:
    """Whether all the paths have a name or a code. The top folder may be `annas_thesis`, so it must be just that."""
    top = len(collection.places[0]) - 1
    return any(
        collection.is_person(token)
        and collection.is_constant(token)
        and (token.level < top or collection.part(0, top).lower() == token.text)
        for token in collection.paths[0]
    )


def _code_as_people(token: Token, crosses: bool) -> Standing:
    if token.lead in WORDS.people:
        return Standing.CODED if len(token.lead) == 1 else Standing.MARKED
    if token.lead in WORDS.classes or not crosses:
        return Standing.NEVER
    return Standing.DOUBTFUL if token.lead in _TRY_CODES else Standing.LIKELY


def _number_as_people(collection: Collection, factor: Factor, crosses: bool) -> Standing:
    at, (token,) = factor.held[0]
    is_whole = all(collection.part(n, own[0].level) == own[0].text for n, own in factor.held)
    if is_whole and _follows(collection, factor, WORDS.people.__contains__):
        return Standing.MARKED
    lead = next((t for t in collection.paths[at] if t.level == token.level and t.text == token.lead), None)
    if not crosses or (lead and lead.kind != "word") or (is_whole and _follows(collection, factor, _TRIES.fullmatch)):
        return Standing.NEVER
    is_code = (
        lead
        and lead.end == token.start
        and len(lead.text) < 4
        and lead.text not in WORDS.any
        and {own[0].lead for _, own in factor.held} == {lead.text}
        and any(other.kind == "word" for other in collection.factors)  # or else it is the activity, and its tries
    )
    return Standing.LIKELY if (is_whole and token.level) or is_code else Standing.DOUBTFUL


def _words_as_people(collection: Collection, factor: Factor, crosses: bool, activity: Factor | None) -> Standing:
    if is_people(collection, factor):
        return Standing.NAMED
    values, ordinary = factor.distinct.keys(), _ordinary_share(collection, factor)
    if ordinary >= 0.5 or factor.share(collection.known.__contains__) or values <= WORDS.months:
        return Standing.NEVER
    is_partial = len(factor.held) < 0.7 * len(factor.values)  # so it takes turns with words that name nobody
    if not crosses or is_partial or ordinary or len(values) < 2 or factor.share(_DOING.fullmatch) >= 0.5:
        return Standing.DOUBTFUL
    at, (first, *_) = factor.held[0]
    doing = activity.tokens[at] if activity else [t for t in collection.paths[at] if t.text in collection.known]
    is_titled = _all_written(collection, factor, str.istitle)
    if all(map(is_letter, values)):
        is_likely = not (values <= {*"xyz"} or values <= {*"mfw"}) and (first.level > 0 or is_titled)
    elif beside := [token for token in doing if token.level == first.level]:
        # Beside an activity's name, an unknown word could be the other half of it.
        is_known = not activity or activity.share(collection.known.__contains__) >= 0.5
        is_set_off = is_titled and collection.written(at, beside).islower()
        is_likely = is_set_off or len(values) > (2 if is_known else 3) or (is_known and first.start < beside[0].start)
    else:
        is_likely = not (activity and doing and doing[0].level > first.level) or len(values) > 2 or is_titled
    return Standing.LIKELY if is_likely else Standing.DOUBTFUL


def _all_written(collection: Collection, factor: Factor, fits: Callable[[str], bool]) -> bool:
    return all(fits(collection.written(at, tokens)) for at, tokens in factor.held)


def _ordinary_share(collection: Collection, factor: Factor) -> float:
    def is_ordinary(word: str) -> object:
        listed = any(word in words for words in (WORDS.ordinary, WORDS.manners, WORDS.sides, WORDS.placements))
        return word not in collection.names and (listed or _DESCRIBING.fullmatch(word))

    return fmean(all(is_ordinary(token.text) for token in tokens) for tokens in factor.distinct.values())


def _follows(collection: Collection, factor: Factor, fits: Callable[[str], object]) -> bool:
    """Whether each value comes right after such a word, in its own part or as the end of the folder above."""
    leads = (own[0].lead or "".join(words_in(collection.part(at, own[0].level + 1))[-1:]) for at, own in factor.held)
    return all(len(lead) > 1 and fits(lead) for lead in leads)


def _explains_movement(collection: Collection, factor: Factor) -> float:
    """From -1 to 1: whether recordings differ more between the factor's values than within them."""
    groups = defaultdict(list)
    for at, _ in factor.held:
        if (movement := collection.entries[at].movement) is not None:
            groups[factor.values[at]].append(movement)
    count = sum(map(len, groups.values()))
    if len(groups) < 2 or count == len(groups):
        return 0
    within = sum(map(_squares, groups.values())) / (count - len(groups))
    between = _squares(list(map(fmean, groups.values()))) / (len(groups) - 1)
    return (between - within) / (between + within + 0.1)


def _squares(values: Sequence[float]) -> float:
    mean = fmean(values)
    return sum((value - mean) ** 2 for value in values)
