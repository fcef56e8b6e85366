"""Measuring a new model's shipped file on the test side."""

from dataclasses import dataclass

import numpy as np

from har_core.contract import Contract, Input, Resampling
from har_core.decision import UNCERTAIN
from har_core.evaluation import posture
from har_core.evaluation.scores import Scores, rounded, score
from har_core.evaluation.steadiness import Steadiness, choose_decision, measure, replay
from har_core.recipes.schema import Recipe
from har_core.runtime import LiteModel
from har_core.samples import GRAVITY_MS2, Floats
from har_core.training.augmentation import HALF_TURNS, reorient
from har_core.training.batches import spread
from har_core.windows.splits import Rows
from har_core.windows.store import Windows

FILE = "evaluation.json"
_HARMLESS_DROP = 0.1


@dataclass(frozen=True)
class Evaluation:
    contract: Contract
    scores: Scores
    turned: dict[str, float]
    """How the device is turned → accuracy."""
    steadiness: Steadiness
    with_posture: float | None = None
    """The accuracy once a client applies `contract.posture`."""
    other_uncertain: float | None = None
    """The share of answers on the test people's other movement that are `uncertain`."""
    way_up: str | None = None
    """How to wear the device, if that matters."""


def evaluate(model: LiteModel, windows: Windows, rows: Rows, validation_outputs: Floats, recipe: Recipe) -> Evaluation:
    """Settle the contract on the validation side, and only then look at the test side."""
    windowing, labels = recipe.windows, np.array(windows.labels)
    contract = Contract(
        input=Input.of(windowing.wanted, windowing.size, windowing.rate_hz),
        resampling=Resampling(max_gap_s=windowing.max_gap_s, min_rate_hz=windowing.min_rate_hz),
        decision=choose_decision(windows, rows.validation, validation_outputs, recipe),
        labels=windows.labels,
    )
    if recipe.decision.posture:
        contract = posture.offered(contract, windows, np.concatenate([rows.train, rows.validation]))
    outputs, truth = model.predict(windows.each(rows.test)), windows.activity[rows.test]

    def accuracy_turned(turn: Floats) -> float:
        turned = (reorient(window, windowing.wanted, turn) for window in windows.each(rows.test))
        return rounded(np.mean(labels[model.predict(turned).argmax(axis=1)] == truth))

    scores = score(truth, labels[outputs.argmax(axis=1)], windows.person[rows.test], windows.labels)
    turned = {name: accuracy_turned(turn) for name, turn in HALF_TURNS.items()}
    settled = posture.answers(contract, windows, rows.test, outputs) if contract.posture else None
    return Evaluation(
        contract,
        scores,
        turned,
        measure(contract.decision, windows, rows.test, outputs),
        with_posture=None if settled is None else rounded(np.mean(labels[settled] == truth)),
        other_uncertain=_other_uncertain(model, contract, windows, rows, recipe),
        way_up=_way_up(windows, rows, recipe) if min(turned.values()) < scores.accuracy - _HARMLESS_DROP else None,
    )


def _other_uncertain(
    model: LiteModel, contract: Contract, windows: Windows, rows: Rows, recipe: Recipe
) -> float | None:
    other = [activity for activity, answers in recipe.data.background.items() if not answers]
    if not other or (extra := windows.background) is None:
        return None
    strangers = np.setdiff1d(windows.person[rows.test], windows.person[rows.train])
    chosen = np.flatnonzero(np.isin(extra.activity, other) & np.isin(extra.person, strangers))
    if not len(chosen):
        return None
    answers = replay(contract.decision, windows.labels, extra, chosen, model.predict(extra.each(chosen)))
    return rounded(np.mean([answer is UNCERTAIN for _, answer in answers]))


def _way_up(windows: Windows, rows: Rows, recipe: Recipe) -> str:
    sensors, how = recipe.windows.sensors, "the same way round"
    if "accel" in sensors:
        gravity = windows.values[spread(rows.train, 1000)].mean(axis=(0, 1)).reshape(-1, 3)[sensors.index("accel")]
        if abs(gravity[axis := np.abs(gravity).argmax()]) > GRAVITY_MS2 / 2:
            how = f"with its {'+' if gravity[axis] > 0 else '-'}{'xyz'[axis]} axis up and facing the same way"
    return f"Wear the device {how} as in the recordings: turned over, this model is often wrong."
