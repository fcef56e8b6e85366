"""Fetching a version into a folder as a phone would: trust nothing, and write only once all has passed."""

import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from registry import statements
from registry.errors import NotFound, Refused, RegistryError, Unavailable
from registry.folders import replace_folder
from registry.keys import PublicKey
from registry.manifest import Manifest, encode, matches, parse
from registry.names import BUNDLED, check_name, parse_ref

_SEQUENCES = ".sequences.json"


@dataclass(frozen=True)
class Answer:
    content: bytes
    address: str
    is_page: bool = False
    """Whether it is a web page where none was asked for."""

    def refusal(self, complaint: str) -> RegistryError:
        if self.is_page:
            return Unavailable(
                f"{self.address} answered with a web page, as a network's sign-in page does; "
                "sign in or check the address, and try again."
            )
        return Refused(complaint)


class Source(Protocol):
    """One model, on a server or in a registry."""

    def statement(self, alias: str) -> Answer: ...
    def manifest(self, ref: str | int) -> Answer: ...
    def file(self, number: int, name: str, size_bytes: int) -> Answer: ...


def pull(
    source: Source,
    model: str,
    ref: str | int,
    folder: Path,
    *,
    keys: Sequence[str | Path],
    install_id: str | None,
    bundle: bool,
    accept: Callable[[Manifest], bool] | None = None,
) -> Manifest:
    check_name(model)
    ref, files = parse_ref(ref), {}
    trusted = [PublicKey.read(path) for path in ([keys] if isinstance(keys, str | Path) else keys)]
    if trusted and isinstance(ref, int):
        raise RegistryError(f"Only an alias is signed; pull {model}@latest with the key, or {model}@{ref} without.")
    # Without a key or an install id, a statement would add nothing to the alias's manifest.
    said = _statement(source, model, ref, trusted) if isinstance(ref, str) and (trusted or install_id) else None
    if said and trusted:
        files[_SEQUENCES] = _remembering(said, trusted, folder / _SEQUENCES)
    offer = said.offer_to(install_id) if said else None
    manifest = _manifest(source, model, offer.version if offer else ref, offer.manifest_sha256 if offer else None)
    name = f"{model}@{manifest['version']}"
    if bundle and BUNDLED[0] not in manifest["files"]:
        raise Refused(f"{name} has no {BUNDLED[0]} for an app to bundle; pull it without --bundle.")
    if accept and not accept(manifest):
        raise Refused(f"{name} was vetoed, so nothing was written.")
    for file, facts in manifest["files"].items():
        if file in BUNDLED or not bundle:
            answer = source.file(manifest["version"], file, facts["bytes"])
            if not matches(answer.content, facts):
                raise answer.refusal(
                    f"{answer.address} fails its hash, so nothing was written; "
                    "try again, or run `har models verify` where it is served."
                )
            files[file] = answer.content
    replace_folder(folder, manifest, files)
    return manifest


def _statement(source: Source, model: str, alias: str, keys: Sequence[PublicKey]) -> statements.Statement | None:
    """None, if there are no keys, from a server or an export that is older than statements."""
    try:
        answer = source.statement(alias)
    except NotFound as error:
        if keys:
            raise Refused(f"There is no signed statement of {model}@{alias}. {error}") from error
        return None
    try:
        said = statements.read(answer.content, answer.address, keys)
    except Refused as error:
        raise answer.refusal(str(error)) from error
    if (said.model, said.alias) != (model, alias):
        raise Refused(f"{answer.address} is meant for another model or alias; check what the server holds.")
    return said


def _remembering(said: statements.Statement, keys: Sequence[PublicKey], path: Path) -> bytes:
    """The folder's memory with this statement in it. A key that is no longer held takes its numbers with it."""
    try:
        memory = json.loads(path.read_bytes()) if path.exists() else {}
        by_key = memory.setdefault(f"{said.model}@{said.alias}", {})
        last = max(int(by_key.get(key.id, 0)) for key in keys)
    except (OSError, ValueError, TypeError, AttributeError) as error:
        raise RegistryError(f"{path} cannot be read ({error}); delete it to trust the server afresh.") from error
    if said.sequence < last:
        raise Refused(
            f"The statement of {said.model}@{said.alias} has sequence {said.sequence}, older than the {last} that "
            f"{path.parent} last accepted; try again once caches are fresh, or, if the registry was restored, "
            "have its owner run `har models skip` and `har models sign`."
        )
    by_key[said.key_id] = said.sequence
    return encode(memory)


def _manifest(source: Source, model: str, ref: str | int, sha256: str | None) -> Manifest:
    answer = source.manifest(ref)
    if sha256 and hashlib.sha256(answer.content).hexdigest() != sha256:
        raise answer.refusal(f"{answer.address} fails the hash that its statement gives; check what the server holds.")
    try:
        manifest = parse(answer.content, answer.address)
    except RegistryError as error:
        raise answer.refusal(str(error)) from error
    number, files = manifest.get("version"), manifest.get("files")
    whole = type(number) is int and files and all(type(facts.get("bytes")) is int for facts in files.values())
    if not whole or manifest.get("model") != model or (isinstance(ref, int) and number != ref):
        raise Refused(f"{answer.address} is not a whole manifest of {model}@{ref}; check the server's address.")
    return manifest
