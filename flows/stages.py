"""One task for each stage from samples to a scored model. A stage's folder is keyed by all that goes into it."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from prefect import task
from prefect.cache_policies import NO_CACHE

from flows import artifacts
from flows.job import Job
from flows.progress import say, warn
from har_core import export, quality
from har_core.errors import HarError
from har_core.evaluation import candidate
from har_core.lake import Batch
from har_core.quiet import native_notices_hidden
from har_core.runtime import LiteModel
from har_core.training.history import ARRAYS
from har_core.windows.cutting import cut
from har_core.windows.selection import describe_left_out, select
from har_core.windows.splits import CAVEATS, Split, choose_split, rows_of
from har_core.windows.store import Windows, write_windows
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
    inputs = [part.digest for part in selection.parts], recipe.data, recipe.windows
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
    say("split", sides if split.by == "subject" else str(CAVEATS[split.by]))
    return Dataset(windows, checked, split)


@task(name="train", cache_policy=NO_CACHE)
def train(job: Job, dataset: Dataset) -> Path:
    recipe = job.recipe

    def fill(out: Path) -> None:
        with native_notices_hidden():
            from har_core.training import network

        windows = Windows(dataset.windows)
        network.train(windows, rows_of(dataset.split, windows, recipe), recipe, out, lambda epoch: say("train", epoch))

    inputs = dataset.windows.name, dataset.split, recipe.split, recipe.model, recipe.augment, recipe.training
    return job.stage("network", inputs, fill)


@task(name="export", cache_policy=NO_CACHE)
def export_files(job: Job, network: Path) -> Path:
    options = job.recipe.export
    folder = job.stage("exports", (network.name, options), lambda out: export.export(network, options, out))
    for variant in load(folder / export.VARIANTS, list[export.Variant]):
        size = f"{variant.bytes / 1024:.0f} KB, " if variant.bytes else ""
        say("export", f"{variant.name}: {size}{variant.verdict}")
    return folder


@task(name="score", cache_policy=NO_CACHE)
def evaluate(job: Job, dataset: Dataset, network: Path, exports: Path) -> Path:
    def fill(out: Path) -> None:
        model, windows = LiteModel((exports / export.SHIPPED).read_bytes()), Windows(dataset.windows)
        with np.load(network / ARRAYS) as arrays:
            rows, outputs = rows_of(dataset.split, windows, job.recipe), arrays["validation_outputs"]
        save(out / candidate.FILE, candidate.evaluate(model, windows, rows, outputs, job.recipe))

    folder = job.stage("scores", exports.name, fill)
    scores = load(folder / candidate.FILE, candidate.Evaluation).scores
    say(
        "score",
        f"accuracy {scores.accuracy:.3f}, macro-F1 {scores.macro_f1:.3f} on {scores.windows:,} test windows",
    )
    return folder
