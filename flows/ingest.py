"""The `ingest` flow: recordings to stored samples and rejects."""

from collections.abc import Sequence
from pathlib import Path

from prefect import flow, task
from prefect.cache_policies import NO_CACHE

from flows.job import Job, existing, workspace_at
from flows.progress import say, warn
from har_core import downloads, lake
from har_core.lake import Batch, Part, Skipped, Source
from har_core.recipes import load_recipe
from har_core.recipes.reading import ReadOptions
from har_core.workspace import Workspace


@flow(name="ingest", persist_result=False)
def ingest(
    data: list[str], recipe: str | None = None, settings: list[str] | None = None, home: str | None = None
) -> Batch:
    """Read recordings into the workspace, where `har sql` sees them."""
    return read(existing(data), load_recipe(recipe, settings or ()).read, workspace_at(home))


def recordings_of(job: Job) -> Batch:
    """The job's paths, or else its recipe's data set, ingested."""
    return read(job.paths or [download(job)], job.recipe.read, job.workspace)


def read(paths: Sequence[Path], options: ReadOptions, workspace: Workspace) -> Batch:
    discovery = lake.discover(paths, options, workspace)
    batch = lake.gather(discovery, [read_source(source, options, workspace) for source in discovery.sources])
    lake.remember(paths, batch, workspace)
    kept, records = sum(part.kept for part in batch.parts), sum(part.records for part in batch.parts)
    say("read", f"{kept:,} of {records:,} records kept")
    for assumption in dict.fromkeys(text for part in batch.parts for text in part.assumptions):
        say("assumed", assumption)
    for skipped in batch.skipped:
        if skipped.unreadable:
            warn(f"Skipped {skipped.file}: {skipped.reason}")
    return batch


@task(name="download", cache_policy=NO_CACHE)
def download(job: Job) -> Path:
    return downloads.fetch(str(job.recipe.data.download), job.workspace, progress=True)


@task(name="read", task_run_name="read {source.name}", cache_policy=NO_CACHE)
def read_source(source: Source, options: ReadOptions, workspace: Workspace) -> Part | Skipped:
    return lake.ingest(source, options, workspace)
