"""From lines to cells, and from cells to numbers, in any spreadsheet's dialect."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, repeat

import numpy as np
import polars as pl
from numpy.typing import NDArray

NUMBER = re.compile(r"[-+−]?(?:\d[\d.,]*|[.,]\d+)(?:[eE][-+−]?\d+)?")
_THREE_DIGITS = re.compile(r"\d\D*\d\D*\d")
_DELIMITERS = ("\t", ";", "|", ",", " ")
PADDING = " \t\"'\u00a0\u202f\ufeff\u200b\0"


@dataclass(frozen=True)
class Dialect:
    delimiter: str = ","
    """A space stands for any run of white space."""
    decimal_comma: bool = False

    @classmethod
    def of(cls, lines: Sequence[str]) -> "Dialect":
        """The dialect under which the last lines, which are past any title, hold the most numbers."""
        last = lines[-20:]
        # Cutting "1,5;2,5" at commas also gives numbers, so a rarer delimiter wins if it works at all.
        enough, found = 2.5 * sum(map(bool, map(_THREE_DIGITS.search, last))), {}
        for mark in [mark for mark in _DELIMITERS if mark == " " or mark in "".join(last)]:
            cells = (cell.rstrip(",;") for cell in chain.from_iterable(map(cls(mark).split, last)))
            found[mark] = list(filter(NUMBER.fullmatch, cells))
            if len(found[mark]) >= enough > 0:
                break
        is_one_column = list(found) == [" "] and all(len(line.split()) < 2 for line in last)
        if is_one_column or not any(found.values()):  # only a header can tell
            return cls(max(_DELIMITERS[:-1], key="".join(lines).count))
        enough = min(enough, max(map(len, found.values())))
        delimiter, numbers = next((mark, cells) for mark, cells in found.items() if len(cells) >= enough)
        marks = Counter(map(_decimal_mark, numbers if "," in "".join(numbers) else ()))
        return cls(delimiter, marks[","] > marks["."])

    def split(self, line: str) -> list[str]:
        """One line's cells, without quotes and padding."""
        if '"' in line:
            return [cell[:-1].strip(PADDING) for cell in re.findall(self._cell, line + self.delimiter)]
        return list(map(str.strip, line.split(self.delimiter.strip(" ") or None), repeat(PADDING)))

    def plain(self, cells: pl.Series) -> pl.Series:
        """Numbers respelled with a decimal point, an ASCII minus and no thousands separators."""
        cells = cells.str.strip_chars(PADDING)
        if not cells.str.contains(r"[^-+\d.eE]" if not self.decimal_comma else r"[^-+\deE]").any():
            return cells
        group = r"[.'’\s]" if self.decimal_comma else r"[,'’\s]"
        cell = pl.first().str.replace_all("−", "-", literal=True)
        grouped = cell.str.contains(rf"^[-+]?[1-9]\d{{0,2}}(?:{group}\d{{3}})+(?:[.,]\d*)?$")
        cell = pl.when(grouped).then(cell.str.replace_all(group, "")).otherwise(cell)
        return cells.to_frame().select(cell.str.replace(",", ".") if self.decimal_comma else cell).to_series()

    def numbers(self, cells: Sequence[str]) -> NDArray[np.float64]:
        """NaN where a cell is no number."""
        texts = pl.Series("", cells, pl.String)
        numbers = texts.cast(pl.Float64, strict=False)
        if self.decimal_comma or (numbers.has_nulls() and numbers.null_count() > cells.count("")):
            numbers = self.plain(texts).cast(pl.Float64, strict=False)
        return numbers.to_numpy()

    @property
    def _cell(self) -> str:
        """A regular expression for a cell and the delimiter after it."""
        if self.delimiter == " ":
            return r'(?:"[^"]*"|\S+)\s'
        mark = "\\|" if self.delimiter == "|" else self.delimiter
        return rf'(?: *"(?:[^"]|"")*" *|[^{mark}]*){mark}'


class Cells:
    """Lines as `width` columns. Python's own splitting is as quick as polars', without its cost for each call."""

    def __init__(self, lines: Sequence[str], dialect: Dialect, width: int) -> None:
        self.width = width
        self.overlong = np.zeros(len(lines), bool)
        """Whether anything but empty cells follows."""
        mark, rows = dialect.delimiter, list(lines)
        if mark == " " or '"' in "".join(rows):
            mark, rows = "\x1f", ["\x1f".join(dialect.split(line)) for line in rows]
        for at in np.flatnonzero(np.fromiter(map(str.count, rows, repeat(mark)), int, len(rows)) != width - 1).tolist():
            cells = rows[at].split(mark, width)
            self.overlong[at] = bool("".join(cells[width:]).strip(f"{PADDING}{mark};"))
            rows[at] = mark.join(cells[:width] + [""] * (width - len(cells)))
        self.flat = mark.join(rows).split(mark) if rows else []
        """Row by row. A cell may still be padded."""

    def __getitem__(self, column: int) -> list[str]:
        return self.flat[column :: self.width] if column < self.width else [""] * len(self.overlong)


def are_empty(cells: Sequence[str], among: NDArray[np.bool_], empty: Sequence[str] = ("",)) -> NDArray[np.bool_]:
    """Which cells are one of the ways of writing nothing. Only those `among` are looked at."""
    found = np.zeros(len(cells), bool)
    if among.any():
        found[among] = [cells[at].strip(PADDING).lower() in empty for at in np.flatnonzero(among).tolist()]
    return found


def _decimal_mark(number: str) -> str | None:
    marks = re.findall("[.,]", number)
    return marks[-1] if marks and marks.count(marks[-1]) == 1 else None
