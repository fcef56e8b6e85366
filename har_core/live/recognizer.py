"""Sensor events in, activities out."""

from collections import deque
from collections.abc import Callable, Iterable
from os import PathLike
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from har_core.contract import UNITS, Contract
from har_core.decision import Smoother
from har_core.errors import HarError
from har_core.live.posture import PostureRule
from har_core.live.resampler import Point, Resampler
from har_core.samples import Floats, Sensor

RATE_TOO_LOW = "rate_too_low"
NO_GRAVITY = "no_gravity"

Model = Callable[[Floats], Floats]
"""From one (samples, channels) window to one probability for each label."""


class Prediction(NamedTuple):
    """What was happening from `start_ns` to `end_ns`, on the events' clock.

    `activity` is a label or `uncertain`, and `probabilities` holds each label's smoothed probability.
    Where the model was not asked, `activity` is `rate_too_low` or `no_gravity` and `probabilities` is empty.
    """

    start_ns: int
    end_ns: int
    activity: str
    confidence: float
    probabilities: dict[str, float]


class Recognizer:
    """Takes sensor events one by one, at any rate, and answers as a phone would. Use it from one thread.

    >>> recognizer = Recognizer.load("model")  # written by `har models pull wisdm --to model`
    >>> for time_ns, x, y, z in readings:
    ...     for prediction in recognizer.add("accel", time_ns, x, y, z):
    ...         print(prediction.activity, prediction.confidence)
    """

    def __init__(self, contract: Contract, model: Model) -> None:
        self.contract = contract
        self._model = model
        self._sensors = contract.input.sensors
        self._window_s = contract.input.size / contract.input.rate_hz
        self._start_afresh()

    @classmethod
    def load(cls, folder: str | PathLike[str]) -> Self:
        """Open a pulled version, once its hashes and its `golden.json` have been checked."""
        from har_core.live.loading import open_folder  # its self-test needs this class

        return cls(*open_folder(Path(folder)))

    def add(self, sensor: Sensor, time_ns: int, x: float, y: float, z: float) -> list[Prediction]:
        """The predictions that this event completes; mostly none.

        `accel` is in m/s² with gravity and `gyro` in rad/s, with Android's signs and on one clock. An event is
        dropped if the model has no use for its sensor, a value is not finite, or its sensor has had a later one.
        """
        if sensor not in self._sensors:
            if sensor not in UNITS:
                raise HarError(f'There is no sensor "{sensor}"; use one of {", ".join(UNITS)}.')
            return []
        column = self._sensors.index(sensor)
        if not self._resampler.accepts(column, (time_ns, x, y, z)):
            return []
        time_ns = int(time_ns)
        predictions = self._predict(self._resampler.add(column, (time_ns, float(x), float(y), float(z))))
        return predictions + self._watch(column, time_ns, answered=bool(predictions))

    def finish(self) -> list[Prediction]:
        """End a recording: its last predictions. The next event may be on another clock."""
        predictions = self._predict(self._resampler.finish())
        self._start_afresh()
        return predictions

    def _start_afresh(self) -> None:
        shape = self.contract.input
        self._resampler = Resampler(len(self._sensors), shape.rate_hz, self.contract.resampling.max_gap_s)
        self._points: deque[Point] = deque(maxlen=shape.size)
        self._posture = PostureRule(self.contract)
        self._forget_outputs()
        self._now_ns: int | None = None
        self._start_waiting(0)

    def _forget_outputs(self) -> None:
        self._smoother = Smoother(self.contract.decision, self.contract.labels)

    def _start_waiting(self, time_ns: int) -> None:
        self._since_ns, self._waited_s, self._arrived = time_ns, 0.0, [0] * len(self._sensors)

    def _predict(self, points: Iterable[Point]) -> list[Prediction]:
        predictions = []
        for point in points:
            if point.number == 0:
                self._forget_outputs()
            self._points.append(point)
            first = point.number + 1 - self.contract.input.size
            if first >= 0 and first % self.contract.decision.hop_samples == 0:
                predictions.append(self._classify(point.grid_ns, first))
        return predictions

    def _classify(self, grid_ns: int, first: int) -> Prediction:
        shape = self.contract.input
        start_ns, end_ns = (grid_ns + round(row * 1e9 / shape.rate_hz) for row in (first, first + shape.size))
        window = np.array([point.values for point in self._points], np.float32)
        if fault := self._fault(window):
            self._forget_outputs()
            return Prediction(start_ns, end_ns, fault, 0.0, {})
        answer = self._smoother.add(self._posture.apply(window, self._model(window)))
        probabilities = dict(zip(self.contract.labels, answer.probabilities, strict=True))
        return Prediction(start_ns, end_ns, answer.activity, answer.confidence, probabilities)

    def _fault(self, window: Floats) -> str | None:
        rule = self.contract.resampling
        counts = zip(*(point.counts for point in self._points), strict=True)
        if min(map(sum, counts)) < rule.min_rate_hz * self._window_s:
            return RATE_TOO_LOW
        if "accel" in self._sensors:
            accel = window.reshape(len(window), -1, 3)[:, self._sensors.index("accel")]
            if np.linalg.norm(accel.mean(axis=0, dtype=np.float64)) < rule.min_gravity_ms2:
                return NO_GRAVITY
        return None

    def _watch(self, column: int, time_ns: int, answered: bool) -> list[Prediction]:
        """Report a sensor that is silent, or so slow that no window forms. A pause counts as `max_gap_s`."""
        rule, before_ns = self.contract.resampling, self._now_ns
        self._now_ns = time_ns if before_ns is None else max(before_ns, time_ns)
        if before_ns is None or answered:
            self._start_waiting(self._now_ns)
            return []
        self._waited_s += min((self._now_ns - before_ns) / 1e9, rule.max_gap_s)
        self._arrived[column] += 1
        if self._waited_s <= 2 * self._window_s + rule.max_gap_s:
            return []
        slow = min(self._arrived) < rule.min_rate_hz * self._waited_s
        report = [Prediction(self._since_ns, self._now_ns, RATE_TOO_LOW, 0.0, {})] if slow else []
        self._start_waiting(self._now_ns)
        return report
