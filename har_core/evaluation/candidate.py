"""Measuring a new model's shipped file on the test side."""

from dataclasses import dataclass

import numpy as np

from har_core.contract import Contract, Input, Resampling
from har_core.evaluation.scores import Scores, rounded, score
from har_core.evaluation.steadiness import Steadiness, choose_decision, measure
from har_core.recipes.schema import Recipe
from har_core.runtime import LiteModel
from har_core.samples import Floats
from har_core.training.augmentation import HALF_TURNS, reorient
from har_core.windows.splits import Rows
from har_core.windows.store import Windows

FILE = "evaluation.json"


@dataclass(frozen=True)
class Evaluation:
    contract: Contract
    scores: Scores
    turned: dict[str, float]
    """How the device is turned → accuracy."""
    steadiness: Steadiness


def evaluate(model: LiteModel, windows: Windows, rows: Rows, validation_outputs: Floats, recipe: Recipe) -> Evaluation:
    """Settle the contract on the validation side, and only then look at the test side."""
    windowing, labels = recipe.windows, np.array(windows.labels)
    contract = Contract(
        input=Input.of(windowing.wanted, windowing.size, windowing.rate_hz),
        resampling=Resampling(max_gap_s=windowing.max_gap_s, min_rate_hz=windowing.min_rate_hz),
        decision=choose_decision(windows, rows.validation, validation_outputs, windowing),
        labels=windows.labels,
    )
    outputs, truth = model.predict(windows.each(rows.test)), windows.activity[rows.test]

    def accuracy_turned(turn: Floats) -> float:
        turned = (reorient(window, windowing.wanted, turn) for window in windows.each(rows.test))
        return rounded(np.mean(labels[model.predict(turned).argmax(axis=1)] == truth))

    return Evaluation(
        contract,
        score(truth, labels[outputs.argmax(axis=1)], windows.person[rows.test], windows.labels),
        {name: accuracy_turned(turn) for name, turn in HALF_TURNS.items()},
        measure(contract.decision, windows, rows.test, outputs),
    )
