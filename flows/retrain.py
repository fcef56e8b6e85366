"""The `retrain` flow: the whole way from recordings to a registered version."""

from dataclasses import asdict
from pathlib import Path

from prefect import flow

from flows import release, stages
from flows.ingest import recordings_of
from flows.job import Job, Outcome
from har_core.lake import Batch
from har_core.workspace import save
from registry import Version


@flow(name="retrain", persist_result=False)
def retrain(
    recipe: str = "wisdm",
    data: list[str] | None = None,
    name: str | None = None,
    settings: list[str] | None = None,
    home: str | None = None,
) -> Outcome:
    """Train on the recordings, and release the model if the gate lets it pass."""
    job = Job.of(recipe, data or (), name, settings or (), home)
    batch = recordings_of(job)
    past = release.look_back(job, batch)
    if past.same:
        return _outcome(job, batch, past, past.same, None)
    windows = stages.cut_windows(job, batch)
    checked = stages.validate(job, batch, windows)
    dataset = stages.split_sides(job, windows, checked, past.splits)
    network = stages.train(job, dataset)
    exports = stages.export_files(job, network)
    scores = stages.evaluate(job, dataset, network, exports)
    built = release.Built(dataset, network, exports, scores)
    verdict = release.judge(job, built, past)
    files = release.package(job, batch, built, past, verdict)
    version = release.register(job, files, past, verdict)
    _remember(
        job, [*(part.folder for part in batch.parts), windows, checked, network, exports, scores, files]
    )
    return _outcome(job, batch, past, version, files)


def _remember(job: Job, folders: list[Path]) -> None:
    used = [folder.relative_to(job.workspace.root).as_posix() for folder in folders]
    save(job.workspace.root / "models" / f"{job.model}.json", {"format": 1, "stages": used})


def _outcome(job: Job, batch: Batch, past: release.Past, version: Version, files: Path | None) -> Outcome:
    summary = batch.summary()
    return Outcome(
        model=job.model,
        version=version.number,
        trained=not past.same,
        released=not past.same and version.released,
        latest=job.registry.aliases(job.model).get("latest"),
        reasons=version.verdict.reasons if version.verdict else (),
        metrics=version.manifest["metrics"],
        records=summary["records"],
        kept=summary["kept"],
        rejected=summary["rejected"],
        warnings=tuple(past.warnings),
        drift=[asdict(drift) for drift in past.drift],
        files=str(files) if files else None,
    )
