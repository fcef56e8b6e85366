"""Checking the whole chain, from events to answers, against a version's `golden.json`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from har_core.contract import Contract
from har_core.errors import HarError
from har_core.live.predictor import Model, Predictor
from har_core.live.replay import replay
from har_core.samples import Floats, Sensor, Signal

_START_TOLERANCE_NS = 1000


def self_test(contract: Contract, model: Model, golden: Mapping[str, Any]) -> None:
    """Raise unless the golden events make the golden windows, outputs and answers."""
    calls: list[tuple[Floats, Floats]] = []

    def watched(window: Floats) -> Floats:
        calls.append((window, model(window)))
        return calls[-1][1]

    # The file is made without the posture rule, so that clients that lack the rule pass too.
    plain = contract.model_copy(update={"posture": None})
    played = replay(Predictor(plain, watched), _signals(golden["events"]))
    predictions = [prediction for prediction in played if prediction.probabilities]
    windows, tolerance = golden["windows"], golden["tolerance"]
    if len(predictions) != len(windows) or not windows:
        raise _failure(f"its events made {len(predictions)} windows, not {len(windows)}")
    # Nearer to the threshold or to a tie than this, rounding may change the answer.
    sure = max(0.5, contract.decision.min_confidence) + tolerance["output"]
    for number, expected in enumerate(windows):
        prediction, (window, output) = predictions[number], calls[number]
        checks = {
            "start": abs(prediction.start_ns - expected["start_ns"]) <= _START_TOLERANCE_NS,
            "input": _close(window, expected["input"], tolerance["window"]),
            "output": _close(output, expected["output"], tolerance["output"]),
            "confidence": abs(prediction.confidence - expected["confidence"]) <= tolerance["output"],
            "activity": expected["confidence"] <= sure or prediction.activity == expected["activity"],
        }
        if wrong := [name for name, right in checks.items() if not right]:
            raise _failure(f"window {number + 1} has the wrong {wrong[0]}")


def run_once(contract: Contract, model: Model) -> None:
    """All that can be checked without a golden file: that a window gives a number for each label."""
    _, rows, columns = contract.input.shape
    window = 5 + np.sin(np.arange(rows * columns, dtype=np.float32))  # a flat one makes some models divide by zero
    try:
        fits = bool(np.isfinite(model(window.reshape(rows, columns))).all())
    except (ValueError, RuntimeError):
        fits = False
    if not fits:
        raise HarError("model.tflite gives no probabilities for a float32 window; export it with float in and out.")


def _signals(events: list[dict[str, Any]]) -> dict[Sensor, Signal]:
    signals = {}
    for sensor in {event["sensor"] for event in events}:
        own = [event for event in events if event["sensor"] == sensor]
        signals[sensor] = Signal(
            np.array([event["time_ns"] for event in own], np.int64),
            np.array([[event[axis] for axis in "xyz"] for event in own], np.float32),
        )
    return signals


def _close(values: Floats, expected: list[float], tolerance: float) -> bool:
    return values.size == len(expected) and bool(np.all(np.abs(values.ravel() - expected) <= tolerance))


def _failure(cause: str) -> HarError:
    return HarError(f"The model fails its golden.json: {cause}; pull it again, or use another version.")
