"""What discovery hands to a reader, and what a reader hands back."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import NamedTuple

import polars as pl

from har_core.errors import HarError
from har_core.recipes.reading import ReadOptions

Records = pl.DataFrame
"""A block of records in file order, one a row.

Columns: `line`, `text`, `reason` (null unless the record is rejected), `subject`, `activity`, `device`,
`time_ns`, and three Float32 columns in SI units for each sensor (see `axes`), null where the record lacks
that sensor. An optional `take` tells apart the recordings within a file. Any other column only helps to
tell duplicates.
"""

LIMITS = {"accel": 400.0, "body_accel": 400.0, "gyro": 80.0}
"""Past the range of any phone's or watch's sensors (32 g, 4,000 deg/s), in m/s² and rad/s."""


def axes(sensor: str) -> list[str]:
    return [f"{sensor}_{axis}" for axis in "xyz"]


class Unreadable(HarError):
    """A file cannot be used. The message gives cause and remedy, and whoever catches it adds the name."""


class NoRecording(Unreadable):
    """A file is something else, such as a read-me."""


@dataclass(frozen=True)
class Origin:
    """A file on the user's disk, and the marks by which a change to it shows."""

    path: Path
    stamp: tuple[int, ...]

    @classmethod
    def of(cls, path: Path) -> "Origin":
        status = path.stat()
        return cls(path, (status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino))

    def is_untouched(self) -> bool:
        return self.path.is_file() and Origin.of(self.path) == self

    def expect_untouched(self) -> None:
        if not self.is_untouched():
            raise Unreadable("changed while it was read, so it is left for the next run")


@dataclass(frozen=True)
class File:
    """A file on disk or in an archive."""

    path: Path
    """Where its bytes are."""
    place: PurePath
    """Where the user sees it: an absolute path in which an archive counts as a folder."""
    depth: int
    """How many of the last parts of `place` the user named."""
    origin: Origin
    """The file itself, or the outermost archive."""
    sha256: str = ""
    """Empty until the file is known to be needed."""
    asked: bool = True
    """False for a neighbour of a named file, which may only help to read that one."""

    @property
    def name(self) -> str:
        name = "/".join(self.place.parts[-self.depth :])
        return name.encode(errors="replace").decode()


@dataclass(frozen=True)
class Source:
    """Files that must be read together, and what their names and first lines say. The first holds the records."""

    layout: str
    files: tuple[File, ...]
    take: str = ""
    """Equal in the sources of one recording."""
    dataset: str = ""
    subject: str | None = None
    activity: str | None = None
    device: str | None = None
    sensor: str | None = None
    ios: bool = False
    placement: str | None = None

    @property
    def name(self) -> str:
        return self.files[0].name


@dataclass(frozen=True)
class Skipped:
    """A file that was left out. `unreadable` is false for one that merely is no recording."""

    file: str
    reason: str
    unreadable: bool = False

    @classmethod
    def because(cls, file: str, error: Unreadable | OSError) -> "Skipped":
        if isinstance(error, OSError):
            return cls(file, f"cannot be opened ({error.strerror}); check the file and its permissions", True)
        return cls(file, str(error), not isinstance(error, NoRecording))


Assume = Callable[[str], None]
"""Tells the user of a guess."""


class Layout(NamedTuple):
    find: Callable[[Sequence[File], ReadOptions], Iterator[Source | Skipped]]
    """Claims the files that are in this layout, of those that no earlier layout claimed."""
    read: Callable[[Source, ReadOptions, Assume], Iterator[Records]]
    interleaved: bool = False
    """Whether people's records may alternate. If not, someone who comes back starts a new stream."""
    precut: bool = False
