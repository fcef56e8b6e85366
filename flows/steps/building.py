"""The tasks from windows to a scored model. A stage's folder is keyed by all that goes into it."""

from pathlib import Path

import numpy as np
from prefect import task
from prefect.cache_policies import NO_CACHE

from flows.reporting.progress import say
from flows.steps.base import network_file
from flows.steps.job import Job
from flows.steps.preparing import Dataset
from har_core import export
from har_core.evaluation import candidate
from har_core.quiet import native_notices_hidden
from har_core.runtime import LiteModel
from har_core.training.history import ARRAYS
from har_core.windows.splits import rows_of
from har_core.windows.store import Windows
from har_core.workspace import load, save


@task(name="train", cache_policy=NO_CACHE)
def train(job: Job, dataset: Dataset) -> Path:
    recipe = job.recipe

    def fill(out: Path) -> None:
        with native_notices_hidden():
            from har_core.training import network

        windows = Windows(dataset.windows)
        with network_file(job.base) as base:
            rows = rows_of(dataset.split, windows, recipe)
            network.train(windows, rows, recipe, out, lambda epoch: say("train", epoch), base)

    method = recipe.split, recipe.model, recipe.augment, recipe.training, job.base and job.base.sha256
    inputs = dataset.windows.name, dataset.split, method
    return job.stage("network", inputs, fill)


@task(name="export", cache_policy=NO_CACHE)
def export_files(job: Job, network: Path) -> Path:
    options = job.recipe.export
    inputs = network.name, options.variants, options.max_accuracy_drop, export.REVISION
    folder = job.stage("exports", inputs, lambda out: export.export(network, options, out))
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

    folder = job.stage("scores", (exports.name, job.recipe.decision), fill)
    scores = load(folder / candidate.FILE, candidate.Evaluation).scores
    say(
        "score",
        f"accuracy {scores.accuracy:.3f}, macro-F1 {scores.macro_f1:.3f} on {scores.windows:,} test windows",
    )
    return folder
