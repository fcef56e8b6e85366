"""The tasks from samples to checked windows with their sides."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

from prefect import task
from prefect.cache_policies import NO_CACHE

from flows.reporting import artifacts
from flows.reporting.progress import say, warn
from flows.steps.job import Job
from flows.steps.past import Memory
from flows.steps.retries import OVER_THE_NETWORK
from har_core import quality
from har_core.errors import HarError
from har_core.lake import Batch
from har_core.quality.screening import screen
from har_core.windows.cutting import cut
from har_core.windows.selection import describe_left_out, select
from har_core.windows.splits import Split, choose_split
from har_core.windows.store import COLUMNS_FORMAT, Windows, write_windows
from har_core.workspace import load, save

_MOST_NAMED = 10


class Recordings:
    """What was read, and what the recipe takes of it. No dataclass, since Prefect searches those on every call."""

    def __init__(self, job: Job, batch: Batch, released_labels: Collection[str] = ()) -> None:
        selection, self.unfit_share = screen(select(batch.parts, job.recipe, batch.copies), job.recipe, released_labels)
        self.batch, self.released_labels = batch, sorted(released_labels)
        self.selection = replace(selection, questions=tuple(batch.questions))


@dataclass(frozen=True)
class Dataset:
    """Windows that passed validation, and who is on which side."""

    windows: Path
    quality: Path
    split: Split


def choose(job: Job, batch: Batch, released_labels: Collection[str] = ()) -> Recordings:
    recordings = Recordings(job, batch, released_labels)
    set_aside, limit = recordings.selection.set_aside, job.recipe.validation.max_set_aside_share
    for remark in set_aside[:_MOST_NAMED]:
        warn(f"Set aside {remark.file}: {remark.reason}.")
    if len(set_aside) > _MOST_NAMED:
        warn(f"Set aside {len(set_aside) - _MOST_NAMED:,} more, which `--json` lists.")
    if recordings.unfit_share > limit:
        warn(
            f"{recordings.unfit_share:.0%} of the recorded time is unfit, and validation.max_set_aside_share "
            f"lets only {limit:.0%} be set aside."
        )
    return recordings


@task(name="cut windows", cache_policy=NO_CACHE)
def cut_windows(job: Job, recordings: Recordings) -> Path:
    """What the last run cut is taken over, so that a night's work grows with its new files."""
    recipe, selection = job.recipe, recordings.selection

    def fill(out: Path) -> None:
        earlier = job.trail.earlier("windows")
        done = Windows(earlier).pieces() if earlier else {}
        write_windows(cut(selection, recipe.windows, done), recipe.windows, out)

    streams = [
        f"{part.digest} {stream.stream} {stream.placement} {selection.people.id_of(stream)}"
        for part, stream in selection.wanted
    ]
    folder = job.stage("windows", (COLUMNS_FORMAT, streams, recipe.data, recipe.windows), fill)
    windows = Windows(folder)
    say(
        "windows",
        f"{len(windows):,} of {len(windows.labels)} activities; left out {describe_left_out(selection.left_out)}",
    )
    return folder


@task(name="validate", cache_policy=NO_CACHE)
def validate(job: Job, recordings: Recordings, windows: Path) -> Path:
    """Stores the result, and raises if a critical expectation failed."""
    recipe, batch, released = job.recipe, recordings.batch, recordings.released_labels

    def fill(out: Path) -> None:
        save(out / quality.FILE, quality.validate(batch, recordings.selection, Windows(windows), recipe, released))

    files = [f"{part.name} {part.files[0].sha256} {part.folder.name}" for part in batch.parts], batch.skipped
    answers = [label for label in released if label in quality.ANSWERS]
    folder = job.stage("quality", (windows.name, files, recipe.validation, recipe.split.by, answers), fill)
    result = load(folder / quality.FILE, quality.Quality)
    artifacts.data_quality(job.model, batch, result, recordings.selection.set_aside)
    for sentence in result.sentences("warning")[:_MOST_NAMED]:
        warn(sentence)
    if (unsaid := len(result.sentences("warning")) - _MOST_NAMED) > 0:
        warn(f"{unsaid:,} more warnings are in {folder / quality.FILE}.")
    if failures := result.sentences("critical"):
        others = f" ({len(failures) - 1} more in {folder / quality.FILE})" if len(failures) > 1 else ""
        raise HarError(failures[0] + others)
    say(
        "validate",
        f"{sum(not check.findings for check in result.checks)} of {len(result.checks)} expectations met",
    )
    return folder


def checked_windows(job: Job, batch: Batch) -> Path:
    """For work that releases nothing."""
    recordings = choose(job, batch)
    windows = cut_windows(job, recordings)
    validate(job, recordings, windows)
    return windows


@task(name="split", **OVER_THE_NETWORK)
def split_sides(job: Job, windows: Path, checked: Path, memory: Memory) -> Dataset:
    earlier, people = memory.splits(), memory.selection.people
    official = {person for name in job.recipe.split.test_subjects if (person := people.find(name))}
    split = choose_split(Windows(windows), job.recipe, earlier, memory.inherited, official)
    sides = f"{len(split.train)} people to train on, {len(split.validation)} to validate, {len(split.test)} to test"
    say("split", split.caveat or sides)
    if split.by == "subject":
        if known := {*split.test} & {person for before in earlier for person in before.met}:
            warn(
                f"{people.listed(known)}: tested on, and new to this version, but earlier versions learned from them. "
                "Comparisons are sounder with recordings of a new person."
            )
        if refused := official & split.met:
            warn(
                f"{people.listed(refused)}: trained on in spite of split.test_subjects, "
                "being known to the base or the only one to do some activity."
            )
    return Dataset(windows, checked, split)
