"""Pulling a version over HTTP, from `har serve` or from an exported site."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from registry.errors import NotFound, RegistryError, Retired, Unavailable
from registry.manifest import MAX_BYTES, Manifest, parse
from registry.names import LATEST, MANIFEST, is_own_host
from registry.pulling import Answer, pull

if TYPE_CHECKING:
    import httpx

_MAX_STATEMENT_BYTES = 2**16


def download(
    url: str,
    model: str,
    ref: str | int = LATEST,
    *,
    to: str | Path,
    token: str | None = None,
    keys: Sequence[str | Path] = (),
    install_id: str | None = None,
    bundle: bool = False,
    accept: Callable[[Manifest], bool] | None = None,
) -> Manifest:
    """Write a version's manifest and files into a folder, once all of them have passed their hashes.

    One of `keys`, the paths of public keys, must have signed the release. `install_id` decides whether a roll-out
    applies. `bundle` writes only what an app needs. `accept` sees the manifest first, and may veto it.
    """
    import httpx

    try:
        with _client(httpx.URL(url), token) as client:
            source = _Server(client, url.rstrip("/"), model)
            return pull(source, model, ref, Path(to), keys=keys, install_id=install_id, bundle=bundle, accept=accept)
    except (httpx.InvalidURL, httpx.UnsupportedProtocol, UnicodeError) as error:
        raise RegistryError(f"{url} is not a URL; give one such as http://127.0.0.1:8000.") from error


def check_token(token: str) -> str:
    """The token without the line end that a file of secrets tends to add."""
    token = token.strip()
    if not (token and token.isascii() and token.isprintable()):
        raise RegistryError("HAR_TOKEN cannot be sent in a header; use printable ASCII characters only.")
    return token


def _client(base: "httpx.URL", token: str | None) -> "httpx.Client":
    import httpx

    def present_token(request: httpx.Request) -> None:
        if (request.url.scheme, request.url.netloc) != (base.scheme, base.netloc):
            request.headers.pop("Authorization", None)
        elif token:
            request.headers.setdefault("Authorization", f"Bearer {check_token(token)}")

    # httpx would send even this machine's own addresses to HTTP_PROXY.
    direct = {f"all://{base.netloc.decode()}": None} if is_own_host(base.host) else None
    return httpx.Client(timeout=30, follow_redirects=True, mounts=direct, event_hooks={"request": [present_token]})


class _Server:
    """Addresses are made from the one that was given. A manifest's own "url" could lead to another host."""

    def __init__(self, client: "httpx.Client", url: str, model: str) -> None:
        self._client, self._url, self._model = client, url, model

    def statement(self, alias: str) -> Answer:
        # A bucket that lets nobody list it answers 403 for what it lacks.
        return self._get(f"releases/{self._model}/{alias}.json", _MAX_STATEMENT_BYTES, absent=(403, 404))

    def manifest(self, ref: str | int) -> Answer:
        return self._get(f"models/{self._model}/{ref}/{MANIFEST}", MAX_BYTES)

    def file(self, number: int, name: str, size_bytes: int) -> Answer:
        return self._get(f"models/{self._model}/{number}/{name}", size_bytes)

    def _get(self, path: str, max_bytes: int, absent: tuple[int, ...] = (404,)) -> Answer:
        """Stops reading once there is more than `max_bytes`, which the caller will then refuse."""
        import httpx

        address, content = f"{self._url}/v1/{path}", bytearray()
        try:
            with self._client.stream("GET", address) as response:
                for chunk in response.iter_bytes():
                    content += chunk
                    if len(content) > max(max_bytes, 4096):
                        break
        except httpx.UnsupportedProtocol:
            raise
        except httpx.HTTPError as error:
            raise Unavailable(f"{address} cannot be fetched ({error}); check the address and try again.") from error
        if (status := response.status_code) != 200:
            passing = status in (408, 429) or status >= 500
            kind = NotFound if status in absent else Unavailable if passing else RegistryError
            said = _explanation(response, bytes(content))
            raise (Retired if status == 410 else kind)(f"{address} answered {status}: {said}")
        is_page = "text/html" in response.headers.get("content-type", "") or content.lstrip().startswith(b"<")
        return Answer(bytes(content), address, is_page and not path.endswith(".html"))


def _explanation(response: "httpx.Response", content: bytes) -> str:
    if response.status_code in (401, 403):
        moved = f", and give the address that it moved to, {response.url}" if response.history else ""
        return f"set HAR_TOKEN to the server's token{moved}."
    try:
        return "".join(filter(str.isprintable, str(parse(content, "")["detail"])[:500]))
    except (RegistryError, KeyError):
        return "check the address, the model's name and the version."
