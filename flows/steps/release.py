"""The tasks from a scored model to a registered version: the gate, the card, and the move of `latest`."""

import json
import shutil
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np
from prefect import runtime, task
from prefect.cache_policies import NO_CACHE

from flows.reporting.progress import say
from flows.steps.job import Job
from flows.steps.news import News
from flows.steps.past import Memory
from flows.steps.preparing import Dataset
from flows.steps.retries import OVER_THE_NETWORK
from har_core import export, quality
from har_core.contract import Contract
from har_core.evaluation import candidate
from har_core.runtime import LiteModel
from har_core.training.history import EPOCHS, Epoch
from har_core.version import gate, lineage, suspects
from har_core.version.golden import make_golden
from har_core.version.manifest import encode_manifest, make_manifest
from har_core.windows.selection import Remark
from har_core.windows.splits import rows_of
from har_core.windows.store import Windows, among
from har_core.workspace import load
from registry import Verdict
from registry.manifest import MAX_BYTES

_MAX_MANIFEST_BYTES = MAX_BYTES - 2**14
"""Short of the registry's limit by more than the keys that it adds."""


@dataclass(frozen=True)
class Built:
    """The folders of a trained, exported and scored model."""

    dataset: Dataset
    network: Path
    exports: Path
    scores: Path


@dataclass(frozen=True)
class Ruling:
    reasons: tuple[str, ...]
    """Why the gate holds the version. They are public."""
    look_at: tuple[Remark, ...] = ()
    """The people and files behind them, which are not."""
    best: int | None = None


@dataclass(frozen=True)
class Fate:
    """What this run did with a version."""

    version: int
    released: bool
    ruling: Ruling
    files: Path | None = None


@task(name="gate", **OVER_THE_NETWORK)
def judge(job: Job, built: Built, memory: Memory) -> Ruling:
    windows, split = Windows(built.dataset.windows), built.dataset.split
    evaluation = load(built.scores / candidate.FILE, candidate.Evaluation)
    content, record = (built.exports / export.SHIPPED).read_bytes(), gate.Record(**asdict(evaluation.scores))
    challenger = gate.Candidate(content, evaluation.contract, record, split, rows_of(split, windows, job.recipe).test)
    return _rule(job, challenger, windows, memory)


@task(name="judge again", **OVER_THE_NETWORK)
def judge_again(job: Job, number: int, folder: Path, memory: Memory) -> Fate:
    """Release a version that was held, if what held it has gone. The registry sees to it that a rollback stands."""
    past, windows = memory.past, Windows(folder)
    version = past.versions[number]
    if obstacle := job.registry.obstacle(job.model, number):
        held = version.verdict.reasons if version.verdict and not version.verdict.passed else ()
        return Fate(number, False, Ruling(() if number in past.standing else (*held, obstacle)))
    content, traced = past.file_of(version, export.SHIPPED), memory.traced.get(number)
    if content is None or traced is None:
        return Fate(number, False, Ruling(("Its files cannot be read; run `har models verify`.",)))
    unseen, record = traced.split.unseen(windows), gate.Record(**version.manifest["metrics"])
    test_rows = np.intersect1d(unseen, np.flatnonzero(among(windows.person, traced.split.test)))
    challenger = gate.Candidate(content, Contract.read(version.manifest), record, traced.split, test_rows)
    if (ruling := _rule(job, challenger, windows, memory)).reasons:
        return Fate(number, False, ruling)
    verdict = job.registry.release(
        job.model, number, compared_with=past.number, reason="It was judged again, and passed the gate."
    )
    return Fate(number, verdict.passed, Ruling(verdict.reasons))


@task(name="write the card", cache_policy=NO_CACHE)
def package(job: Job, built: Built, memory: Memory, news: News, ruling: Ruling) -> Path:
    """A folder with every file of the version."""
    selection = memory.selection
    names = selection.people.published(memory.past.key)

    def fill(out: Path) -> None:
        from har_core.card import render_card

        evaluation = load(built.scores / candidate.FILE, candidate.Evaluation)
        manifest = describe(job, built, evaluation, memory, news, ruling, out)
        for name in (export.SHIPPED, *export.FILES.values()):
            shutil.copy(built.exports / name, out)
        golden = make_golden(evaluation.contract, LiteModel((out / export.SHIPPED).read_bytes()))
        (out / "golden.json").write_text(json.dumps(golden, separators=(",", ":")), encoding="utf-8")
        checks = load(built.dataset.quality / quality.FILE, quality.Quality)
        epochs = load(built.network / EPOCHS, list[Epoch])
        card = render_card(
            job.model, manifest, ruling.reasons, selection, checks, epochs, lambda s: names[selection.people.id_of(s)]
        )
        (out / "report.html").write_text(card, encoding="utf-8")

    stages = built.scores.name, built.dataset.quality.name
    inputs = job.model, news.fingerprint, stages, news.drift, ruling.reasons, ruling.best, names
    return job.stage("version", inputs, fill)


def describe(
    job: Job, built: Built, evaluation: candidate.Evaluation, memory: Memory, news: News, ruling: Ruling, out: Path
) -> dict[str, object]:
    """Write `lineage.json` and `manifest.json`, and give the manifest with all its lists."""
    key, split = memory.past.key, built.dataset.split
    names = memory.selection.people.published(key)
    record = lineage.Lineage.of(
        memory.selection,
        job.recipe,
        split,
        key,
        base_terms=memory.base.terms if memory.base else (),
        prefect_run=runtime.flow_run.id,
        essence=news.essence,
        best=ruling.best,
        base=job.base and {**job.base.manifest, "sha256": job.base.sha256},
        inherited=memory.tracer.legacy_of(memory.base) if memory.base else (),
        per_person=dict(sorted((names[person], score) for person, score in evaluation.scores.per_person.items())),
    )
    (out / lineage.FILE).write_text(record.model_dump_json(), encoding="utf-8")
    variants = load(built.exports / export.VARIANTS, list[export.Variant])
    manifest = make_manifest(evaluation, variants, record, news.drift, split.caveat)
    stored = encode_manifest(manifest, job.recipe.export.manifest_lists, _MAX_MANIFEST_BYTES)
    (out / "manifest.json").write_bytes(stored)
    return manifest


@task(name="register", **OVER_THE_NETWORK)
def register(job: Job, files: Path, memory: Memory, news: News, ruling: Ruling) -> Fate:
    verdict = Verdict(passed=not ruling.reasons, reasons=ruling.reasons)
    version = job.registry.register(
        job.model, files, verdict=verdict, compared_with=memory.past.number, fingerprint=news.fingerprint
    )
    if version.released:
        job.trail.note_release(files)
    # The registry adds reasons of its own, such as an open roll-out.
    return Fate(version.number, version.released, replace(ruling, reasons=(version.verdict or verdict).reasons), files)


def _rule(job: Job, challenger: gate.Candidate, windows: Windows, memory: Memory) -> Ruling:
    judgement = gate.judge(challenger, memory.rivals(), windows, job.recipe.gate)
    reasons = tuple(objection.reason for objection in judgement.objections)
    say("gate", f"held. {' '.join(reasons)}" if reasons else "passed")
    return Ruling(reasons, tuple(suspects.behind(judgement, windows, memory.selection)), judgement.best)
