"""The first promise: what a program can name only grows.

public-surface.txt is the record. Add lines to it, and never change or remove one.
"""

import dataclasses
import inspect
import json
from pathlib import Path

import typer
from fastapi.testclient import TestClient
from typer.testing import CliRunner

import har_core
import har_core.live
import registry
from flows.cli.main import app
from har_core import recipes
from har_core.simulation import write_wisdm
from registry.server import create_app

RECORD = Path(__file__).with_name("public-surface.txt")
DATA_AS_KEYS = {"aliases", "gravity", "labels", "left_out", "per_class", "per_person", "rejected", "removed"}
ROUTES = [
    "/",
    "/healthz",
    "/models/demo",
    "/models/demo/1",
    "/models/demo/try",
    "/v1/models",
    "/v1/models/demo",
    "/v1/models/demo/index.json",
    "/v1/models/index.json",
    "/v1/models/demo/1/golden.json",
    "/v1/models/demo/latest/manifest.json",
    "/v1/models/demo/latest/model.tflite",
    "/v1/releases/demo/latest.json",
]


def commands(command, name="har"):
    for sub_name, sub in getattr(command, "commands", {}).items():
        yield from commands(sub, f"{name} {sub_name}")
    arguments = [parameter for parameter in command.params if parameter.param_type_name == "argument"]
    yield from (f"command {name} argument {number}" for number in range(1, len(arguments) + 1))
    for option in [parameter for parameter in command.params if parameter not in arguments]:
        yield from (f"command {name} {flag}" for flag in option.opts + option.secondary_opts)


def parameters(name, function):
    for number, parameter in enumerate(inspect.signature(function).parameters.values()):
        place = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else f"position {number}"
        yield f"python {name}({parameter.name}) {place}"
    required = [p.name for p in inspect.signature(function).parameters.values() if p.default is p.empty]
    yield f"python {name} requires ({', '.join(required)})"


def fields(kind):
    return [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []


def names():
    from flows.ingest import ingest
    from flows.retrain import retrain

    yield from parameters("flows.retrain.retrain", retrain.fn)
    yield from parameters("flows.ingest.ingest", ingest.fn)
    for module in (har_core, har_core.live, registry):
        for name in module.__all__:
            thing, name = getattr(module, name), f"{module.__name__}.{name}"
            yield f"python {name}"
            if inspect.isfunction(thing):
                yield from parameters(name, thing)
            for member in {*fields(thing), *(vars(thing) if inspect.isclass(thing) else ())}:
                if not member.startswith("_"):
                    yield f"python {name}.{member}"
                    if inspect.isroutine(method := getattr(thing, member, None)):
                        yield from parameters(f"{name}.{member}", method)
    yield from parameters("registry.Registry", registry.Registry)
    yield from parameters("registry.Verdict", registry.Verdict)


def keys(value, path=""):
    if isinstance(value, list):
        yield from (key for item in value for key in keys(item, f"{path}[]"))
    elif isinstance(value, dict) and not path.endswith(".recipe"):
        for key, item in value.items():
            inner = f"{path}.{'*' if path.rpartition('.')[2] in DATA_AS_KEYS else key}"
            yield from (inner, *keys(item, inner))


def answers(har, outcome, folder):
    from flows.compare import Comparison, Standing

    def ask(*arguments):
        result = CliRunner().invoke(app, [*map(str, arguments), "--home", str(har.home), "--json"])
        assert result.exit_code == 0, (arguments, result.exception)
        return json.loads(result.stdout)

    data = write_wisdm(folder / "data" / "raw.txt", [50], 15)
    (data.parent / "notes.md").write_text("No recording.")
    yield "har run", outcome
    yield "har compare", dict.fromkeys(fields(Comparison)) | {"results": [dict.fromkeys(fields(Standing))]}
    for command, *arguments in [
        ("check", data.parent),
        ("evaluate", "demo", data),
        ("predict", "demo", data),
        ("recipes",),
        ("clean", "--dry-run"),
        ("models pull", "demo", "--to", folder / "pulled"),
        ("models register", "demo", folder / "pulled"),
        ("models promote", "demo", 2),
        ("models rollback", "demo"),
        ("models history", "demo"),
        ("models retire", "demo", 2),
        ("models skip", "demo", 1),
        ("models list",),
        ("models verify",),
        ("models export", folder / "site"),
        ("starter",),
    ]:
        yield f"har {command}", ask(*command.split(), *arguments)
    for view in ("samples", "streams", "rejects", "windows", "versions"):
        yield f"view {view}", {column["column_name"]: None for column in ask("sql", f"describe {view}")}
    with TestClient(create_app(har.home / "registry")) as client:
        for route in ROUTES:
            answer = client.get(route).raise_for_status()
            yield f"GET {route}", answer.json() if "json" in answer.headers["content-type"] else None
        assert ask("models", "show", "demo") == client.get("/v1/models/demo/latest/manifest.json").json()


def test_the_public_surface_is_its_record(after_demo, demo, tmp_path):
    today = {*commands(typer.main.get_command(app)), *names()}
    today |= {f"recipe {name}" for name in recipes.BUILT_IN} | {f"recipe key {key}" for key in recipes.key_names()}
    for source, answer in answers(after_demo, demo.outcome, tmp_path):
        today |= {f"answer {source} {key}".strip() for key in ("", *keys(answer))}
    recorded = set(RECORD.read_text(encoding="utf-8").splitlines())
    assert sorted(recorded - today) == [], "programs may rely on these"
    (new := tmp_path / "new.txt").write_text("".join(f"{line}\n" for line in sorted(today - recorded)))
    assert today <= recorded, f"if they are meant to last, add the lines of {new} to {RECORD.name}"
