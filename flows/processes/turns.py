"""What surrounds the work of a flow run: its locks, and the runs that came before it."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from uuid import UUID

from prefect import get_client, runtime
from prefect.context import FlowRunContext
from prefect.exceptions import ObjectNotFound
from prefect.states import Crashed

from flows.processes import locks, missed_runs
from flows.reporting.progress import say
from har_core.errors import HarError
from har_core.workspace import Workspace, write_atomically


@contextlib.contextmanager
def working_in(workspace: Workspace) -> Iterator[None]:
    """Keep `har clean` out, and explain a full disk."""
    with (
        workspace.room_checked(),
        locks.using_stages(workspace, lambda: say("wait", "for `har clean` to end")),
    ):
        yield


@contextlib.contextmanager
def turn_of(model: str, workspace: Workspace) -> Iterator[None]:
    """As `working_in`, and after any other run for this model."""

    def waiting() -> None:
        say("wait", f"for another run of {model} to end")

    holder = workspace.root / "locks" / f"model-{model}.run"
    with locks.one_run_for(model, workspace, waiting), working_in(workspace):
        _close_killed_run(holder)
        write_atomically(holder, str(runtime.flow_run.id))
        try:
            yield
        finally:
            holder.unlink(missing_ok=True)


def begin(home: str | None) -> None:
    """What a deployment's run must see to first. A run that was started by hand needs none of it."""
    context = FlowRunContext.get()
    if not (context and (run := context.flow_run) and run.deployment_id):
        return
    _expect_lasting("HAR_HOME", home or os.environ.get("HAR_HOME") or ".har")
    if registry := os.environ.get("HAR_REGISTRY"):
        _expect_lasting("HAR_REGISTRY", registry)
    missed_runs.give_way_to(run)


def _expect_lasting(variable: str, location: str) -> None:
    if "://" not in location and not Path(location).expanduser().is_absolute():
        raise HarError(
            f"{location} would be lost with the temporary folder that a worker runs in; "
            f"set {variable} to an absolute path in the worker's environment."
        )


def _close_killed_run(holder: Path) -> None:
    """A run that was killed outright could not say so, and would be Running for ever."""
    with contextlib.suppress(FileNotFoundError, ValueError, ObjectNotFound):
        killed = UUID(holder.read_text(encoding="utf-8"))
        if str(killed) == runtime.flow_run.id:  # this is its second try
            return
        with get_client(sync_client=True) as client:
            if (state := client.read_flow_run(killed).state) and state.is_running():
                client.set_flow_run_state(killed, Crashed(message="Its process was killed."), force=True)
