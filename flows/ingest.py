"""The `ingest` flow: recordings to stored samples and rejects."""

from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

from prefect import flow, task
from prefect.cache_policies import NO_CACHE

from flows.processes import turns
from flows.processes.cluster import run_each
from flows.reporting.progress import say, warn
from flows.steps.job import Job, existing, workspace_at
from har_core import downloads, lake
from har_core.lake import Batch, Source
from har_core.recipes import load_recipe
from har_core.recipes.reading import ReadOptions
from har_core.workspace import Workspace

LISTED = 12
TASK_BYTES = 16 << 20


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
    new = discovery.unread()
    calls = [{"share": share, "workspace": workspace} for share in _shares([discovery.sources[at] for at in new])]
    batch = lake.gather(discovery, dict(zip(new, chain.from_iterable(run_each(read_sources, calls)), strict=True)))
    changes = lake.remember(paths, batch, workspace)
    say(
        "read",
        f"{batch.kept:,} of {batch.records:,} records kept; {len(new):,} of {len(discovery.sources):,} file(s) new",
    )
    assumptions = {text for part in batch.parts for text in part.assumptions}
    for assumption in _few(sorted(assumptions, key=lambda text: ("from the path" in text, text))):
        say("assumed", assumption)
    unreadable = [f"Skipped {skipped.file}: {skipped.reason}" for skipped in batch.skipped if skipped.unreadable]
    for sentence in (
        *unreadable,
        *batch.warnings,
        *_few([f"Read differently than in the last run: {change}." for change in changes]),
        *(f"{question.text} {question.remedy}" for question in batch.questions),
    ):
        warn(sentence)
    return batch


def _few(lines: Sequence[str]) -> list[str]:
    return [
        *lines[:LISTED],
        *[f"{len(lines) - LISTED:,} more like these; `har check` shows the reading"] * (len(lines) > LISTED),
    ]


class Share:
    """The sources of one task. Prefect would walk through a list or a dataclass, looking for futures."""

    def __init__(self, sources: Sequence[Source]) -> None:
        self.sources = sources
        self.name = sources[0].name + (f" and {len(sources) - 1:,} more" if len(sources) > 1 else "")


def _shares(sources: Sequence[Source]) -> Iterator[Share]:
    """A task for each source, unless they are many: then small ones go together."""
    waiting: list[Source] = []
    size = 0
    for at, source in enumerate(sources, 1):
        waiting.append(source)
        size += sum(file.path.stat().st_size for file in source.files if file.path.exists())
        if len(sources) <= LISTED or size > TASK_BYTES or at == len(sources):
            yield Share(waiting)
            waiting, size = [], 0


@task(name="download", cache_policy=NO_CACHE)
def download(job: Job) -> Path:
    return downloads.fetch(str(job.recipe.data.download), job.workspace, progress=True)


@task(name="read", task_run_name="read {share.name}", cache_policy=NO_CACHE)
def read_sources(share: Share, workspace: Workspace) -> list[Any]:
    return [lake.ingest(source, workspace) for source in share.sources]
