"""Stores and serves model versions."""

from registry.errors import NotFound, RegistryError, Unavailable
from registry.names import check_name, split_ref
from registry.records import Event, Verdict, Version
from registry.remote import download
from registry.store import Registry

__all__ = [
    "Event",
    "NotFound",
    "Registry",
    "RegistryError",
    "Unavailable",
    "Verdict",
    "Version",
    "check_name",
    "download",
    "split_ref",
]
