"""Settling the words that may be an aside, as in `walking_left_wrist`, or part of a name, as in `turn_left`."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from itertools import groupby

from har_core.naming.tokens import Token, tokens_of
from har_core.sources.words import WORDS

Path = tuple[Token, ...]
MOST = 0.6

_SOFT = ("device", "placement", "side", "vague")


def settled(paths: Sequence[Path], known: Collection[str]) -> list[Path]:
    """The paths, in which only true asides keep a kind of `_SOFT`. `known` are the words known to be activities."""
    parts = {path: [tuple(part) for _, part in groupby(path, lambda token: token.level)] for path in set(paths)}
    distinct = {part for own in parts.values() for part in own}
    words = {part: tuple(token.text for token in part if token.kind == "word") for part in distinct}
    bare = {words[part] for part in distinct if not any(t.kind in _SOFT or t.text in WORDS.repeats for t in part)}
    company = defaultdict(set)
    for part in distinct:
        for token in part:
            company[token.text].add(words[part])
    common = {kind for kind in _SOFT if sum(any(t.kind == kind for t in path) for path in parts) >= MOST * len(parts)}
    everywhere = set.intersection(*({token.text for token in path} for path in parts))
    repeated = sum(any(token.text in WORDS.repeats for token in path) for path in parts) >= MOST * len(parts)
    is_split = any(word.startswith(("test", "val")) for word in company)
    letters = {word for word in company if len(word) == 1 and word in "abcdefhjkmnoq"}
    named_months = WORDS.months & company.keys()
    months = bool(named_months - WORDS.names) and named_months != {"march"}
    runs = sum(any(token.lead == "run" and token.kind == "number" for token in path) for path in parts)
    counts_runs = runs >= MOST * len(parts) and len(set(words.values()) - {(), ("run",)}) > 1

    def is_aside(token: Token, part: Path) -> bool:
        rest = words[part]
        if token.text == "train" and is_split:
            return True
        is_loose = token.kind == "side" and all(other.kind != "placement" for other in part)
        if is_loose and (token.text in everywhere or token.lead in WORDS.steered):
            return False
        if not rest:
            return (
                token.kind in ("device", "placement")
                or token.kind in common
                or (token.level > 0 and token.kind == "side" and is_worn)
            )
        if token.kind != "side" and any(word in known or word in WORDS.names for word in rest):
            return True
        is_spread = token.kind in common and (token.text in everywhere or len(company[token.text]) > 1)
        return is_spread or (token.kind in ("device", "placement") and rest in bare)

    def is_half(token: Token, rest: tuple[str, ...], part: Path) -> bool:
        is_numbered = any(other.start == token.end and other.kind == "number" for other in part)
        return (
            bool(rest) and rest not in bare and not is_numbered and not (rest[-1] in known or rest[-1] in WORDS.names)
        )

    def kind_of(token: Token, part: Path) -> Token:
        if len(token.text) == 1 and token.kind in ("idle", "side") and len(letters) > 1 and not token.lead.isdecimal():
            return token._replace(kind="word")  # A, B and so on to G
        if token.kind == "word" and ((months and token.text in WORDS.months) or (counts_runs and _counts(token, part))):
            return token._replace(kind="spare")
        if token.kind == "spare" and token.text in WORDS.repeats and not repeated and is_half(token, words[part], part):
            return token._replace(kind="word")  # as in cut_bread
        if token.kind not in _SOFT or is_aside(token, part):
            return token
        beside = token.kind == "side" and any(other.kind == "placement" and is_aside(other, part) for other in part)
        return token if beside else token._replace(kind="word")

    is_worn = "placement" in common
    done = {part: tuple(kind_of(token, part) for token in part) for part in distinct}
    return [tuple(token for part in parts[path] for token in done[part]) for path in paths]


def _counts(token: Token, part: Path) -> bool:
    """As in `walking_run2`."""
    return token.text == "run" and any(0 <= other.start - token.end < 2 and other.kind == "number" for other in part)


def placement_of(tokens: Iterable[Token]) -> str | None:
    """Such as `left_thigh`, whatever the order and the language of its words."""
    tokens = list(tokens)
    sides = [WORDS.sides[token.text] for token in tokens if token.kind == "side"]
    places = [WORDS.placements[token.text] for token in tokens if token.kind == "placement"]
    return "_".join(dict.fromkeys([*sides, *places])) or None


def spelled(role: str, text: str) -> str:
    """A device or placement as a guess would spell it, if all its words are known."""
    tokens = [token for token in tokens_of(text, 0) if token.kind != "idle"]
    if role == "device" and len(tokens) == 1:
        return WORDS.devices.get(tokens[0].text, text)
    is_known = role == "placement" and all(token.kind in ("side", "placement") for token in tokens)
    return (is_known and placement_of(tokens)) or text
