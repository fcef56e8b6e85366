"""Writing a part's Parquet files as the records go by."""

import hashlib
import json
from collections import Counter
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from har_core.lake.part import in_order
from har_core.lake.profiles import Measures, mark, measure, profile
from har_core.lake.streams import PIECE_SAMPLES, Heading, Piece
from har_core.samples import Signal
from har_core.sources import DATA_SETS
from har_core.sources.source import Records, Source

MAX_TEXT_CHARS = 1000

SAMPLES = pl.Schema({"number": pl.Int32, "line": pl.Int64, "time_ns": pl.Int64} | dict.fromkeys("xyz", pl.Float32))
REJECTS = pl.Schema({"file": pl.String, "line": pl.Int64, "reason": pl.String, "text": pl.String})
STREAMS = pl.Schema(
    dict.fromkeys(["stream", "file", "dataset", "subject", "device", "recording", "activity", "sensor"], pl.String())
    | dict.fromkeys(["placement", "mark"], pl.String())
    | dict.fromkeys(["samples", "start_ns", "end_ns"], pl.Int64())
    | dict.fromkeys(["rate_hz", "median_magnitude", "peak"], pl.Float64())
    | dict.fromkeys(["has_gravity", "precut"], pl.Boolean())
    | {"mean_xyz": pl.List(pl.Float64), "number": pl.Int32, "spans": pl.List(pl.List(pl.Int64))}
)
"""A `Stream`, and where its samples are: their `number`, and spans of row group, start and stop."""


@dataclass
class _Written:
    stream: str
    recording: str
    first_line: int
    mark: str
    measures: list[Measures] = field(default_factory=list)
    spans: list[list[int]] = field(default_factory=list)
    digests: list[str] = field(default_factory=list)


class Writer(ExitStack):
    """Fills a folder with samples.parquet, rejects.parquet and streams.parquet."""

    def __init__(self, folder: Path, source: Source) -> None:
        import pyarrow.parquet as pq

        super().__init__()
        self.rejected: Counter[str] = Counter()
        self._folder, self._source = folder, source
        self._streams: dict[Heading, _Written] = {}
        self._waiting: list[Piece] = []
        self._rows = self._groups = 0
        self._samples = self.enter_context(
            pq.ParquetWriter(
                folder / "samples.parquet",
                SAMPLES.to_frame().to_arrow().schema,
                compression="none",
                use_dictionary=["number"],
                write_statistics=["number"],
                column_encoding=dict.fromkeys(["line", "time_ns"], "DELTA_BINARY_PACKED"),
            )
        )
        schema = REJECTS.to_frame().to_arrow().schema
        self._rejects = self.enter_context(pq.ParquetWriter(folder / "rejects.parquet", schema))

    def reject(self, records: Records) -> None:
        if len(records):
            self.rejected.update(dict(records["reason"].value_counts().iter_rows()))
            text = pl.col("text").str.strip_chars_end("\r\n").str.head(MAX_TEXT_CHARS)
            rows = records.select(
                pl.lit(self._source.name).alias("file"), "line", pl.col("reason").cast(pl.String), text
            )
            self._rejects.write_table(rows.to_arrow())

    def keep(self, pieces: Iterable[Piece]) -> None:
        for piece in pieces:
            heading = piece.heading
            digest = _hash(heading[:-1], piece.time_ns.data, (piece.xyz + np.float32(0)).data)  # -0.0 is 0.0
            if heading not in self._streams:
                clock = (heading.subject, heading.device, heading.take, heading.restarts)
                recording = _hash((self._source.dataset, self._source.take, clock))
                self._streams[heading] = _Written(
                    _hash((recording, digest)), recording, int(piece.line[0]), mark(piece.xyz)
                )
            written = self._streams[heading]
            written.digests.append(digest)
            written.measures.append(measure(in_order(Signal(piece.time_ns, piece.xyz))))
            written.spans.append([self._groups, self._rows, self._rows + len(piece.line)])
            self._waiting.append(piece)
            self._rows += len(piece.line)
            if self._rows >= PIECE_SAMPLES:
                self._flush()

    def finish(self, precut: bool) -> str:
        """Write what is left, and return the digest of all the samples."""
        self._flush()
        streams = sorted(self._streams.items(), key=lambda item: (item[1].first_line, item[0].sensor))
        rows = [self._row(heading, written) | {"precut": precut} for heading, written in streams]
        # By way of JSON, as polars makes a series of each list that it gets from Python.
        pl.read_json(json.dumps(rows).encode(), schema=STREAMS).write_parquet(self._folder / "streams.parquet")
        return _hash([(written.stream, written.digests) for _, written in streams], size=32)

    def _row(self, heading: Heading, written: _Written) -> dict[str, Any]:
        known = DATA_SETS.get(self._source.layout)
        worn = known and (known.worn.get(heading.device or "") or self._source.placement or heading.take)
        return {
            "placement": worn,
            "mark": written.mark,
            "stream": written.stream,
            "file": self._source.name,
            "dataset": self._source.dataset,
            "recording": written.recording,
            "spans": written.spans,
            **{name: getattr(heading, name) for name in ("subject", "device", "activity", "sensor", "number")},
            **profile(written.measures, heading.sensor),
        }

    def _flush(self) -> None:
        if not self._waiting:
            return
        headings, lines, times, values = zip(*self._waiting, strict=True)
        numbers = np.repeat(np.array([heading.number for heading in headings], np.int32), list(map(len, lines)))
        xyz = (np.concatenate([piece[:, axis] for piece in values]) for axis in range(3))
        rows = pl.DataFrame([numbers, np.concatenate(lines), np.concatenate(times), *xyz], SAMPLES, orient="col")
        self._samples.write_table(rows.to_arrow(), row_group_size=len(rows))
        self._waiting, self._rows, self._groups = [], 0, self._groups + 1


def _hash(value: object, *buffers: memoryview, size: int = 16) -> str:
    digest = hashlib.sha256(ascii(value).encode())
    for buffer in buffers:
        digest.update(buffer)
    return digest.hexdigest()[:size]
