"""Files under their hashes. Nothing leaves here that fails its hash."""

import hashlib
import logging
import threading
from collections import OrderedDict

from registry.errors import Damaged
from registry.storage import Storage


def write_blob(storage: Storage, content: bytes) -> None:
    """Overwrites, so that registering a good copy mends a damaged one."""
    storage.put(f"files/{hashlib.sha256(content).hexdigest()}", content)


def read_blob(storage: Storage, sha256: str, what: str) -> bytes:
    content = storage.get(f"files/{sha256}")
    if content is None or hashlib.sha256(content).hexdigest() != sha256:
        raise Damaged(
            f"{what} (files/{sha256}) {'is missing' if content is None else 'fails its hash'}; "
            "restore it from a backup, or register a good copy."
        )
    return content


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
