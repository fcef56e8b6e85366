"""Patterns of paths, such as `phone/{subject}/{activity}_*`."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from har_core.labels import folded
from har_core.sources.paths import EXTENSIONS, stem
from har_core.sources.source import Names

_PIECE = re.compile(r"\{[^{}/]*\}|\*+|\[[*#{}?]\]|.", re.DOTALL)


class Pattern:
    """Matches a whole path, in any letter case, with or without extensions. Each field takes as little as it can.

    `*` is anything within a part, `**` any parts, `#` anything but letters, `?` one character, and `[#]` a plain #.
    A field such as `{subject:word}` takes one word only.
    """

    def __init__(self, text: str) -> None:
        parts = [
            part for part in unicodedata.normalize("NFKC", text).replace("\\", "/").split("/") if part not in ("", ".")
        ]
        parts += ["**"] * text.endswith(("/", "\\"))
        self._parts = [None if part == "**" else _pieces(part) for part in parts]
        self.roles = [_role(piece) for part in self._parts for piece in part or () if piece[0] == "{" != piece]
        if not parts:
            raise ValueError("is empty")
        if unknown := [role for role in self.roles if role not in Names._fields]:
            raise ValueError(
                f"has {{{unknown[0]}}}, which is none of {', '.join(f'{{{role}}}' for role in Names._fields)}"
            )
        if any(piece in "{}" for part in self._parts for piece in part or ()):
            raise ValueError("has a brace without its partner")

    def match(self, path: Sequence[str]) -> dict[str, str] | None:
        """Role → text, or None if the path is another."""
        # Tables of what matches so far keep this quick, where a regular expression could backtrack for ever.
        reached: dict[int, dict[str, str]] = {0: {}}
        for pieces in self._parts:
            if pieces is None:
                first = min(reached)
                reached = dict.fromkeys(range(first, len(path) + 1), reached[first])
            else:
                found = (
                    (at + 1, named, _match_part(pieces, path[at])) for at, named in reached.items() if at < len(path)
                )
                reached = {at: dict(more) | named for at, named, more in found if more is not None}
            if not reached:
                return None
        return reached.get(len(path))


def escaped(text: str) -> str:
    return re.sub(r"[*#{}?]", r"[\g<0>]", text).replace("\\", "?")


def _role(field: str) -> str:
    return field[1:-1].removesuffix(":word")


def _pieces(part: str) -> tuple[str, ...]:
    pieces = (piece.lower() for piece in _PIECE.findall(part))
    return tuple("*" if piece[0] == "*" else piece.replace(" ", "") if piece[0] == "{" else piece for piece in pieces)


@lru_cache(maxsize=1 << 14)
def _match_part(pieces: tuple[str, ...], name: str) -> tuple[tuple[str, str], ...] | None:
    whole = unicodedata.normalize("NFKC", name)
    says_extension = EXTENSIONS.search("".join(pieces)) or pieces[-2:] == (".", "*")
    for text in dict.fromkeys([whole] if says_extension else [stem(name), whole]):
        if (found := _match_text(pieces, text.lower())) is not None:
            return found
    return None


def _match_text(pieces: Sequence[str], text: str) -> tuple[tuple[str, str], ...] | None:
    reached: dict[int, tuple[tuple[str, str], ...]] = {0: ()}
    for piece in pieces:
        ahead: dict[int, tuple[tuple[str, str], ...]] = {}
        for at, named in sorted(reached.items()):
            if piece == "*":
                ends: Sequence[int] = range(at, len(text) + 1)
            elif piece == "#":
                ends = range(at + 1, next((n for n in range(at, len(text)) if text[n].isalpha()), len(text)) + 1)
            elif piece[0] == "{":
                is_word = piece.endswith(":word}")
                ends = range(
                    at + 1, next((n for n in range(at, len(text)) if is_word and text[n] in " _-."), len(text)) + 1
                )
            else:
                plain = piece[1] if len(piece) == 3 and piece[0] == "[" else piece
                ends = [at + len(plain)] * (text.startswith(plain, at) or (piece == "?" and at < len(text)))
            for end in ends:
                if end not in ahead:
                    ahead[end] = (*named, (_role(piece), folded(text[at:end]))) if piece[0] == "{" else named
        if not (reached := ahead):
            return None
    return reached.get(len(text))
