"""The `compare` flow: recipes and baselines, cross-validated on the same folds by subject."""

from dataclasses import dataclass
from pathlib import Path

from prefect import flow, task
from prefect.cache_policies import NO_CACHE

from flows import stages
from flows.ingest import recordings_of
from flows.job import Job
from flows.progress import say
from har_core.evaluation.folds import Standing, make_folds, score_fold
from har_core.evaluation.scores import Scores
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
    jobs = [Job.of(recipe, data or (), None, settings or (), home) for recipe in recipes]
    networks = [Contender(job.model, job, _checked_windows(job)) for job in jobs]
    splits = make_folds([(entry.job.recipe, Windows(entry.windows)) for entry in networks], folds, all_people)
    hosts = {entry.windows: entry for entry in reversed(networks)}.values()
    contenders = networks + [
        Contender(f"{name} ({host.name})" if len(hosts) > 1 else name, host.job, host.windows, name)
        for host in hosts
        for name in baselines
    ]
    results = [
        Standing.of(entry.name, [run_fold(entry, number, split) for number, split in enumerate(splits, 1)])
        for entry in contenders
    ]
    return Comparison(sum(len(split.test) for split in splits), folds, results)


def _checked_windows(job: Job) -> Path:
    batch = recordings_of(job)
    windows = stages.cut_windows(job, batch)
    stages.validate(job, batch, windows)
    return windows


@task(name="fold", task_run_name="{contender.name}, fold {number}", cache_policy=NO_CACHE)
def run_fold(contender: Contender, number: int, split: Split) -> Scores:
    recipe = contender.job.recipe

    def fill(out: Path) -> None:
        save(out / "scores.json", score_fold(contender.baseline, Windows(contender.windows), split, recipe))

    method = contender.baseline or (recipe.model, recipe.augment, recipe.training)
    folder = contender.job.workspace.stage("fold", (contender.windows.name, split, method), fill)
    scores = load(folder / "scores.json", Scores)
    say("fold", f"{contender.name} {number}: accuracy {scores.accuracy:.3f}, macro-F1 {scores.macro_f1:.3f}")
    return scores
