"""The writer's side of statements: who may move an alias, and what a move leaves in the log."""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from registry.entries import Entry, Envelope, State
from registry.errors import RegistryError
from registry.keys import PrivateKey
from registry.log import Log
from registry.manifest import digest
from registry.statements import issue
from registry.storage import Storage

_SIGNED = "signed"
"""An empty file, there from the first signature on, so that a new model cannot start out unsigned."""


class Signer:
    def __init__(self, storage: Storage, path: str | Path | None) -> None:
        self._storage = storage
        self._path = path

    def key(self) -> PrivateKey | None:
        path = self._path or os.environ.get("HAR_SIGNING_KEY")
        return PrivateKey(path) if path else None

    def key_for(self, model: str, state: State) -> PrivateKey | None:
        """The key to move the model's aliases with. A move that phones would refuse is refused here."""
        key = self.key()
        if key is None and (state.statements or self._storage.get(_SIGNED) is not None):
            raise RegistryError(
                f"The registry {self._storage.location} signs its releases, so no alias moves without the key; "
                "set HAR_SIGNING_KEY to the path of its private.pem."
            )
        others = {signature["keyid"] for envelope in state.statements.values() for signature in envelope["signatures"]}
        if key and (others := others - {key.id}):
            raise RegistryError(
                f"{model} is signed with the key {min(others)[:16]}, and HAR_SIGNING_KEY names {key.id[:16]}; "
                f"name the right one, or change to this one with `har models sign {model}` once apps hold it."
            )
        return key

    def signed(self, log: Log, entry: Entry, aliases: Iterable[str], key: PrivateKey) -> Entry:
        """An entry that is about to be written, with fresh statements for those aliases."""
        state = entry.state

        def hash_of(number: int) -> str:
            return digest((entry.version or log.version(number, log.state(state.entries - 1))).manifest)

        fresh = {alias: issue(log.model, alias, state.entries, state, hash_of, key) for alias in aliases}
        if self._storage.get(_SIGNED) is None:
            self._storage.put(_SIGNED, b"")
        return replace(entry, state=replace(state, statements=state.statements | fresh))


def statement(log: Log, state: State, alias: str) -> Envelope:
    """The signed statement, or else an unsigned one, made from the entry that last moved the alias."""
    if alias in state.statements:
        return state.statements[alias]
    moved = next(number for number in range(state.entries, 0, -1) if log.entry(number).event.alias == alias)
    return issue(log.model, alias, moved, state, lambda number: digest(log.version(number, state).manifest))
