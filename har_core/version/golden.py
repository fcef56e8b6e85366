"""`golden.json`: simulated sensor events, the windows they make and the answers, to test an app's wiring."""

from collections.abc import Callable
from typing import Any

import numpy as np

from har_core.channels import grids, recorded_sensors
from har_core.contract import Contract
from har_core.decision import Smoother
from har_core.samples import Floats, Integers, Sensor, Signal
from har_core.simulation import Person

TOLERANCE = {"window": 0.001, "output": 0.05}
"""Absolute. Outputs get more room because int8 kernels round differently from one processor to the next."""

_BOOT_NS = 86_400 * 10**9
_GYRO_DELAY_NS = 370 * 10**6


def make_golden(contract: Contract, model: Callable[[Floats], Floats]) -> dict[str, Any]:
    """Two bouts with a pause between them: a fast one that makes the rule average, a slow one that doesn't."""
    shape, decision = contract.input, contract.decision
    signals = {sensor: _signal(sensor, contract) for sensor in recorded_sensors(shape.sensors, [])}
    events = [
        {"sensor": sensor, "time_ns": moment, **dict(zip("xyz", _short(reading), strict=True))}
        for sensor, signal in signals.items()
        for moment, reading in zip(signal.time_ns.tolist(), signal.xyz, strict=True)
    ]
    windows = []
    for grid in grids(signals, shape.sensors, shape.rate_hz, contract.resampling.max_gap_s):
        smoother = Smoother(decision, contract.labels)
        for first in range(0, len(grid.values) - shape.size + 1, decision.hop_samples):
            window = grid.values[first : first + shape.size]
            output = model(window)
            answer = smoother.add(output)
            windows.append(
                {
                    "start_ns": grid.start_ns + round(first * 1e9 / shape.rate_hz),
                    "input": _short(window.ravel()),
                    "output": _short(output),
                    "activity": answer.activity,
                    "confidence": round(answer.confidence, 5),
                }
            )
    events.sort(key=lambda event: event["time_ns"])
    return {"schema": 1, "simulated": True, "tolerance": TOLERANCE, "events": events, "windows": windows}


def _signal(sensor: Sensor, contract: Contract) -> Signal:
    shape, hop = contract.input, contract.decision.hop_samples
    rng = np.random.default_rng(list(sensor.encode()))
    bouts = [
        ("walking", max(50, 2.5 * shape.rate_hz), shape.size + 2.5 * hop),
        ("jogging", max(1.1 * shape.rate_hz, 1.5 * contract.resampling.min_rate_hz), shape.size + 0.5 * hop),
    ]
    start_ns, times, readings = _BOOT_NS, [], []
    for activity, rate_hz, points in bouts:
        # Half a hop of slack: every window is complete well before its bout ends, so no client needs a flush.
        end_ns = start_ns + _GYRO_DELAY_NS + int((points + 3) / shape.rate_hz * 1e9)
        even = np.arange(start_ns + (sensor == "gyro") * _GYRO_DELAY_NS, end_ns, 1e9 / rate_hz)
        time_ns: Integers = (even + rng.uniform(0, 0.6e9 / rate_hz, len(even))).astype(np.int64)
        times.append(time_ns)
        readings.append(Person(2).sense(activity, time_ns)[sensor].round(3))
        start_ns = end_ns + int((contract.resampling.max_gap_s + 1) * 1e9)
    return Signal(np.concatenate(times), np.concatenate(readings))


def _short(values: Floats) -> list[float]:
    return [round(value, 5) for value in values.tolist()]
