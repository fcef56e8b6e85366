"""What is known of each file, kept between runs so that an unchanged file costs one `stat` and is never opened."""

import hashlib
import json
import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from har_core.lake.part import PART_FORMAT
from har_core.sources.source import File, NoRecording, Origin, Unreadable
from har_core.workspace import Workspace, content_key, write_atomically

SETTLED_NS = 2 * 10**9
"""File times can be this coarse, so a younger file could change again without showing it."""
LARGE_BYTES = 64 << 20


class Index:
    """`index.json`: each path's stamp and hash, and for each hash what has been made of those bytes. Only a cache."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._path = workspace, workspace.root / "index.json"
        try:
            stored = json.loads(self._path.read_bytes())
        except (OSError, ValueError):
            stored = {}
        if not isinstance(stored, dict) or stored.get("format") != PART_FORMAT:
            stored = {"files": {}, "facts": {}}
        self._files: dict[str, list[Any]] = stored["files"]
        self._facts: dict[str, dict[str, Any]] = stored["facts"]
        self._seen: dict[str, str] = {}
        self._stages: dict[str, set[str]] = {}
        self._changed = False

    def hash_of(self, origin: Origin) -> str:
        name = str(origin.path)
        if name not in self._seen:
            stamp, sha256 = self._files.get(name, [[], ""])
            if tuple(stamp) != origin.stamp:
                settled = time.time_ns() - origin.modified_ns > SETTLED_NS
                sha256 = sha256_of(origin.path)
                origin.expect_untouched()
                self._files[name], self._changed = [origin.stamp if settled else [], sha256], True
            self._seen[name] = sha256
        return self._seen[name]

    def knows(self, origin: Origin) -> bool:
        return tuple(self._files.get(str(origin.path), [[]])[0]) == origin.stamp

    def stand_in(self, origin: Origin) -> None:
        """Let a file go by its stamp, where hashing it would cost much and serve nothing."""
        self._seen[str(origin.path)] = content_key(ascii(origin.path), origin.stamp) * 2

    def facts(self, file: File) -> dict[str, Any]:
        """Those of an archive's members are kept with the archive's, and go when it goes."""
        return self._facts.setdefault(self.hash_of(file.origin), {})

    def note(self, file: File, key: str, fact: Any) -> None:
        self.facts(file)[key], self._changed = fact, True

    def recall(self, file: File, function: Callable[[File], Any]) -> Any:
        """See `Recall`. That a file is unreadable is kept too."""
        key = f"{function.__module__.rpartition('.')[2]}.{function.__name__} {file.sha256[:16]} {file.settings.key}"
        if key not in (facts := self.facts(file)):
            try:
                fact = function(file)
            except Unreadable as error:
                fact = failure(error)
            file.origin.expect_untouched()
            self.note(file, key, fact)
        return unless_failed(facts[key])

    def has_stage(self, folder: Path) -> bool:
        """Whether it was there when this run first looked."""
        if (kind := folder.parent.name) not in self._stages:
            self._stages[kind] = set(os.listdir(folder.parent)) if folder.parent.is_dir() else set()  # noqa: PTH208
        return folder.name in self._stages[kind]

    def save(self) -> None:
        """Without the files that are gone or have changed, and all that was known of them."""
        files = {
            name: entry for name, entry in self._files.items() if name in self._seen or _is_as_it_was(name, *entry)
        }
        if self._changed or len(files) < len(self._files):
            facts = {sha256: self._facts[sha256] for _, sha256 in files.values() if sha256 in self._facts}
            write_atomically(self._path, json.dumps({"format": PART_FORMAT, "files": files, "facts": facts}))


def failure(error: Unreadable) -> dict[str, Any]:
    return {"failure": str(error), "is_recording": not isinstance(error, NoRecording)}


def unless_failed(fact: Any) -> Any:
    if isinstance(fact, dict) and "failure" in fact:
        raise (Unreadable if fact["is_recording"] else NoRecording)(fact["failure"])
    return fact


def sha256_of(path: Path) -> str:
    digest = hashlib.sha256()
    with path.open("rb", buffering=0) as file:
        while chunk := file.read(1 << 17):
            digest.update(chunk)
    return digest.hexdigest()


def _is_as_it_was(name: str, stamp: list[int], sha256: str) -> bool:
    return is_unchanged(Origin(Path(name), tuple(stamp)), sha256)


def is_unchanged(origin: Origin, sha256: str) -> bool:
    try:
        return origin.is_untouched() or sha256_of(origin.path) == sha256
    except OSError:
        return False
