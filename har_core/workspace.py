"""The folder that holds all state, and the content-keyed stages in it."""

import contextlib
import errno
import hashlib
import json
import os
import re
import shutil
import uuid
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from pydantic import TypeAdapter
from pydantic_core import to_jsonable_python

from har_core.errors import HarError

STAGE_FORMAT = 1
"""The layout of stored stages. It is part of every key, so raising it rebuilds them instead of misreading them."""

UNFINISHED = ".unfinished-"

_NO_ROOM = re.compile(r"No space left on device|Disk quota exceeded|File too large|disk is full")
_NEXT_TO_NOTHING_BYTES = 4 * 2**20

T = TypeVar("T")


class DiskFull(HarError):
    def __init__(self, root: Path | str) -> None:
        super().__init__(root)  # so that it can be pickled on its way back from another machine

    def __str__(self) -> str:
        return (
            f"There is no room left to write in {self.args[0]}; free some space (`har clean` may help) "
            "and run again, which resumes from the last finished stage."
        )


def content_key(*inputs: object) -> str:
    """A hash of JSON values, dataclasses and pydantic models."""
    text = json.dumps(to_jsonable_python(inputs), sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


@dataclass(frozen=True)
class Workspace:
    """A folder of stages. A stage is a folder that is either complete or absent."""

    root: Path
    durable: bool = True
    """False for a scratch folder, whose stages need not outlast a power cut."""

    @property
    def stages(self) -> Path:
        return self.root / "stages"

    def folder(self, name: str, inputs: object) -> Path:
        """`stages/<name>/<key of inputs>`, which may not exist yet."""
        return self.stages / name / content_key(STAGE_FORMAT, name, inputs)

    def stage(self, name: str, inputs: object, fill: Callable[[Path], object]) -> Path:
        """The folder for these inputs. If it is absent, `fill` writes it under another name first."""
        folder = self.folder(name, inputs)
        if folder.is_dir():
            return folder
        draft = _draft_of(folder)
        try:
            with self.room_checked():  # while the draft still takes up its space
                draft.mkdir(parents=True)
                fill(draft)
                _publish(draft, folder, self.durable)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
        return folder

    @contextlib.contextmanager
    def room_checked(self) -> Iterator[None]:
        """Turn a failure for want of space into `DiskFull`. Each library has its own error for that."""
        try:
            yield
        except DiskFull:
            raise
        except Exception as error:
            if _blames_the_disk(error):
                raise DiskFull(self.root) from error
            self.expect_room()
            raise

    def expect_room(self) -> None:
        with contextlib.suppress(OSError):
            disk = shutil.disk_usage(self.root)
            if disk.total and disk.free < _NEXT_TO_NOTHING_BYTES:  # some network disks report no size
                raise DiskFull(self.root)


def save(path: Path, value: object) -> None:
    """Store a dataclass or a pydantic model as JSON."""
    write_atomically(path, json.dumps(to_jsonable_python(value), indent=1))


def load(path: Path, kind: type[T]) -> T:
    """Read back what `save` stored."""
    return TypeAdapter(kind).validate_json(path.read_bytes())


def write_atomically(path: Path, text: str) -> None:
    """Replace a file so that a reader sees the old text or the new, never a part."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = _draft_of(path)
    try:
        draft.write_text(text, encoding="utf-8")
        _sync(draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def discard(path: Path) -> None:
    """Remove a file or a stage. A removal that is cut short leaves a draft, never half a stage."""
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path.rename(_draft_of(path)))
    else:
        path.unlink()


def _publish(draft: Path, folder: Path, durable: bool) -> None:
    for file in filter(Path.is_file, draft.rglob("*")) if durable else ():
        _sync(file)
    try:
        draft.rename(folder)
    except OSError:
        if not folder.is_dir():  # otherwise another run finished the same stage first
            raise


def _blames_the_disk(error: BaseException) -> bool:
    if isinstance(error, HarError):  # its text may quote a user's file
        return error.__cause__ is not None and _blames_the_disk(error.__cause__)
    return getattr(error, "errno", None) in (errno.ENOSPC, errno.EFBIG) or bool(_NO_ROOM.search(str(error)))


def _draft_of(path: Path) -> Path:
    return path.with_name(f"{UNFINISHED}{uuid.uuid4().hex}")


def _sync(file: Path) -> None:
    # Without this, a power cut can keep the rename and lose the contents.
    with file.open("rb+") as handle:
        os.fsync(handle.fileno())
