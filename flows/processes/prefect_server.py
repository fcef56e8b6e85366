"""Finding or starting the Prefect server that flows report to.

Prefect reads its settings as it is imported, so import it only inside `connected`.
"""

import contextlib
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import httpx
from filelock import FileLock, Timeout

from flows.processes.children import Child, child, free_port, is_listening
from flows.processes.prefect_profiles import chosen_elsewhere
from flows.processes.proxies import past_the_proxy
from har_core.errors import HarError
from har_core.workspace import write_atomically

NO_STATISTICS = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
}
WITHOUT_THE_KEY = {"HAR_SIGNING_KEY": None}
"""For the environment of a server, which never signs."""


@dataclass(frozen=True)
class Server:
    address: str
    """Of the API."""
    why: str
    """Why this one, to follow its address."""
    passed_over: Sequence[str] = ()
    """A sentence for each server that the user may have expected instead."""
    child: Child | None = None
    """None for a server that was there already."""
    port: int = 0
    is_new: bool = False
    """Whether the workspace has never had a run."""

    @property
    def shown(self) -> str:
        """The address, without a password that it may hold."""
        return str(httpx.URL(self.address).copy_with(userinfo=b""))

    def is_ready(self) -> bool:
        return not self.child or is_listening(self.port)

    def wait(self) -> None:
        if self.child:
            self.child.wait_for(self.port)


@contextlib.contextmanager
def connected(home: Path, lasting_port: int | None = None) -> Iterator[Server]:
    """Point Prefect at `PREFECT_API_URL`, else at the server of `har up`, else at one that lives for this block.

    That one is still starting when the block begins. With `lasting_port` it is the full server, on that port.
    """
    folder = home.resolve() / "prefect"
    os.environ.update(NO_STATISTICS | past_the_proxy())
    if address := os.environ.get("PREFECT_API_URL"):
        _expect_api_at(address)
        yield Server(address, "named by PREFECT_API_URL")
        return
    passed_over = [
        f"The server that {source} names is not used; to use it, set PREFECT_API_URL={address}"
        for address, source in chosen_elsewhere()
    ]
    folder.mkdir(parents=True, exist_ok=True)
    os.environ["PREFECT_HOME"] = str(folder)
    for name in "PREFECT_PROFILE", "PREFECT_PROFILES_PATH":
        os.environ.pop(name, None)
    if not lasting_port and (address := _address_of_har_up(home)):
        os.environ["PREFECT_API_URL"] = address
        yield Server(address, "that of the running `har up`", passed_over)
        return
    port, is_new = lasting_port or free_port(), not (folder / "prefect.db").exists()
    os.environ["PREFECT_API_URL"] = address = f"http://127.0.0.1:{port}/api"
    # Prefect's own ephemeral server gives up after 20 s and exits in tracebacks, hence a child with a log.
    command = "flows.processes.history_server", port, *(["--lasting"] if lasting_port else [])
    with child("The Prefect server", *command, log=home / "logs" / "prefect.log", env=WITHOUT_THE_KEY) as server:
        yield Server(address, "the workspace's own, as PREFECT_API_URL is not set", passed_over, server, port, is_new)


@contextlib.contextmanager
def as_the_only_har_up(home: Path) -> Iterator[None]:
    try:
        lock = _lock_of_har_up(home).acquire(timeout=1)
    except Timeout:
        raise HarError(f"`har up` already runs in {home}; stop it first, or give another --home.") from None
    with lock:
        _address_file(home).unlink(missing_ok=True)
        yield


def announce(home: Path, server: Server) -> None:
    """Have other commands in this workspace use `server`, for as long as this `har up` lives."""
    write_atomically(_address_file(home), server.address)


def _address_of_har_up(home: Path) -> str | None:
    try:
        address = _address_file(home).read_text(encoding="utf-8")
        with _lock_of_har_up(home).acquire(blocking=False):
            return None  # it has ended, and its port may be another workspace's by now
    except FileNotFoundError:
        return None
    except Timeout:
        return address if _is_api(address) else None


def _address_file(home: Path) -> Path:
    return home / "prefect" / "address"


def _lock_of_har_up(home: Path) -> FileLock:
    return FileLock(home / "locks" / "up.lock")


def _expect_api_at(address: str) -> None:
    if _is_api(address):
        return
    if not address.rstrip("/").endswith("/api") and _is_api(api := f"{address.rstrip('/')}/api"):
        raise HarError(f"{address} is not the address of Prefect's API; set PREFECT_API_URL={api}")
    raise HarError(f"No Prefect server answers at {address}; start it, or correct or unset PREFECT_API_URL.")


def _is_api(address: str) -> bool:
    """Prefect's UI answers every path, but with a page. Credentials are for Prefect's client to give."""
    try:
        answer = httpx.get(f"{address.rstrip('/')}/health", timeout=30)
    except (httpx.TransportError, httpx.InvalidURL) as error:
        return "CERTIFICATE_VERIFY_FAILED" in str(error)  # Prefect has its own settings for whom to trust
    if answer.is_success:
        return "json" in answer.headers.get("Content-Type", "")
    return answer.is_redirect or answer.status_code in (401, 403)
