"""One source's stored samples: as they were parsed, and under their names."""

from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from har_core.samples import Signal, Stream

PART_FORMAT = 2
"""Of a part's files and of the rules that fill them. It is in the stage's key, so raising it reads all again."""


class Heading(NamedTuple):
    """What all the samples of a stream share. The fields before `placement` go into `Part.digest`."""

    subject: str | None
    device: str | None
    activity: str | None
    take: str | None
    sensor: str
    restarts: int = 0
    """How often this clock has started again."""
    placement: str | None = None
    number: int = 0
    """Of the stream in its file."""


class Written(NamedTuple):
    """A stream as the file's own contents give it."""

    heading: Heading
    spans: list[list[int]]
    """Row group, start and stop of each of its pieces in samples.parquet."""
    digests: list[str]
    """Of each piece with this heading."""
    profile: dict[str, Any]
    """The measured fields of a `Stream`."""
    sketch: str
    """See `profiles.Sketch`."""


class Parsed(NamedTuple):
    """What parsing a source gave. It holds nothing that the source's path said."""

    records: int
    rejected: dict[str, int]
    assumptions: list[str]
    guesses: dict[str, Any]
    streams: list[Written]
    sizes: list[int]
    """Of its files, in bytes."""

    @classmethod
    def of(cls, stored: list[Any]) -> "Parsed":
        """From its JSON."""
        streams = [Written(Heading(*heading), *rest) for heading, *rest in stored[cls._fields.index("streams")]]
        return cls(*stored)._replace(streams=streams)


@dataclass(frozen=True)
class Fingerprint:
    name: str
    sha256: str
    bytes: int


class Place(NamedTuple):
    """Where a stream's samples are."""

    number: int
    spans: list[list[int]]


@dataclass(frozen=True)
class Part:
    folder: Path
    """Keyed by the files' bytes, so the same under another name."""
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
    contents: dict[str, tuple[Stream, Place]] = field(compare=False, repr=False)
    """By `Stream.stream`, in file order."""

    def __hash__(self) -> int:
        return hash((self.name, self.digest))

    def streams(self) -> list[Stream]:
        """In file order."""
        return [stream for stream, _ in self.contents.values()]

    def signal(self, stream: Stream) -> Signal:
        """One stream's samples. Only the row groups that hold them are read."""
        times, values = zip(
            *(piece_of(self.folder, span) for span in self.contents[stream.stream][1].spans), strict=True
        )
        return in_order(Signal(np.concatenate(times), np.concatenate(values)))


def in_order(signal: Signal) -> Signal:
    """Sensors now and then deliver a sample a moment late."""
    if (signal.time_ns[1:] >= signal.time_ns[:-1]).all():
        return signal
    order = np.argsort(signal.time_ns, kind="stable")
    return Signal(signal.time_ns[order], signal.xyz[order])


def piece_of(folder: Path, span: list[int]) -> Signal:
    """In file order."""
    group, start, stop = span
    stored = _row_group(folder, group)
    return Signal(stored.time_ns[start:stop], stored.xyz[start:stop])


@lru_cache(maxsize=6)
def _row_group(folder: Path, group: int) -> Signal:
    import pyarrow.parquet as pq

    with (folder / "samples.parquet").open("rb") as file:
        rows = pq.ParquetFile(file).read_row_group(group, columns=["time_ns", *"xyz"], use_threads=False)
    # By way of DLPack, as pyarrow's own conversion imports pandas.
    time_ns, *xyz = (np.from_dlpack(column.combine_chunks()) for column in rows.columns)
    return Signal(np.asarray(time_ns, np.int64), np.column_stack(xyz))
