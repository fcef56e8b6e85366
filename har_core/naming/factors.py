"""Finding the sets of words that vary independently, as people and activities do: most people did most activities."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean
from typing import Literal

from har_core.naming.asides import Path
from har_core.naming.tokens import Token
from har_core.sources.words import WORDS

Word = tuple[int, str]
"""Its level and text."""
Row = tuple[Word, ...]
Cut = dict[Row, Row]
"""Some of each row's words."""


@dataclass(frozen=True, eq=False)
class Factor:
    kind: Literal["word", "code", "number"]
    tokens: list[Path]
    """Of each path. Empty where a path lacks this factor."""
    values: list[str]

    @cached_property
    def held(self) -> list[tuple[int, Path]]:
        """The paths that have it, by number, with their tokens."""
        return [(at, tokens) for at, tokens in enumerate(self.tokens) if tokens]

    @cached_property
    def distinct(self) -> dict[str, Path]:
        """Each value, with its tokens in one of the paths."""
        return {self.values[at]: tokens for at, tokens in self.held}

    def share(self, fits: Callable[[str], object]) -> float:
        """Of the values, those with such a word."""
        return fmean(any(fits(token.text) for token in tokens) for tokens in self.distinct.values())


def constants_of(paths: Sequence[Path]) -> set[str]:
    """The words that tell nothing apart. One stray file among many does not change that."""
    rows = {frozenset(token.text for token in path if token.kind == "word") for path in paths} - {frozenset()}
    counts = Counter(word for row in rows for word in row)
    return {
        word
        for word, count in counts.items()
        if count == len(rows) or (count >= 0.9 * len(rows) and word not in WORDS.names)
    }


def factors_of(paths: Sequence[Path], constants: Collection[str], known: Collection[str]) -> list[Factor]:
    """Those with two values or more, counting absence as one."""
    words = [_varying(path, constants) for path in paths]
    rows = [tuple((token.level, token.text) for token in own) for own in words]
    found = []
    for cut in _peeled(set(rows) - {()}, known, is_first=True):
        for piece in _by_level(cut):
            tokens = [
                tuple(t for t in own if (t.level, t.text) in piece.get(row, ()))
                for own, row in zip(words, rows, strict=True)
            ]
            found.append(Factor("word", tokens, ["_".join(token.text for token in own) for own in tokens]))
    return [*found, *(factor for factor in _numbered(paths) if len(set(factor.values)) > 1)]


def crossing(one: Sequence[object], other: Sequence[object]) -> float:
    """The share of the pairs of values in which each of the two also goes with something else."""
    pairs = set(zip(one, other, strict=True))
    left, right = (Counter(pair[side] for pair in pairs) for side in (0, 1))
    return sum(left[a] > 1 and right[b] > 1 for a, b in pairs) / max(len(pairs), 1)


def _varying(path: Path, constants: Collection[str]) -> Path:
    """A word that repeats a folder's counts once."""
    words = [token for token in path if token.kind == "word" and token.text not in constants]
    has_manner = any(token.level == 0 and token.text in WORDS.manners for token in words)
    once = {token.text: token for token in (words if has_manner else words[::-1])}
    return tuple(token for token in words if once[token.text] is token)


def _peeled(rows: set[Row], known: Collection[str], is_first: bool = False) -> list[Cut]:
    """Split the rows in the two halves that cross best, and those again."""
    if not rows:
        return []
    cuts = [{row: pick(row) for row in rows} for pick in _picks(rows, known)] if max(map(len, rows)) > 1 else []
    best = max(cuts, key=_quality, default=None)
    if best is None or not _quality(best):
        best = next((cut for cut in cuts if is_first and _speaks_for_itself(cut, known)), None)
    if best is None:
        return [{row: row for row in rows}]
    return [
        {row: inner.get(half[row], ()) for row in rows}
        for half in (best, {row: _less(row, best[row]) for row in rows})
        for inner in _peeled(set(half.values()), known)
    ]


