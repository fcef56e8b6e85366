"""The version that `training.base` names, on whose network a new model is built."""

import json
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from har_core import starter
from har_core.errors import HarError
from har_core.training.history import NETWORK
from har_core.version.lineage import FILE as LINEAGE
from registry import NotFound, Registry, split_ref


@dataclass(frozen=True)
class Base:
    manifest: dict[str, Any] = field(repr=False)
    network: bytes = field(repr=False)
    """Its `model.keras`."""
    lineage: bytes | None = field(repr=False)
    """Its `lineage.json`. A version without one has its lists in the manifest."""

    @property
    def sha256(self) -> str:
        return str(self.manifest["files"][NETWORK]["sha256"])


def find_base(reference: str, model: str, registry: Registry) -> Base:
    """`reference` is `starter` or `MODEL[@REF]`, and `model` the one that is to be built on it."""
    if reference == "starter":
        manifest = json.loads((starter.FOLDER / "manifest.json").read_bytes())
        return _read(manifest, lambda name: (starter.FOLDER / name).read_bytes())
    name, ref = split_ref(reference)
    try:
        version = registry.get(name, ref)
    except NotFound as error:
        raise HarError(f'training.base is "{reference}", but: {error}') from None
    if name == model and str(ref) != str(version.number):
        raise HarError(
            f'training.base is "{reference}", which each release of {model} would move; '
            f"write {name}@{version.number}, or give the new model a name of its own with --name."
        )
    if NETWORK not in version.manifest["files"]:
        raise HarError(f"training.base: {name}@{version.number} has no {NETWORK}; name a version that `har run` made.")
    return _read(version.manifest, lambda name: registry.read(version, name))


@contextmanager
def network_file(base: Base | None) -> Iterator[Path | None]:
    """Keras opens a network only by its path."""
    with tempfile.TemporaryDirectory() as folder:
        if base:
            Path(folder, NETWORK).write_bytes(base.network)
        yield Path(folder, NETWORK) if base else None


def _read(manifest: dict[str, Any], read: Callable[[str], bytes]) -> Base:
    return Base(manifest, read(NETWORK), read(LINEAGE) if LINEAGE in manifest["files"] else None)
