"""What the commands that run flows share."""

import contextlib
import gc
import importlib
import logging
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Annotated

import typer

from flows.cli.terminal import notes
from har_core.errors import HarError
from har_core.quiet import native_notices_hidden

Data = Annotated[
    list[Path] | None,
    typer.Option("--data", metavar="PATH", help="A file, folder or archive; repeat it for several. Default: download."),
]

FOR_TRAINING = ("great_expectations", "har_core.training.network")
"""The slow imports of a run that finds nothing done."""


@contextlib.contextmanager
def flow_session(home: Path, verbose: bool, needs: Sequence[str] = ()) -> Iterator[Callable[[], None]]:
    """Progress on standard error, and a Prefect server that starts while the block imports its flow.

    Gives the function that waits for the server. In a new workspace, it imports `needs` meanwhile.
    """
    import httpx

    from flows.processes.prefect_server import connected
    from har_core.workspace import Workspace

    _set_up_logging(verbose)
    with Workspace(home).room_checked(), connected(home) as server:
        notes.print(f"{'start':<9} workspace {home}; Prefect at {server.shown} ({server.why})")
        for sentence in server.passed_over:
            notes.print(f"{'warning':<9} {sentence}")

        def wait() -> None:
            for module in needs:
                if server.is_new and not server.is_ready():
                    with native_notices_hidden():
                        importlib.import_module(module)
            gc.freeze()
            gc.enable()
            server.wait()

        gc.disable()  # importing makes many objects and next to no garbage
        try:
            yield wait
        except (httpx.HTTPError, RuntimeError) as error:
            fault = error if isinstance(error, httpx.HTTPError) else error.__cause__  # Prefect wraps its first one
            if not isinstance(fault, httpx.HTTPError):
                raise
            cause = str(fault).partition("\n")[0] or type(fault).__name__
            remedy = f"{server.child.log} may say why" if server.child else "check it and run again"
            raise HarError(f"The Prefect server at {server.shown} failed ({cause}); {remedy}.") from error
        finally:
            gc.enable()
            _deliver_reports()
            gc.freeze()  # or the interpreter's exit searches TensorFlow's and Prefect's objects for garbage


def _set_up_logging(verbose: bool) -> None:
    if verbose:  # Prefect's own log then shows the progress
        os.environ["HAR_VERBOSE"] = "1"
        return
    os.environ.update(
        PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL="CRITICAL",
        PREFECT_INTERNAL_LOGGING_LEVEL="CRITICAL",
        TF_CPP_MIN_LOG_LEVEL="3",
    )
    logging.raiseExceptions = False  # or Prefect prints a traceback for each log that it cannot deliver
    progress = logging.getLogger("har.progress")
    progress.handlers, progress.propagate = [logging.StreamHandler(sys.stderr)], False
    progress.setLevel(logging.INFO)


def _deliver_reports() -> None:
    """Prefect sends logs and events in the background, and complains at exit if its server has gone by then."""
    for module, name in {
        "prefect.logging.handlers": "APILogWorker",
        "prefect.events.worker": "EventsWorker",
    }.items():
        if worker := getattr(sys.modules.get(module), name, None):  # Ctrl-C may have come before the import
            worker.drain_all(timeout=10)
