"""The pages that a run leaves in Prefect's UI."""

import re
from collections.abc import Iterable, Sequence

from prefect.artifacts import create_markdown_artifact

from flows.reporting.outcome import Outcome
from har_core.lake import Batch
from har_core.quality import Quality
from har_core.version.drift import Drift
from har_core.windows.selection import Remark

_MARKUP = re.compile(r"[\\`*_\[\]<>|~&#$@]|:(?=/)|(?<=www)\.", re.IGNORECASE)
_MOST_ROWS = 50


def data_quality(model: str, batch: Batch, quality: Quality, set_aside: Sequence[Remark]) -> None:
    checks = [
        (
            check.expected,
            check.severity,
            "; ".join(f"{f.place}: {f.seen}" for f in check.findings[:5]) or "met",
        )
        for check in quality.checks
    ]
    files = [
        (
            part.name,
            f"{part.records:,}",
            f"{part.kept:,}",
            ", ".join(f"{n:,} {r}" for r, n in part.rejected.items()),
        )
        for part in sorted(batch.parts, key=lambda part: part.kept / part.records)
    ]
    _publish(
        model,
        "data quality",
        _table(("Expected", "Severity", "Seen"), checks),
        _remarks("Set aside", set_aside),
        _table(("File", "Records", "Kept", "Rejected"), files),
        _table(("Skipped", "Because it"), [(skipped.file, skipped.reason) for skipped in batch.skipped]),
    )


def drift(model: str, measures: Sequence[Drift], warnings: Sequence[str]) -> None:
    if measures or warnings:
        rows = [(d.measure, d.released, d.new, "drifted" if d.drifted else "alike") for d in measures]
        _publish(model, "drift", _bullets(warnings), _table(("", "Released", "New recordings", ""), rows))


def scores(outcome: Outcome) -> None:
    metrics = outcome.metrics
    headline = f"Version {outcome.version}: accuracy {metrics['accuracy']:.3f}, macro-F1 {metrics['macro_f1']:.3f}."
    rows = [
        (label, f"{score['windows']:,}", *(f"{score[key]:.3f}" for key in ("precision", "recall", "f1")))
        for label, score in metrics["per_class"].items()
    ]
    _publish(
        outcome.model,
        "scores",
        _text(f"{headline} {metrics.get('caveat') or 'Measured on unseen people.'}"),
        _table(("Activity", "Windows", "Precision", "Recall", "F1"), rows),
    )


def verdict(outcome: Outcome) -> None:
    headline = _text(f"Version {outcome.version} {outcome.state}.")
    _publish(outcome.model, "gate", headline, _bullets(outcome.reasons), _remarks("Behind the hold", outcome.look_at))


def doubtful(outcome: Outcome) -> None:
    """Also when there is none, or last night's page would still be the newest."""
    table = _remarks("Doubtful", outcome.doubtful)
    _publish(outcome.model, "doubtful labels", table or f"Version {outcome.version} contradicts no file's label.")


def _remarks(title: str, remarks: Sequence[Remark]) -> str:
    return _table((title, "Why"), [(remark.file, remark.reason) for remark in remarks])


def _publish(model: str, title: str, *blocks: str) -> None:
    key = re.sub(r"[^a-z0-9]", "-", f"{model} {title}")
    create_markdown_artifact("\n\n".join(filter(None, blocks)), key, _text(f"{model}: {title}"))


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    if not rows:
        return ""
    lines = [header, ["---"] * len(header), *rows[:_MOST_ROWS]]
    rest = f"\n\nAnd {len(rows) - _MOST_ROWS:,} more." if len(rows) > _MOST_ROWS else ""
    return "\n".join(f"| {' | '.join(map(_text, line))} |" for line in lines) + rest


def _bullets(sentences: Iterable[str]) -> str:
    return "\n".join(f"- {_text(sentence)}" for sentence in sentences)


def _text(text: str) -> str:
    """Markdown that shows `text` as it is, on one line."""
    return _MARKUP.sub(r"\\\g<0>", " ".join(text.split()))
