"""JSON exports and JSON lines as the tables that they hold, so that they are read like any other table."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from har_core.sources import text
from har_core.sources.source import Unreadable, quietly
from har_core.sources.tables import names

MAX_VALUE_CHARS = 100 << 20
"""Of one line, or one item of the outermost list, which is held whole. The file may be of any size."""
MAX_DEPTH = 32
MAX_TABLES = 1000
MAX_COLUMNS = 1000

_REMARKS = r"(?:[\s\ufeff]|(?://|#|```)[^\n\r]*+)*+"
_BETWEEN = re.compile(rf"{_REMARKS}(?:[,\]\x00]{_REMARKS})*+")
_BREAKS = re.compile(r'[\t\r\n"\ud800-\udfff]')
_TITLES = ("sensors", "columns", "fields", "header", "headers", "channels")
_EXPORT = "export the recording as CSV or JSON lines"

Row = dict[str, Any]


def is_json(start: str) -> bool:
    return bool(re.match(_REMARKS + r'(?:(?:\[\s*)*\{\s*"|\[\s*\[)', start))


class Table:
    """Rows that wait in a scratch file, as the header is known only after the last of them."""

    def __init__(self, body: IO[bytes]) -> None:
        self.rows, self._body, self._started = 0, body, False
        self._columns: dict[str, None] = {names.LINE: None}

    def add(self, row: Row, line: int) -> int:
        """Returns the bytes that it took."""
        self.rows += 1
        if not self._columns.keys() >= row.keys():
            self._columns |= dict.fromkeys(row)
            if len(self._columns) > MAX_COLUMNS:
                raise Unreadable(f"line {line:,}: a list has more keys than the limit of {MAX_COLUMNS:,}; {_EXPORT}")
        row[names.LINE] = line
        cells = ["" if (cell := row.get(column)) is None else str(cell) for column in self._columns]
        if _BREAKS.search("".join(cells)):
            cells = [_BREAKS.sub(" ", cell) for cell in cells]
        return self._body.write(("\t".join(cells)[: text.MAX_LINE_BYTES // 5] + "\n").encode())

    def read(self, size: int) -> bytes:
        """The table as tab-separated text, piece by piece."""
        if self._started:
            return self._body.read(size)
        self._started = True
        self._body.seek(0)
        return ("\t".join(_BREAKS.sub(" ", column) for column in self._columns) + "\n").encode()


def rows_of(path: Path) -> Iterator[tuple[str | None, Row, int]]:
    """Each row with its table's name and its line. The name is None for a line that is no JSON."""
    for value, line in _values(path):
        if isinstance(value, _Broken):
            yield None, {}, line
        else:
            for name, row in _rows(value, "", {}, [], 0):
                yield name, row, line


class _Broken:
    """Stands for a damaged line, or for the end of a list that was cut short."""


def _values(path: Path) -> Iterator[tuple[Any, int]]:
    """The items of the outermost list, or else the values that follow one another."""
    chunks = (chunk.decode().replace("\r\n", "\n").replace("\r", "\n") for chunk in text.as_utf8(path, None, quietly))
    decode, buffer, at, line, found = json.JSONDecoder(strict=False).raw_decode, next(chunks, ""), 0, 1, 0
    if opened := re.match(_REMARKS + r"\[(?=\s*[\[{])", buffer):
        at, line = opened.end(), 1 + opened[0].count("\n")
    while True:
        start = _BETWEEN.match(buffer, at).end()  # type: ignore[union-attr]
        line += buffer.count("\n", at, start)
        try:
            value, at = decode(buffer, start)
            found += 1
        except RecursionError:
            raise _too_deep() from None
        except ValueError as error:
            fault = getattr(error, "pos", start)
            is_whole = buffer.find("\n", fault) >= 0 and "Unterminated" not in str(error)
            if not is_whole and len(buffer) - start > MAX_VALUE_CHARS:
                raise Unreadable(
                    f"line {line:,} starts a JSON value longer than the limit of {MAX_VALUE_CHARS >> 20} MiB; {_EXPORT}"
                ) from None
            if not is_whole and (more := next(chunks, None)) is not None:
                buffer, at = buffer[start:] + more, 0
                continue
            if start == len(buffer):
                return
            # One bad line costs one record, but what follows a fault inside a larger value means nothing.
            following = re.compile(r"\n(?=[ \t]*\{)" if opened else r"\n(?=\{)").search(buffer, start)
            if not found and not following:
                where = line + buffer.count("\n", start, fault)
                raise Unreadable(f"is damaged or cut short at line {where:,} of its JSON; export it again") from None
            value, at = _Broken(), following.start() if following else len(buffer)
        yield value, line
        line += buffer.count("\n", start, at)


