"""The things that can happen to a model, each as the entry that follows a given state."""

import getpass
import os
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from registry.entries import Entry, Pointer, State
from registry.manifest import Manifest, complete
from registry.names import LATEST
from registry.records import Event, Rollout, Verdict, Version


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
        verdict = Verdict(False, (*verdict.reasons, overtaken(compared_with, latest)))
    released = bool(verdict and verdict.passed)
    if verdict and released and (waiting := open_rollout(model, state)):
        verdict, released = Verdict(True, (*verdict.reasons, waiting)), False
    if verdict and not reason:
        reason = "It passed the gate." if released else " ".join(verdict.reasons)
    event = Event(_now(), _actor(), "register", number, reason=reason)
    version = Version(model, number, complete(draft, model, number), verdict, event.at, fingerprint, released)
    after = _next(state, versions=number)
    if released:
        after = _pointing(after, LATEST, Pointer(number, undo=state.entries))
        event = replace(event, alias=LATEST, previous=latest)
    return Entry(after, event, version)


def promotion(state: State, alias: str, number: int, *, reason: str, forced: bool) -> Entry:
    """Promoting the version that the alias has already only ends its roll-out."""
    previous = state.aliases.get(alias)
    pointer = state.pointers[alias] if number == previous else Pointer(number, undo=state.entries)
    event = Event(_now(), _actor(), "promote", number, alias, previous, reason, forced)
    return Entry(_pointing(_next(state), alias, pointer), event)


def rollout(state: State, alias: str, offer: Rollout, *, reason: str, forced: bool) -> Entry:
    previous = state.aliases[alias]
    event = Event(_now(), _actor(), "rollout", offer.version, alias, previous, reason, forced, offer.percent)
    return Entry(_next(state, rollouts=state.rollouts | {alias: offer}), event)


def reversal(state: State, alias: str, earlier: Pointer, *, reason: str) -> Entry:
    """The earlier pointer comes back with its own `undo`, so the next rollback goes further back."""
    undone = state.rollouts.get(alias) or state.pointers[alias]
    event = Event(_now(), _actor(), "rollback", earlier.version, alias, undone.version, reason)
    return Entry(_pointing(_next(state), alias, earlier), event)


def signature(state: State, *, reason: str) -> Entry:
    number = state.aliases.get(LATEST) or max(state.aliases.values())
    return Entry(_next(state), Event(_now(), _actor(), "sign", number, reason=reason))


def retirement(state: State, number: int, *, reason: str) -> Entry:
    event = Event(_now(), _actor(), "retire", number, reason=reason)
    return Entry(_next(state, retired=(*state.retired, number)), event)


def gap(state: State, newest: int | None, *, reason: str) -> Entry:
    """Uses up one version number and one of the log's, so the log has no hole and its format stays."""
    event = Event(_now(), _actor(), "skip", state.versions + 1, previous=newest, reason=reason)
    return Entry(_next(state, versions=event.version), event)


def words(number: int | None) -> str:
    return "no version" if number is None else f"version {number}"


def overtaken(compared_with: int | None, latest: int | None) -> str:
    return f"The release changed from {words(compared_with)} to {words(latest)} while it was being judged."


def open_rollout(model: str, state: State) -> str | None:
    """Why no run may move `latest` now, if a roll-out is the reason."""
    if (offer := state.rollouts.get(LATEST)) is None:
        return None
    return (
        f"A roll-out of version {offer.version} to {offer.percent}% of phones is open, so nothing moves; "
        f"end it with `har models promote {model} {offer.version}` or `har models rollback {model}`."
    )


def _next(state: State, **changed: Any) -> State:
    return replace(state, entries=state.entries + 1, **changed)


def _pointing(state: State, alias: str, pointer: Pointer) -> State:
    rollouts = {other: offer for other, offer in state.rollouts.items() if other != alias}
    return replace(state, pointers=state.pointers | {alias: pointer}, rollouts=rollouts)


def _now() -> datetime:
    return datetime.now(UTC).replace(microsecond=0)


def _actor() -> str:
    try:
        return os.environ.get("HAR_ACTOR") or getpass.getuser()
    except (KeyError, OSError):  # A container's user may have no name.
        return "unknown"
