"""Named bytes in a folder or a bucket, written whole or not at all."""

import os
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import urlsplit

from registry.errors import RegistryError, Unavailable

if TYPE_CHECKING:
    from obstore.store import ObjectStore

# By default obstore retries for three minutes, during which a command would seem to hang.
_RETRIES: Any = {
    "max_retries": 3,
    "retry_timeout": timedelta(seconds=10),
    "backoff": {"init_backoff": timedelta(seconds=0.1), "max_backoff": timedelta(seconds=1), "base": 2},
}


class Storage:
    def __init__(self, location: str | Path) -> None:
        self.location = str(location)
        self.folder = _folder(self.location)

    def get(self, key: str) -> bytes | None:
        """None if there is no such key."""
        with self._explained("read"):
            try:
                return bytes(self._store.get(key).bytes()) if self._exists() else None
            except FileNotFoundError:
                return None

    def children(self, prefix: str, *, folders: bool = False) -> list[str]:
        """The names of the keys, or of the folders, directly under `prefix`."""
        with self._explained("read"):
            if not self._exists():
                return []
            found = self._store.list_with_delimiter(prefix)
        paths = found["common_prefixes"] if folders else [item["path"] for item in found["objects"]]
        return sorted(path.rpartition("/")[2] for path in paths)

    def put(self, key: str, content: bytes, *, overwrite: bool = True) -> bool:
        """Store `content` durably. False if the key is taken and may not be overwritten."""
        from obstore.exceptions import AlreadyExistsError

        with self._explained("written"):
            try:
                if self.folder:
                    self._put_synced(self.folder, key, content, overwrite)
                else:
                    self._store.put(key, content, mode="overwrite" if overwrite else "create")
            except AlreadyExistsError:
                return False
        return True

    def create(self, key: str, content: bytes) -> bytes | None:
        """Store `content` unless the key is taken, and return what the key then holds."""
        return content if self.put(key, content, overwrite=False) else self.get(key)

    def has(self, key: str) -> bool:
        return self.get(key) is not None

    def delete(self, key: str) -> None:
        with self._explained("written"), suppress(FileNotFoundError):
            self._store.delete(key)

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
        if self.folder.exists():
            raise RegistryError(f"The registry {self.location} is a file; name a folder or a bucket URL.")
        return False

    @cached_property
    def _store(self) -> "ObjectStore":
        from obstore.exceptions import BaseError
        from obstore.store import LocalStore, from_url

        if self.folder:
            return LocalStore(self.folder)
        try:
            return from_url(self.location, retry_config=_RETRIES)
        except (BaseError, ValueError) as error:
            raise RegistryError(
                f"The registry {self.location} cannot be opened ({_cause(error)}); "
                "name a folder or an s3://, gs:// or az:// URL."
            ) from error

    @contextmanager
    def _explained(self, verb: str) -> Iterator[None]:
        from obstore.exceptions import BaseError, PermissionDeniedError, UnauthenticatedError

        try:
            yield
        except (BaseError, OSError) as error:
            failure = f"The registry {self.location} cannot be {verb} ({_cause(error)})"
            if self.folder:
                raise RegistryError(f"{failure}; check its permissions and the disk's space.") from error
            refused = isinstance(error, PermissionDeniedError | UnauthenticatedError | FileNotFoundError)
            if refused or re.search(r"status code: 40[0-4]", str(error)):
                raise RegistryError(f"{failure}; check the bucket's name and your credentials.") from error
            raise Unavailable(f"{failure}; check the connection and try again.") from error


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


def _cause(error: Exception) -> str:
    """obstore follows its first line with a dump of the Rust error."""
    return str(error).strip().partition("\n")[0].rstrip(": ")