def _rows(value: Any, name: str, inherited: Row, titles: list[str], depth: int) -> Iterator[tuple[str, Row]]:
    if depth > MAX_DEPTH:
        raise _too_deep()
    if isinstance(value, list) and any(isinstance(item, dict | list) for item in value):
        for item in value:
            yield from _rows(item, name, inherited, titles, depth + 1)
    elif isinstance(value, list):
        yield name, inherited | dict(zip(titles or _usual_titles(len(value)), value, strict=False))
    elif isinstance(value, dict):
        row: Row = {}
        lists: dict[str, list[Any]] = {}
        _flatten(value, "", row, lists, depth)
        if lists:
            yield from _nested(row, lists, name, inherited, depth)
        else:
            yield _sensor_named(row) or name, inherited | row if inherited else row


def _nested(
    facts: Row, lists: dict[str, list[Any]], name: str, inherited: Row, depth: int
) -> Iterator[tuple[str, Row]]:
    """The tables in an object, which get what it says of person, activity and rate."""
    inherited = inherited | {key: fact for key, fact in facts.items() if names.is_said_of_all(key)}
    name, titles = _sensor_named(facts) or name, []
    for key in [key for key in lists if key.rpartition(".")[2].lower() in _TITLES]:
        if all(isinstance(item, str) or (isinstance(item, dict) and "name" in item) for item in lists[key]):
            titles = [_title(item) for item in lists.pop(key)]
    columns: dict[int, dict[str, list[Any]]] = {}
    for key, items in lists.items():
        if isinstance(items[0], dict | list):
            own = key.rpartition(".")[2]
            yield from _rows(items, name if name and not names.sensor_of(own) else own, inherited, titles, depth + 1)
        else:
            columns.setdefault(len(items), {})[key] = items
    for table in columns.values():
        for cells in zip(*table.values(), strict=True):
            yield (
                name + (f" {len(cells)}" if len(columns) > 1 else ""),
                inherited | dict(zip(table, cells, strict=True)),
            )


def _flatten(value: Row, prefix: str, row: Row, lists: dict[str, list[Any]], depth: int) -> None:
    if depth > MAX_DEPTH:
        raise _too_deep()
    if len(value) > 20 and len({type(item) for item in value.values()}) == 1 and _are_ids(value):
        lists[prefix.rstrip(".")] = list(value.values())  # as pandas and Firebase write a list
        return
    for key, item in value.items():
        if isinstance(item, dict):
            _flatten(item, f"{prefix}{key}.", row, lists, depth + 1)
        elif not isinstance(item, list):
            row[prefix + key] = item
        elif len(item) <= 6 and all(isinstance(number, int | float) for number in item):
            row |= {f"{prefix}{key}.{axis}": number for axis, number in zip("xyz456", item, strict=False)}
        else:
            lists[prefix + key] = item


def _are_ids(value: Row) -> bool:
    return all(key.isdigit() or (len(key) > 15 and isinstance(item, dict)) for key, item in value.items())


def _sensor_named(row: Row) -> str | None:
    """Takes out the key by which an object says which sensor it is from."""
    for key, word in row.items():
        if isinstance(word, str) and names.names_sensor(key, word[:100]):
            return str(row.pop(key))
    return None


def _title(item: str | Row) -> str:
    return item if isinstance(item, str) else f"{item['name']} ({item.get('units') or item.get('unit') or ''})"


def _usual_titles(width: int) -> list[str]:
    axes = {1: [*"xyz"], 2: [f"{sensor}_{axis}" for sensor in ("accel", "rotation") for axis in "xyz"]}
    if width // 3 not in axes or width % 3 == 2:
        return [f"column {at + 1}" for at in range(min(width, 50))]
    return ["time"] * (width % 3) + axes[width // 3]


def _too_deep() -> Unreadable:
    return Unreadable(f"nests its JSON deeper than the limit of {MAX_DEPTH}; {_EXPORT}")
