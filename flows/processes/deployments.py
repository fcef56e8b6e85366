"""The runner of `har up`: `python -m flows.processes.deployments CRON TIMEZONE PARAMETERS_AS_JSON`."""

import asyncio
import json
import sys
from typing import Any

from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType

from flows.ingest import ingest
from flows.retrain import retrain


async def serve(cron: str, timezone: str, parameters: dict[str, Any]) -> None:
    """Register `retrain/nightly` and `ingest/on-demand`, and start their runs until SIGTERM."""
    # One run at a time, as training takes every core. Its health check opens once both are registered.
    runner = Runner("har", query_seconds=2, limit=1, webserver=True)
    await runner.aadd_flow(
        retrain,
        name="nightly",
        schedule=Cron(cron, timezone=timezone),
        parameters=parameters,
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    await runner.aadd_flow(
        ingest,
        name="on-demand",
        parameters={key: value for key, value in parameters.items() if key != "name"},
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    await runner.start()


if __name__ == "__main__":
    asyncio.run(serve(sys.argv[1], sys.argv[2], json.loads(sys.argv[3])))
