"""Running one task many times: here, or on the Dask cluster that `HAR_DASK_SCHEDULER` names."""

import os
from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

from prefect import Task

from flows.reporting.progress import say
from har_core.errors import HarError

R = TypeVar("R")

_PATIENCE_S = 60


def run_each(task: Task[..., R], calls: Sequence[dict[str, Any]]) -> Iterator[R]:
    """The task's result for each set of arguments, in order."""
    if calls and (address := os.environ.get("HAR_DASK_SCHEDULER")):
        return _on_dask(address, task, calls)
    return (task(**arguments) for arguments in calls)


def _on_dask(address: str, task: Task[..., R], calls: Sequence[dict[str, Any]]) -> Iterator[R]:
    try:
        from distributed import KilledWorker
        from distributed.client import FutureCancelledError
        from prefect_dask.task_runners import DaskTaskRunner
    except ImportError as error:
        raise HarError(
            "HAR_DASK_SCHEDULER is set, but Dask is not installed; install har-pipeline[dask], or unset it."
        ) from error

    with DaskTaskRunner(address=address) as runner:
        try:
            runner.client.wait_for_workers(1, timeout=_PATIENCE_S)
        except (OSError, ValueError) as error:
            raise HarError(
                f"No Dask scheduler with a worker answers at {address}; "
                "start them, or correct or unset HAR_DASK_SCHEDULER."
            ) from error
        say("dask", f"{len(calls):,} × {task.name} on {address}")
        futures = [runner.submit(task, arguments) for arguments in calls]
        try:
            yield from (future.result() for future in futures)
        except (KilledWorker, FutureCancelledError) as error:
            raise HarError(
                f"The Dask cluster at {address} gave up on a {task.name} task; "
                "see its logs, check its workers' memory, and run again."
            ) from error
