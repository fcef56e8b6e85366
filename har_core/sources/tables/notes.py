"""Small tables that are no recordings, but say something about them: labels, participants, the platform."""

import re
from typing import NamedTuple

from har_core.sources import text
from har_core.sources.cells import NUMBER, Dialect
from har_core.sources.source import File
from har_core.sources.tables import names
from har_core.sources.tables.dates import DATE

MAX_BYTES = 16 << 20
_SCALE = r"(?:time|stamp|timestamp|at|in|utc|s|sec|secs|seconds|ms|us|ns|sample|row|index|idx|frame)*"
_ROLES = {
    "start": rf"t?{_SCALE}(?:start|begin|from|onset|anfang|beginn|von|debut|inicio)(?:ed)?{_SCALE}",
    "end": rf"t?{_SCALE}(?:end|stop|to|until|offset|finish|ende|bis|fin)(?:ed)?{_SCALE}",
    "duration": rf"(?:duration|length){_SCALE}",
    "file": r"(?:file|recording)(?:name|path)?|path|datei",
    "platform": "platform",
    "standardisation": "standardi[sz]ation",
}


class Notes(NamedTuple):
    titles: dict[str, str]
    """Role → the column's title."""
    rows: list[dict[str, str]]
    """Role → cell, with the `line`."""


def notes_of(file: File) -> Notes | None:
    """None unless the file is such a table."""
    if file.path.stat().st_size > MAX_BYTES:
        return None
    head = text.without(text.COMMENT, text.head(file.path, file.options.encoding))
    for number, line in list(head.items())[:5]:
        mark = max("\t;,|", key=line.count)
        titles = (split := Dialect(mark if mark in line else " ").split)(line)
        if columns := _columns(titles):
            break
        if len(titles) == 3 and [bool(NUMBER.fullmatch(c) or DATE.fullmatch(c)) for c in titles] == [True, True, False]:
            columns, titles, number = {"start": 0, "end": 1, "activity": 2}, ["start", "end", "label"], number - 1
            break  # as Audacity and ELAN write them
    else:
        return None
    lines = enumerate(text.whole(file.path, file.options.encoding).split("\n"), 1)
    table = {
        at: split(line)
        for at, line in lines
        if at > number and not (text.COMMENT.match(line) or text.BLANK.match(line))
    }
    rows = [
        {role: "".join(cells[at : at + 1]) for role, at in columns.items()} | {"line": str(line)}
        for line, cells in table.items()
        if cells != titles
    ]
    # Prose can hold the same words as a header.
    is_timed = sum(bool(re.search(r"\d", row.get("start", "0"))) for row in rows) > len(rows) / 2
    is_even = sum(abs(len(cells) - len(titles)) < 2 for cells in table.values()) >= len(table) / 2
    return Notes({role: titles[at] for role, at in columns.items()}, rows) if is_timed and is_even else None


def _columns(titles: list[str]) -> dict[str, int]:
    found: dict[str, int] = {}
    for at, title in enumerate(titles):
        roles = [role for role, pattern in _ROLES.items() if re.fullmatch(pattern, names.squashed(title))]
        roles += [role for role in ("activity", "subject") if names.has_role(title, role) and title.lower() != "name"]
        if roles and title != "label.type":  # beside Edge Impulse's "label.label"
            found.setdefault(roles[0], at)
    others = [at for at in range(len(titles)) if at not in found.values() and titles[at] not in ("", names.LINE)]
    if {"start", "end"} <= found.keys() and len(others) == 1:
        found.setdefault("activity", others[0])
    kinds = ({"start", "activity"}, {"file", "activity"}, {"subject"}, {"platform"})
    return found if len(titles) > 1 and any(kind <= found.keys() for kind in kinds) else {}
