"""Stores and serves model versions."""

from registry.errors import NotFound, Refused, RegistryError, Retired, Unavailable
from registry.names import check_name, split_ref
from registry.records import Event, Rollout, Verdict, Version
from registry.remote import download
from registry.store import Registry

__all__ = [
    "Event",
    "NotFound",
    "Refused",
    "Registry",
    "RegistryError",
    "Retired",
    "Rollout",
    "Unavailable",
    "Verdict",
    "Version",
    "check_name",
    "download",
    "split_ref",
]
