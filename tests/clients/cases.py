"""Simulated event streams that Python, Android and the browser must all treat alike."""

import math
from itertools import cycle

import numpy as np

from har_core.contract import Contract
from har_core.live import Recognizer

MANIFEST = {
    "schema": 1,
    "model": "cases",
    "version": 1,
    "min_runtime": "2.14",
    "input": {
        "shape": [1, 20, 6],
        "rate_hz": 20,
        "channels": ["accel_x", "accel_y", "accel_z", "gyro_x", "gyro_y", "gyro_z"],
        "units": ["m/s^2"] * 3 + ["rad/s"] * 3,
    },
    "resampling": {"rule": "mean-or-linear", "max_gap_s": 0.5, "min_rate_hz": 8},
    "decision": {"hop_samples": 10, "smooth_windows": 2, "min_confidence": 0.5},
    "labels": ["a", "b", "c"],
    "files": {name: {"sha256": "0" * 64, "bytes": 1} for name in ("model.tflite", "golden.json")},
}
CONTRACT = Contract.read(MANIFEST)
OUTPUTS = [[1, 0, 0], [0, 1, 0], [0.25, 0, 0.75], [0.25, 0, 0.75], [0.375, 0.5, 0.125]]
"""What the model answers, in turn. In pairs they give a tie on the threshold, an `uncertain` and a winner."""

BOOT_NS = 5 * 10**13


def bout(sensor, start_s, end_s, rate_hz, jitter=0.0, gravity=9.8):
    rng = np.random.default_rng([len(sensor), int(start_s * 1000), int(rate_hz * 10)])
    steps = np.arange(round((end_s - start_s) * rate_hz) + 1)
    time_ns = BOOT_NS + np.rint((start_s + (steps + rng.uniform(0, jitter, len(steps))) / rate_hz) * 1e9)
    xyz = rng.normal([0, gravity * (sensor == "accel"), 0], 2, (len(steps), 3)).round(2)
    return [(sensor, int(moment), *reading) for moment, reading in zip(time_ns, xyz.tolist(), strict=True)]


def both(*arguments, **options):
    return in_time(bout("accel", *arguments, **options), bout("gyro", *arguments, **options))


def in_time(*streams):
    return sorted((event for stream in streams for event in stream), key=lambda event: event[1])


def _spoiled(events):
    for number, (sensor, time_ns, x, y, z) in enumerate(events):
        yield sensor, time_ns, x, y, z
        if number % 7 == 0:
            yield sensor, time_ns + 10**10, x, math.nan, z
            yield sensor, time_ns - 1, 99, 99, 99
        if number % 11 == 0:
            yield sensor, time_ns, z, y, x


def _ragged(seed):
    rng = np.random.default_rng(seed)
    streams = []
    for sensor in ("accel", "gyro"):
        start_s = rng.uniform(0, 1)
        for _ in range(3):
            end_s = start_s + rng.uniform(0.1, 4)
            streams.append(bout(sensor, start_s, end_s, rng.choice([7, 12, 20, 33, 100]), jitter=0.9))
            start_s = (streams[-1][-1][1] - BOOT_NS) / 1e9 + rng.uniform(0.3, 0.8)
    return in_time(*streams)


CASES = {
    **{f"jitter at {rate_hz} Hz": both(0, 3.2, rate_hz, jitter=0.9) for rate_hz in (20, 50, 100, 400)},
    "samples on the edge between points": both(0, 3.2, 40),
    "slower than the model": both(0, 3.2, 11, jitter=0.5),
    "a pause": both(0, 1.7, 50) + both(80, 81.7, 50),
    "a pause of exactly the longest gap": both(0, 1.5, 50) + both(2, 3.2, 50),
    "short bouts": [event for start_s in range(0, 100, 10) for event in both(start_s, start_s + 0.8, 50)],
    "a pause of the gyroscope": in_time(bout("accel", 0, 5, 50), bout("gyro", 0, 2, 50), bout("gyro", 3, 5, 50)),
    "a late gyroscope": in_time(bout("accel", 0, 3.2, 50), bout("gyro", 0.613, 3.2, 200)),
    "a gyroscope that delivers in a batch": bout("accel", 0, 2.2, 50) + bout("gyro", 0, 2.2, 50),
    "NaN, stale and repeated moments": list(_spoiled(both(0, 3.2, 50))),
    "5 Hz": both(0, 3.2, 5),
    "1 Hz": both(0, 14, 1),
    "a silent gyroscope": bout("accel", 0, 6, 50),
    "a gyroscope later than the queue is long": in_time(bout("accel", 0, 24, 400), bout("gyro", 22, 24, 50)),
    "no gravity": both(0, 3.2, 50, gravity=0),
    "gravity that goes and returns": both(0, 1, 50) + both(1.02, 3, 50, gravity=0) + both(3.02, 5, 50),
    **{f"ragged {seed}": _ragged(seed) for seed in range(20)},
}


def play(events, contract=CONTRACT, finish=False):
    """The Python recognizer's predictions, and the windows that it gave to the model."""
    windows, outputs = [], cycle(OUTPUTS)

    def model(window):
        windows.append(window)
        return np.array(next(outputs), np.float32)

    recognizer = Recognizer(contract, model)
    predictions = [prediction for event in events for prediction in recognizer.add(*event)]
    return predictions + (recognizer.finish() if finish else []), windows


def as_json():
    """Each case with Python's answers, which tests/har_core/live holds to the pipeline's resampling."""
    cases = []
    for name, events in CASES.items():
        predictions, windows = play(events)
        rows = [[None if value != value else value for value in event] for event in events]
        cases.append(
            {
                "name": name,
                "events": [dict(zip(("sensor", "time_ns", *"xyz"), row, strict=True)) for row in rows],
                "predictions": [prediction._asdict() for prediction in predictions],
                "windows": [window.ravel().tolist() for window in windows],
            }
        )
    return {"manifest": MANIFEST, "outputs": OUTPUTS, "cases": cases}
