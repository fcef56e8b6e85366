"""The end of a run: telling what came of it, and leaving the workspace no larger than it must be."""

import json
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

from prefect import task

from flows.processes.locks import removing_stages_if_idle
from flows.reporting import artifacts, notifications
from flows.reporting.outcome import Outcome
from flows.reporting.progress import say, warn
from flows.steps.job import Job
from flows.steps.news import News
from flows.steps.past import Memory
from flows.steps.preparing import Recordings
from flows.steps.release import Fate
from flows.steps.retries import OVER_THE_NETWORK
from har_core import export
from har_core.cleaning import superseded
from har_core.version import suspects
from har_core.version.comparison import Answers
from har_core.windows.people import abridged
from har_core.windows.store import Windows
from har_core.workspace import discard
from registry import Version

_LARGE_MANIFEST_BYTES = 100 * 1000


@task(name="report", **OVER_THE_NETWORK)
def report(job: Job, recordings: Recordings, folder: Path, memory: Memory, news: News, fate: Fate) -> Outcome:
    batch, selection, windows = recordings.batch, recordings.selection, Windows(folder)
    version = job.registry.get(job.model, fate.version)
    content = memory.past.file_of(version, export.SHIPPED)
    comparable = content and tuple(version.manifest["labels"]) == windows.labels
    advice = [*_where_to_look(fate), *_if_large(version)]
    for sentence in advice:
        warn(sentence)
    outcome = Outcome(
        model=job.model,
        version=version.number,
        trained=not news.same,
        released=fate.released,
        latest=job.registry.aliases(job.model).get("latest"),
        reasons=fate.ruling.reasons,
        metrics=_metrics(version, memory),
        records=batch.records,
        kept=batch.kept,
        rejected=dict(batch.rejected),
        warnings=(*news.warnings, *advice),
        drift=[asdict(drift) for drift in news.drift],
        files=str(fate.files) if fate.files else None,
        set_aside=list(selection.set_aside),
        doubtful=suspects.doubtful(Answers(content, windows), windows, selection) if content and comparable else [],
        look_at=list(fate.ruling.look_at),
        questions=list(selection.questions),
    )
    if outcome.doubtful:
        say("doubtful", f"the labels of {abridged([remark.file for remark in outcome.doubtful])}")
    if outcome.trained or outcome.released:
        notifications.new_version(outcome)
    artifacts.scores(outcome)
    artifacts.verdict(outcome)
    artifacts.doubtful(outcome)
    return outcome


def prune(job: Job) -> None:
    """Unless another run is at work, which then does it. A failure here must not fail a run that has released."""
    with removing_stages_if_idle(job.workspace) as is_idle:
        try:
            for path in superseded(job.workspace) if is_idle else ():
                discard(path)
        except OSError as error:
            warn(f"Old stages could not be removed ({error}); `har clean` tries again.")


def _where_to_look(fate: Fate) -> Iterator[str]:
    if remarks := fate.ruling.look_at:
        yield f"Behind the hold: {abridged([one.file for one in remarks])}. In the first, {remarks[0].reason}."


def _if_large(version: Version) -> Iterator[str]:
    size = len(json.dumps(version.manifest, separators=(",", ":")))
    if size > _LARGE_MANIFEST_BYTES and version.manifest["lineage"]["data"] is not None:
        yield (
            f"The manifest has {size / 1000:,.0f} KB, which every phone downloads; "
            "set export.manifest_lists=false to keep its lists in lineage.json alone."
        )


def _metrics(version: Version, memory: Memory) -> dict[str, object]:
    """With each person's score, which the manifest may leave to the lineage."""
    metrics = dict(version.manifest["metrics"])
    if metrics.get("per_person") is None and (lineage := memory.past.lineage_of(version)):
        metrics["per_person"] = lineage.per_person
    return metrics
