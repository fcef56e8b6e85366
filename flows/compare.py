"""The `compare` flow: recipes and baselines, cross-validated on the same folds by subject."""

from dataclasses import dataclass, replace
from pathlib import Path

from prefect import flow, task
from prefect.cache_policies import NO_CACHE

from flows.ingest import recordings_of
from flows.processes import turns
from flows.processes.cluster import run_each
from flows.reporting.progress import say
from flows.steps import preparing
from flows.steps.base import network_file
from flows.steps.job import Job, workspace_at
from har_core.evaluation.folds import Standing, make_folds, score_fold
from har_core.evaluation.scores import Scores
from har_core.trail import Trail
from har_core.windows.splits import Split
from har_core.windows.store import Windows
from har_core.workspace import load, save


@dataclass(frozen=True)
class Contender:
    """A recipe's network, or a baseline on that recipe's windows."""

    name: str
    job: Job
    windows: Path
    baseline: str | None = None


@dataclass(frozen=True)
class Comparison:
    """The answer of `har compare --json`."""

    people: int
    folds: int
    results: list[Standing]


@flow(name="compare", persist_result=False)
def compare(
    recipes: list[str],
    baselines: list[str],
    data: list[str] | None = None,
    folds: int = 5,
    all_people: bool = False,
    settings: list[str] | None = None,
    home: str | None = None,
) -> Comparison:
    """Each baseline runs once for every distinct set of windows."""
    workspace = workspace_at(home)
    trail = Trail.of_comparison(workspace)
    jobs = [replace(Job.of(recipe, data or (), None, settings or (), home), trail=trail) for recipe in recipes]
    with turns.working_in(workspace):
        networks = [Contender(job.model, job, preparing.checked_windows(job, recordings_of(job))) for job in jobs]
        splits = make_folds([(entry.job.recipe, Windows(entry.windows)) for entry in networks], folds, all_people)
        results = _standings([*networks, *_baselines_beside(networks, baselines)], splits, trail)
    return Comparison(sum(len(split.test) for split in splits), folds, results)


def _baselines_beside(networks: list[Contender], baselines: list[str]) -> list[Contender]:
    hosts = {entry.windows: entry for entry in reversed(networks)}.values()
    return [
        Contender(f"{name} ({host.name})" if len(hosts) > 1 else name, host.job, host.windows, name)
        for host in hosts
        for name in baselines
    ]


def _standings(contenders: list[Contender], splits: list[Split], trail: Trail) -> list[Standing]:
    folds = [(entry, number, split) for entry in contenders for number, split in enumerate(splits, 1)]
    calls = [{"contender": entry, "number": number, "split": split} for entry, number, split in folds]
    scores = []
    for (entry, number, _), folder in zip(folds, run_each(run_fold, calls), strict=True):
        trail.add(folder)
        scores.append(fold := load(folder / "scores.json", Scores))
        say("fold", f"{entry.name} {number}: accuracy {fold.accuracy:.3f}, macro-F1 {fold.macro_f1:.3f}")
    each = len(splits)
    return [Standing.of(entry.name, scores[n * each : (n + 1) * each]) for n, entry in enumerate(contenders)]


@task(name="fold", task_run_name="{contender.name}, fold {number}", cache_policy=NO_CACHE)
def run_fold(contender: Contender, number: int, split: Split) -> Path:
    recipe, base = contender.job.recipe, contender.job.base

    def fill(out: Path) -> None:
        with network_file(base) as file:
            save(out / "scores.json", score_fold(contender.baseline, Windows(contender.windows), split, recipe, file))

    method = contender.baseline or (recipe.model, recipe.augment, recipe.training, base and base.sha256)
    return contender.job.workspace.stage("fold", (contender.windows.name, split, method), fill)
