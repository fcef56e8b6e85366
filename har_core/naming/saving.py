"""Writing guesses down as the rules of a har.toml."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from har_core.naming.asides import Path
from har_core.naming.patterns import Pattern, escaped
from har_core.naming.rules import names_in
from har_core.recipes.reading import ReadOptions
from har_core.sources.paths import LETTER, stem
from har_core.sources.questions import Question
from har_core.sources.source import Names

_PREFACE = """\
# How har-pipeline reads this folder. The first rule that matches a file counts, and what no rule says is guessed.
# In a pattern, * is anything within a name, ** any folders, and # anything but letters. A rule may also have
# skip = true, or any key of a recipe's [read].
"""


class Reading(NamedTuple):
    """How one file was read."""

    path: tuple[str, ...]
    """From the top of the folder."""
    names: Names
    """None for what the file's own contents say."""
    tokens: Mapping[str, Path]
    guesses: Mapping[str, Any]
    """Keys of `[read]`. None where one was not guessed, but would bear on the file."""


class _Draft(NamedTuple):
    match: str
    fixed: Names


def rules_text(readings: Sequence[Reading], options: ReadOptions, questions: Sequence[Question]) -> str:
    """Rules that are as general as they can be while they read each of today's files as it was read."""
    left, refused, tables = list(readings), set(), []
    while left:
        for draft in _drafts(left[0]):
            if draft not in refused:
                pattern = Pattern(draft.match)
                if _names_by(pattern, draft, left[0], options) == left[0].names:
                    given = [_names_by(pattern, draft, reading, options) for reading in left]
                    if all(names in (None, reading.names) for names, reading in zip(given, left, strict=True)):
                        break
                    refused.add(draft)
        else:  # two files whose names differ only in letter case
            given = [left[0].names, *[None] * (len(left) - 1)]
        tables.append(_table(draft, [reading for names, reading in zip(given, left, strict=True) if names], options))
        left = [reading for names, reading in zip(given, left, strict=True) if not names]
    if options != ReadOptions():  # for the files that are no tables, and those that only help to read one
        tables.append(_table(_Draft("**", Names()), [], options))
    doubts = "".join(f"#\n# Check: {' '.join(_quoted(question.text)[1:-1].split())}\n" for question in questions)
    return "\n".join([_PREFACE + doubts, *tables])


def pattern_for(path: Sequence[str], tokens: Mapping[str, Path], exact: bool = False) -> str:
    """With a field for each role. All else becomes `*`, or if `exact`, keeps its words."""
    parts = []
    for level, part in zip(range(len(path) - 1, -1, -1), map(stem, path), strict=True):
        spans = sorted(
            (own[0].start, own[-1].end, role)
            for role, own in tokens.items()
            if own and own[0].level == level == own[-1].level
        )
        pieces, done = [], 0
        for start, end, role in spans:
            if start >= done:
                pieces += [_between(part[done:start], bool(done), True, exact), f"{{{role}}}"]
                done = end
        parts.append("".join([*pieces, _between(part[done:], bool(done), False, exact)]) or "*")
    return "/".join(parts)


def patterns_for(path: Sequence[str], tokens: Mapping[str, Path]) -> Iterator[str]:
    """From the most general."""
    for exact in (False, True):
        yield (pattern := pattern_for(path, tokens, exact))
        yield pattern.replace("{subject}", "{subject:word}")


def line_for(match: str, **keys: object) -> str:
    """A rule on one line, for a message."""
    return " and ".join(f"{key} = {_quoted(value)}" for key, value in {"match": match, **keys}.items())


def _between(text: str, after_field: bool, before_field: bool, exact: bool) -> str:
    if not re.search(rf"{LETTER}|\d", text):
        return escaped(text)
    if exact:
        pieces = re.split(rf"(\d(?:(?:(?!{LETTER}).)*\d)?)", text)
        return "".join("#" if at % 2 else escaped(piece) for at, piece in enumerate(pieces))
    start, _, end = re.fullmatch(r"(?s)([\W_]*)(.*?)([\W_]*)", text).groups()  # type: ignore[union-attr]
    is_glued = (after_field and not start) or (before_field and not end)
    return (
        _between(text, after_field, before_field, True)
        if is_glued
        else f"{escaped(start) * after_field}*{escaped(end) * before_field}"
    )


def _drafts(reading: Reading) -> Iterator[_Draft]:
    """From the most general to the file's own path."""
    said = {role: tokens for role, tokens in reading.tokens.items() if getattr(reading.names, role)}
    for fixed in ((), ("placement", "device"), ("subject",), ("activity",), Names._fields):
        free = {role: own for role, own in said.items() if role not in fixed}
        for match in [pattern_for(reading.path, free, exact=True)] if fixed else patterns_for(reading.path, free):
            fields = Pattern(match).roles
            yield _Draft(match, reading.names._replace(**dict.fromkeys(fields)))
    yield _Draft("/".join(map(escaped, reading.path)), reading.names)


def _names_by(pattern: Pattern, draft: _Draft, reading: Reading, options: ReadOptions) -> Names | None:
    captured = pattern.match(reading.path)
    return None if captured is None else draft.fixed.over(names_in(captured, options))


def _table(draft: _Draft, readings: Sequence[Reading], options: ReadOptions) -> str:
    guesses = defaultdict(set)
    for reading in readings:
        for key, value in reading.guesses.items():
            guesses[key].add(value)
    keys = {key: values.pop() for key, values in guesses.items() if len(values) == 1}
    keys = (
        draft.fixed._asdict()
        | keys
        | options.model_dump(exclude_defaults=True, exclude={*Names._fields, "path_pattern"})
    )
    lines = [
        f"{key} = {_quoted(value)}\n" for key, value in {"match": draft.match, **keys}.items() if value is not None
    ]
    count = f"{len(readings):,} file{'s' * (len(readings) > 1)}"
    note = f"{count}, such as {_quoted('/'.join(readings[0].path))[1:-1]}" if readings else "All others"
    return f"# {note}\n[[files]]\n{''.join(lines)}"


def _quoted(value: object) -> str:
    """As TOML."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_quoted(key)} = {_quoted(item)}" for key, item in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
