"""har.toml, in which a folder says how its files are to be read."""

import difflib
import re
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from har_core.errors import HarError
from har_core.naming.asides import spelled
from har_core.naming.patterns import Pattern
from har_core.recipes.reading import ReadOptions
from har_core.sources import text
from har_core.sources.activities import activity_of
from har_core.sources.source import Names, Unreadable

FILE = "har.toml"
MAX_BYTES = 4 << 20
_KEYS = ["match", "skip", *ReadOptions.model_fields]
_EXAMPLE = 'a rule is [[files]] and below it match = "{subject}/{activity}"'


@dataclass(frozen=True, eq=False)
class Rule:
    where: str
    """The file and the line."""
    match: str
    pattern: Pattern
    skip: bool
    options: ReadOptions


def names_in(captured: dict[str, str], options: ReadOptions) -> Names:
    """What a pattern's fields caught, spelled as a guess would be."""
    named = {role: spelled(role, words) for role, words in captured.items()}
    if activity := named.get("activity"):
        joined = re.sub(r"[\s-]+", "_", activity)
        named["activity"] = options.labels.get(activity) or activity_of(joined, options.labels)
    return Names(**named)


def rules_in(path: Path, name: str) -> list[Rule]:
    """A mistake is an error, as reading on without a rule would misread in silence."""
    try:
        if path.stat().st_size > MAX_BYTES:
            raise Unreadable(f"is larger than the limit of {MAX_BYTES >> 20} MiB; use patterns")
        source = text.whole(path)
    except (Unreadable, OSError) as error:
        raise HarError(f"{name}: {getattr(error, 'strerror', None) or error}.") from None
    return parse_rules(source, name)


def parse_rules(source: str, name: str) -> list[Rule]:
    source = re.sub(r"(?im)(=[ \t]*)(true|false)(?=[ \t]*(?:#.*)?$)", lambda found: found[1] + found[2].lower(), source)
    source = re.sub(
        r"(?im)^[ \t]*\[\[?[ \t]*files\b", lambda found: found[0].lower(), source.lstrip("\ufeff").rstrip("\x1a\0")
    )
    source = re.sub(r"(?m)^[^\"'\n]*", lambda found: found[0].replace("\xa0", " "), source)  # as pasted from a page
    lines = source.split("\n")
    try:
        stored = _lowered(tomllib.loads(source))
    except (ValueError, RecursionError) as error:
        cause, _, place = str(error).partition(" (at ")
        line = int(found[1]) if (found := re.match(r"line (\d+)", place)) else len(source.rstrip().split("\n"))
        remedy = "write paths with /" if "\\" in lines[line - 1] else f"put text in straight quotes; {_EXAMPLE}"
        raise HarError(f"{name}, line {line}: this is not TOML ({cause[:80]}); {remedy}.") from None
    tables = stored.pop("files", [])
    for key in stored:
        raise HarError(f'{name}, line {_line_of(key, lines)}: "{key}" stands outside any rule; {_EXAMPLE}.')
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise HarError(f"{name}, line {_line_of('files', lines)}: files is no list of rules; {_EXAMPLE}.")
    starts = [at for at, line in enumerate(lines) if re.match(r"""\s*\[\[\s*["']?files["']?\s*\]\]""", line)]
    if len(starts) != len(tables):  # written inline
        starts = [_line_of("files", lines) - 1] * len(tables)
    return [_rule(_lowered(table), name, lines, start) for table, start in zip(tables, starts, strict=True)]


def _rule(table: dict[str, Any], name: str, lines: Sequence[str], start: int) -> Rule:
    def mistake(key: str, cause: str) -> HarError:
        return HarError(f"{name}, line {_line_of(key, lines, start)}: {cause}.")

    for key in table:
        if key not in _KEYS:
            nearest = difflib.get_close_matches(key, _KEYS, n=1, cutoff=0)[0]
            raise mistake(key, f'unknown key "{key}" (did you mean "{nearest}"?); docs/data.md lists the keys')
    match, skip = table.pop("match", None), table.pop("skip", False)
    if not isinstance(match, str):
        raise mistake("files" if match is None else "match", 'the rule needs a pattern in quotes, such as match = "**"')
    if not isinstance(skip, bool):
        raise mistake("skip", f"skip is {skip!r}; write true or false, without quotes")
    try:
        pattern = Pattern(match)
    except ValueError as error:
        raise mistake("match", f"match {error}; correct the pattern") from None
    if isinstance(table.get("sensor"), str):
        table["sensor"] = table["sensor"].lower()
    if isinstance(table.get("columns"), dict):
        table["columns"] = _lowered(table["columns"])
    try:
        options = ReadOptions(**table)
    except ValidationError as error:
        first = error.errors()[0]
        key, reason = str(first["loc"][0]), first["msg"].removeprefix("Value error, ")
        raise mistake(key, f"{key} is {first['input']!r}, but {reason[0].lower()}{reason[1:]}") from None
    return Rule(f"{name}, line {_line_of('match', lines, start)}", match, pattern, skip, options)


def _lowered(table: dict[str, Any]) -> dict[str, Any]:
    return {key.lower(): value for key, value in table.items()}


def _line_of(key: str, lines: Sequence[str], start: int = 0) -> int:
    """The first line from `start` on that gives the key. tomllib keeps no positions."""
    pattern = re.compile(rf"""(?i)(?:^[\s\[]*(?:files\.)?|[{{,]\s*)["']?{re.escape(key)}["']?\s*[=.\]]""")
    return next((at for at in range(start, len(lines)) if pattern.search(lines[at])), start) + 1
