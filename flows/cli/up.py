"""`har up`."""

import contextlib
import shlex
import shutil
import signal
import sysconfig
from pathlib import Path
from typing import Annotated

import typer

from flows.cli.session import Data
from flows.cli.terminal import DEFAULT_HOME, Home, Json, Settings, notes, out, print_json


def up(
    recipe: Annotated[str, typer.Option(help="A built-in recipe's name, or a TOML file.")] = "wisdm",
    data: Data = None,
    name: Annotated[str | None, typer.Option(metavar="MODEL", help="Default: the recipe's name.")] = None,
    settings: Settings = None,
    cron: Annotated[str, typer.Option(help="When to retrain.")] = "0 3 * * *",
    timezone: Annotated[str, typer.Option(help="Of the schedule, such as Europe/Oslo.")] = "UTC",
    port: Annotated[int, typer.Option(min=0, max=65535, help="The registry's; 0 takes any free one.")] = 8000,
    prefect_port: Annotated[
        int, typer.Option(min=0, max=65535, help="Prefect's, unless PREFECT_API_URL names a server.")
    ] = 4200,
    home: Home = DEFAULT_HOME,
    as_json: Json = False,
) -> None:
    """Retrain on a schedule and serve the models, until Ctrl-C."""
    from flows.processes.services import Schedule, running
    from flows.steps.job import Job

    job = Job.of(recipe, data or (), name, settings or (), home)
    parameters = {
        "recipe": str(Path(recipe).absolute()) if Path(recipe).is_file() else recipe,
        "data": [str(path.absolute()) for path in job.paths],
        "name": name,
        "settings": settings or [],
        "home": str(job.workspace.root),
    }
    for stop in signal.SIGINT, signal.SIGTERM:
        signal.signal(stop, signal.default_int_handler)
    notes.print(f"Starting in {home}")
    with (
        contextlib.suppress(KeyboardInterrupt),
        running(job.workspace, Schedule(cron, timezone, parameters), port, prefect_port) as services,
    ):
        api, command = services.prefect_api, _trigger(services.prefect_api)
        if as_json:
            print_json({"prefect_api": api, "registry": services.registry, "trigger": command}, indent=None)
        else:
            out.print(f"Prefect   {api.rstrip('/').removesuffix('/api')}")
            out.print(f"Registry  {services.registry}")
            out.print(f"Phones    {services.registry}/v1/models/{job.model}/latest/manifest.json")
            out.print(f"Schedule  retrain/nightly trains {job.model} at {cron} ({timezone})")
            out.print(f"Logs      {home / 'logs'}")
            out.print(f"\nCtrl-C stops all. To retrain now, from any shell:\n\n{command}\n")
        services.watch()


def _trigger(api: str) -> str:
    prefect = shutil.which("prefect", path=sysconfig.get_path("scripts")) or "prefect"
    command = shlex.join([prefect, "deployment", "run", "retrain/nightly", "--watch"])
    return f"DO_NOT_TRACK=1 PREFECT_API_URL={shlex.quote(api)} {command}"
