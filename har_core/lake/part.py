"""The stored samples, rejects and stream profiles of one source."""

import json
from dataclasses import asdict, dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
import polars as pl

from har_core.samples import Signal, Stream

FORMAT = 2
"""Of a part's files and of the rules that fill them. It is in the stage's key, so raising it reads all again."""


@dataclass(frozen=True)
class Fingerprint:
    name: str
    sha256: str
    bytes: int


@dataclass(frozen=True)
class Part:
    folder: Path
    name: str
    digest: str
    """Of what the samples mean, so the same wherever the file lies and however it is encoded."""
    files: tuple[Fingerprint, ...]
    layout: str
    take: str
    records: int
    kept: int
    rejected: dict[str, int]
    assumptions: tuple[str, ...]

    def __hash__(self) -> int:
        return hash(self.folder)

    @classmethod
    def load(cls, folder: Path) -> "Part":
        stored = json.loads((folder / "part.json").read_text(encoding="utf-8"))["part"]
        stored["files"] = tuple(Fingerprint(**file) for file in stored["files"])
        return cls(**stored | {"folder": folder, "assumptions": tuple(stored["assumptions"])})

    def save(self) -> None:
        stored = {"format": FORMAT, "part": asdict(self) | {"folder": None}}
        (self.folder / "part.json").write_text(json.dumps(stored), encoding="utf-8")

    def streams(self) -> list[Stream]:
        """In file order."""
        rows = (
            pl.read_parquet(self.folder / "streams.parquet", glob=False).drop("number", "spans").iter_rows(named=True)
        )
        return [Stream(mean_xyz=tuple(row.pop("mean_xyz")), **row) for row in rows]

    def signal(self, stream: Stream) -> Signal:
        """One stream's samples. Only the row groups that hold them are read."""
        times, values = [], []
        for group, start, stop in _spans(self.folder)[stream.stream]:
            stored = _row_group(self.folder, group)
            times.append(stored.time_ns[start:stop])
            values.append(stored.xyz[start:stop])
        return in_order(Signal(np.concatenate(times), np.concatenate(values)))


def in_order(signal: Signal) -> Signal:
    """Sensors now and then deliver a sample a moment late."""
    if (signal.time_ns[1:] >= signal.time_ns[:-1]).all():
        return signal
    order = np.argsort(signal.time_ns, kind="stable")
    return Signal(signal.time_ns[order], signal.xyz[order])


@lru_cache(maxsize=8)
def _spans(folder: Path) -> dict[str, list[list[int]]]:
    streams = pl.read_parquet(folder / "streams.parquet", columns=["stream", "spans"], glob=False)
    return dict(streams.iter_rows())


@lru_cache(maxsize=6)
def _row_group(folder: Path, group: int) -> Signal:
    import pyarrow.parquet as pq

    with pq.ParquetFile(folder / "samples.parquet") as file:
        rows = pl.DataFrame(file.read_row_group(group, columns=["time_ns", "x", "y", "z"]))
    return Signal(rows["time_ns"].to_numpy(), rows.select("x", "y", "z").to_numpy(order="c"))
