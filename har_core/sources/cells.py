"""From lines to cells, and from cells to numbers, in any spreadsheet's dialect."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

NUMBER = re.compile(r"[-+−]?(?:\d[\d.,]*|[.,]\d+)(?:[eE][-+−]?\d+)?")
REASON = pl.Enum(
    ["missing_field", "extra_field", "not_a_number", "out_of_range", "unknown_activity", "zero_sample", "duplicate"]
)
_DELIMITERS = ("\t", ";", "|", ",", " ")
_PADDING = " \t\"'\u00a0\u202f\ufeff\u200b"


@dataclass(frozen=True)
class Dialect:
    delimiter: str = ","
    """A space stands for any run of white space."""
    decimal_comma: bool = False

    @classmethod
    def of(cls, lines: Sequence[str]) -> "Dialect":
        """The dialect under which the last lines, which are past any title, hold the most numbers."""

        def numbers(delimiter: str) -> list[str]:
            cells = (cell for line in lines[-20:] for cell in cls(delimiter).split(line))
            return [cell for cell in cells if NUMBER.fullmatch(cell.rstrip(",;"))]

        found = {delimiter: numbers(delimiter) for delimiter in _DELIMITERS}
        if not any(found.values()):  # a header alone
            return cls(max(_DELIMITERS[:-1], key="".join(lines).count))
        # Cutting "1,5;2,5" at commas also gives numbers, so a rarer delimiter wins if it works at all.
        enough = min(
            2.5 * sum(bool(re.search(r"\d.*\d.*\d", line)) for line in lines[-20:]),
            max(map(len, found.values())),
        )
        delimiter = next(delimiter for delimiter, cells in found.items() if len(cells) >= enough)
        marks = Counter(_decimal_mark(cell.rstrip(",;")) for cell in found[delimiter])
        return cls(delimiter, marks[","] > marks["."])

    def split(self, line: str) -> list[str]:
        """One line's cells, as `cells` gives them."""
        cells = re.findall(self._cell, line + self.delimiter)
        return [cell[:-1].strip(_PADDING) for cell in cells]

    def cells(self, text: pl.Series) -> pl.Series:
        """Each line's cells as a list, without quotes and padding."""
        if self.delimiter == " " or text.str.contains('"', literal=True).any():
            cells = (text + self.delimiter).str.extract_all(self._cell)
            return cells.list.eval(pl.element().str.head(-1).str.strip_chars(_PADDING))
        return text.str.split(self.delimiter).list.eval(pl.element().str.strip_chars(_PADDING))

    def plain(self, cells: pl.Series) -> pl.Series:
        """Numbers respelled with a decimal point, an ASCII minus and no thousands separators."""
        if not cells.str.contains(r"[^-+\d.eE]" if not self.decimal_comma else r"[^-+\deE]").any():
            return cells
        group = r"[.'’\s]" if self.decimal_comma else r"[,'’\s]"
        cell = pl.first().str.replace_all("−", "-", literal=True)
        grouped = cell.str.contains(rf"^[-+]?[1-9]\d{{0,2}}(?:{group}\d{{3}})+(?:[.,]\d*)?$")
        cell = pl.when(grouped).then(cell.str.replace_all(group, "")).otherwise(cell)
        return cells.to_frame().select(cell.str.replace(",", ".") if self.decimal_comma else cell).to_series()

    def numbers(self, cells: pl.Series) -> pl.Series:
        """Null where a cell is no number."""
        return self.plain(cells).cast(pl.Float64, strict=False)

    @property
    def _cell(self) -> str:
        if self.delimiter == " ":
            return r'(?:"[^"]*"|\S+)\s'
        mark = "\\|" if self.delimiter == "|" else self.delimiter
        return rf'(?: *"(?:[^"]|"")*" *|[^{mark}]*){mark}'


def cell_at(cells: pl.Series, position: int) -> pl.Series:
    """One column of `Dialect.cells`, null where it is empty or absent."""
    return cells.list.get(position, null_on_oob=True).replace("", None)


def has_more_than(cells: pl.Series, width: int) -> pl.Series:
    """Whether anything but empty cells follows the first `width`."""
    return cells.list.slice(width).list.join("").str.strip_chars(";") != ""


def first_reason(**faults: pl.Expr | pl.Series) -> pl.Expr:
    """The name of the first fault that a record has, or null."""
    return pl.coalesce(pl.when(fault).then(pl.lit(reason, REASON)) for reason, fault in faults.items())


def _decimal_mark(number: str) -> str | None:
    marks = re.findall("[.,]", number)
    return marks[-1] if marks and marks.count(marks[-1]) == 1 else None
