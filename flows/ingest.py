"""The `ingest` flow: recordings to stored samples and rejects."""

from collections.abc import Sequence
from pathlib import Path

from prefect import flow, task
from prefect.cache_policies import NO_CACHE

from flows.processes import turns
from flows.processes.cluster import run_each
from flows.reporting.progress import say, warn
from flows.steps.job import Job, existing, workspace_at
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
    turns.begin(home)
    paths, options, workspace = existing(data), load_recipe(recipe, settings or ()).read, workspace_at(home)
    with turns.working_in(workspace):
        return read(paths, options, workspace)


def recordings_of(job: Job) -> Batch:
    """The job's paths, or else its recipe's data set, ingested."""
    batch = read(job.paths or [download(job)], job.recipe.read, job.workspace)
    job.trail.add(*(part.folder for part in batch.parts))
    return batch


def read(paths: Sequence[Path], options: ReadOptions, workspace: Workspace) -> Batch:
    discovery = lake.discover(paths, options, workspace)
    # What an earlier run read gets no task, which would cost a hundred times as much as finding it.
    stored = [lake.stored(source, options, workspace) for source in discovery.sources]
    new = [source for source, part in zip(discovery.sources, stored, strict=True) if not part]
    calls = [{"source": source, "options": options, "workspace": workspace} for source in new]
    batch = lake.gather(discovery, [*filter(None, stored), *run_each(read_source, calls)])
    lake.remember(paths, batch, workspace)
    kept, records = sum(part.kept for part in batch.parts), sum(part.records for part in batch.parts)
    say("read", f"{kept:,} of {records:,} records kept; {len(new):,} of {len(stored):,} file(s) new")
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
