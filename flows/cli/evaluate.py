"""`har evaluate`."""

import tempfile
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli.terminal import DEFAULT_HOME, Home, Json, Settings, notes, out, print_json, print_table
from flows.locations import registry_location

if TYPE_CHECKING:
    from har_core.version.trial import Trial


def evaluate(
    reference: Annotated[str, typer.Argument(metavar="MODEL[@REF]")],
    paths: Annotated[list[Path], typer.Argument(metavar="PATH", help="Labelled recordings.")],
    merge: Annotated[
        list[str] | None,
        typer.Option(metavar="LABEL=AS", help="Count a label as another, such as upstairs=stairs."),
    ] = None,
    settings: Settings = None,
    home: Home = DEFAULT_HOME,
    as_json: Json = False,
) -> None:
    """Score a registered model.tflite on labelled recordings."""
    from har_core import lake
    from har_core.contract import Contract
    from har_core.recipes import load_recipe
    from har_core.runtime import LiteModel
    from har_core.version.lineage import Lineage
    from har_core.version.trial import try_on
    from har_core.workspace import Workspace
    from registry import Registry, split_ref

    registry = Registry(registry_location(home))
    version = registry.get(*split_ref(reference))
    contract, model = Contract.read(version.manifest), LiteModel(registry.read(version, "model.tflite"))
    recipe = load_recipe(None, [*(settings or ()), *(f"data.merge.{pair}" for pair in merge or ())])
    lists = registry.read(version, "lineage.json") if "lineage.json" in version.manifest["files"] else None
    lineage = Lineage.read(version.manifest, lists)
    with tempfile.TemporaryDirectory() as scratch:
        batch = lake.read(paths, recipe.read, Workspace(Path(scratch), durable=False))
        trial = try_on(batch, model, contract, lineage, registry.secret(create=False), recipe.data.merge, Path(scratch))
    for activity, label in trial.counted_as.items():
        notes.print(f"Counted {activity} as {label}.")
    for sentence in (*batch.warnings, *(f"{question.text} {question.remedy}" for question in batch.questions)):
        notes.print(sentence)
    for skipped in batch.skipped:
        if skipped.unreadable:
            notes.print(f"Skipped {skipped.file}: {skipped.reason}")
    if trial.trained_on:
        notes.print(
            f"Warning: the model was trained on {len(trial.trained_on)} of these {len(trial.scores.per_person)} "
            "people, so this score is higher than a stranger's."
        )
    if as_json:
        answer = {"model": version.model, "version": version.number, **asdict(trial.scores)}
        print_json(answer | {"left_out": trial.left_out, "trained_on": trial.trained_on})
    else:
        _show(f"{version.model}@{version.number}", trial)


def _show(name: str, trial: "Trial") -> None:
    from har_core.windows.selection import describe_left_out

    scores = trial.scores
    out.print(
        f"{name}: accuracy {scores.accuracy:.3f}, macro-F1 {scores.macro_f1:.3f} "
        f"on {scores.windows:,} windows of {len(scores.per_person)} people"
    )
    rows = [
        [label, f"{row.windows:,}", *(f"{share:.3f}" for share in (row.precision, row.recall, row.f1))]
        for label, row in scores.per_class.items()
    ]
    print_table(["activity", "windows", "precision", "recall", "F1"], rows)
    out.print(f"Left out {describe_left_out(trial.left_out)}.")
