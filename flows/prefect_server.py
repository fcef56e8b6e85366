"""Finding or starting the Prefect server that flows report to. Import Prefect only once inside `connected`."""

import contextlib
import os
import socket
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

import httpx
from filelock import FileLock

from flows.children import child
from har_core.errors import HarError

ADDRESS_FILE = "prefect/address"
"""Holds the API address of the server that `har up` runs for this workspace."""

_START_LIMIT_S = 300
_NO_STATISTICS = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
}


@contextlib.contextmanager
def connected(home: Path, verbose: bool = False) -> Iterator[str]:
    """Point Prefect at `PREFECT_API_URL`, else at the server of `har up`, else at one that lives for this block."""
    os.environ.update(_NO_STATISTICS)
    if verbose:
        os.environ["HAR_VERBOSE"] = "1"
    else:
        os.environ.update(PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL="CRITICAL", TF_CPP_MIN_LOG_LEVEL="3")
    with contextlib.ExitStack() as stack:
        if address := os.environ.get("PREFECT_API_URL"):
            if not _answers(address):
                raise HarError(f"No Prefect server answers at {address}; start it, or unset PREFECT_API_URL.")
        else:
            os.environ["PREFECT_HOME"] = str(home.resolve() / "prefect")
            address = _address_of_har_up(home) or stack.enter_context(
                own_server(home, _free_port(), ui=False)
            )
            os.environ["PREFECT_API_URL"] = address
        stack.callback(_deliver_reports)
        yield address


@contextlib.contextmanager
def own_server(home: Path, port: int, ui: bool) -> Iterator[str]:
    """A server on loopback with its state in the workspace. Gives its API address."""
    folder, address = home.resolve() / "prefect", f"http://127.0.0.1:{port}/api"
    folder.mkdir(parents=True, exist_ok=True)
    settings = {**_NO_STATISTICS, "PREFECT_HOME": str(folder), "PREFECT_API_URL": address}
    command = [
        "prefect",
        "server",
        "start",
        "--host",
        "127.0.0.1",
        "--port",
        str(port),
        "--ui" if ui else "--no-ui",
    ]
    with contextlib.ExitStack() as stack:
        # Prefect's own ephemeral server gives up after 20 s and exits in tracebacks, hence a child with a log.
        with FileLock(folder / "start.lock"):  # two servers must not migrate one database at once
            server = stack.enter_context(child(*command, log=folder / "server.log", env=settings))
            _wait_for(server, address, folder / "server.log")
        yield address


def _wait_for(server: "subprocess.Popen[bytes]", address: str, log: Path) -> None:
    deadline = time.monotonic() + _START_LIMIT_S
    while not _answers(address):
        if server.poll() is not None or time.monotonic() > deadline:
            raise HarError(f"The Prefect server did not start; {log} says why.")
        time.sleep(0.1)


def _answers(address: str) -> bool:
    """Whether anything speaks HTTP there. Credentials are for Prefect's client to give."""
    local = httpx.URL(address).host in ("127.0.0.1", "localhost")
    try:
        # Loading certificates costs more than the request, and nothing is sent or believed here.
        return httpx.get(f"{address.rstrip('/')}/health", trust_env=not local, verify=False).status_code < 500
    except httpx.TransportError:
        return False


def _address_of_har_up(home: Path) -> str | None:
    with contextlib.suppress(FileNotFoundError):
        if _answers(address := (home / ADDRESS_FILE).read_text(encoding="utf-8")):
            return address
    return None


def _free_port() -> int:
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return int(listener.getsockname()[1])


def _deliver_reports() -> None:
    """Prefect sends logs and events in the background, and complains at exit if its server has gone by then."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    APILogWorker.drain_all(timeout=10)
    EventsWorker.drain_all(timeout=10)
