"""A model's append-only log. Creating the next numbered entry is the only way that anything changes."""

import hashlib
import json
import random
import time
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace

from registry.entries import Entry, State, decode_entry, encode_entry, is_sealed, seal
from registry.errors import Damaged, RegistryError
from registry.listing import skipped
from registry.names import check_name
from registry.records import Version
from registry.storage import Storage

_READERS = 8


class Log:
    def __init__(self, storage: Storage, model: str) -> None:
        check_name(model)
        self.model = model
        self._storage = storage
        self._root = f"models/{model}"

    def length(self, at_least: int = 0) -> int:
        """How many entries there are. `head` is a hint that may lag, so the entries after it are tried."""
        length = at_least or self._hint() or self._highest_listed()
        while self._storage.get(self._key(length + 1)) is not None:
            length += 1
        return length

    def audit(self) -> Iterator[Entry | Damaged]:
        """Every entry, those beyond a gap included, and every fault in them or in what leads to them."""
        if (head := self._storage.get(f"{self._root}/head")) is not None and not is_sealed(head):
            yield Damaged(f"{self._root}/head fails its hash; delete it, and the next write makes it anew.")
        for entry in self.survey(range(1, max(self.length(), self._highest_listed()) + 1)):
            yield entry
            if isinstance(entry, Entry) and (note := self._note(entry)) and self._storage.get(note) is None:
                yield Damaged(f"{note} is missing; put an empty file there.")

    def state(self, after: int | None = None) -> State:
        """The state after that many entries, or now."""
        number = self.length() if after is None else after
        return self.entry(number).state if number else State()

    def entry(self, number: int) -> Entry:
        key = self._key(number)
        content = self._storage.get(key)
        if content is None:
            raise Damaged(f"The log entry {key} is missing; restore it from a backup.")
        entry = decode_entry(content, key)
        if entry.state.entries != number or (entry.version and entry.version.model != self.model):
            raise Damaged(f"The log entry {key} is a copy of another; restore it from a backup.")
        return entry

    def survey(self, numbers: Sequence[int]) -> Iterator[Entry | Damaged]:
        """Those entries in order, with its fault in place of each that is damaged."""

        def read(number: int) -> Entry | Damaged:
            try:
                return self.entry(number)
            except Damaged as fault:
                return fault

        with ThreadPoolExecutor(_READERS) as pool:
            for start in range(0, len(numbers), _READERS):
                yield from pool.map(read, numbers[start : start + _READERS])

    def entries(self, length: int | None = None) -> Iterator[Entry]:
        for entry in self.survey(range(1, (self.length() if length is None else length) + 1)):
            if isinstance(entry, Damaged):
                raise entry
            yield entry

    def versions(self, state: State | None = None) -> list[Version]:
        """Oldest first, as they are in that state, or now."""
        state = state or self.state()
        found = (entry.version for entry in self.entries(state.entries) if entry.version)
        return [replace(version, retired=version.number in state.retired) for version in found]

    def place_of(self, number: int, state: State) -> int:
        """The first entry that counts that many versions, which only other kinds of entry can delay."""
        places = range(number, number + state.entries - state.versions + 1)
        return places[bisect_left(places, number, hi=len(places) - 1, key=lambda n: self.state(n).versions)]

    def version(self, number: int, state: State) -> Version:
        version = self.entry(self.place_of(number, state)).version
        if version is None:
            raise skipped(self.model, number)
        return replace(version, retired=number in state.retired)

    def newest(self, state: State) -> int | None:
        """The highest version number that was not skipped."""
        if not state.versions:
            return None
        entry = self.entry(self.place_of(state.versions, state))
        return entry.version.number if entry.version else entry.event.previous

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
        number, content = entry.state.entries, encode_entry(entry)
        if note := self._note(entry):
            self._storage.put(note, b"")
        if self._storage.create(self._key(number), content) != content:
            return False
        with suppress(RegistryError):
            self._storage.put(f"{self._root}/head", seal({"entries": number}))
        return True

    def _highest_listed(self) -> int:
        stems = (name.removesuffix(".json") for name in self._storage.children(f"{self._root}/log"))
        return max((int(stem) for stem in stems if stem.isdecimal()), default=0)

    def _hint(self) -> int:
        content = self._storage.get(f"{self._root}/head")
        return int(json.loads(content)["entries"]) if content and is_sealed(content) else 0

    def _key(self, number: int) -> str:
        return f"{self._root}/log/{number:08}.json"

    def _note(self, entry: Entry) -> str | None:
        fingerprint = entry.version.fingerprint if entry.version else None
        return None if fingerprint is None else f"{self._notes(fingerprint)}/{entry.state.entries}"

    def _notes(self, fingerprint: str) -> str:
        return f"{self._root}/fingerprints/{hashlib.sha256(fingerprint.encode()).hexdigest()}"
