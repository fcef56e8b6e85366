"""Whether a candidate may replace the model that phones have. Every function yields reasons to hold it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import TypeAdapter, ValidationError

from har_core.contract import Contract
from har_core.errors import HarError
from har_core.evaluation.scores import Scores, score
from har_core.recipes.judging import Gate
from har_core.runtime import LiteModel
from har_core.samples import Integers
from har_core.version.lineage import Lineage
from har_core.windows.splits import Split
from har_core.windows.store import Windows


@dataclass(frozen=True)
class Candidate:
    content: bytes
    contract: Contract
    scores: Scores
    split: Split
    test_rows: Integers


@dataclass(frozen=True)
class Released:
    """`content` is None if the version's `model.tflite` is missing or damaged."""

    manifest: Mapping[str, Any]
    content: bytes | None


def reasons_to_hold(candidate: Candidate, released: Released | None, windows: Windows, gate: Gate) -> list[str]:
    """Empty if the candidate may be released."""
    reasons = list(_on_its_own(candidate, gate))
    if released:
        try:
            reasons += _against(released, candidate, windows, gate)
        except HarError as obstacle:
            reasons.append(f"It cannot be compared with version {released.manifest['version']}: {obstacle}")
    return reasons


def _on_its_own(candidate: Candidate, gate: Gate) -> Iterator[str]:
    scores = candidate.scores
    if candidate.split.by == "random":
        yield "Its score comes from a random split and is inflated; set split.by=subject."
    if scores.macro_f1 < gate.min_macro_f1:
        yield f"Its macro-F1 of {scores.macro_f1:.3f} is under the floor of {gate.min_macro_f1:g}."
    if scores.accuracy < gate.min_accuracy:
        yield f"Its accuracy of {scores.accuracy:.3f} is under the floor of {gate.min_accuracy:g}."
    if len(candidate.content) > gate.max_bytes:
        yield f"Its size of {len(candidate.content):,} bytes is over the limit of {gate.max_bytes:,}."
    if untested := [label for label, figures in scores.per_class.items() if not figures.windows]:
        yield f"No test person does {', '.join(untested)}, so its score there is unknown."


def _against(released: Released, candidate: Candidate, windows: Windows, gate: Gate) -> list[str]:
    name, contract = f"version {released.manifest['version']}", Contract.read(released.manifest)
    if changes := list(_changes(contract, candidate.contract, name)):
        return changes
    if released.content is None:
        raise HarError("its model.tflite cannot be read; run `har models verify`.")
    lineage, record = Lineage.read(released.manifest), _record(released.manifest)
    if not lineage or not record:
        raise HarError("its manifest does not say whom it was trained and tested on.")
    model = LiteModel(released.content)
    if (model.input_shape, model.outputs) != (contract.input.shape, len(contract.labels)):
        raise HarError("its model.tflite does not have the shape that its manifest states.")
    unseen = lineage.split.unseen(windows)
    fair = np.intersect1d(unseen, candidate.test_rows)
    if not len(fair):
        raise HarError("it has trained on all of today's test windows.")
    its_own = unseen[np.isin(windows.person[unseen], lineage.split.test)]
    old, new = _score(model, windows, fair), _score(LiteModel(candidate.content), windows, fair)
    today = _score(model, windows, its_own) if len(its_own) else old
    return [*_regressions(old, new, name, gate), *_doubts(record, today, name, gate)]


def _changes(old: Contract, new: Contract, name: str) -> Iterator[str]:
    def words(contract: Contract) -> str:
        return f"{contract.input.size} samples of {'+'.join(contract.input.sensors)} at {contract.input.rate_hz:g} Hz"

    if new.input != old.input:
        yield f"Its input is {words(new)}, but apps built for {name} give {words(old)}."
    if new.labels != old.labels:
        yield f"Its labels are {', '.join(new.labels)}, but those of {name} are {', '.join(old.labels)}."


def _regressions(old: Scores, new: Scores, name: str, gate: Gate) -> Iterator[str]:
    pairs = [
        ("accuracy", old.accuracy, new.accuracy, gate.max_drop),
        ("macro-F1", old.macro_f1, new.macro_f1, gate.max_drop),
        *((f"F1 for {k}", old.per_class[k].f1, new.per_class[k].f1, gate.max_class_drop) for k in old.per_class),
    ]
    for what, before, now, tolerance in pairs:
        if now < before - tolerance:
            yield (
                f"Its {what} is {now:.3f} where {name} has {before:.3f} on the same windows, "
                f"and at most {tolerance:g} less is tolerated."
            )


def _doubts(record: Scores, today: Scores, name: str, gate: Gate) -> Iterator[str]:
    """Mislabelled data agrees with itself and so favours the candidate; only the released version notices."""
    for label, now in today.per_class.items():
        before = record.per_class.get(label)
        if before and now.windows and now.recall < before.recall - gate.max_record_drop:
            yield (
                f"The labels may be wrong: {name} now recognises {now.recall:.0%} of {label} among its test people, "
                f"against {before.recall:.0%} when it was made."
            )


def _score(model: LiteModel, windows: Windows, rows: Integers) -> Scores:
    answers = np.array(windows.labels)[model.predict(windows.each(rows)).argmax(axis=1)]
    return score(windows.activity[rows], answers, windows.person[rows], windows.labels)


def _record(manifest: Mapping[str, Any]) -> Scores | None:
    try:
        return TypeAdapter(Scores).validate_python(manifest.get("metrics"))
    except ValidationError:
        return None