def _picks(rows: set[Row], known: Collection[str]) -> Iterator[Callable[[Row], Row]]:
    """Ways to take the same thing from every row: by level, by position, by meaning, and by never meeting."""

    def at_level(nth: int) -> Callable[[Row], Row]:
        def pick(row: Row) -> Row:
            levels = list(dict.fromkeys(level for level, _ in row))
            return tuple(word for word in row if -len(levels) <= nth < len(levels) and word[0] == levels[nth])

        return pick

    def among(texts: Collection[str]) -> Callable[[Row], Row]:
        return lambda row: tuple(word for word in row if word[1] in texts)

    yield from map(at_level, (0, -1, 1, -2))
    yield among({*known, *WORDS.manners})
    yield among(WORDS.names)
    for span in (slice(1), slice(-1, None), slice(2), slice(-2, None), slice(1, 2), slice(-2, -1)):
        yield lambda row, span=span: row[span]  # type: ignore[misc]
    holders = defaultdict(set)
    for row in rows:
        for _, text in row:
            holders[text].add(row)
    chosen, covered = set(), set[Row]()
    for text in sorted(holders, key=lambda text: (-len(holders[text]), text)):
        if covered.isdisjoint(holders[text]):
            chosen.add(text)
            covered |= holders[text]
    yield among(chosen)


def _quality(cut: Cut) -> float:
    """How much shorter two lists are than the list of their pairs. 0 if the halves do not cross."""
    one, other = _halves(cut)
    if len(set(one)) < 2 or len(set(other)) < 2 or (crossed := crossing(one, other)) < 0.5:
        return 0
    return crossed * len(one) / (len(set(one)) + len(set(other))) * (1 if all(one) and all(other) else 0.9)


def _speaks_for_itself(cut: Cut, known: Collection[str]) -> bool:
    """With too few files to cross, given names in files' names, or known activities, still make a half."""
    one, other = _halves(cut)
    are_names = all(half and half[0][1] in WORDS.names and not half[0][0] for half in cut.values())
    are_known = all(word in known for half in one for word in half) and crossing(one, other) > 0
    return all(one) and all(other) and (are_names or are_known)


def _halves(cut: Cut) -> tuple[Sequence[tuple[str, ...]], Sequence[tuple[str, ...]]]:
    one, other = zip(*{(_texts(half), _texts(_less(row, half))) for row, half in cut.items()}, strict=True)
    return one, other


def _by_level(cut: Cut) -> list[Cut]:
    """What is nested, such as people within groups, as a factor for each level from the innermost."""
    levels = {half: sorted({level for level, _ in half}) for half in cut.values()}
    return [
        {row: tuple(word for word in half if word[0] in levels[half][nth : nth + 1]) for row, half in cut.items()}
        for nth in range(max(map(len, levels.values())))
    ]


def _numbered(paths: Sequence[Path]) -> Iterator[Factor]:
    """Codes by their letters, and bare numbers by their place."""
    leads = Counter(lead for path in paths for lead in {token.lead for token in path if token.kind == "code"})
    slots: dict[tuple[object, ...], dict[int, Token]] = defaultdict(dict)
    for at, path in enumerate(paths):
        seen = Counter[int]()
        for token in path:
            if token.kind == "code":
                is_own = (
                    token.lead in WORDS.people or token.lead in WORDS.classes or leads[token.lead] >= 0.9 * len(paths)
                )
                slots["code", token.lead if is_own else ""][at] = token
            elif token.kind == "number":
                slots["number", token.level, seen[token.level]][at] = token
                seen[token.level] += 1
    for (kind, *_), found in slots.items():
        tokens: list[Path] = [(found[at],) if at in found else () for at in range(len(paths))]
        yield Factor("code" if kind == "code" else "number", tokens, [(own and _plain(own[0])) or "" for own in tokens])


def _plain(token: Token) -> str:
    """`user_01` and `User1` are one person."""
    lead = token.lead if token.kind == "code" else ""
    return lead + (token.text[len(lead) :].strip(" _-.#([").lstrip("0") or "0")


def _less(row: Row, half: Row) -> Row:
    return tuple(word for word in row if word not in half)


def _texts(row: Row) -> tuple[str, ...]:
    return tuple(text for _, text in row)
