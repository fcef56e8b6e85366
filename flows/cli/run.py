"""`har run`, `har demo` and `har ingest`."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli.session import FOR_TRAINING, Data, flow_session
from flows.cli.terminal import DEFAULT_HOME, Home, Json, Settings, Verbose, command_in, out, print_json
from flows.reporting.printable import printable

if TYPE_CHECKING:
    from flows.reporting.outcome import Outcome
    from har_core.windows.selection import Remark

_MOST_REMARKS = 12


def run(
    recipe: Annotated[str, typer.Argument(metavar="RECIPE", help="A built-in recipe's name, or a TOML file.")],
    data: Data = None,
    name: Annotated[str | None, typer.Option(metavar="MODEL", help="Default: the recipe's name.")] = None,
    settings: Settings = None,
    home: Home = DEFAULT_HOME,
    as_json: Json = False,
    verbose: Verbose = False,
) -> None:
    """Train, check and register a model, and release it if it passes the gate."""
    _report(_retrain(recipe, data or [], name, settings or [], home, verbose), home, as_json, "unseen people")


def demo(settings: Settings = None, home: Home = DEFAULT_HOME, as_json: Json = False, verbose: Verbose = False) -> None:
    """Run the whole pipeline on simulated recordings, offline."""
    from har_core.simulation import write_wisdm
    from har_core.workspace import Workspace

    folder = Workspace(home).stage("simulated", "demo", lambda draft: write_wisdm(draft / "simulated_raw.txt"))
    outcome = _retrain("demo", [folder / "simulated_raw.txt"], None, settings or [], home, verbose)
    _report(outcome, home, as_json, "unseen simulated people")


def ingest(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH", help="Files, folders or archives.")],
    recipe: Annotated[str | None, typer.Option(help="Read as this recipe does.")] = None,
    settings: Settings = None,
    home: Home = DEFAULT_HOME,
    as_json: Json = False,
    verbose: Verbose = False,
) -> None:
    """Store recordings as samples and rejects, for `har sql` and later runs."""
    from flows.cli.check import show
    from flows.steps.job import existing
    from har_core.recipes import load_recipe

    existing(paths)
    load_recipe(recipe, settings or ())
    with flow_session(home, verbose) as wait_for_prefect:
        from flows.ingest import ingest as ingest_flow

        wait_for_prefect()
        batch = ingest_flow(list(map(str, paths)), recipe, settings, str(home))
    if as_json:
        print_json(batch.summary())
    else:
        show(batch)


def _retrain(
    recipe: str, data: Sequence[Path], name: str | None, settings: list[str], home: Path, verbose: bool
) -> "Outcome":
    from flows.steps.job import Job

    Job.of(recipe, data, name, settings, home)  # a typing mistake is answered before any server starts
    with flow_session(home, verbose, FOR_TRAINING) as wait_for_prefect:
        from flows.retrain import retrain

        wait_for_prefect()
        return retrain(recipe, list(map(str, data)), name, settings, str(home))


def _report(outcome: "Outcome", home: Path, as_json: bool, strangers: str) -> None:
    if as_json:
        print_json(asdict(outcome))
        return
    metrics, reference = outcome.metrics, f"{outcome.model}@{outcome.version}"
    rejected = ", ".join(f"{count:,} {reason}" for reason, count in outcome.rejected.items())
    score = f"accuracy {metrics['accuracy']:.3f}, macro-F1 {metrics['macro_f1']:.3f}"
    why = f". {' '.join(outcome.reasons)}" if outcome.reasons else ""
    command = "har serve" if outcome.latest == outcome.version else f"har models show {reference}"
    records = f"{outcome.kept:,} kept, {outcome.records - outcome.kept:,} rejected{rejected and f' ({rejected})'}"
    lines = {
        "Records": [records],
        "Set aside": _few(outcome.set_aside),
        "Score": [f"{score}. {metrics['caveat']}" if metrics.get("caveat") else f"{score} on {strangers}"],
        "Version": [f"{reference} {outcome.state}{why}"],
        "Look at": _few(outcome.look_at),
        "Doubtful": _few(outcome.doubtful),
        "Question": [f"{question.text} {question.remedy}" for question in outcome.questions],
        "Files": [f"{outcome.files} (open report.html)" if outcome.files else f"har models pull {reference} --to DIR"],
        "Next": [command_in(home, command)],
    }
    out.print()
    for title, texts in lines.items():
        for text in texts:
            out.print(f"{title:<9} {printable(text)}")


def _few(remarks: "Sequence[Remark]") -> list[str]:
    lines = [f"{remark.file}: {remark.reason}" for remark in remarks[:_MOST_REMARKS]]
    return lines + [f"and {len(remarks) - len(lines):,} more, which --json lists"] * (len(remarks) > len(lines))
