"""Writing a source's Parquet files as the records go by."""

import hashlib
from collections import Counter
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from har_core.lake.part import Heading, Written, in_order
from har_core.lake.profiles import Measures, landmarks, measure, profile
from har_core.lake.streams import PIECE_SAMPLES, Piece
from har_core.samples import Signal
from har_core.sources.records import REASONS, Records

MAX_TEXT_CHARS = 1000

SAMPLES = pl.Schema({"number": pl.Int32, "line": pl.Int64, "time_ns": pl.Int64} | dict.fromkeys("xyz", pl.Float32))
REJECTS = pl.Schema({"line": pl.Int64, "reason": pl.String, "text": pl.String})

_FORMS: dict[str, dict[str, Any]] = {
    "samples": {
        "compression": "none",
        "use_dictionary": False,
        "write_statistics": ["number"],
        "store_schema": False,
        "column_encoding": dict.fromkeys(["number", "line", "time_ns"], "DELTA_BINARY_PACKED"),
    },
    "rejects": {},
}


@dataclass
class _Growing:
    first_line: int
    mark: str
    sketch: str
    measures: list[Measures] = field(default_factory=list)
    spans: list[list[int]] = field(default_factory=list)
    digests: list[str] = field(default_factory=list)


class Writer(ExitStack):
    """Fills a folder with samples.parquet, and with rejects.parquet if there are any."""

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self.rejected: Counter[str] = Counter()
        self.first_reject: tuple[Any, ...] = (0, "", "")
        """Line, reason and text."""
        self._folder = folder
        self._files: dict[str, Any] = {}
        self._streams: dict[Heading, _Growing] = {}
        self._waiting: list[Piece] = []
        self._rows = self._groups = 0

    def reject(self, records: Records) -> None:
        if len(rows := np.flatnonzero(records.reason)):
            columns = [records.line[rows], pl.Series(REASONS)[records.reason[rows] - 1], records.texts(rows)]
            table = pl.DataFrame(dict(zip(REJECTS, columns, strict=True)))
            table = table.with_columns(pl.col("text").str.strip_chars_end("\r\n").str.head(MAX_TEXT_CHARS))
            if not self.rejected:
                self.first_reject = table.row(0)
            counts = np.bincount(records.reason[rows] - 1).tolist()
            self.rejected += Counter(dict(zip(REASONS, counts, strict=False)))
            self._write("rejects", table.to_arrow())

    def keep(self, pieces: Iterable[Piece]) -> None:
        for piece in pieces:
            if piece.heading not in self._streams:
                self._streams[piece.heading] = _Growing(int(piece.line[0]), *landmarks(piece.xyz))
            stream, signal = self._streams[piece.heading], Signal(piece.time_ns, piece.xyz)
            stream.digests.append(digest_of(piece.heading, signal))
            stream.measures.append(measure(in_order(signal)))
            stream.spans.append([self._groups, self._rows, self._rows + len(piece.line)])
            self._waiting.append(piece)
            self._rows += len(piece.line)
            if self._rows >= PIECE_SAMPLES:
                self._flush()

    def finish(self, linear: bool) -> list[Written]:
        """Write what is left, and return the streams in file order."""
        self._flush()
        return [
            Written(
                heading,
                own.spans,
                own.digests,
                profile(own.measures, heading.sensor, linear) | {"mark": own.mark},
                own.sketch,
            )
            for heading, own in sorted(self._streams.items(), key=lambda item: (item[1].first_line, item[0].sensor))
        ]

    def _flush(self) -> None:
        import pyarrow as pa

        if not self._waiting:
            return
        headings, lines, times, values = zip(*self._waiting, strict=True)
        numbers = np.repeat(np.array([heading.number for heading in headings], np.int32), list(map(len, lines)))
        xyz = (np.concatenate([piece[:, axis] for piece in values]) for axis in range(3))
        # From buffers, as pyarrow's own conversion imports pandas.
        arrays = [
            pa.Array.from_buffers(pa.from_numpy_dtype(column.dtype), len(column), [None, pa.py_buffer(column)])
            for column in (numbers, np.concatenate(lines), np.concatenate(times), *xyz)
        ]
        fields = [pa.field(name, array.type, nullable=False) for name, array in zip(SAMPLES, arrays, strict=True)]
        self._write("samples", pa.Table.from_arrays(arrays, schema=pa.schema(fields)))
        self._waiting, self._rows, self._groups = [], 0, self._groups + 1

    def _write(self, name: str, table: Any) -> None:
        import pyarrow.parquet as pq

        if name not in self._files:
            file = self.enter_context((self._folder / f"{name}.parquet").open("wb"))
            self._files[name] = self.enter_context(pq.ParquetWriter(file, table.schema, **_FORMS[name]))
        self._files[name].write_table(table, row_group_size=len(table))


def digest_of(heading: Heading, piece: Signal) -> str:
    return short_hash(heading[:-2], piece.time_ns.data, (piece.xyz + np.float32(0)).data)  # -0.0 is 0.0


def short_hash(value: object, *buffers: memoryview, size: int = 16) -> str:
    digest = hashlib.sha256(ascii(value).encode())
    for buffer in buffers:
        digest.update(buffer)
    return digest.hexdigest()[:size]
