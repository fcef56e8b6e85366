"""The values that the registry hands out."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal


@dataclass(frozen=True)
class Verdict:
    """What a gate said about a version. `reasons` say why it was held, or why it passed and was not released."""

    passed: bool
    reasons: tuple[str, ...] = ()


@dataclass(frozen=True)
class Version:
    model: str
    number: int
    manifest: dict[str, Any]
    verdict: Verdict | None
    """None if no gate has seen it."""
    created_at: datetime
    fingerprint: str | None
    released: bool
    """Whether `latest` moved to it as it was registered. `Registry.aliases` says where `latest` is now."""
    retired: bool = False
    """Whether its files have been deleted."""


@dataclass(frozen=True)
class Rollout:
    """A version that `percent` of an alias's phones get in place of the one that it points at."""

    version: int
    percent: int


@dataclass(frozen=True)
class Event:
    """One line of a model's history. `alias`, if there is one, moved from `previous` to `version`.

    A `rollout` moves it for `percent` of phones only. A `skip` leaves out the numbers after `previous`, to `version`.
    """

    at: datetime
    by: str
    action: Literal["register", "promote", "rollback", "rollout", "sign", "retire", "skip"]
    version: int
    alias: str | None = None
    previous: int | None = None
    reason: str = ""
    forced: bool = False
    """Whether the move overrode the gate."""
    percent: int | None = None
