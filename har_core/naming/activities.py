"""Which factor is the activities, and which words make up each one's name."""

from collections.abc import Sequence

from har_core.naming import evidence
from har_core.naming.asides import Path
from har_core.naming.collection import Collection
from har_core.naming.factors import Factor
from har_core.sources.activities import VOCABULARY
from har_core.sources.paths import words_in
from har_core.sources.words import WORDS


def choose_activity(collection: Collection) -> Factor | None:
    """None if all the paths have one activity, or none."""
    words = [f for f in collection.factors if f.kind == "word" and not evidence.is_people(collection, f)]
    best = max(words, key=lambda factor: evidence.as_activity(collection, factor), default=None)
    if best and not best.share(collection.known.__contains__) and _has_one_activity(collection, best, len(words) == 1):
        return None
    if any(word in collection.known for word in collection.constants):
        return best
    codes = (factor for factor in collection.factors if factor.kind == "code")
    marked = next((f for f in codes if all(own[0].lead in (*WORDS.classes, "a") for _, own in f.held)), None)
    return best if not marked or (best and evidence.as_activity(collection, best) > 3) else marked


def activities_in(collection: Collection, activity: Factor | None, people: Sequence[Factor]) -> list[Path]:
    """The tokens of each path's activity."""
    others = [factor for factor in collection.factors if factor is not activity and factor.kind == "word"]
    is_known = not activity or activity.share(collection.known.__contains__) >= 0.3
    halves = [factor for factor in others if _is_half(factor, is_known)]
    markers = {own[0].lead for factor in people if factor.kind == "number" for _, own in factor.held}
    found = []
    for at, path in enumerate(collection.paths):
        if activity:  # which may lie at another depth in this path than in the rest
            core = activity.tokens[at] or next((f.tokens[at] for f in others if collection.has_known(f.tokens[at])), ())
        else:
            core = _constant_activity(collection, tuple(token for token in path if token.text not in markers))
        theirs, varying, joining = (tuple(t for f in some for t in f.tokens[at]) for some in (people, others, halves))
        free = tuple(token for token in path if token in core or not (token in theirs or collection.is_person(token)))
        found.append(_whole_name(collection, free, core, varying, joining) if core and core[0].kind != "code" else core)
    return found


def _has_one_activity(collection: Collection, varying: Factor, is_alone: bool) -> bool:
    """Whether a known activity is in every path, so that what varies is something else."""
    at, tokens = varying.held[0]
    return any(
        token.level <= tokens[0].level or (is_alone and words_in(collection.part(at, token.level)) == (token.text,))
        for token in collection.paths[at]
        if token.kind == "word" and token.text in collection.known and token.text in collection.constants
    )


def _is_half(factor: Factor, beside_known: bool) -> bool:
    """A crossing word stays in the name if it is a manner, or if nothing shows that it is no half of that name."""
    manners, settings = factor.share(WORDS.manners.__contains__), factor.share(WORDS.ordinary.__contains__)
    return manners > settings or not (beside_known or settings >= 0.5 or factor.share(evidence.is_letter))


def _constant_activity(collection: Collection, path: Path) -> Path:
    """In the innermost part that has a known one, or else that means anything at all."""
    words = [t for t in path if t.kind == "word" and t.text in collection.constants and not collection.is_person(t)]
    known = [token for token in words if token.text in collection.known]
    part = [token for token in words if token.level == (known or words)[-1].level]
    about = [at for at, token in enumerate(part) if token in known or token.text in WORDS.manners]
    return tuple(part[about[0] : about[-1] + 1] if known else part)


def _whole_name(collection: Collection, path: Path, core: Path, varying: Path, joining: Path) -> Path:
    part = [token for token in path if token.level == core[0].level and token.kind in ("word", "vague")]
    chosen = {*core, *joining}
    if all(token.text in WORDS.manners for token in core):  # up and down what?
        chosen.update([token for token in part if token.text in collection.constants][-1:])
    if collection.has_known(list(chosen - {*joining})):
        chosen -= {token for token in core if token.text in WORDS.ordinary and token.text not in collection.known}
        chosen |= {token for token in part if token.text in WORDS.manners and token not in varying}
    if not (ends := [at for at, token in enumerate(part) if token in chosen]):
        return ()
    name = tuple(token for token in part[ends[0] : ends[-1] + 1] if token in chosen or token.kind == "vague")
    longer = (*name, *(token for token in path if token.level < core[0].level and token.text in WORDS.manners))
    return longer if "_".join(token.text for token in longer) in VOCABULARY else name  # as in stairs/up.csv
