"""The one place where bytes become numbered lines, whatever the encoding and the line ends."""

import codecs
import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import polars as pl

from har_core.sources.source import Assume, NoRecording, Unreadable

BLOCK_CHARS = 4 << 20
HEAD_CHARS = 64 << 10
MAX_LINE_CHARS = 1 << 20

COMMENT = r"^[\s\"]*(?:#|//|%)"
BLANK = r"^[\s,;|\"\x00\x1a\ufeff]*$"
_NO_RECORD = re.compile(f"{COMMENT}|{BLANK}")

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "cp950"]

# Text that starts as plain ASCII can still turn out to be from Windows further down.
codecs.register_error(
    "har-western",
    lambda error: (error.object[error.start : error.end].decode("cp1252", "replace"), error.end),  # type: ignore[attr-defined]
)


class Block(NamedTuple):
    """Whole lines of UTF-8, each ending in LF."""

    data: bytes
    first_line: int

    def lines(self) -> pl.DataFrame:
        """Columns `line` and `text`."""
        lines = pl.read_lines(self.data, name="text", row_index_name="line")
        return lines.with_columns(pl.col("line").cast(pl.Int64) + self.first_line)


def is_record(text: pl.Expr) -> pl.Expr:
    """False for comments, blank lines and rows of empty cells."""
    return ~text.str.contains(_NO_RECORD.pattern)


def head(path: Path, code_page: str | None) -> dict[int, str]:
    """The first lines that are not blank, by number."""
    with _open(path, code_page, lambda _: None) as file:
        text = file.read(HEAD_CHARS)
    lines = text.split("\n")
    if len(text) == HEAD_CHARS and len(lines) > 1:
        lines.pop()
    found = {number: line for number, line in enumerate(lines[:400], 1) if not re.match(BLANK, line)}
    if not found:
        raise NoRecording("is empty; give a file that holds a recording")
    return found


def blocks(path: Path, code_page: str | None, assume: Assume, also_ends: str = "\n") -> Iterator[Block]:
    """The file in pieces of bounded size. A line of any length is fine if it can be cut at `also_ends`."""
    line, rest = 1, ""
    with _open(path, code_page, assume) as file:
        while text := file.read(BLOCK_CHARS):
            text = rest + text
            end = text.rfind("\n") + 1
            if len(text) - end > MAX_LINE_CHARS:
                end = max(end, text.rfind(also_ends) + 1)
            _refuse_long_lines(text, also_ends, line)
            data, rest = text[:end].encode(errors="replace"), text[end:]
            if data:
                yield Block(data, line)
            line += data.count(b"\n")
    if rest:
        yield Block(rest.encode(errors="replace"), line)


def _refuse_long_lines(text: str, also_ends: str, first_line: int) -> None:
    for start in range(0, len(text) - MAX_LINE_CHARS, MAX_LINE_CHARS // 2):
        if all(text.find(end, start, start + MAX_LINE_CHARS) < 0 for end in ("\n", also_ends)):
            line = first_line + text.count("\n", 0, start)
            raise Unreadable(
                f"line {line:,} is longer than the limit of {MAX_LINE_CHARS:,} characters; "
                "save one record a line"
            )


def _open(path: Path, code_page: str | None, assume: Assume) -> io.TextIOWrapper:
    with path.open("rb") as file:
        start = file.read(HEAD_CHARS)
    encoding = _unicode_form(start) or code_page
    if not encoding:
        encoding = _guess_code_page(start)
        assume(f"the text is in code page {encoding} (read.encoding)")
    sample = start[:4096].decode(encoding, "replace").rstrip("\0")
    if len(re.findall(r"[\x00-\x08\x0e-\x19]", sample)) > len(sample) / 50 or (start and not sample):
        raise NoRecording("is a binary file, not a recording; export the recording as CSV")
    return path.open(encoding=encoding, errors="har-western" if "utf-8" in encoding else "replace")


def _unicode_form(start: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[0:512:2].count(0), start[1:512:2].count(0)
    if abs(even - odd) > len(start[:512]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _guess_code_page(start: bytes) -> str:
    # Statistics are poor on a few accents among digits. Only other scripts have whole words above ASCII.
    words = re.findall(rb"[\x80-\xff]{4,}", start)
    if not words or b"\0" in start:
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(b" ".join(words[:200]), cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
