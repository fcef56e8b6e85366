"""Named bytes in a folder or a bucket, written whole or not at all."""

import os
import random
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

from registry import buckets
from registry.errors import RegistryError, Unavailable

if TYPE_CHECKING:
    from obstore.store import ObjectStore

_PROBE = "probe"
_BUSY_PAUSES_S = (0.05, 0.1, 0.2, 0.5, 1, 1, 2, 2, 4)


class Storage:
    def __init__(self, location: str | Path) -> None:
        self.location = str(location)
        self.folder = _folder(self.location)
        self._has_conditions = False

    def get(self, key: str) -> bytes | None:
        """None if there is no such key."""
        with self._explained("read"):
            try:
                return bytes(self._store.get(key).bytes()) if self._exists() else None
            except FileNotFoundError as error:
                if buckets.is_lasting(error):
                    raise
                return None

    def has(self, key: str) -> bool:
        with self._explained("read"), suppress(FileNotFoundError):
            return self._exists() and bool(self._store.head(key))
        return False

    def children(self, prefix: str, *, folders: bool = False) -> list[str]:
        """The names of the keys, or of the folders, directly under `prefix`."""
        with self._explained("list"):
            if not self._exists():
                return []
            found = self._store.list_with_delimiter(prefix)
        paths = found["common_prefixes"] if folders else [item["path"] for item in found["objects"]]
        return sorted(path.rpartition("/")[2] for path in paths)

    def put(self, key: str, content: bytes, *, overwrite: bool = True) -> bool:
        """Store `content` durably. False if the key is taken and may not be overwritten."""
        from obstore.exceptions import AlreadyExistsError

        with self._explained("write"):
            if self.folder is None:
                if not overwrite:
                    self._check_conditions()
                return self._put_patiently(key, content, overwrite)
            try:
                self._put_synced(self.folder, key, content, overwrite)
            except AlreadyExistsError:
                return False
        return True

    def create(self, key: str, content: bytes) -> bytes | None:
        """Store `content` unless the key is taken, and return what the key then holds.

        That may be `content` all the same: when an answer is lost, obstore asks again and meets its own write.
        """
        return content if self.put(key, content, overwrite=False) else self.get(key)

    def delete(self, key: str) -> None:
        with self._explained("delete"), suppress(FileNotFoundError):
            self._store.delete(key)
            if self.folder:
                _sync((self.folder / key).parent)

    def _put_patiently(self, key: str, content: bytes, overwrite: bool) -> bool:
        """Writes that race get 409 from S3 and 429 from R2, whether or not one of them wins. Only a look can tell."""
        from obstore.exceptions import AlreadyExistsError, BaseError

        for pause_s in _BUSY_PAUSES_S:
            try:
                self._store.put(key, content, mode="overwrite" if overwrite else "create")
                return True
            except BaseError as error:
                if not isinstance(error, AlreadyExistsError) and buckets.status_of(error) not in (409, 429):
                    raise
            if not overwrite and self.has(key):
                return False
            time.sleep(pause_s * random.uniform(0.5, 1.5))
        raise Unavailable(f"The registry {self.location} is too busy to store {key}; try again.")

    def _check_conditions(self) -> None:
        """Some stores ignore If-None-Match in silence, and would let one entry overwrite another."""
        if not self._has_conditions and all(self._put_patiently(_PROBE, b"", overwrite=False) for _ in range(2)):
            raise buckets.unusable(self.location, buckets.NO_CONDITIONS)
        self._has_conditions = True

    def _put_synced(self, folder: Path, key: str, content: bytes, overwrite: bool) -> None:
        """obstore never syncs. The bytes must reach the disk before their name does, and the name after."""
        path, draft = folder / key, f"drafts/{uuid.uuid4().hex}"
        created = [parent for parent in path.parents if not parent.exists()]
        folder.mkdir(parents=True, exist_ok=True)
        try:
            self._store.put(draft, content)
            _sync(folder / draft)
            self._store.rename(draft, key, overwrite=overwrite)
        finally:
            (folder / draft).unlink(missing_ok=True)
        # Folders inside the registry may be the unsynced work of a writer that was killed.
        inside = [parent for parent in path.parents if parent.is_relative_to(folder)]
        for parent in dict.fromkeys([*inside, *(new.parent for new in created)]):
            _sync(parent)

    def _exists(self) -> bool:
        if self.folder is None or self.folder.is_dir():
            return True
        if self.folder.is_file():
            raise RegistryError(f"The registry {self.location} is a file; name a folder or a bucket URL.")
        return False

    @cached_property
    def _store(self) -> "ObjectStore":
        from obstore.store import LocalStore

        return LocalStore(self.folder) if self.folder else buckets.open_bucket(self.location)

    @contextmanager
    def _explained(self, action: buckets.Action) -> Iterator[None]:
        from obstore.exceptions import BaseError

        try:
            yield
        except (BaseError, OSError, NotImplementedError) as error:
            if self.folder:
                verb = "read" if action in ("read", "list") else "written"
                raise RegistryError(
                    f"The registry {self.location} cannot be {verb} ({buckets.first_line(error)}); "
                    "check its permissions and the disk's space."
                ) from error
            if action == "read" and buckets.status_of(error) == 403:
                self.children(_PROBE)  # S3 refuses to say that a key is absent to those who may not list.
            raise buckets.failure(self.location, action, error) from error


def _folder(location: str) -> Path | None:
    if location.startswith("file://"):
        from urllib.request import url2pathname

        return Path(url2pathname(urlsplit(location).path))
    if location.startswith("memory://"):
        raise RegistryError(f"The registry {location} would keep nothing; name a folder or a bucket URL.")
    return None if "://" in location else Path(location).expanduser().absolute()


def _sync(path: Path) -> None:
    if path.is_dir() and os.name == "nt":  # Windows cannot open a folder.
        return
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
