"""Finding or starting the Prefect server that flows report to.

Prefect reads its settings as it is imported, so import it only inside `connected`.
"""

import contextlib
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import httpx
from filelock import FileLock, Timeout

from flows.processes.children import Child, child, free_port, is_listening
from har_core.errors import HarError
from har_core.workspace import write_atomically

NO_STATISTICS = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
}


@dataclass(frozen=True)
class Server:
    address: str
    """Of the API."""
    child: Child | None = None
    """None for a server that was there already."""
    port: int = 0
    is_new: bool = False
    """Whether it has yet to build its database, which takes longer than any import."""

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
    os.environ.update(NO_STATISTICS)
    if address := os.environ.get("PREFECT_API_URL"):
        if not _answers(address):
            raise HarError(f"No Prefect server answers at {address}; start it, or correct or unset PREFECT_API_URL.")
        yield Server(address)
        return
    folder.mkdir(parents=True, exist_ok=True)
    os.environ["PREFECT_HOME"] = str(folder)
    if not lasting_port and (address := _address_of_har_up(home)):
        os.environ["PREFECT_API_URL"] = address
        yield Server(address)
        return
    port, is_new = lasting_port or free_port(), not (folder / "prefect.db").exists()
    os.environ["PREFECT_API_URL"] = address = f"http://127.0.0.1:{port}/api"
    # Prefect's own ephemeral server gives up after 20 s and exits in tracebacks, hence a child with a log.
    command = "flows.processes.history_server", port, *(["--lasting"] if lasting_port else [])
    with child("The Prefect server", *command, log=home / "logs" / "prefect.log") as server:
        yield Server(address, server, port, is_new)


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
        return address if _answers(address) else None


def _address_file(home: Path) -> Path:
    return home / "prefect" / "address"


def _lock_of_har_up(home: Path) -> FileLock:
    return FileLock(home / "locks" / "up.lock")


def _answers(address: str) -> bool:
    """Whether anything speaks HTTP there. Credentials are for Prefect's client to give."""
    try:
        local = httpx.URL(address).host in ("127.0.0.1", "localhost")
        answer = httpx.get(f"{address.rstrip('/')}/health", trust_env=not local, timeout=30)
    except (httpx.TransportError, httpx.InvalidURL) as error:
        return "CERTIFICATE_VERIFY_FAILED" in str(error)  # Prefect has its own settings for whom to trust
    return answer.status_code < 500
