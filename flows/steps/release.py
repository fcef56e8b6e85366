"""The tasks that meet the registry: what it already holds, the gate, the card and the new version."""

import json
import shutil
from collections import Counter
from dataclasses import asdict, dataclass
from pathlib import Path

from prefect import runtime, task
from prefect.cache_policies import NO_CACHE

from flows.reporting import artifacts, notifications
from flows.reporting.progress import say, warn
from flows.steps.job import Job, Outcome
from flows.steps.preparing import Dataset
from flows.steps.retries import OVER_THE_NETWORK
from har_core import export, quality
from har_core.evaluation import candidate
from har_core.lake import Batch
from har_core.runtime import LiteModel
from har_core.training.history import EPOCHS, Epoch
from har_core.version import gate
from har_core.version.drift import Drift
from har_core.version.golden import make_golden
from har_core.version.lineage import Lineage, fingerprint
from har_core.version.manifest import make_manifest
from har_core.windows.selection import select
from har_core.windows.splits import Split, rows_of
from har_core.windows.store import Windows
from har_core.workspace import load, save
from registry import RegistryError, Unavailable, Verdict, Version


@dataclass(frozen=True)
class Past:
    """What the registry knows that bears on this run."""

    fingerprint: str
    same: Version | None
    """The version that this data and recipe already made."""
    released: Version | None
    splits: list[Split]
    drift: list[Drift]
    warnings: list[str]


@dataclass(frozen=True)
class Built:
    """The folders of a trained, exported and scored model."""

    dataset: Dataset
    network: Path
    exports: Path
    scores: Path


@task(name="look up versions", **OVER_THE_NETWORK)
def look_back(job: Job, batch: Batch) -> Past:
    registry, selection = job.registry, select(batch.parts, job.recipe)
    versions, latest = registry.versions(job.model), registry.aliases(job.model).get("latest")
    released = next((version for version in versions if version.number == latest), None)
    lineages = (Lineage.read(version.manifest) for version in versions)
    splits = [lineage.split for lineage in lineages if lineage and lineage.split.by == "subject"]
    drift, warnings = [], []
    if released and (lineage := Lineage.read(released.manifest)):
        splits.append(lineage.split)
        drift = lineage.drift_in(selection)
        warnings = [
            f"Drift in {d.measure}: {d.new}, where version {latest} had {d.released}." for d in drift if d.drifted
        ]
        if gone := lineage.withdrawn(batch.parts):
            warnings.append(f"Version {latest} is released and learned from {len(gone)} file(s) now changed or gone.")
    for warning in warnings:
        warn(warning)
    artifacts.drift(job.model, drift, warnings)
    key = fingerprint(selection.parts, job.recipe)
    same = next((version for version in versions if version.fingerprint == key), None)
    return Past(key, same, released, splits, drift, warnings)


@task(name="gate", **OVER_THE_NETWORK)
def judge(job: Job, built: Built, past: Past) -> Verdict:
    windows, split = Windows(built.dataset.windows), built.dataset.split
    evaluation = load(built.scores / candidate.FILE, candidate.Evaluation)
    content, test_rows = (
        (built.exports / export.SHIPPED).read_bytes(),
        rows_of(split, windows, job.recipe).test,
    )
    challenger = gate.Candidate(content, evaluation.contract, evaluation.scores, split, test_rows)
    released = gate.Released(past.released.manifest, _model_of(job, past.released)) if past.released else None
    reasons = gate.reasons_to_hold(challenger, released, windows, job.recipe.gate)
    say("gate", f"held. {' '.join(reasons)}" if reasons else "passed")
    return Verdict(passed=not reasons, reasons=tuple(reasons))


@task(name="write the card", cache_policy=NO_CACHE)
def package(job: Job, batch: Batch, built: Built, past: Past, verdict: Verdict) -> Path:
    """A folder with every file of the version."""

    def fill(out: Path) -> None:
        from har_core.card import render_card

        selection = select(batch.parts, job.recipe)
        evaluation = load(built.scores / candidate.FILE, candidate.Evaluation)
        variants = load(built.exports / export.VARIANTS, list[export.Variant])
        lineage = Lineage.of(selection, job.recipe, built.dataset.split, runtime.flow_run.id)
        manifest = make_manifest(evaluation, variants, lineage, past.drift)
        save(out / "manifest.json", manifest)
        for name in (export.SHIPPED, *export.FILES.values()):
            shutil.copy(built.exports / name, out)
        golden = make_golden(evaluation.contract, LiteModel((out / export.SHIPPED).read_bytes()))
        (out / "golden.json").write_text(json.dumps(golden, separators=(",", ":")), encoding="utf-8")
        checks = load(built.dataset.quality / quality.FILE, quality.Quality)
        epochs = load(built.network / EPOCHS, list[Epoch])
        card = render_card(job.model, manifest, verdict.reasons, selection, checks, epochs)
        (out / "report.html").write_text(card, encoding="utf-8")

    inputs = job.model, past.fingerprint, built.scores.name, past.drift, verdict.reasons
    return job.stage("version", inputs, fill)


@task(name="register", **OVER_THE_NETWORK)
def register(job: Job, files: Path, past: Past, verdict: Verdict) -> Version:
    compared_with = past.released.number if past.released else None
    return job.registry.register(
        job.model, files, verdict=verdict, compared_with=compared_with, fingerprint=past.fingerprint
    )


@task(name="report", **OVER_THE_NETWORK)
def report(job: Job, batch: Batch, past: Past, version: Version, files: Path | None = None) -> Outcome:
    rejected = sum((Counter(part.rejected) for part in batch.parts), Counter[str]())
    outcome = Outcome(
        model=job.model,
        version=version.number,
        trained=not past.same,
        released=not past.same and version.released,
        latest=job.registry.aliases(job.model).get("latest"),
        reasons=version.verdict.reasons if version.verdict else (),
        metrics=version.manifest["metrics"],
        records=sum(part.records for part in batch.parts),
        kept=sum(part.kept for part in batch.parts),
        rejected=dict(sorted(rejected.items())),
        warnings=tuple(past.warnings),
        drift=[asdict(drift) for drift in past.drift],
        files=str(files) if files else None,
    )
    if outcome.trained:
        notifications.new_version(outcome)
    artifacts.scores(outcome)
    artifacts.verdict(outcome)
    return outcome


def _model_of(job: Job, version: Version) -> bytes | None:
    try:
        return job.registry.read(version, export.SHIPPED)
    except Unavailable:
        raise
    except RegistryError:
        return None
