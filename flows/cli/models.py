"""`har models`: the registry's commands."""

import os
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from flows.cli.describing import Overview, deed, facts, figures
from flows.cli.terminal import DEFAULT_HOME, Home, Json, command_in, out, print_json, print_table
from flows.locations import registry_location
from flows.reporting.printable import printable
from registry import Event, Registry, RegistryError, Rollout, download, split_ref
from registry.listing import no_such_model
from registry.names import BUNDLED

app = typer.Typer(help="List, release and fetch registered models.", no_args_is_help=True, rich_markup_mode=None)

Model = Annotated[str, typer.Argument(metavar="MODEL", help="The model's name.")]
ModelRef = Annotated[str, typer.Argument(metavar="MODEL[@REF]", help="REF is a number or an alias (latest).")]
Alias = Annotated[str, typer.Option(help="The alias to move.")]
Reason = Annotated[str, typer.Option(help="Why, for the history.")]
Expected = Annotated[int | None, typer.Option("--from", help="Move the alias only if it points at this version.")]


@app.command("list")
def list_models(home: Home = DEFAULT_HOME, as_json: Json = False) -> None:
    """List the models, each with its released version."""
    registry = _registry(home)
    rows = [Overview.of(registry, model) for model in registry.models()]
    if as_json:
        print_json([asdict(row) for row in rows])
    elif not rows:
        out.print(f"There are no models in {registry.location} yet; `har demo` makes one.")
    else:
        aliases = [", ".join(f"{alias}={number}" for alias, number in row.aliases.items()) or "-" for row in rows]
        print_table(
            ("model", "versions", "aliases", "accuracy", "macro-F1", "size"),
            [
                (row.model, str(row.versions), text, *figures(row.latest))
                for row, text in zip(rows, aliases, strict=True)
            ],
        )
        for row in rows:
            for alias, to in row.rollouts.items():
                out.print(f"{row.model}@{alias}: a roll-out gives version {to.version} to {to.percent}% of phones.")
            if row.latest and row.latest.caveat:
                out.print(f"{row.model}: {row.latest.caveat}", style="yellow")


@app.command()
def show(model: ModelRef, home: Home = DEFAULT_HOME, as_json: Json = False) -> None:
    """Describe a version. With --json, print its manifest."""
    registry = _registry(home)
    version = registry.get(*split_ref(model))
    if as_json:
        return print_json(version.manifest)
    aliases = [alias for alias, number in registry.aliases(version.model).items() if number == version.number]
    rollouts = registry.rollouts(version.model).items()
    aliases += [f"{to.percent}% of {alias}" for alias, to in rollouts if to.version == version.number]
    aliases += ["retired"] if version.retired else []
    out.print(f"{version.model}@{version.number}" + (f" ({', '.join(aliases)})" if aliases else ""), style="bold")
    lines = [(name, printable(value)) for name, value in facts(version) if value]
    width = max(len(name) for name, _ in lines)
    return _answer(False, None, *(f"{name:{width}}  {value}" for name, value in lines))


@app.command()
def history(model: Model, home: Home = DEFAULT_HOME, as_json: Json = False) -> None:
    """Say what was registered and what moved, when, by whom and why."""
    events = _registry(home).history(model)
    if not events:
        raise no_such_model(model)
    if as_json:
        print_json([_plain(event) for event in events])
    else:
        rows = [(f"{event.at:%Y-%m-%d %H:%M}", event.by, deed(event), event.reason) for event in events]
        print_table(("when (UTC)", "by", "what", "why"), rows)


@app.command()
def register(
    model: Model,
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="manifest.json and the files.")],
    reason: Reason = "",
    home: Home = DEFAULT_HOME,
    as_json: Json = False,
) -> None:
    """Add a folder that is shaped like a pulled one as a new, unreleased version."""
    number = _registry(home).register(model, folder, reason=reason).number
    promotion = command_in(home, f"har models promote {model} {number}")
    text = f"Registered {model}@{number}. Release it with: {promotion}"
    _answer(as_json, {"model": model, "version": number}, text)


@app.command()
def promote(
    model: Model,
    version: Annotated[str, typer.Argument(metavar="VERSION", help="A version's number, or another alias.")],
    alias: Alias = "latest",
    force: Annotated[bool, typer.Option("--force", help="Release a version that the gate held.")] = False,
    percent: Annotated[
        int, typer.Option(min=1, max=100, help="Under 100, roll it out to that share of phones only.")
    ] = 100,
    reason: Reason = "",
    expected: Expected = None,
    home: Home = DEFAULT_HOME,
    as_json: Json = False,
) -> None:
    """Point an alias at a version. Phones follow `latest`."""
    registry = _registry(home)
    number = registry.get(model, version).number
    event = registry.promote(model, number, alias=alias, force=force, reason=reason, expected=expected, percent=percent)
    if percent < 100:
        rest = registry.aliases(model)[alias]
        text = f"{percent}% of the phones that follow {model}@{alias} get version {number}; the rest keep {rest}."
        answer = {"model": model, "alias": alias, "version": rest, "previous": rest}
        _answer(as_json, answer | {"rollout": asdict(Rollout(number, percent))}, text)
    elif event and event.previous == number:
        _ended(as_json, model, alias, number)
    else:
        _moved(as_json, model, alias, event.previous if event else number, number)


