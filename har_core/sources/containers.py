"""Files that hold other files: archives, and workbooks, Parquet and JSON, whose tables come out as CSV."""

import bz2
import gzip
import io
import lzma
import re
import stat
import tarfile
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, nullcontext
from functools import partial
from pathlib import Path
from typing import IO, Any, NamedTuple

import polars as pl

from har_core.sources import json_tables
from har_core.sources.encodings import encoding_of, readable
from har_core.sources.source import NoRecording, Unreadable
from har_core.sources.tables.names import sensor_of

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
    for mark, container in _MARKS.items():
        if re.match(mark, start, re.DOTALL):
            return container
    return _json if json_tables.is_json(start.decode(encoding_of(start), "replace")) else None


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
            # Many programs write a name in their system's encoding, and do not say so.
            name = entry.filename if entry.flag_bits & 0x800 else _zip_name(entry.filename)
            yield Member(name, _no_file if is_link else partial(archive.open, entry), entry.file_size)


def _zip_name(name: str) -> str:
    raw = name.encode("cp437", "replace")
    encoding = encoding_of(raw)
    is_dos = encoding == "cp1252" and not re.search(rb"[\xc0-\xe0\xe2-\xff]", raw)
    return name if is_dos or b"?" in raw else raw.decode(encoding, "replace")


def _tar(path: Path, spend: Spend) -> Iterator[Member]:
    with tarfile.open(path, "r:") as archive:
        for entry in archive:
            if not entry.isdir():
                yield Member(
                    readable(entry.name),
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


def _json(path: Path, spend: Spend) -> Iterator[Member]:
    with ExitStack() as scratch:
        tables: dict[str, json_tables.Table] = {}
        broken = []
        for name, row, line in json_tables.rows_of(path):
            if name is None:
                broken.append(line)
                continue
            if name not in tables:
                if len(tables) == json_tables.MAX_TABLES:
                    raise Unreadable(f"holds more lists than the limit of {len(tables):,}; export the recording as CSV")
                body = tempfile.SpooledTemporaryFile(1 << 20)  # noqa: SIM115 (the stack closes it)
                tables[name] = json_tables.Table(scratch.enter_context(body))
            spend(tables[name].add(row, line))
        if not tables:
            raise NoRecording("holds no table of sensor readings; export the recording as CSV")
        for line in broken:  # as a row without values, which is rejected and counted
            max(tables.values(), key=lambda table: table.rows).add({}, line)
        for name, table in tables.items():
            is_telling = len(tables) > 1 or sensor_of(name)
            yield Member(
                re.sub(r"[/\\.]", " ", name).strip() or "data" if is_telling else None, partial(nullcontext, table)
            )


def _parquet(path: Path, spend: Spend) -> Iterator[Member]:
    with path.open("rb") as file:  # pyarrow cannot open a name that is not UTF-8
        yield Member(None, lambda: nullcontext(_ParquetText(file)))


class _ParquetText:
    """A Parquet file, read batch by batch as tab-separated text."""

    def __init__(self, file: IO[bytes]) -> None:
        import pyarrow.parquet as pq

        self._batches = enumerate(pq.ParquetFile(file).iter_batches())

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
