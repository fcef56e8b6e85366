"""The tasks from samples to checked windows with their sides."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from prefect import task
from prefect.cache_policies import NO_CACHE

from flows.reporting import artifacts
from flows.reporting.progress import say, warn
from flows.steps.job import Job
from har_core import quality
from har_core.errors import HarError
from har_core.lake import Batch
from har_core.windows.cutting import cut
from har_core.windows.selection import describe_left_out, select
from har_core.windows.splits import Split, choose_split
from har_core.windows.store import COLUMNS_FORMAT, Windows, write_windows
from har_core.workspace import load, save


@dataclass(frozen=True)
class Dataset:
    """Windows that passed validation, and who is on which side."""

    windows: Path
    quality: Path
    split: Split


@task(name="cut windows", cache_policy=NO_CACHE)
def cut_windows(job: Job, batch: Batch) -> Path:
    recipe, selection = job.recipe, select(batch.parts, job.recipe)
    inputs = (
        [(part.digest, stream.placement) for part, stream in selection.wanted],
        recipe.data,
        recipe.windows,
        COLUMNS_FORMAT,
    )
    folder = job.stage(
        "windows", inputs, lambda out: write_windows(cut(selection, recipe.windows), recipe.windows, out)
    )
    windows = Windows(folder)
    say(
        "windows",
        f"{len(windows):,} of {len(windows.labels)} activities; left out {describe_left_out(selection.left_out)}",
    )
    return folder


@task(name="validate", cache_policy=NO_CACHE)
def validate(job: Job, batch: Batch, windows: Path) -> Path:
    """Stores the result, and raises if a critical expectation failed."""
    recipe = job.recipe

    def fill(out: Path) -> None:
        save(out / quality.FILE, quality.validate(batch, select(batch.parts, recipe), Windows(windows), recipe))

    files = [part.folder.name for part in batch.parts], batch.skipped
    folder = job.stage("quality", (windows.name, files, recipe.validation, recipe.split.by), fill)
    result = load(folder / quality.FILE, quality.Quality)
    artifacts.data_quality(job.model, batch, result)
    for sentence in result.sentences("warning"):
        warn(sentence)
    if failures := result.sentences("critical"):
        others = f" ({len(failures) - 1} more in {folder / quality.FILE})" if len(failures) > 1 else ""
        raise HarError(failures[0] + others)
    say(
        "validate",
        f"{sum(not check.findings for check in result.checks)} of {len(result.checks)} expectations met",
    )
    return folder


@task(name="split", cache_policy=NO_CACHE)
def split_sides(job: Job, windows: Path, checked: Path, earlier: Sequence[Split]) -> Dataset:
    split = choose_split(Windows(windows), job.recipe, earlier)
    sides = f"{len(split.train)} people to train on, {len(split.validation)} to validate, {len(split.test)} to test"
    say("split", split.caveat or sides)
    return Dataset(windows, checked, split)


def checked_windows(job: Job, batch: Batch) -> Path:
    windows = cut_windows(job, batch)
    validate(job, batch, windows)
    return windows
