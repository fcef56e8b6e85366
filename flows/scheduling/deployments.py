"""The runner of `har up`: `python -m flows.scheduling.deployments SCHEDULES_AS_JSON`."""

import asyncio
import json
import sys
from collections.abc import Sequence
from uuid import UUID

from prefect import get_client
from prefect.client.schemas.filters import DeploymentFilter
from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType

from flows.ingest import ingest
from flows.processes import missed_runs
from flows.retrain import retrain
from flows.scheduling.schedules import NIGHTLY, Schedule

_TAG = "har-up"


async def serve(schedules: Sequence[Schedule]) -> None:
    """Register the deployments, and start their runs until SIGTERM."""
    # One run at a time, as training takes every core. Its health check opens once all are registered.
    # Pausing at exit would delete the waiting runs, which are the record of what was missed.
    runner = Runner("har", query_seconds=2, limit=1, webserver=True, pause_on_shutdown=False)
    first = schedules[0].parameters
    # `retrain/nightly` is there for the scripts that start it, even where no model is named so.
    plans = {NIGHTLY: (None, first)} | {
        each.deployment: (Cron(each.cron, timezone=each.timezone), each.parameters) for each in schedules
    }
    registered = []
    for name, (cron, parameters) in plans.items():
        deployment = await runner.aadd_flow(
            retrain, name, schedule=cron, parameters=parameters, tags=[_TAG], entrypoint_type=EntrypointType.MODULE_PATH
        )
        missed_runs.resume(deployment, parameters)
        registered.append(deployment)
    _remove_all_but(registered, first["home"])
    await runner.aadd_flow(
        ingest,
        "on-demand",
        parameters={key: value for key, value in first.items() if key != "name"},
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    await runner.start()


def _remove_all_but(registered: Sequence[UUID], home: str) -> None:
    """A model that has left the file would go on collecting runs that nobody starts. Its past runs stay."""
    with get_client(sync_client=True) as client:
        for each in client.read_deployments(
            deployment_filter=DeploymentFilter.model_validate({"tags": {"all_": [_TAG]}})
        ):
            if each.id not in registered and each.parameters.get("home") == home:
                client.delete_deployment(each.id)


if __name__ == "__main__":
    asyncio.run(serve([Schedule(**fields) for fields in json.loads(sys.argv[1])]))
