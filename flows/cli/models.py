"""`har models`: the registry's commands."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.table import Table

from flows.cli.terminal import DEFAULT_HOME, Home, Json, command_in, out, print_json
from flows.locations import registry_location
from flows.reporting.printable import printable
from registry import Event, Registry, RegistryError, Version, download, split_ref
from registry.listing import Summary, no_such_model, score_text, size_text

app = typer.Typer(help="List, release and fetch registered models.", no_args_is_help=True, rich_markup_mode=None)

Model = Annotated[str, typer.Argument(metavar="MODEL", help="The model's name.")]
ModelRef = Annotated[str, typer.Argument(metavar="MODEL[@REF]", help="REF is a number or an alias (latest).")]
Alias = Annotated[str, typer.Option(help="The alias to move.")]
Reason = Annotated[str, typer.Option(help="Why, for the history.")]
Expected = Annotated[int | None, typer.Option("--from", help="Move the alias only if it points at this version.")]


@app.command("list")
def list_models(home: Home = DEFAULT_HOME, as_json: Json = False) -> None:
    """List the models, each with its released version."""
    registry, rows = _registry(home), []
    for model in registry.models():
        aliases, newest = registry.aliases(model), registry.newest(model)
        latest = Summary.of(registry.get(model, aliases["latest"])) if "latest" in aliases else None
        rows.append((model, newest.number, aliases, latest))
    if as_json:
        print_json([{"model": m, "versions": n, "aliases": a, "latest": s and asdict(s)} for m, n, a, s in rows])
    elif not rows:
        out.print(f"There are no models in {registry.location} yet; `har demo` makes one.")
    else:
        _table(
            ("model", "versions", "aliases", "accuracy", "macro-F1", "size"),
            (
                (model, count, ", ".join(f"{k}={v}" for k, v in aliases.items()) or "-", *_figures(latest))
                for model, count, aliases, latest in rows
            ),
        )
        for model, *_, latest in rows:
            if latest and latest.caveat:
                out.print(f"{model}: {latest.caveat}", style="yellow")


@app.command()
def show(model: ModelRef, home: Home = DEFAULT_HOME, as_json: Json = False) -> None:
    """Describe a version. With --json, print its manifest."""
    registry = _registry(home)
    version = registry.get(*split_ref(model))
    if as_json:
        return print_json(version.manifest)
    aliases = [alias for alias, number in registry.aliases(version.model).items() if number == version.number]
    out.print(f"{version.model}@{version.number}" + (f" ({', '.join(aliases)})" if aliases else ""), style="bold")
    return _table((), ((name, value) for name, value in _facts(version) if value))


@app.command()
def history(model: Model, home: Home = DEFAULT_HOME, as_json: Json = False) -> None:
    """Say what was registered and what moved, when, by whom and why."""
    events = _registry(home).history(model)
    if not events:
        raise no_such_model(model)
    if as_json:
        print_json([_plain(event) for event in events])
    else:
        rows = ((f"{event.at:%Y-%m-%d %H:%M}", event.by, _deed(event), event.reason) for event in events)
        _table(("when (UTC)", "by", "what", "why"), rows)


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
    reason: Reason = "",
    expected: Expected = None,
    home: Home = DEFAULT_HOME,
    as_json: Json = False,
) -> None:
    """Point an alias at a version. Phones follow `latest`."""
    registry = _registry(home)
    number = registry.get(model, version).number
    event = registry.promote(model, number, alias=alias, force=force, reason=reason, expected=expected)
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
    """Move an alias back one release. Do it again to go back another."""
    event = _registry(home).rollback(model, alias=alias, reason=reason, expected=expected)
    _moved(as_json, model, alias, event.previous, event.version)


@app.command()
def pull(
    model: ModelRef,
    to: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write.")],
    url: Annotated[
        str | None, typer.Option(metavar="SERVER", help="A server or exported site; HAR_TOKEN is sent to it.")
    ] = None,
    home: Home = DEFAULT_HOME,
    as_json: Json = False,
) -> None:
    """Write a version's manifest and files into a folder, verified."""
    name, ref = split_ref(model)
    if url is None:
        manifest = _registry(home).pull(name, ref, to=to).manifest
    else:
        manifest = download(url, name, ref, to=to, token=os.environ.get("HAR_TOKEN"))
    number, files = manifest["version"], list(manifest["files"])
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


def _facts(version: Version) -> list[tuple[str, object]]:
    manifest, summary = version.manifest, Summary.of(version)
    accuracy, macro_f1, _ = _figures(summary)
    return [
        ("description", manifest.get("description")),
        ("registered", f"{version.created_at:%Y-%m-%d %H:%M} UTC"),
        ("gate", summary.gate),
        *(("", reason) for reason in (version.verdict.reasons if version.verdict else ())),
        ("accuracy", accuracy),
        ("macro-F1", macro_f1),
        ("caveat", summary.caveat),
        *((key, _prose(manifest.get(key))) for key in ("labels", "placement", "input")),
        *((name, size_text(facts["bytes"])) for name, facts in manifest["files"].items()),
    ]


def _prose(value: object) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{key} {_prose(item)}" for key, item in value.items())
    return ", ".join(map(_prose, value)) if isinstance(value, list) else "" if value is None else str(value)


def _figures(summary: Summary | None) -> tuple[str, str, str]:
    if summary is None:
        return "-", "-", "-"
    return score_text(summary.accuracy), score_text(summary.macro_f1), size_text(summary.bytes)


def _deed(event: Event) -> str:
    deed = f"register {event.version}" if event.action == "register" else event.action
    origin = f" {event.previous}" if event.previous else ""
    move = f": {event.alias}{origin} -> {event.version}" if event.alias else ""
    return deed + (" (forced)" if event.forced else "") + move


def _plain(event: Event) -> dict[str, Any]:
    return asdict(event) | {"at": event.at.isoformat()}


def _moved(as_json: bool, model: str, alias: str, previous: int | None, number: int) -> None:
    was = f" (it was {previous})" if previous not in (None, number) else ""
    text = f"{model}@{alias} is {'already' if previous == number else 'now'} version {number}{was}."
    _answer(as_json, {"model": model, "alias": alias, "version": number, "previous": previous}, text)


def _answer(as_json: bool, value: object, *lines: str) -> None:
    if as_json:
        print_json(value)
    else:
        for line in lines:
            out.print(line)


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    table = Table(*header, box=None, show_header=bool(header), pad_edge=False)
    for row in rows:
        table.add_row(*(printable(cell) for cell in row))
    for column in table.columns:
        column.overflow = "fold"
    out.print(table, soft_wrap=False)
