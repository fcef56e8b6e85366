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
from registry.records import Event, Rollout, Verdict, Version

NEWEST_ENTRY_FORMAT = 2
_SINCE_FORMAT_2 = {"state": ("rollouts", "retired", "statements"), "event": ("percent",)}
"""An entry that needs none of these is written in format 1, so that older releases can read it."""

Envelope = dict[str, Any]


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
    rollouts: dict[str, Rollout] = field(default_factory=dict)
    retired: tuple[int, ...] = ()
    statements: dict[str, Envelope] = field(default_factory=dict)
    """Each alias's last signed statement."""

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
    rest = json.dumps({"format": 1, **fields}, default=datetime.isoformat).encode()[1:]
    return _seal_of(rest) + rest


def _seal_of(rest: bytes) -> bytes:
    return b'{"sha256": "%s", ' % hashlib.sha256(rest).hexdigest().encode()


def is_sealed(content: bytes) -> bool:
    length = len(_seal_of(b""))
    return content[:length] == _seal_of(content[length:])


def encode_entry(entry: Entry) -> bytes:
    """The id tells a writer's own entry from an equal one that another wrote in the same second."""
    fields = {"id": uuid.uuid4().hex, **asdict(entry)}
    if entry.version:
        del fields["version"]["retired"]  # Only a later state can say.
    for part, names in _SINCE_FORMAT_2.items():
        for name in names:
            if fields[part][name]:
                fields["format"] = 2
            else:
                del fields[part][name]
    return seal(fields)


def decode_entry(content: bytes, key: str) -> Entry:
    if not is_sealed(content):
        raise Damaged(f"The log entry {key} fails its hash; restore it from a backup.")
    stored = json.loads(content)
    if stored["format"] > NEWEST_ENTRY_FORMAT:
        raise Damaged(
            f"The log entry {key} has format {stored['format']}, and this release reads up to {NEWEST_ENTRY_FORMAT}; "
            "upgrade har-pipeline."
        )
    state, event, version = stored["state"], stored["event"], stored["version"]
    state["pointers"] = {alias: Pointer(**pointer) for alias, pointer in state["pointers"].items()}
    state["rollouts"] = {alias: Rollout(**rollout) for alias, rollout in state.get("rollouts", {}).items()}
    state["retired"] = tuple(state.get("retired", ()))
    event["at"] = datetime.fromisoformat(event["at"])
    if version:
        version["created_at"] = datetime.fromisoformat(version["created_at"])
        if verdict := version["verdict"]:
            version["verdict"] = Verdict(verdict["passed"], tuple(verdict["reasons"]))
    return Entry(State(**state), Event(**event), Version(**version) if version else None)
