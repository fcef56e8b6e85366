"""Files that hold other files: archives, and workbooks and Parquet files, whose tables come out as CSV."""

import bz2
import gzip
import io
import lzma
import re
import stat
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import IO, Any, NamedTuple

import polars as pl

from har_core.sources.source import NoRecording

Spend = Callable[[int], None]
"""Raises if so many more unpacked bytes would pass the limit."""


class Member(NamedTuple):
    name: str | None
    """None for the only thing in its container, which then lends its own name."""
    open: Callable[[], Any]
    """Gives a context manager of a binary file."""
    bytes: int = 0
    """As far as the container tells beforehand."""


Container = Callable[[Path, Spend], Iterator[Member]]


def container_of(path: Path, name: str) -> Container | None:
    """By the first bytes. None for any other file."""
    with path.open("rb") as file:
        start = file.read(512)
    if start.startswith(b"\xd0\xcf\x11\xe0") and name.lower().endswith(".xls"):
        return _sheets
    return next((container for mark, container in _MARKS.items() if re.match(mark, start, re.DOTALL)), None)


def _zip(path: Path, spend: Spend) -> Iterator[Member]:
    with zipfile.ZipFile(path) as archive:
        entries, names = [entry for entry in archive.infolist() if not entry.is_dir()], archive.namelist()
        if {"[Content_Types].xml", "mimetype"} & set(names):
            is_ods = "mimetype" in names and b"spreadsheet" in archive.open("mimetype").read(100)
            if not is_ods and not any(name.startswith("xl/") for name in names):
                raise NoRecording("is a document, not a recording; export the recording as CSV")
            spend(sum(entry.file_size for entry in entries))
            yield from _sheets(path, spend)
            return
        for entry in entries:
            is_link = stat.S_ISLNK(entry.external_attr >> 16)
            yield Member(entry.filename, _no_file if is_link else partial(archive.open, entry), entry.file_size)


def _tar(path: Path, spend: Spend) -> Iterator[Member]:
    with tarfile.open(path, "r:") as archive:
        for entry in archive:
            if not entry.isdir():
                yield Member(
                    entry.name,
                    partial(archive.extractfile, entry) if entry.isfile() else _no_file,
                    entry.size,
                )


def _compressed(opener: Callable[[Path], Any], path: Path, spend: Spend) -> Iterator[Member]:
    yield Member(None, partial(opener, path))


def _sheets(path: Path, spend: Spend) -> Iterator[Member]:
    import fastexcel

    workbook = fastexcel.read_excel(path.read_bytes())
    for name in workbook.sheet_names:
        # As text, the library rounds numbers and times; so each cell is taken in the type that suits it.
        load = partial(workbook.load_sheet, name, header_row=None, skip_rows=0, schema_sample_rows=None)
        sheet = load(dtypes="string").to_polars()
        numbers, moments = load(dtypes="float").to_polars(), load(dtypes="datetime").to_polars()
        cells = sheet.select(
            pl.when(pl.col(column).str.contains(r"^\d{4}-\d\d-\d\d \d\d:"))
            .then(moments[column].dt.to_string("%Y-%m-%d %H:%M:%S%.3f").fill_null(sheet[column]))
            .when(pl.col(column).str.contains(r"^-?\d*\.\d+$"))
            .then(numbers[column].cast(pl.String).fill_null(sheet[column]))
            .otherwise(pl.col(column).str.replace_all(r"[\r\n]+", " "))
            .alias(column)
            for column in sheet.columns
        )
        text = cells.write_csv(include_header=False, separator="\t") if sheet.width else ""
        yield Member(name if len(workbook.sheet_names) > 1 else None, partial(io.BytesIO, text.encode()))


def _parquet(path: Path, spend: Spend) -> Iterator[Member]:
    yield Member(None, lambda: nullcontext(_ParquetText(path)))


class _ParquetText:
    """A Parquet file, read batch by batch as tab-separated text."""

    def __init__(self, path: Path) -> None:
        import pyarrow.parquet as pq

        self._batches = enumerate(pq.ParquetFile(path).iter_batches())

    def read(self, _: int) -> bytes:
        for number, batch in self._batches:
            table = pl.DataFrame(batch).select(~(pl.selectors.nested() | pl.selectors.binary()))
            table = table.with_columns(pl.selectors.duration().dt.total_nanoseconds()).rename(
                {name: f"{name} (ns)" for name in table.select(pl.selectors.duration()).columns}
            )
            table = table.rename(lambda name: name.replace("__index_level_0__", "index time"))
            return table.write_csv(include_header=not number, separator="\t").encode()
        return b""


def _no_file() -> IO[bytes]:
    raise NoRecording("is a link or a device, not a file")


_MARKS: dict[bytes, Container] = {
    rb"PK(?:\x03\x04|\x05\x06)": _zip,
    rb".{257}ustar[\x00 ]": _tar,
    rb"\x1f\x8b": partial(_compressed, gzip.open),
    rb"\xfd7zXZ": partial(_compressed, lzma.open),
    rb"BZh\d1AY": partial(_compressed, bz2.open),
    rb"PAR1\x15": _parquet,
}
