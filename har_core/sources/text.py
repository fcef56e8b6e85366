"""The one place where bytes become numbered lines, whatever the encoding and the line ends."""

import codecs
import re
from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from har_core.samples import Integers
from har_core.sources.encodings import encoding_of, on_errors
from har_core.sources.source import Assume, NoRecording, Unreadable, quietly

BLOCK_BYTES = 16 << 20
HEAD_BYTES = 64 << 10
MAX_LINE_BYTES = 1 << 20
_SCAN_BYTES = 1 << 18

Bytes = NDArray[np.uint8]

REMARK = r'^[\s"]*(?:#|//|%|```)'
COMMENT = re.compile(rf"{REMARK}(?!N/A|(?:DIV/0|VALUE|REF|NUM|NULL)!|NAME\?|#{{3,}}[,;\t])")
"""A remark that is no spreadsheet's error in the first cell."""
BLANK = re.compile(r"^[\s,;|\"\x00\x1a\ufeff]*$")
_ODD_START = re.compile(r"\n[^-\w]")

_CONTROLS = bytes([*range(0x09), *range(0x0E, 0x1A)])
_EXPORT = "export the recording as CSV"
_FORMATS = {
    b"MATLAB ": "is a MATLAB file; in MATLAB, save each sensor as CSV with writetimetable or writematrix",
    b"version https://git-lfs": "is a Git LFS pointer, not the file itself; fetch that with `git lfs pull`",
    b"\x89HDF": f"is an HDF5 file; {_EXPORT}",
    b"\x93NUMPY": f"is a NumPy array; {_EXPORT}",
    b"SQLite format": f"is an SQLite database; {_EXPORT}",
    b"MD\xfc\x03": f"is an Axivity logger's own file; {_EXPORT}",
}
"""Files that may well stand for a recording, by their first bytes."""


class Block(NamedTuple):
    """Whole lines of UTF-8, or whole records of one very long line."""

    data: bytes
    first_line: int

    def records(self, first_line: int, header: str | None = None) -> tuple[Integers, list[str]]:
        """Numbers and texts from `first_line` on, less comments, empty rows and the header that joined files repeat."""
        skipped = max(0, first_line - self.first_line)
        text = "".join(self.data.decode().replace("\r\n", "\n").split("\n", skipped)[skipped:])
        lines = text.removesuffix("\n").split("\n")
        numbers = np.arange(len(lines)) + self.first_line + skipped
        if not text or _ODD_START.search("\n" + text) or (header and header in text):
            kept = [
                at
                for at, line in enumerate(lines)
                if not (COMMENT.match(line) or BLANK.match(line) or line.lstrip("\ufeff") == header)
            ]
            numbers, lines = numbers[kept], [lines[at] for at in kept]
        return _quotes_joined(numbers, lines) if '"' in text else (numbers, lines)


def _quotes_joined(numbers: Integers, lines: list[str]) -> tuple[Integers, list[str]]:
    """Make one record of the lines that a quoted cell runs over. A stray quote that never closes joins none."""
    starts_record, closed = np.ones(len(lines), bool), -1
    for start, end in pairwise(at for at, line in enumerate(lines) if line.count('"') % 2):
        if start > closed and end - start < 20 and re.search(r'(?:^|[,;\t|])"(?:[^"]|"")*$', lines[start]):
            starts_record[start + 1 : end + 1], closed = False, end
            lines[start] = "\n".join(lines[start : end + 1])
    return numbers[starts_record], [lines[at] for at in np.flatnonzero(starts_record).tolist()]


def head(path: Path, code_page: str | None) -> dict[int, str]:
    """The first lines that are not blank, by number."""
    encoding = _encoding(path, code_page, quietly)
    with path.open(encoding=encoding, errors=on_errors(encoding)) as file:
        text = file.read(HEAD_BYTES)
    lines = text.split("\n", 400)
    if len(lines) > 400 or (len(lines) > 1 and (len(text) == HEAD_BYTES or not lines[-1])):
        lines.pop()
    found = without(BLANK, dict(enumerate(lines, 1)))
    if not found:
        raise NoRecording("is empty; give a file that holds a recording")
    return found


