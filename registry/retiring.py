"""Deleting a retired version's files, which other versions of any model may share."""

from registry.blobs import blob_key
from registry.errors import Damaged, RegistryError
from registry.listing import model_names
from registry.log import Log
from registry.records import Version
from registry.storage import Storage


def delete_files(storage: Storage, version: Version) -> list[str]:
    """Delete those that no other version needs, and return the names of the rest. Safe to repeat."""
    hashes = {name: facts["sha256"] for name, facts in version.manifest["files"].items()}
    try:
        needed = _needed(storage)
    except Damaged as fault:
        raise RegistryError(
            f"{version.model}@{version.number} is retired, but its files stay until it is known who shares them. "
            f"{fault} Then retire it again."
        ) from fault
    deleted = {sha256: storage.get(blob_key(sha256)) for sha256 in set(hashes.values()) - needed}
    try:
        for sha256 in deleted:
            storage.delete(blob_key(sha256))
    finally:
        # A writer that committed meanwhile may share a file. One that commits later looks for itself.
        needed = _needed(storage)
        for sha256 in needed & deleted.keys():
            if (content := deleted[sha256]) is not None:
                storage.put(blob_key(sha256), content)
    return [name for name, sha256 in hashes.items() if sha256 in needed]


def _needed(storage: Storage) -> set[str]:
    versions = (version for model in model_names(storage) for version in Log(storage, model).versions())
    return {facts["sha256"] for each in versions if not each.retired for facts in each.manifest["files"].values()}
