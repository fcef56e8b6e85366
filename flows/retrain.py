"""The `retrain` flow: the whole way from recordings to a registered version."""

from pathlib import Path

from prefect import flow

from flows.ingest import recordings_of
from flows.processes import turns
from flows.reporting import notifications
from flows.reporting.outcome import Outcome
from flows.steps import building, closing, preparing, release
from flows.steps.job import Job
from flows.steps.news import News, notice_empty_folders, review, telling_if_stale
from flows.steps.past import Memory, look_back


@flow(
    name="retrain",
    persist_result=False,
    on_failure=[notifications.failure],
    on_crashed=[notifications.failure],
)
def retrain(
    recipe: str = "wisdm",
    data: list[str] | None = None,
    name: str | None = None,
    settings: list[str] | None = None,
    home: str | None = None,
) -> Outcome:
    """Train on the recordings, and release the model if the gate lets it pass."""
    turns.begin(home)
    job = Job.of(recipe, data or (), name, settings or (), home)
    with turns.turn_of(job.model, job.workspace):
        past = look_back(job)
        notice_empty_folders(job, past)
        recordings = preparing.choose(job, recordings_of(job), past.labels)
        memory = Memory(past, recordings.selection, job.base)
        news = review(job, memory)
        with telling_if_stale(job, past, news):
            windows = preparing.cut_windows(job, recordings)
            checked = preparing.validate(job, recordings, windows)
            if news.same:
                fate = release.judge_again(job, news.same, windows, memory)
            else:
                fate = _new_version(job, windows, checked, memory, news)
        outcome = closing.report(job, recordings, windows, memory, news, fate)
    closing.prune(job)
    return outcome


def _new_version(job: Job, windows: Path, checked: Path, memory: Memory, news: News) -> release.Fate:
    dataset = preparing.split_sides(job, windows, checked, memory)
    network = building.train(job, dataset)
    exports = building.export_files(job, network)
    scores = building.evaluate(job, dataset, network, exports)
    built = release.Built(dataset, network, exports, scores)
    ruling = release.judge(job, built, memory)
    files = release.package(job, built, memory, news, ruling)
    return release.register(job, files, memory, news, ruling)
