"""An entry of a model's log, and its stored form.

Each entry also holds the state that it leaves behind, so that the cost of a write, or of finding a
release, does not grow with the log.
"""

import hashlib
import json
import uuid
from dataclasses import asdict, dataclass, field
from datetime import datetime
from typing import Any

from registry.errors import Damaged
from registry.records import Event, Verdict, Version

FORMAT = 1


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


def seal(fields: dict[str, Any]) -> bytes:
    """A JSON object whose first member is the hash of the bytes that follow it."""
    rest = json.dumps({"format": FORMAT, **fields}, default=datetime.isoformat).encode()[1:]
    return _seal_of(rest) + rest


def _seal_of(rest: bytes) -> bytes:
    return b'{"sha256": "%s", ' % hashlib.sha256(rest).hexdigest().encode()


def is_sealed(content: bytes) -> bool:
    length = len(_seal_of(b""))
    return content[:length] == _seal_of(content[length:])


def encode_entry(entry: Entry) -> bytes:
    """The id tells a writer's own entry from an equal one that another wrote in the same second."""
    return seal({"id": uuid.uuid4().hex, **asdict(entry)})


def decode_entry(content: bytes, key: str) -> Entry:
    if not is_sealed(content):
        raise Damaged(f"The log entry {key} fails its hash; restore it from a backup.")
    stored = json.loads(content)
    if stored["format"] > FORMAT:
        raise Damaged(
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
