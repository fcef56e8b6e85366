"""What discovery hands to a reader."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from har_core.errors import HarError
from har_core.recipes.reading import ReadOptions
from har_core.sources.questions import About
from har_core.sources.records import Records

NOBODY = "unnamed"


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

    @property
    def bytes(self) -> int:
        return self.stamp[0]

    @property
    def modified_ns(self) -> int:
        return self.stamp[1]

    def is_untouched(self) -> bool:
        try:
            return Origin.of(self.path).stamp == self.stamp
        except OSError:
            return False

    def expect_untouched(self) -> None:
        if not self.is_untouched():
            raise Unreadable("changed while it was read, so it is left for the next run")


class Names(NamedTuple):
    """Whose a recording is, of what, on which device and worn where. None is what nobody has said."""

    subject: str | None = None
    activity: str | None = None
    device: str | None = None
    placement: str | None = None

    def over(self, weaker: "Names") -> "Names":
        return Names(*(own or other for own, other in zip(self, weaker, strict=True))) if any(self) else weaker


NO_NAMES = Names()


class Settings(NamedTuple):
    """The part of `[read]` that bears on parsing, and its hash."""

    options: ReadOptions = ReadOptions.model_construct()
    key: str = ""


@dataclass(frozen=True)
class File:
    """A file on disk or in an archive."""

    path: Path
    """Where its bytes are."""
    place: tuple[str, ...]
    """Where the user sees it: the parts of an absolute path, as text, in which an archive counts as a folder."""
    depth: int
    """How many of the last parts of `place` the user named."""
    origin: Origin
    """The file itself, or the outermost archive."""
    sha256: str = ""
    asked: bool = True
    """False for a neighbour of a named file, which may only help to read that one."""
    settings: Settings = field(default=Settings(), compare=False)
    stated: Names = NO_NAMES
    """By the recipe or har.toml."""
    patterned: Names | None = None
    """By `read.path_pattern`, which takes the place of a guess, and so yields to a table's own columns."""
    dataset: str | None = None
    """By `read.datasets`."""

    @cached_property
    def name(self) -> str:
        return "/".join(self.place[-self.depth :])

    @property
    def options(self) -> ReadOptions:
        return self.settings.options


@dataclass(frozen=True)
class Source:
    """Files that must be read together. The first holds the records.

    The files' bytes, their settings and `hints` are all that parsing may look at, so a new name needs no new parse.
    """

    layout: str
    files: tuple[File, ...]
    take: str = ""
    """Equal in the sources of one recording."""
    hints: dict[str, Any] = field(default_factory=dict)
    """From a layout's `find` to its `read`, as JSON values."""
    names: Names = NO_NAMES
    """What the layout, or a table of labels, says of the whole file."""

    @property
    def name(self) -> str:
        return self.files[0].name


@dataclass(frozen=True)
class Skipped:
    """A file that was left out. `unreadable` is false for one that merely is no recording."""

    file: str
    reason: str
    unreadable: bool = False
    about: About | None = None
    """Set where leaving it out raises a question."""

    @classmethod
    def because(cls, file: str, error: Unreadable | OSError) -> "Skipped":
        if isinstance(error, OSError):
            return cls(file, f"cannot be opened ({error.strerror}); check the file and its permissions", True)
        return cls(file, str(error), not isinstance(error, NoRecording))


class Assume(Protocol):
    def __call__(self, text: str, /, **guesses: Any) -> None:
        """Tell the user of a guess, and give it as the keys of `[read]` that would say the same."""


def quietly(text: str, /, **guesses: Any) -> None:
    """An `Assume` that tells nobody."""


Recall = Callable[[File, Callable[[File], Any]], Any]
"""What a function makes of a file's bytes and settings, as JSON values. It runs only if no earlier run kept that."""


class Layout(NamedTuple):
    find: Callable[[Sequence[File], Recall], Iterator[Source | Skipped]]
    """Claims the files that are in this layout, of those that no earlier layout claimed."""
    read: Callable[[Source, Assume], Iterator[Records]]
    interleaved: bool = False
    """Whether people's records may alternate. If not, someone who comes back starts a new stream."""
    precut: bool = False
