"""`har up`."""

import contextlib
import os
import shlex
import shutil
import signal
import sysconfig
from pathlib import Path
from typing import Annotated

import typer

from flows.cli.session import Data
from flows.cli.terminal import DEFAULT_HOME, Home, Json, Settings, notes, out, print_json
from flows.locations import registry_location


def up(
    context: typer.Context,
    recipe: Annotated[str, typer.Option(help="A built-in recipe's name, or a TOML file.")] = "wisdm",
    data: Data = None,
    name: Annotated[str | None, typer.Option(metavar="MODEL", help="Default: the recipe's name.")] = None,
    settings: Settings = None,
    cron: Annotated[str, typer.Option(help="When to retrain.")] = "0 3 * * *",
    timezone: Annotated[str, typer.Option(help="Of the schedule, such as Europe/Oslo.")] = "UTC",
    schedule: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A TOML file of several models, each with its data and time.")
    ] = None,
    port: Annotated[int, typer.Option(min=0, max=65535, help="The registry's; 0 takes any free one.")] = 8000,
    prefect_port: Annotated[
        int, typer.Option(min=0, max=65535, help="Prefect's, unless PREFECT_API_URL names a server.")
    ] = 4200,
    home: Home = DEFAULT_HOME,
    as_json: Json = False,
) -> None:
    """Retrain on a schedule and serve the models, until Ctrl-C."""
    from flows.scheduling.schedules import from_file, from_flags
    from flows.scheduling.services import running
    from flows.steps.job import workspace_at

    if schedule:
        _refuse_flags_of_one_model(context)
        schedules = from_file(schedule, home, cron, timezone)
    else:
        schedules = [from_flags(recipe, data or (), name, settings or (), home, cron, timezone)]
    _warn_of_a_wrong_key([each.model for each in schedules], home)
    for stop in signal.SIGINT, signal.SIGTERM:
        signal.signal(stop, signal.default_int_handler)
    notes.print(f"Starting in {home}")
    with contextlib.suppress(KeyboardInterrupt), running(workspace_at(home), schedules, port, prefect_port) as services:
        prefect, registry = services.prefect, services.registry
        command = _trigger(prefect.address, schedules[0].deployment)
        for sentence in prefect.passed_over:
            notes.print(f"Warning: {sentence}", style="yellow")
        if as_json:
            notes.print(f"Prefect at {prefect.shown} ({prefect.why})")
            deployments = {each.model: f"retrain/{each.deployment}" for each in schedules}
            answer = {"prefect_api": prefect.address, "registry": registry, "trigger": command}
            print_json(answer | {"deployments": deployments}, indent=None)
        else:
            out.print(f"Prefect   {prefect.shown.rstrip('/').removesuffix('/api')} ({prefect.why})")
            out.print(f"Registry  {registry}")
            for each in schedules:
                out.print(f"Schedule  retrain/{each.deployment} trains {each.model} at {each.cron} ({each.timezone})")
                out.print(f"Phones    {registry}/v1/models/{each.model}/latest/manifest.json")
            out.print(f"Logs      {home / 'logs'}")
            out.print(f"\nCtrl-C stops all. To retrain now, from any shell:\n\n{command}\n")
        services.watch()


def _refuse_flags_of_one_model(context: typer.Context) -> None:
    for option in context.command.params:
        source = context.get_parameter_source(option.name or "")
        if option.name in ("recipe", "data", "name", "settings") and source and source.name != "DEFAULT":
            raise typer.BadParameter("with --schedule, that belongs in the file.", param_hint=option.opts[0])


def _warn_of_a_wrong_key(models: list[str], home: Path) -> None:
    """Now, and not only at night. It is no reason to stop serving phones."""
    from registry import Registry, RegistryError

    for model in models:
        try:
            Registry(registry_location(home)).check_key(model)
        except RegistryError as error:
            notes.print(f"Warning: {model} cannot be released. {error}", style="yellow")


def _trigger(api: str, deployment: str) -> str:
    prefect = shutil.which("prefect", path=sysconfig.get_path("scripts")) or "prefect"
    env = {"DO_NOT_TRACK": "1", "PREFECT_API_URL": api}
    if exempt := os.environ.get("no_proxy"):
        env["no_proxy"] = exempt
    command = shlex.join([prefect, "deployment", "run", f"retrain/{deployment}", "--watch"])
    return " ".join([*(f"{name}={shlex.quote(value)}" for name, value in env.items()), command])
