"""Files under their hashes. Nothing leaves here that fails its hash."""

import hashlib
import logging
import threading
from collections import OrderedDict

from registry.errors import Damaged, NotFound
from registry.listing import retired
from registry.records import Version
from registry.storage import Storage


def blob_key(sha256: str) -> str:
    return f"files/{sha256}"


def write_blob(storage: Storage, content: bytes) -> None:
    """Overwrites, so that registering a good copy mends a damaged one."""
    storage.put(blob_key(hashlib.sha256(content).hexdigest()), content)


def read_blob(storage: Storage, sha256: str, what: str) -> bytes:
    content = storage.get(blob_key(sha256))
    if content is None or hashlib.sha256(content).hexdigest() != sha256:
        raise Damaged(
            f"{what} (files/{sha256}) {'is missing' if content is None else 'fails its hash'}; "
            "restore it from a backup, or register a good copy."
        )
    return content


def read_file(storage: Storage, version: Version, file_name: str) -> bytes:
    files, name = version.manifest["files"], f"{version.model}@{version.number}"
    if file_name not in files:
        raise NotFound(f"{name} has no file {file_name!r}; it has {', '.join(files)}.")
    if version.retired:
        raise retired(version.model, version.number)
    return read_blob(storage, files[file_name]["sha256"], f"{file_name} of {name}")


class BlobCache:
    """The most recently used files, up to `capacity_bytes`."""

    def __init__(self, storage: Storage, capacity_bytes: int = 48 * 2**20) -> None:
        self.damaged: set[str] = set()
        self._storage = storage
        self._capacity_bytes = capacity_bytes
        self._kept: OrderedDict[str, bytes] = OrderedDict()
        self._lock = threading.Lock()

    def cached(self, sha256: str) -> bytes | None:
        with self._lock:
            if sha256 in self._kept:
                self._kept.move_to_end(sha256)
            return self._kept.get(sha256)

    def keep_only(self, needed: set[str]) -> None:
        """Forget the files of retired versions."""
        with self._lock:
            self._kept = OrderedDict(item for item in self._kept.items() if item[0] in needed)
            self.damaged &= needed

    def load(self, sha256: str) -> bytes:
        try:
            content = read_blob(self._storage, sha256, "A file")
        except Damaged as fault:
            if sha256 not in self.damaged:
                logging.getLogger("registry").warning("%s", fault)
            self.damaged.add(sha256)
            raise
        self.damaged.discard(sha256)
        if len(content) <= self._capacity_bytes:
            with self._lock:
                self._kept[sha256] = content
                excess = sum(map(len, self._kept.values())) - self._capacity_bytes
                while excess > 0:
                    excess -= len(self._kept.popitem(last=False)[1])
        return content
