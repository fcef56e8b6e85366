"""The keys of a manifest that belong to the registry: `schema`, `model`, `version` and `files`."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

from registry.errors import RegistryError
from registry.names import check_file_name

SCHEMA = 1
MAX_BYTES = 4 * 2**20
_MAX_DEPTH = 32

Manifest = dict[str, Any]
Files = Mapping[str, bytes]


def parse(content: bytes, source: str) -> Manifest:
    """Read a manifest that somebody else wrote. `source` says where it came from."""
    if len(content) > MAX_BYTES:
        raise RegistryError(f"{source} is over {MAX_BYTES // 2**20} MiB; move its bulk into a file.")
    try:
        manifest = json.loads(content)
        json.dumps(manifest, allow_nan=False, ensure_ascii=False).encode()
    except (ValueError, RecursionError) as error:
        raise RegistryError(f"{source} is not valid JSON ({error}); correct it.") from error
    if not isinstance(manifest, dict) or _nests_deeper(manifest, _MAX_DEPTH):
        raise RegistryError(f"{source} must be a JSON object of at most {_MAX_DEPTH} levels; correct it.")
    schema = manifest.get("schema", SCHEMA)
    if type(schema) is not int or schema < 1:
        raise RegistryError(f'{source} has a "schema" that is no format number; set it to {SCHEMA}.')
    if schema > SCHEMA:
        raise RegistryError(
            f"{source} has schema {schema}, and this release reads up to {SCHEMA}; upgrade har-pipeline."
        )
    listed = manifest.get("files", {})
    if not isinstance(listed, dict) or not all(isinstance(facts, dict) for facts in listed.values()):
        raise RegistryError(f'In {source}, "files" must give each name an object with "sha256"; correct it.')
    check_file_names(list(listed), source)
    return manifest


def check_file_names(names: list[str], source: str) -> None:
    try:
        for name in names:
            check_file_name(name)
    except RegistryError as error:
        raise RegistryError(f"In {source}, {error}") from error
    if len({name.lower() for name in names}) < len(names):
        raise RegistryError(f"In {source}, two files' names differ only in case; rename one.")


def describe(content: bytes) -> dict[str, Any]:
    return {"sha256": hashlib.sha256(content).hexdigest(), "bytes": len(content)}


def matches(content: bytes, facts: Mapping[str, Any]) -> bool:
    """Whether a file has the hash, and the size if one is stated, that its manifest gives it."""
    return describe(content) == {"sha256": facts.get("sha256"), "bytes": facts.get("bytes", len(content))}


def complete(draft: Manifest, model: str, number: int) -> Manifest:
    """Give a draft its place. A file's address holds the number, so that a release cannot mix versions."""
    own = {"schema": SCHEMA, "model": model, "version": number}
    files = {name: facts | {"url": f"../{number}/{name}"} for name, facts in draft["files"].items()}
    return own | draft | own | {"files": files}


def encode(document: object) -> bytes:
    """The same bytes from the server, a static site and `pull`."""
    return json.dumps(document, separators=(",", ":"), allow_nan=False).encode() + b"\n"


def digest(manifest: Manifest) -> str:
    """The hash that a statement gives for it. Signatures cover it, so `encode` may never change."""
    return hashlib.sha256(encode(manifest)).hexdigest()


def _nests_deeper(value: object, levels: int) -> bool:
    inner = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return levels < 0 or any(_nests_deeper(item, levels - 1) for item in inner)
