"""The `retrain` flow: the whole way from recordings to a registered version."""

from prefect import flow

from flows.ingest import recordings_of
from flows.processes import turns
from flows.reporting import notifications
from flows.steps import building, preparing, release
from flows.steps.job import Job, Outcome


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
    with turns.turn_of(job):
        batch = recordings_of(job)
        past = release.look_back(job, batch)
        windows = preparing.cut_windows(job, batch)
        checked = preparing.validate(job, batch, windows)
        if past.same:
            return release.report(job, batch, past, past.same)
        dataset = preparing.split_sides(job, windows, checked, past.splits)
        network = building.train(job, dataset)
        exports = building.export_files(job, network)
        scores = building.evaluate(job, dataset, network, exports)
        built = release.Built(dataset, network, exports, scores)
        verdict = release.judge(job, built, past)
        files = release.package(job, batch, built, past, verdict)
        version = release.register(job, files, past, verdict)
        return release.report(job, batch, past, version, files)
