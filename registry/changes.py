"""The three things that can happen to a model, each as the entry that follows a given state."""

import getpass
import os
from dataclasses import replace
from datetime import UTC, datetime

from registry.entries import Entry, Pointer, State
from registry.manifest import Manifest, complete
from registry.names import LATEST
from registry.records import Event, Verdict, Version


def registration(
    state: State,
    model: str,
    draft: Manifest,
    *,
    verdict: Verdict | None,
    compared_with: int | None,
    fingerprint: str | None,
    reason: str,
) -> Entry:
    number, latest = state.versions + 1, state.aliases.get(LATEST)
    if verdict and verdict.passed and latest != compared_with:
        moved = f"The release changed from {words(compared_with)} to {words(latest)} while it was being judged."
        verdict = Verdict(False, (*verdict.reasons, moved))
    released = bool(verdict and verdict.passed)
    if verdict and not reason:
        reason = "It passed the gate." if released else " ".join(verdict.reasons)
    event = Event(_now(), _actor(), "register", number, reason=reason)
    version = Version(model, number, complete(draft, model, number), verdict, event.at, fingerprint, released)
    after = State(state.entries + 1, number, state.pointers)
    if released:
        after = _pointing(after, LATEST, Pointer(number, undo=state.entries))
        event = replace(event, alias=LATEST, previous=latest)
    return Entry(after, event, version)


def promotion(state: State, alias: str, number: int, *, reason: str, forced: bool) -> Entry:
    event = Event(_now(), _actor(), "promote", number, alias, state.aliases.get(alias), reason, forced)
    return _move(state, alias, Pointer(number, undo=state.entries), event)


def reversal(state: State, alias: str, earlier: Pointer, *, reason: str) -> Entry:
    """The earlier pointer comes back with its own `undo`, so the next rollback goes further back."""
    event = Event(_now(), _actor(), "rollback", earlier.version, alias, state.aliases[alias], reason)
    return _move(state, alias, earlier, event)


def words(number: int | None) -> str:
    return "no version" if number is None else f"version {number}"


def _move(state: State, alias: str, pointer: Pointer, event: Event) -> Entry:
    return Entry(_pointing(replace(state, entries=state.entries + 1), alias, pointer), event)


def _pointing(state: State, alias: str, pointer: Pointer) -> State:
    return replace(state, pointers=state.pointers | {alias: pointer})


def _now() -> datetime:
    return datetime.now(UTC).replace(microsecond=0)


def _actor() -> str:
    try:
        return os.environ.get("HAR_ACTOR") or getpass.getuser()
    except (KeyError, OSError):  # A container's user may have no name.
        return "unknown"
