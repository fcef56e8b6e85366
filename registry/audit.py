"""Hashing everything that is stored again."""

from collections.abc import Iterator

from registry.blobs import read_file
from registry.entries import Entry, State
from registry.errors import Damaged
from registry.listing import model_names
from registry.log import Log
from registry.records import Version
from registry.storage import Storage


def faults(storage: Storage) -> list[str]:
    """A sentence for each. A retired version's files are not missed."""
    found: list[str] = []
    sound: set[str] = set()
    for model in model_names(storage):
        entries = list(Log(storage, model).audit())
        state = next((entry.state for entry in reversed(entries) if isinstance(entry, Entry)), State())
        for entry in entries:
            if isinstance(entry, Damaged):
                found.append(str(entry))
            elif entry.version and entry.version.number not in state.retired:
                found += _in_files(storage, entry.version, sound)
    return found


def _in_files(storage: Storage, version: Version, sound: set[str]) -> Iterator[str]:
    for name, facts in version.manifest["files"].items():
        try:
            if facts["sha256"] not in sound:
                read_file(storage, version, name)
                sound.add(facts["sha256"])
        except Damaged as fault:
            yield str(fault)