@app.command()
def rollback(
    model: Model,
    alias: Alias = "latest",
    reason: Reason = "",
    expected: Expected = None,
    home: Home = DEFAULT_HOME,
    as_json: Json = False,
) -> None:
    """End an alias's roll-out, or else move it back one release. Do it again to go back another."""
    registry = _registry(home)
    rolling_out = alias in registry.rollouts(model)
    event = registry.rollback(model, alias=alias, reason=reason, expected=expected)
    if rolling_out:
        _ended(as_json, model, alias, event.version)
    else:
        _moved(as_json, model, alias, event.previous, event.version)


@app.command()
def sign(model: Model, reason: Reason = "", home: Home = DEFAULT_HOME, as_json: Json = False) -> None:
    """Sign where the aliases point with HAR_SIGNING_KEY, and move nothing: for a first key, a new key or a restore."""
    aliases = _registry(home).sign(model, reason=reason)
    text = (
        f"Signed {', '.join(f'{model}@{alias}' for alias in aliases)}." if aliases else f"{model} has no alias to sign."
    )
    _answer(as_json, {"model": model, "aliases": aliases}, text)


@app.command()
def retire(
    model: Model,
    version: Annotated[int, typer.Argument(metavar="VERSION", help="A version's number.")],
    reason: Reason = "",
    home: Home = DEFAULT_HOME,
    as_json: Json = False,
) -> None:
    """Delete a version's files for good. Its history stays."""
    shared = _registry(home).retire(model, version, reason=reason)
    kept = [f"Kept {', '.join(shared)}, which another version shares."] if shared else []
    text = f"Retired {model}@{version}. Export any static site again, and purge its CDN."
    _answer(as_json, {"model": model, "version": version, "shared": shared}, text, *kept)


@app.command()
def skip(
    model: Model,
    count: Annotated[
        int, typer.Argument(metavar="COUNT", min=1, max=10_000, help="More than the changes that were lost.")
    ],
    reason: Reason = "",
    home: Home = DEFAULT_HOME,
    as_json: Json = False,
) -> None:
    """After a restore, leave out version numbers and log numbers that phones and caches may have seen."""
    registry = _registry(home)
    number = registry.skip(model, count, reason=reason)
    signing = command_in(home, f"har models sign {model}")
    text = f"The next version of {model} will be {number}. If its releases are signed, finish with: {signing}"
    _answer(as_json, {"model": model, "next_version": number}, text)


@app.command()
def pull(
    model: ModelRef,
    to: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write.")],
    url: Annotated[
        str | None, typer.Option(metavar="SERVER", help="A server or exported site; HAR_TOKEN is sent to it.")
    ] = None,
    key: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="PUBLIC.pem", help="Accept only what this key signed, and nothing older. May be repeated."
        ),
    ] = None,
    install_id: Annotated[str | None, typer.Option(metavar="ID", help="Follow roll-outs as that phone would.")] = None,
    bundle: Annotated[
        bool, typer.Option("--bundle", help="Write only manifest.json, model.tflite and golden.json, for an app.")
    ] = False,
    home: Home = DEFAULT_HOME,
    as_json: Json = False,
) -> None:
    """Write a version's manifest and files into a folder, verified."""
    name, ref = split_ref(model)
    options: dict[str, Any] = {"to": to, "keys": key or (), "install_id": install_id, "bundle": bundle}
    if url is None:
        manifest = _registry(home).pull(name, ref, **options).manifest
    else:
        manifest = download(url, name, ref, token=os.environ.get("HAR_TOKEN"), **options)
    number, files = manifest["version"], [file for file in manifest["files"] if file in BUNDLED or not bundle]
    text = f"Wrote {name}@{number} to {to}: manifest.json, {', '.join(files)}."
    _answer(as_json, {"model": name, "version": number, "folder": str(to), "files": files}, text)


@app.command()
def verify(home: Home = DEFAULT_HOME, as_json: Json = False) -> None:
    """Hash every file and log entry again, and name those that are damaged."""
    registry = _registry(home)
    faults, models = registry.verify(), registry.models()
    sound = f"Every file and log entry of {', '.join(models)} is sound."
    lines = faults or [sound if models else f"There are no models in {registry.location} to verify."]
    _answer(as_json, {"ok": not faults, "models": models, "faults": faults}, *lines)
    if faults:
        raise RegistryError(f"The registry {registry.location} is damaged; mend what is named above.")


@app.command()
def export(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The site's root.")],
    home: Home = DEFAULT_HOME,
    as_json: Json = False,
) -> None:
    """Write the server's paths as static files, for any bucket or CDN."""
    count = _registry(home).export(folder)
    text = f"Exported {count} version{'' if count == 1 else 's'} to {folder}."
    _answer(as_json, {"folder": str(folder), "versions": count}, text)


def _registry(home: Path) -> Registry:
    return Registry(registry_location(home))


def _plain(event: Event) -> dict[str, Any]:
    return asdict(event) | {"at": event.at.isoformat()}


def _moved(as_json: bool, model: str, alias: str, previous: int | None, number: int) -> None:
    was = f" (it was {previous})" if previous not in (None, number) else ""
    text = f"{model}@{alias} is {'already' if previous == number else 'now'} version {number}{was}."
    _answer(as_json, {"model": model, "alias": alias, "version": number, "previous": previous}, text)


def _ended(as_json: bool, model: str, alias: str, number: int) -> None:
    text = f"The roll-out has ended, and every phone that follows {model}@{alias} gets version {number}."
    _answer(as_json, {"model": model, "alias": alias, "version": number, "previous": number}, text)


def _answer(as_json: bool, value: object, *lines: str) -> None:
    if as_json:
        print_json(value)
    else:
        for line in lines:
            out.print(line)
