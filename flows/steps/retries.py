"""Which failures are worth another attempt: the network's, and never the data's."""

from typing import Any

from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State

from flows.reporting.progress import warn
from registry import Unavailable


def _may_pass(task: object, task_run: object, state: State[Any]) -> bool:
    if passing := isinstance(state.data, Unavailable):
        warn(f"Trying again. {state.data}")
    return passing


OVER_THE_NETWORK: dict[str, Any] = {
    "cache_policy": NO_CACHE,
    "retries": 2,
    "retry_delay_seconds": [2, 10],
    "retry_condition_fn": _may_pass,
}
"""Options for a task that meets the registry. A download tries again by itself."""
