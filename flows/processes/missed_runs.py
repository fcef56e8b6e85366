"""Catching up after downtime, with one run. The record of what was missed is Prefect's own waiting runs."""

from datetime import UTC, datetime
from typing import Any
from uuid import UUID

from prefect import get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.objects import FlowRun, StateType
from prefect.client.schemas.sorting import FlowRunSort
from prefect.states import Cancelled, Scheduled

_MISSED = "Missed"
_STOPPED_BY_THE_RUNNER = "Runner is shutting down."
_TRIES = 2
"""A run that brings its machine down must not be the first thing that it does at each start."""


def resume(deployment: UUID, parameters: dict[str, Any]) -> None:
    """Before a runner starts: have what was missed or cut short wait for it, with today's parameters."""
    with get_client(sync_client=True) as client:
        # Registering deletes the coming runs, and a stop may come before Prefect's scheduler has made them again.
        client.request("POST", "/deployments/{id}/schedule", path_params={"id": deployment})
        due = [run for run in _due(client, deployment) if run.state_name != _MISSED]
        waiting = [run for run in due if run.state_type == StateType.SCHEDULED]
        if due and not waiting and _was_cut_short(due[0]):
            client.set_flow_run_state(due[0].id, Scheduled(message="It was cut short."), force=True)
            waiting = due[:1]
        for run in waiting:
            if run.parameters != parameters:
                client.update_flow_run(run.id, parameters=parameters)


def give_way_to(run: FlowRun) -> None:
    """Cancel the other runs that are overdue, as this one does their work."""
    if not (run.deployment_id and run.auto_scheduled):
        return
    message = f"Missed; {run.name} caught up."
    with get_client(sync_client=True) as client:
        while missed := [
            other
            for other in _due(client, run.deployment_id, state={"type": {"any_": ["SCHEDULED"]}})
            if other.parameters == run.parameters
        ]:
            for other in missed:
                client.set_flow_run_state(other.id, Cancelled(name=_MISSED, message=message), force=True)


def _due(client: SyncPrefectClient, deployment: UUID, **more: object) -> list[FlowRun]:
    """A page of the schedule's runs whose time has come, the latest first."""
    wanted = {"deployment_id": {"any_": [deployment]}, "expected_start_time": {"before_": datetime.now(UTC)}, **more}
    runs = client.read_flow_runs(
        flow_run_filter=FlowRunFilter.model_validate(wanted), sort=FlowRunSort.EXPECTED_START_TIME_DESC
    )
    return [run for run in runs if run.auto_scheduled]


def _was_cut_short(run: FlowRun) -> bool:
    """By a stop or a crash. Somebody's own cancellation stands."""
    if not run.state or run.run_count >= _TRIES:
        return False
    if run.state.is_cancelled():
        return run.state.message == _STOPPED_BY_THE_RUNNER
    return not (run.state.is_completed() or run.state.is_failed())
