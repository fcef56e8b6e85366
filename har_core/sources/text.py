"""The one place where bytes become numbered lines, whatever the encoding and the line ends."""

import codecs
import re
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from har_core.sources.source import Assume, NoRecording, Unreadable

BLOCK_BYTES = 16 << 20
HEAD_BYTES = 64 << 10
MAX_LINE_BYTES = 1 << 20

COMMENT = r"^[\s\"]*(?:#|//|%)"
_BLANK = re.compile(r"^[\s,;|\"\x00\x1a\ufeff]*$")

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
    lambda error: (error.object[error.start : error.end].decode("cp1252", "replace"), error.end),  # type: ignore[union-attr]
)


class Block(NamedTuple):
    """Whole lines of UTF-8, or whole records of one very long line."""

    data: bytes
    first_line: int

    def lines(self) -> pl.DataFrame:
        """Columns `line` and `text`."""
        lines = pl.read_lines(self.data, name="text", row_index_name="line")
        return lines.with_columns(pl.col("line").cast(pl.Int64) + self.first_line)


def is_record(text: pl.Expr) -> pl.Expr:
    """False for comments, blank lines and rows of empty cells."""
    return ~text.str.contains(f"{COMMENT}|{_BLANK.pattern}")


def join_quoted(lines: pl.DataFrame) -> pl.DataFrame:
    """Make one record of the lines that a quoted cell runs over. A stray quote that never closes joins none."""
    odd = np.flatnonzero(lines["text"].str.count_matches('"', literal=True).to_numpy() % 2)
    starts_record, closed = np.ones(len(lines), bool), -1
    for start, end in pairwise(odd.tolist()):
        if start > closed and end - start < 20 and re.search(r'(?:^|[,;\t|])"(?:[^"]|"")*$', lines["text"][start]):
            starts_record[start + 1 : end + 1], closed = False, end
    if closed < 0:
        return lines
    records = lines.group_by(pl.Series("record", starts_record.cumsum()), maintain_order=True)
    return records.agg(pl.col("line").first(), pl.col("text").str.join("\n")).drop("record")


def head(path: Path, code_page: str | None) -> dict[int, str]:
    """The first lines that are not blank, by number."""
    encoding = _encoding(path, code_page, lambda _: None)
    with path.open(encoding=encoding, errors=_on_errors(encoding)) as file:
        text = file.read(HEAD_BYTES)
    lines = text.split("\n")
    if len(text) == HEAD_BYTES and len(lines) > 1:
        lines.pop()
    found = {number: line for number, line in enumerate(lines[:400], 1) if not _BLANK.match(line)}
    if not found:
        raise NoRecording("is empty; give a file that holds a recording")
    return found


def blocks(path: Path, code_page: str | None, assume: Assume, also_ends: bytes = b"\n") -> Iterator[Block]:
    """The file in pieces of bounded size. A line of any length is fine if it can be cut at `also_ends`."""
    line, rest = 1, b""
    for chunk in _as_utf8(path, _encoding(path, code_page, assume)):
        data = _without_lone_returns(rest + chunk)
        _refuse_long_lines(data, also_ends, line)
        end = data.rfind(b"\n") + 1
        if len(data) - end > MAX_LINE_BYTES:
            end = max(end, data.rfind(also_ends) + 1)
        data, rest = data[:end], data[end:]
        if data:
            yield Block(data, line)
        line += int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))
    if rest:
        yield Block(rest.removesuffix(b"\r") + b"\n", line)


def _as_utf8(path: Path, encoding: str) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)(_on_errors(encoding))
    with path.open("rb") as file:
        while chunk := file.read(BLOCK_BYTES):
            is_already = encoding.startswith("utf-8") and chunk.isascii() and not decoder.getstate()[0]
            yield chunk if is_already else decoder.decode(chunk).encode(errors="replace")


def _without_lone_returns(data: bytes) -> bytes:
    """Polars knows LF and CRLF. A CR at the very end may yet be followed by its LF."""
    if b"\r" not in data:
        return data
    codes = np.frombuffer(data, np.uint8)
    returns = np.flatnonzero(codes[:-1] == ord("\r"))
    if not len(lone := returns[codes[returns + 1] != ord("\n")]):
        return data
    codes = codes.copy()
    codes[lone] = ord("\n")
    return codes.tobytes()


def _refuse_long_lines(data: bytes, also_ends: bytes, first_line: int) -> None:
    for start in range(0, len(data) - MAX_LINE_BYTES, MAX_LINE_BYTES // 2):
        if all(data.find(end, start, start + MAX_LINE_BYTES) < 0 for end in (b"\n", also_ends)):
            line = first_line + data.count(b"\n", 0, start)
            raise Unreadable(
                f"line {line:,} is longer than the limit of {MAX_LINE_BYTES >> 20} MiB; save one record a line"
            )


def _on_errors(encoding: str) -> str:
    return "har-western" if encoding.startswith("utf-8") else "replace"


def _encoding(path: Path, code_page: str | None, assume: Assume) -> str:
    with path.open("rb") as file:
        start = file.read(HEAD_BYTES)
    encoding = _unicode_form(start) or code_page
    if not encoding:
        encoding = _guess_code_page(start)
        assume(f"the text is in code page {encoding} (read.encoding)")
    sample = start[:4096].decode(encoding, "replace").rstrip("\0")
    if len(re.findall(r"[\x00-\x08\x0e-\x19]", sample)) > len(sample) / 50 or (start and not sample):
        raise NoRecording("is a binary file, not a recording; export the recording as CSV")
    return encoding


def _unicode_form(start: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[0:512:2].count(0), start[1:512:2].count(0)
    if abs(even - odd) > len(start[:512]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    letters = re.sub(r"[\x00-\x7f]+", "", codecs.getincrementaldecoder("utf-8")("replace").decode(start))
    return "utf-8" if letters.count("\ufffd") <= len(letters) / 10 else None  # a stray byte makes no code page


def _guess_code_page(start: bytes) -> str:
    # Statistics are poor on a few accents among digits. Only other scripts have whole words above ASCII.
    words = re.findall(rb"[\x80-\xff]{4,}", start)
    if not words or b"\0" in start:
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(b" ".join(words[:200]), cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
