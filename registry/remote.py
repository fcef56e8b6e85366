"""Pulling a version over HTTP, from `har serve` or from an exported site."""

from pathlib import Path
from typing import TYPE_CHECKING

from registry.errors import NotFound, RegistryError, Unavailable
from registry.folders import write_folder
from registry.manifest import MAX_BYTES, Manifest, matches, parse
from registry.names import LATEST, MANIFEST, check_name, parse_ref

if TYPE_CHECKING:
    import httpx


def download(url: str, model: str, ref: str | int = LATEST, *, to: str | Path, token: str | None = None) -> Manifest:
    """Write a version's manifest and files into a folder, once all of them have passed their hashes."""
    import httpx

    check_name(model)
    ref = parse_ref(ref)
    root = f"{url.rstrip('/')}/v1/models/{model}"
    headers = {b"Authorization": b"Bearer " + check_token(token).encode()} if token else {}
    with httpx.Client(headers=headers, timeout=30, follow_redirects=True) as client:
        source = f"{root}/{ref}/{MANIFEST}"
        manifest = parse(_fetch(client, source, MAX_BYTES), source)
        _check_identity(manifest, model, ref, source)
        files = {}
        for name, facts in manifest["files"].items():
            # The manifest's own "url" is not followed: it could lead the token to another host.
            address = f"{root}/{manifest['version']}/{name}"
            files[name] = _fetch(client, address, facts["bytes"])
            if not matches(files[name], facts):
                raise RegistryError(
                    f"{address} fails its hash, so nothing was written; "
                    "try again, or run `har models verify` where it is served."
                )
    write_folder(Path(to), manifest, files)
    return manifest


def check_token(token: str) -> str:
    """The token without the line end that a file of secrets tends to add."""
    token = token.strip()
    if not (token and token.isascii() and token.isprintable()):
        raise RegistryError("HAR_TOKEN cannot be sent in a header; use printable ASCII characters only.")
    return token


def _check_identity(manifest: Manifest, model: str, ref: str | int, source: str) -> None:
    number, files = manifest.get("version"), manifest.get("files")
    whole = type(number) is int and files and all(type(facts.get("bytes")) is int for facts in files.values())
    if not whole or manifest.get("model") != model or (isinstance(ref, int) and number != ref):
        raise RegistryError(f"{source} is not a whole manifest of {model}@{ref}; check the server's address.")


def _fetch(client: "httpx.Client", address: str, max_bytes: int) -> bytes:
    """Stops reading once there is more than `max_bytes`, which the caller will then refuse."""
    import httpx

    content = bytearray()
    try:
        with client.stream("GET", address) as response:
            for chunk in response.iter_bytes():
                content += chunk
                if len(content) > max(max_bytes, 4096):
                    break
    except (httpx.InvalidURL, httpx.UnsupportedProtocol, UnicodeError) as error:
        raise RegistryError(f"{address} is not a URL; give one such as http://127.0.0.1:8000.") from error
    except httpx.HTTPError as error:
        raise Unavailable(f"{address} cannot be fetched ({error}); check the address and try again.") from error
    if response.status_code != 200:
        raise _refusal(address, response.status_code, bytes(content))
    return bytes(content)


def _refusal(address: str, status: int, content: bytes) -> RegistryError:
    if status in (401, 403):
        return RegistryError(f"{address} answered {status}; set HAR_TOKEN to the server's token.")
    try:
        said = str(parse(content, address)["detail"])[:500]
    except (RegistryError, KeyError):
        said = "check the address, the model's name and the version."
    kind = NotFound if status == 404 else Unavailable if status in (429, 502, 503, 504) else RegistryError
    return kind(f"{address} answered {status}: {''.join(filter(str.isprintable, said))}")
