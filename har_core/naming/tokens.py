"""Splitting one part of a path, and saying what each piece is as far as it shows by itself."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Literal, NamedTuple

from har_core.sources.paths import WORD, stem
from har_core.sources.words import WORDS

Kind = Literal["word", "number", "code", "idle", "spare", "device", "placement", "side", "vague"]
"""A `code` is letters with a number, such as `s01`. `idle` and `spare` are neither people nor activities."""

_UNITS = re.compile(r"st|nd|rd|th|k?hz|[mn]?s|secs?|mins?|h|k?m|kmh|kph|mph|kg|bpm|x")
_COUNTED = (
    "session",
    "trial",
    "take",
    "rep",
    "part",
    "day",
    "week",
    "batch",
    "test",
    "sensor",
    "imu",
    "group",
    "device",
)
_IDENTIFIER = re.compile(
    r"(?i)[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}|(?:[0-9a-f]{2}[-:_]){5}[0-9a-f]{2}(?![^\W_])"
    r"|\.(?![a-z]+\d+\b)(?=[a-z]*\d)[a-z0-9]{8}(?:\..*)?$"  # as Edge Impulse appends
)


class Token(NamedTuple):
    text: str
    """In lower case."""
    kind: Kind
    level: int
    """0 in the file's name, 1 in its folder's, and so on."""
    start: int
    end: int
    lead: str = ""
    """A code's letters, or the word before any other token in its part."""


@lru_cache(maxsize=1 << 15)
def tokens_of(part: str, level: int) -> tuple[Token, ...]:
    text = _IDENTIFIER.sub(lambda found: " " * len(found[0]), stem(part))
    text = re.sub(r"[A-Za-z0-9]{4,}", lambda found: " " * len(found[0]) if _is_serial(found[0]) else found[0], text)
    tokens = list(_tokens(list(WORD.finditer(text)), text, level))
    is_date = sum(token.kind == "number" for token in tokens) > 2
    return tuple(
        token._replace(kind="idle") if token.kind == "number" and (is_date or _is_stamp(token.text)) else token
        for token in tokens
    )


def _tokens(found: Sequence[re.Match[str]], text: str, level: int) -> Iterator[Token]:
    taken = -1
    for at, match in enumerate(found):
        if at == taken:
            continue
        word, before = match[0].lower(), found[at - 1][0].lower() if at else ""
        after = found[at + 1][0] if at + 1 < len(found) else ""
        gap = text[match.end() : found[at + 1].start()] if after else " "
        if word.isdecimal():
            yield Token(word, "number", level, *match.span(), before)
        elif _is_code(before, word, gap, after):
            taken, end = at + 1, found[at + 1].end()
            yield Token(text[match.start() : end].lower(), "code", level, match.start(), end, word)
        else:
            is_suffix = at and before.isdecimal() and found[at - 1].end() == match.start() and _UNITS.fullmatch(word)
            is_prefix = (word == "i" and after.lower() in WORDS.devices) or (
                word in ("smart", "apple") and after.lower() in WORDS.devices
            )
            counts = len(word) == 1 and word.isascii() and word not in "lr" and _counts_things(before)
            if is_suffix or is_prefix or counts or (word == "s" and text[match.start() - 1] in "'’"):
                kind: Kind = "spare" if counts else "idle"
            else:
                kind = "spare" if word in WORDS.months and _is_month(word, before, gap, after) else _kind_of(word)
            yield Token(word, kind, level, *match.span(), before)


@lru_cache(maxsize=1 << 14)
def _kind_of(word: str) -> Kind:
    if WORDS.sensor.fullmatch(word) or WORDS.filler.fullmatch(word):
        return "idle"
    if word in WORDS.repeats or word == "id" or (word in WORDS.people and len(word) > 1):
        return "spare"
    kinds: dict[Kind, bool] = {
        "device": word in WORDS.devices,
        "placement": word in WORDS.placements,
        "side": word in WORDS.sides,
        "vague": word in WORDS.vague,
    }
    return next((kind for kind, fits in kinds.items() if fits), "word")


def _counts_things(word: str) -> bool:
    """Whether a letter after it, as in `session_a`, is its number."""
    return any(word in words for words in (WORDS.repeats, WORDS.devices, _COUNTED))


def _is_code(before: str, word: str, gap: str, after: str) -> bool:
    if before == "galaxy":
        return False  # an S21 is no subject
    if word in WORDS.people and len(word) > 1 and len(after) == 1 and after.isascii():
        return len(gap) < 3
    if not after.isdecimal() or len(gap) > 2 or (gap and after.startswith("20") and len(after) in (4, 8)):
        return False
    if word == "id":
        return len(after) < 5 and (before in WORDS.people or _kind_of(before) not in ("idle", "spare", "device"))
    if word in WORDS.people or word in WORDS.classes:
        return True
    return not gap and len(word) < 3 and word.isascii() and _kind_of(word) == "word" and word not in WORDS.any


def _is_month(word: str, before: str, gap: str, after: str) -> bool:
    """April and Jan are people too, and to march is an activity."""
    if word in WORDS.names or word == "march":
        return (len(after) in (2, 4) and after.isdecimal() and (not gap or len(after) == 4 or word == "march")) or (
            before.isdecimal() and (after.isdecimal() or word == "march")
        )
    return True


def _is_serial(chunk: str) -> bool:
    changes = len(re.findall(r"\d(?=\D)|\D(?=\d)", chunk))
    if re.fullmatch(r"(?i)[0-9a-f]+", chunk):
        return changes > 2 or (changes > 0 and len(chunk) > 5)
    return changes > 2 and len(chunk) > 5 and not re.fullmatch(r"(?i)(?:[a-z]+\d+)+[a-z]*", chunk)


def _is_stamp(number: str) -> bool:
    return len(number) > 4 or (len(number) == 4 and number.startswith("20"))
