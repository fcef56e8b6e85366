"""Files' hashes, kept between runs so that finding unchanged data again costs one `stat` a file."""

import hashlib
import json
import time
from pathlib import Path

from har_core.sources.source import Origin
from har_core.workspace import Workspace, content_key, write_atomically

SETTLED_NS = 2 * 10**9
"""File times can be this coarse, so a younger file could change again without showing it."""


class Hashes:
    def __init__(self, workspace: Workspace) -> None:
        self._path = workspace.root / "hashes.json"
        try:
            self._stored: dict[str, list[str]] = json.loads(self._path.read_bytes())["files"]
        except (OSError, ValueError, KeyError):
            self._stored = {}
        self._new: dict[str, list[str]] = {}
        self._seen: dict[Origin, str] = {}

    def of(self, origin: Origin) -> str:
        if origin not in self._seen:
            name, stamp = content_key(ascii(origin.path)), str(origin.stamp)
            stored_stamp, sha256 = self._stored.get(name, ["", ""])
            if stored_stamp != stamp:
                settled = time.time_ns() - origin.path.stat().st_mtime_ns > SETTLED_NS
                sha256 = sha256_of(origin.path)
                origin.expect_untouched()
                if settled:
                    self._new[name] = [stamp, sha256]
            self._seen[origin] = sha256
        return self._seen[origin]

    def save(self) -> None:
        if self._new:
            write_atomically(self._path, json.dumps({"format": 1, "files": self._stored | self._new}))


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