def without(pattern: re.Pattern[str], lines: dict[int, str]) -> dict[int, str]:
    """Less the lines that are `BLANK` or a `COMMENT`. Most files have neither, which one search shows."""
    if not _ODD_START.search("\n".join(["", *lines.values(), "_"])):
        return lines
    return {number: line for number, line in lines.items() if not pattern.match(line)}


def whole(path: Path, code_page: str | None = None) -> str:
    """A small file's text."""
    return "".join(block.data.decode() for block in blocks(path, code_page, quietly)).replace("\r\n", "\n")


def blocks(path: Path, code_page: str | None, assume: Assume, also_ends: bytes = b"\n") -> Iterator[Block]:
    """The file in pieces of bounded size. A line of any length is fine if it can be cut at `also_ends`."""
    line, rest = 1, b""
    for chunk in as_utf8(path, code_page, assume):
        data = _without_lone_returns(rest + chunk)
        _refuse_long_lines(data, also_ends, line)
        end = data.rfind(b"\n") + 1
        if len(data) - end > MAX_LINE_BYTES:
            end = max(end, data.rfind(also_ends) + 1)
        data, rest = data[:end], data[end:]
        if data:
            yield Block(data, line)
        line += sum(int(np.count_nonzero(piece[:_SCAN_BYTES] == ord("\n"))) for _, piece in _pieces(data))
    if rest:
        yield Block(rest.removesuffix(b"\r") + b"\n", line)


def as_utf8(path: Path, code_page: str | None, assume: Assume) -> Iterator[bytes]:
    encoding = _encoding(path, code_page, assume)
    decoder = codecs.getincrementaldecoder(encoding)(on_errors(encoding))
    with path.open("rb") as file:
        size = min(BLOCK_BYTES, path.stat().st_size + 1)  # a read first makes room for all that it may get
        while chunk := file.read(size):
            is_already = encoding.startswith("utf-8") and chunk.isascii() and not decoder.getstate()[0]
            yield chunk if is_already else decoder.decode(chunk).encode(errors="replace")


def where(data: bytes, holds: Callable[[Bytes, Bytes], NDArray[np.bool_]]) -> Integers:
    """The positions, but the last, at which something holds of a byte and the one that follows it."""
    found = [start + np.flatnonzero(holds(piece[:-1], piece[1:])) for start, piece in _pieces(data)]
    return np.concatenate(found) if found else np.zeros(0, np.int64)


def _pieces(data: bytes) -> Iterator[tuple[int, Bytes]]:
    """Small enough for the processor's cache, which halves the time of a scan. Each has the next one's first byte."""
    codes = np.frombuffer(data, np.uint8)
    return ((start, codes[start : start + _SCAN_BYTES + 1]) for start in range(0, len(codes), _SCAN_BYTES))


def _without_lone_returns(data: bytes) -> bytes:
    """Polars knows LF and CRLF. A CR at the very end may yet be followed by its LF."""
    if b"\r" not in data:
        return data
    if not len(lone := where(data, lambda byte, following: (byte == ord("\r")) & (following != ord("\n")))):
        return data
    codes = np.frombuffer(data, np.uint8).copy()
    codes[lone] = ord("\n")
    return codes.tobytes()


def _refuse_long_lines(data: bytes, also_ends: bytes, first_line: int) -> None:
    for start in range(0, len(data) - MAX_LINE_BYTES, MAX_LINE_BYTES // 2):
        if all(data.find(end, start, start + MAX_LINE_BYTES) < 0 for end in (b"\n", also_ends)):
            line = first_line + data.count(b"\n", 0, start)
            raise Unreadable(
                f"line {line:,} is longer than the limit of {MAX_LINE_BYTES >> 20} MiB; save one record a line"
            )


def _encoding(path: Path, code_page: str | None, assume: Assume) -> str:
    with path.open("rb", buffering=0) as file:
        start = file.read(HEAD_BYTES)
    for mark, reason in _FORMATS.items():
        if start.startswith(mark):
            raise Unreadable(reason)
    encoding = encoding_of(start, code_page)
    sample = start[:4096].decode(encoding, "replace").rstrip("\0").encode(errors="replace")
    if len(sample) - len(sample.translate(None, _CONTROLS)) > min(len(sample), 4096) / 50 or (start and not sample):
        raise NoRecording(f"is a binary file, not a recording; {_EXPORT}")
    if not code_page and not encoding.startswith("utf"):
        assume(f"the text is in code page {encoding} (read.encoding)")
    return encoding
