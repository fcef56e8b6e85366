"""Sensor events in, a prediction for each window out."""

from collections import deque
from collections.abc import Callable, Iterable
from math import isfinite

import numpy as np

from har_core.contract import UNITS, Contract
from har_core.decision import Smoother
from har_core.errors import HarError
from har_core.live.clocks import Clock, Upset, due
from har_core.live.posture import PostureRule
from har_core.live.prediction import BAD_CLOCK, NO_GRAVITY, RATE_TOO_LOW, Prediction
from har_core.live.resampler import Point, Resampler, Sample
from har_core.live.watchdog import Watchdog
from har_core.samples import Floats, Sensor

Model = Callable[[Floats], Floats]
"""From one (samples, channels) window to one probability for each label."""


class Predictor:
    """A `Recognizer` short of its transitions, which is the part that `golden.json` tests."""

    def __init__(self, contract: Contract, model: Model) -> None:
        self.contract = contract
        self._model = model
        self._sensors, self._size = contract.input.sensors, contract.input.size
        self._start_recording()

    def add(self, sensor: Sensor, time_ns: int, x: float, y: float, z: float) -> list[Prediction]:
        if sensor not in self._sensors:
            if sensor not in UNITS:
                raise HarError(f'There is no sensor "{sensor}"; use one of {", ".join(UNITS)}.')
            return []
        if not (isfinite(time_ns) and isfinite(x) and isfinite(y) and isfinite(z)):
            return []
        column, time_ns = self._sensors.index(sensor), int(time_ns)
        clock = self._clocks[column]
        upset = clock.add((time_ns, float(x), float(y), float(z)))
        if upset is None:
            return self._take(due(self._clocks))
        if upset is Upset.STALLED:
            start_ns, end_ns = sorted((clock.block_ns, time_ns))
            return [*self._end_stretch(), Prediction(start_ns, end_ns, BAD_CLOCK, 0.0, {})]
        # When the sensors' clock steps, the first of them to show it ends the stretch for all.
        last = self._end_stretch() if column in self._heard else []
        return last + self._take(due(self._clocks))

    def finish(self) -> list[Prediction]:
        predictions = self._take(due(self._clocks, everything=True)) + self._end_stretch()
        self._start_recording()
        return predictions

    def _start_recording(self) -> None:
        self._clocks = [Clock(self.contract.input.window_s, self.contract.resampling.max_gap_s) for _ in self._sensors]
        self._posture = PostureRule(self.contract)
        self._start_stretch()

    def _start_stretch(self) -> None:
        """A stretch is the time in which the clock runs on, with or without pauses."""
        self._resampler = Resampler(len(self._sensors), self.contract.input.rate_hz, self.contract.resampling.max_gap_s)
        self._watchdog = Watchdog(self.contract)
        self._points: deque[Point] = deque(maxlen=self._size)
        self._heard: set[int] = set()
        self._forget_outputs()

    def _end_stretch(self) -> list[Prediction]:
        predictions = self._predict(self._resampler.finish())
        self._start_stretch()
        return predictions

    def _forget_outputs(self) -> None:
        self._smoother = Smoother(self.contract.decision, self.contract.labels)

    def _take(self, samples: Iterable[tuple[int, Sample]]) -> list[Prediction]:
        predictions = []
        for column, sample in samples:
            self._heard.add(column)
            made = self._predict(self._resampler.add(column, sample))
            predictions += made
            if report := self._watchdog.add(column, sample[0], answered=bool(made)):
                predictions.append(report)
        return predictions

    def _predict(self, points: Iterable[Point]) -> list[Prediction]:
        predictions = []
        for point in points:
            if point.number == 0:
                self._forget_outputs()
            self._points.append(point)
            first = point.number + 1 - self._size
            if first >= 0 and first % self.contract.decision.hop_samples == 0:
                predictions.append(self._classify(point.grid_ns, first))
        return predictions

    def _classify(self, grid_ns: int, first: int) -> Prediction:
        rate_hz = self.contract.input.rate_hz
        start_ns, end_ns = (grid_ns + round(row * 1e9 / rate_hz) for row in (first, first + self._size))
        window = np.array([point.values for point in self._points], np.float32)
        if fault := self._fault(window):
            self._forget_outputs()
            return Prediction(start_ns, end_ns, fault, 0.0, {})
        answer = self._smoother.add(self._posture.apply(window, self._model(window)))
        probabilities = dict(zip(self.contract.labels, answer.probabilities, strict=True))
        return Prediction(start_ns, end_ns, answer.activity, answer.confidence, probabilities)

    def _fault(self, window: Floats) -> str | None:
        rule = self.contract.resampling
        counts = zip(*[point.counts for point in self._points], strict=True)
        if min(map(sum, counts)) < rule.min_rate_hz * self.contract.input.window_s:
            return RATE_TOO_LOW
        if "accel" in self._sensors:
            accel = window.reshape(len(window), -1, 3)[:, self._sensors.index("accel")]
            if np.linalg.norm(accel.mean(axis=0, dtype=np.float64)) < rule.min_gravity_ms2:
                return NO_GRAVITY
        return None
