"""The three processes of `har up`: Prefect's server, the runner of the deployments and the registry's server."""

import contextlib
import json
import os
import socket
import time
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import NoReturn

from flows.locations import registry_location
from flows.processes.children import Child, child, free_port
from flows.processes.prefect_server import WITHOUT_THE_KEY, Server, announce, as_the_only_har_up, connected
from flows.scheduling.schedules import Schedule
from har_core.errors import HarError
from har_core.workspace import Workspace


@dataclass(frozen=True)
class Services:
    prefect: Server
    registry: str
    children: list[Child]

    def watch(self) -> NoReturn:
        """Fail as soon as one has stopped, so that whatever supervises `har up` can start all anew."""
        while True:
            time.sleep(0.5)
            for each in self.children:
                each.expect_alive()


@contextlib.contextmanager
def running(workspace: Workspace, schedules: Sequence[Schedule], port: int, prefect_port: int) -> Iterator[Services]:
    """The block begins when all three answer. Port 0 is any free one."""
    home, logs = workspace.root, workspace.root / "logs"
    with contextlib.ExitStack() as stack:
        stack.enter_context(workspace.room_checked())
        stack.enter_context(as_the_only_har_up(home))
        with _reserved(port, "--port") as port:
            if not os.environ.get("PREFECT_API_URL"):
                with _reserved(prefect_port, "--prefect-port") as prefect_port:
                    pass
        prefect = stack.enter_context(connected(home, prefect_port))
        for schedule in schedules:
            schedule.check()
        env = {"HAR_HOME": str(home), "HAR_REGISTRY": _absolute(registry_location(home))}
        serve = "flows", "serve", "--port", port
        registry = stack.enter_context(
            child("The registry server", *serve, log=logs / "registry.log", env={**env, **WITHOUT_THE_KEY})
        )
        registry.wait_for(port)
        prefect.wait()
        announce(home, prefect)
        health_port = free_port()
        env |= {"PREFECT_RUNNER_SERVER_HOST": "127.0.0.1", "PREFECT_RUNNER_SERVER_PORT": str(health_port)}
        if key := os.environ.get("HAR_SIGNING_KEY"):
            env["HAR_SIGNING_KEY"] = _absolute(key)
        command = "flows.scheduling.deployments", json.dumps(list(map(asdict, schedules)))
        runner = stack.enter_context(child("The runner", *command, log=logs / "runner.log", env=env))
        runner.wait_for(health_port)
        children = [each for each in (prefect.child, registry, runner) if each]
        yield Services(prefect, f"http://127.0.0.1:{port}", children)


@contextlib.contextmanager
def _reserved(port: int, option: str) -> Iterator[int]:
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        cause = os.strerror(error.errno or 0).lower()
        raise HarError(f"Cannot listen on port {port} ({cause}); choose another with {option}.") from error
    with listener:
        yield listener.getsockname()[1]


def _absolute(location: str) -> str:
    return location if "://" in location else str(Path(location).expanduser().absolute())
