"""Unpacking a container, and those inside it, into a content-keyed stage.

Members are stored under numbers and an index holds their names, so no name ever reaches the file system.
"""

import errno
import hashlib
import json
from pathlib import Path, PurePosixPath
from typing import Any

from har_core.lake.index import Index, failure, unless_failed
from har_core.sources.containers import Container, Member, container_of
from har_core.sources.source import File, NoRecording, Skipped, Unreadable
from har_core.workspace import Workspace

_STAGE_FORMAT = 2
MAX_NESTING = 6
MAX_MEMBERS = 100_000
MAX_BYTES = 64 << 30
MAX_RATIO = 100
"""Of unpacked to packed size, beyond `FREE_BYTES`. Sensor text packs to between a third and a twentieth."""
FREE_BYTES = 256 << 20


class _TooMuch(Unreadable):
    """Ends the whole archive, where another fault costs only its member."""


def is_hidden(name: str) -> bool:
    return name.startswith((".", "~$", "__MACOSX"))


def opened(file: File, index: Index, workspace: Workspace) -> list[File | Skipped]:
    """The file itself, or if it is a container, the files in it as if it were a folder."""
    key = f"members {file.place[-1].lower().endswith('.xls')}"
    members = index.facts(file).get(key, ())
    if members is None:
        return [file]
    folder = workspace.folder("unpacked", (_STAGE_FORMAT, file.sha256)) if isinstance(members, list) else None
    if members == () or (folder and not index.has_stage(folder)):
        try:
            folder, members = _unpacked(file, workspace)
        except Unreadable as error:
            members = failure(error)
        file.origin.expect_untouched()
        index.note(file, key, members)
    if unless_failed(members) is None or folder is None:
        return [file]
    found: list[File | Skipped] = []
    for entry in members:
        place, depth = (*file.place, *entry["name"]), file.depth + len(entry["name"])
        member = File(folder / entry.get("file", ""), place, depth, file.origin, entry.get("sha256", ""), file.asked)
        found.append(member if "file" in entry else Skipped(member.name, entry["reason"], entry["unreadable"]))
    return found or [Skipped(file.name, "is an empty archive; give one that holds recordings")]


def _unpacked(archive: File, workspace: Workspace) -> tuple[Path | None, Any]:
    if not (container := container_of(archive.path, archive.name)):
        return None, None

    def fill(folder: Path) -> None:
        unpacker = _Unpacker(folder, archive.origin.bytes)
        try:
            unpacker.open(archive.path, container, (), 1)
        finally:
            archive.origin.expect_untouched()
        (folder / "index.json").write_text(json.dumps({"members": unpacker.index}), encoding="utf-8")

    folder = workspace.stage("unpacked", (_STAGE_FORMAT, archive.sha256), fill)
    return folder, json.loads((folder / "index.json").read_bytes())["members"]


class _Unpacker:
    def __init__(self, folder: Path, packed_bytes: int) -> None:
        self.index: list[dict[str, Any]] = []
        self._folder, self._members, self._bytes = folder, 0, 0
        self._limit = min(MAX_BYTES, FREE_BYTES + MAX_RATIO * packed_bytes)
        self._names: set[tuple[str, ...]] = set()

    def open(self, path: Path, container: Container, name: tuple[str, ...], nesting: int) -> None:
        if nesting > MAX_NESTING:
            raise _TooMuch(f"nests archives deeper than the limit of {MAX_NESTING}; unpack it yourself")
        try:
            for member in container(path, self._spend):
                parts = PurePosixPath((member.name or "").replace("\\", "/")).parts
                self._take(member, (*name, *(part.strip("/:") or "_" for part in parts)), nesting)
        except Exception as error:
            raise _as_unreadable(error) from None

    def _take(self, member: Member, name: tuple[str, ...], nesting: int) -> None:
        self._members += 1
        if self._members > MAX_MEMBERS:
            raise _TooMuch(f"holds more files than the limit of {MAX_MEMBERS:,}; unpack it yourself")
        path = self._folder / str(self._members)
        try:
            if ".." in name or any(map(is_hidden, name)):
                raise NoRecording("points outside its archive" if ".." in name else "is hidden")
            sha256 = self._copy(member, path)
            if container := container_of(path, "".join(name[-1:])):
                self.open(path, container, name, nesting + 1)
                path.unlink()
            else:
                name = (*name[:-1], f"copy {self._members} of {name[-1]}") if name in self._names else name
                self._names.add(name)
                self.index.append({"name": name, "file": path.name, "sha256": sha256})
        except Exception as error:
            fault = _as_unreadable(error)
            if isinstance(fault, _TooMuch):
                raise
            path.unlink(missing_ok=True)
            self.index.append({"name": name, "reason": str(fault), "unreadable": not isinstance(fault, NoRecording)})

    def _copy(self, member: Member, path: Path) -> str:
        self._spend(member.bytes)  # so that a declared giant is refused before any of it is written
        self._bytes -= member.bytes
        digest = hashlib.sha256()
        with member.open() as packed, path.open("wb") as file:
            while chunk := packed.read(1 << 20):
                self._spend(len(chunk))
                digest.update(chunk)
                file.write(chunk)
        return digest.hexdigest()

    def _spend(self, size: int) -> None:
        self._bytes += size
        if self._bytes > self._limit:
            raise _TooMuch(f"unpacks to more than its limit of {self._limit >> 20:,} MiB; unpack it yourself")


def _as_unreadable(error: Exception) -> Unreadable:
    """Each library has its own errors for damaged data. A full disk is not the archive's fault, and goes on up."""
    if isinstance(error, Unreadable):
        return error
    if isinstance(error, MemoryError) or (isinstance(error, OSError) and error.errno not in (None, errno.EINVAL)):
        raise error
    cause = "".join(str(error).splitlines()[:1])[:100].rstrip(".")
    if "encrypted" in cause:
        return Unreadable("is encrypted; unpack it yourself")
    return Unreadable(f"is damaged or cut short ({cause}); copy or export it again")
