"""Playing a whole recording to a recognizer."""

import heapq
from collections.abc import Iterator, Mapping
from typing import Protocol

import numpy as np

from har_core.channels import grids
from har_core.contract import Contract
from har_core.live.prediction import Prediction
from har_core.samples import Sensor, Signal

_CHUNK = 10_000


class Listener(Protocol):
    """A `Recognizer`, or the `Predictor` inside it."""

    contract: Contract

    def add(self, sensor: Sensor, time_ns: int, x: float, y: float, z: float) -> list[Prediction]: ...

    def finish(self) -> list[Prediction]: ...


def replay(recognizer: Listener, signals: Mapping[Sensor, Signal]) -> Iterator[Prediction]:
    """What a phone would have said. `body_accel` is derived if the model needs it and it was not recorded."""
    wanted = recognizer.contract.input.sensors
    if "body_accel" in wanted and "body_accel" not in signals:
        signals = {**signals, "body_accel": _body_accel(signals, recognizer.contract)}
    for time_ns, sensor, xyz in heapq.merge(*(_events(sensor, signals[sensor]) for sensor in wanted)):
        yield from recognizer.add(sensor, time_ns, *xyz)
    yield from recognizer.finish()


def _events(sensor: Sensor, signal: Signal) -> Iterator[tuple[int, Sensor, list[float]]]:
    for first in range(0, len(signal.time_ns), _CHUNK):
        rows = slice(first, first + _CHUNK)
        for time_ns, xyz in zip(signal.time_ns[rows].tolist(), signal.xyz[rows].tolist(), strict=True):
            yield time_ns, sensor, xyz


def _body_accel(signals: Mapping[Sensor, Signal], contract: Contract) -> Signal:
    """One sample on each grid point, so that resampling it again changes nothing."""
    shape = contract.input
    times, readings = [np.empty(0, np.int64)], [np.empty((0, 3), np.float32)]
    for grid in grids(signals, shape.sensors, shape.rate_hz, contract.resampling.max_gap_s):
        points = np.arange(len(grid.values))
        times.append(grid.start_ns + np.ceil(points * 1e9 / shape.rate_hz).astype(np.int64))
        readings.append(grid.values.reshape(len(points), -1, 3)[:, shape.sensors.index("body_accel")])
    return Signal(np.concatenate(times), np.concatenate(readings))
