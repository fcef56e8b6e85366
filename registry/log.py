"""A model's append-only log. Creating the next numbered entry is the only way that anything changes.

Each entry also holds the state that it leaves behind, so that the cost of a write or of finding a
release does not grow with the log.
"""

import hashlib
import json
import random
import time
import uuid
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from datetime import datetime
from typing import Any

from registry.errors import RegistryError
from registry.names import check_name
from registry.records import Event, Verdict, Version
from registry.storage import Storage

FORMAT = 1
_READERS = 8


class Damaged(RegistryError):
    """Something stored is missing or is not what was written."""


@dataclass(frozen=True)
class Pointer:
    version: int
    undo: int
    """The entry whose aliases hold the pointer that this one replaced, if any."""


@dataclass(frozen=True)
class State:
    """A model after `entries` entries."""

    entries: int = 0
    versions: int = 0
    pointers: dict[str, Pointer] = field(default_factory=dict)

    @property
    def aliases(self) -> dict[str, int]:
        return {alias: pointer.version for alias, pointer in sorted(self.pointers.items())}


@dataclass(frozen=True)
class Entry:
    state: State
    event: Event
    version: Version | None = None


class Log:
    def __init__(self, storage: Storage, model: str) -> None:
        check_name(model)
        self.model = model
        self._storage = storage
        self._root = f"models/{model}"

    def length(self, at_least: int = 0) -> int:
        """How many entries there are. `head` is a hint that may lag, so the entries after it are tried."""
        length = at_least or self._hint() or self.highest_listed()
        while self._storage.get(self._key(length + 1)) is not None:
            length += 1
        return length

    def highest_listed(self) -> int:
        stems = (name.removesuffix(".json") for name in self._storage.children(f"{self._root}/log"))
        return max((int(stem) for stem in stems if stem.isdecimal()), default=0)

    def state(self, after: int | None = None) -> State:
        """The state after that many entries, or now."""
        number = self.length() if after is None else after
        return self.entry(number).state if number else State()

    def entry(self, number: int) -> Entry:
        key = self._key(number)
        content = self._storage.get(key)
        if content is None:
            raise Damaged(f"The log entry {key} is missing; restore it from a backup.")
        entry = _decode(content, key)
        if entry.state.entries != number or (entry.version and entry.version.model != self.model):
            raise Damaged(f"The log entry {key} is a copy of another; restore it from a backup.")
        return entry

    def survey(self, numbers: range) -> Iterator[Entry | Damaged]:
        """Those entries in order, with its fault in place of each that is damaged."""

        def read(number: int) -> Entry | Damaged:
            try:
                return self.entry(number)
            except Damaged as fault:
                return fault

        with ThreadPoolExecutor(_READERS) as pool:
            for start in range(0, len(numbers), _READERS):
                yield from pool.map(read, numbers[start : start + _READERS])

    def entries(self) -> Iterable[Entry]:
        for entry in self.survey(range(1, self.length() + 1)):
            if isinstance(entry, Damaged):
                raise entry
            yield entry

    def version(self, number: int, state: State) -> Version:
        """It is in the first entry that counts that many versions, which only alias moves can delay."""
        places = range(number, number + state.entries - state.versions + 1)
        place = bisect_left(places, number, hi=len(places) - 1, key=lambda n: self.state(n).versions)
        version = self.entry(places[place]).version
        assert version is not None
        return version

    def find(self, fingerprint: str, state: State) -> Entry | None:
        """The entry that registered `fingerprint`. Writers leave a note before they try for a number."""
        notes = self._storage.children(self._notes(fingerprint))
        tried = (self.entry(int(note)) for note in notes if note.isdecimal() and int(note) <= state.entries)
        return next((e for e in tried if e.version and e.version.fingerprint == fingerprint), None)

    def commit(self, decide: Callable[[State], Entry]) -> Entry:
        """Append what `decide` makes of the present state, asking again whenever another writer was first.

        `decide` may also answer with an entry that is already in the log, and then nothing is written.
        """
        state, pause_s = self.state(), 0.005
        while (entry := decide(state)).state.entries > state.entries and not self._append(entry):
            time.sleep(random.uniform(0, pause_s))
            state, pause_s = self.state(self.length(entry.state.entries)), min(2 * pause_s, 0.5)
        return entry

    def _append(self, entry: Entry) -> bool:
        number, content = entry.state.entries, _encode(entry)
        if entry.version and entry.version.fingerprint is not None:
            self._storage.put(f"{self._notes(entry.version.fingerprint)}/{number}", b"")
        # When a bucket's answer is lost, obstore sends the request again and collides with its own write.
        key = self._key(number)
        if not self._storage.put(key, content, overwrite=False) and self._storage.get(key) != content:
            return False
        with suppress(RegistryError):
            self._storage.put(f"{self._root}/head", _seal({"entries": number}))
        return True

    def _hint(self) -> int:
        content = self._storage.get(f"{self._root}/head")
        return int(json.loads(content)["entries"]) if content and _is_sealed(content) else 0

    def _key(self, number: int) -> str:
        return f"{self._root}/log/{number:08}.json"

    def _notes(self, fingerprint: str) -> str:
        return f"{self._root}/fingerprints/{hashlib.sha256(fingerprint.encode()).hexdigest()}"


def _seal(fields: dict[str, Any]) -> bytes:
    """A JSON object whose first member is the hash of the bytes that follow it."""
    rest = json.dumps({"format": FORMAT, **fields}, default=datetime.isoformat).encode()[1:]
    return _seal_of(rest) + rest


def _seal_of(rest: bytes) -> bytes:
    return b'{"sha256": "%s", ' % hashlib.sha256(rest).hexdigest().encode()


def _is_sealed(content: bytes) -> bool:
    length = len(_seal_of(b""))
    return content[:length] == _seal_of(content[length:])


def _encode(entry: Entry) -> bytes:
    return _seal({"id": uuid.uuid4().hex, **asdict(entry)})


def _decode(content: bytes, key: str) -> Entry:
    if not _is_sealed(content):
        raise Damaged(f"The log entry {key} fails its hash; restore it from a backup.")
    stored = json.loads(content)
    if stored["format"] > FORMAT:
        raise RegistryError(
            f"The log entry {key} has format {stored['format']}, and this release reads up to {FORMAT}; "
            "upgrade har-pipeline."
        )
    state, event, version = stored["state"], stored["event"], stored["version"]
    state["pointers"] = {alias: Pointer(**pointer) for alias, pointer in state["pointers"].items()}
    event["at"] = datetime.fromisoformat(event["at"])
    if version:
        version["created_at"] = datetime.fromisoformat(version["created_at"])
        if verdict := version["verdict"]:
            version["verdict"] = Verdict(verdict["passed"], tuple(verdict["reasons"]))
    return Entry(State(**state), Event(**event), Version(**version) if version else None)
