"""Makes clients/conformance.json from simulated events and Python's answers: `python -m tests.clients.cases`.

tests/har_core/live holds those answers to the pipeline's resampling and to values that were worked out separately.
"""

import json
import math

import numpy as np

from har_core.contract import Input, Posture
from tests.clients.conformance import FILE, FINISH, play

MANIFEST = {
    "schema": 1,
    "model": "cases",
    "version": 1,
    "input": Input.of(("accel", "gyro"), 20, 20).model_dump(mode="json"),
    "resampling": {"rule": "mean-or-linear", "max_gap_s": 0.5, "min_rate_hz": 8},
    "decision": {"hop_samples": 10, "smooth_windows": 2, "min_confidence": 0.5},
    "labels": ["a", "b", "c"],
    "files": {"model.tflite": {"sha256": "0" * 64, "bytes": 1}},
}
_ONE_SENSOR = MANIFEST | {
    "input": Input.of(("accel",), 10, 10).model_dump(mode="json"),
    "decision": {"hop_samples": 5, "smooth_windows": 1, "min_confidence": 0.6},
}
_POSTURES = ["sitting", "standing", "upstairs", "walking"]
_POCKET = _ONE_SENSOR | {
    "input": Input.of(("gyro", "accel"), 10, 10).model_dump(mode="json"),
    "decision": {"hop_samples": 10, "smooth_windows": 1, "min_confidence": 0.5},
    "labels": _POSTURES,
    "posture": Posture.of(_POSTURES).model_dump(mode="json"),
}
MANIFESTS = {
    "two sensors": MANIFEST,
    "one sensor": _ONE_SENSOR,
    "odd labels": _ONE_SENSOR | {"labels": ["uncertain", "bad_clock", "rate_too_low"]},
    "pocket": _POCKET,
    "strict pocket": _POCKET
    | {"posture": _POCKET["posture"] | {"seated_deg": 20, "max_sway_deg": 60, "min_walk_probability": 0.5}},
    "later pocket": _POCKET | {"posture": {"rule": "barometer"}},
}
MIXED = [[1, 0, 0], [0, 1, 0], [0.25, 0, 0.75], [0.25, 0, 0.75], [0.375, 0.5, 0.125]]
"""In pairs they give a tie on the threshold, an `uncertain` and a winner."""
A, B, C, MAYBE_B, WEAK_B, FLAT = [1, 0, 0], [0, 1, 0], [0, 0, 1], [0.25, 0.75, 0], [0.4375, 0.5625, 0], [0.25] * 3
STILL, WALK, STAIRS, OTHER = [0.5, 0.25, 0.125, 0.125], [0, 0, 0, 1], [0.125, 0, 0.5, 0.375], [0.25] * 4

BOOT_NS = 5 * 10**12


def bout(sensor, start_s, end_s, rate_hz, jitter=0.0, gravity=9.8):
    rng = np.random.default_rng([len(sensor), abs(int(start_s * 1000)), int(rate_hz * 10)])
    steps = np.arange(round((end_s - start_s) * rate_hz) + 1)
    time_ns = BOOT_NS + np.rint((start_s + (steps + rng.uniform(0, jitter, len(steps))) / rate_hz) * 1e9)
    xyz = rng.normal([0, gravity * (sensor == "accel"), 0], 2, (len(steps), 3)).round().astype(int)
    return [(sensor, int(moment), *reading) for moment, reading in zip(time_ns, xyz.tolist(), strict=True)]


def both(*arguments, **options):
    return in_time(bout("accel", *arguments, **options), bout("gyro", *arguments, **options))


def in_time(*streams):
    return sorted((event for stream in streams for event in stream), key=lambda event: event[1])


def in_batches(events, seconds):
    return sorted(events, key=lambda event: ((event[1] - BOOT_NS) // int(seconds * 1e9), event[0]))


def retimed(events, change):
    return [(sensor, change(time_ns), *xyz) for sensor, time_ns, *xyz in events]


def _spoiled(events):
    for number, (sensor, time_ns, x, y, z) in enumerate(events):
        yield sensor, time_ns, x, y, z
        if number % 7 == 0:
            yield sensor, time_ns + 10**10, x, None, z
            yield sensor, time_ns - 1, 99, 99, 99
            yield sensor, 0, 99, 99, 99
        if number % 11 == 0:
            yield sensor, time_ns, z, y, x


def ragged(seed):
    rng = np.random.default_rng(seed)
    streams = []
    for sensor in ("accel", "gyro"):
        start_s = rng.uniform(0, 1)
        for _ in range(3):
            end_s = start_s + rng.uniform(0.1, 4)
            streams.append(bout(sensor, start_s, end_s, rng.choice([7, 12, 20, 33]), jitter=0.9))
            start_s = (streams[-1][-1][1] - BOOT_NS) / 1e9 + rng.uniform(0.3, 0.8)
    return in_time(*streams)


def _windows():
    return {
        **{f"jitter at {rate_hz} Hz": both(0, 3.2, rate_hz, jitter=0.9) for rate_hz in (20, 70)},
        "samples on the edge between points": both(0, 1.7, 40),
        "slower than the model": both(0, 3.2, 11, jitter=0.5),
        "a pause": both(0, 1.7, 25) + both(80, 81.7, 25),
        "a pause of exactly the longest gap": both(0, 1.5, 20) + both(2, 3.2, 20),
        "short bouts": [event for start_s in range(0, 60, 10) for event in both(start_s, start_s + 0.8, 15)],
        "a pause of the gyroscope": in_time(bout("accel", 0, 5, 20), bout("gyro", 0, 2, 20), bout("gyro", 3, 5, 20)),
        "a late gyroscope": in_time(bout("accel", 0, 2.2, 25), bout("gyro", 0.613, 2.2, 100)),
        "NaN, stale and repeated moments": list(_spoiled(both(0, 2.2, 25))),
        "5 Hz": both(0, 3.2, 5),
        "1 Hz": both(0, 14, 1),
        "a silent gyroscope": bout("accel", 0, 21, 10),
        "no gravity": both(0, 2.2, 10, gravity=0),
        "gravity that goes and returns": both(0, 1, 10) + both(1.1, 3, 10, gravity=0) + both(3.1, 5, 10),
        **{f"ragged {seed}": ragged(seed) for seed in range(4)},
    }


def _clocks():
    steady, future = both(0, 4, 10), ("accel", 2**52, 0, 9, 0)
    return {
        "a steady clock": steady,
        "one event from the far future": [*steady[:41], future, *steady[41:]],
        "a first event from the far future": [future, *steady],
        "two events from the far future": [*steady[:41], future, future, *steady[41:]],
        "a step back of an hour": steady + both(-3600, -3596, 10),
        "a step back of half a window": steady + both(3.5, 6, 10),
        "a step back of two windows": steady + both(2, 6, 10),
        "milliseconds": retimed(both(0, 13, 10), lambda time_ns: time_ns // 10**6),
        "microseconds": retimed(bout("accel", 0, 8, 8), lambda time_ns: time_ns // 10**3),
        "a clock that sticks and recovers": steady + [steady[-2]] * 90 + both(9, 12, 10),
        "sensors an hour apart": [(s, t + 3600 * 10**9 * (s == "gyro"), *xyz) for s, t, *xyz in both(0, 22, 10)],
        "interleaved": both(0, 16, 10),
        "in batches": in_batches(both(0, 16, 10), 14),
        "two recordings": [*both(100, 100.95, 20), FINISH, FINISH, *both(0, 0.95, 20)],
    }


def _lived(*outputs, start_s=0):
    """Events of one sensor that make exactly one window for each output."""
    return bout("accel", start_s, start_s + 0.4 + len(outputs) / 2, 10)


def _transitions():
    three = [A] * 3
    outputs = {
        "a change": [*three, B, B, B],
        "a blip": [*three, B, *three],
        "a doubtful change": three + [MAYBE_B] * 4,
        "uncertain answers are no evidence": three + [WEAK_B] * 12 + [MAYBE_B],
        "a short doubt": three + [FLAT] * 4 + three,
        "a long doubt": three + [FLAT] * 13 + three,
        "a flicker between two others": three + [B, C] * 4,
        "one doubtful window": [MAYBE_B],
    }
    for name, said in outputs.items():
        yield name, "one sensor", _lived(*said), said
    yield "a short pause in an activity", "one sensor", _lived(*three) + _lived(*three, start_s=3.5), [A]
    yield "a long pause in an activity", "one sensor", _lived(*three) + _lived(*three, start_s=60), [A]
    yield "an activity that loses gravity", "one sensor", bout("accel", 0, 2, 10) + bout("accel", 2.1, 7, 10, 0, 0), [A]
    said = [*three, B, B, B, C, C, C, *[[0.5, 0.25, 0.25]] * 4]
    yield "labels that are spelled like answers", "odd labels", _lived(*said), said


def _tilted(tilts_deg, start_s=0):
    """Half a window for each tilt, of a phone that lies askew in its pocket."""
    events = []
    for row, tilt in enumerate(map(math.radians, np.repeat(tilts_deg, 5))):
        along, across, time_ns = 9.8 * math.cos(tilt), 9.8 * math.sin(tilt), BOOT_NS + (10 * start_s + row) * 10**8
        xyz = 0.8 * along, 0.6 * along, across
        events += [("gyro", time_ns, 0, 0, 9), ("accel", time_ns, *(round(value, 2) for value in xyz))]
    return events


def _postures():
    walk = _tilted([0, 0])
    stories = {
        "no walk yet": (_tilted([0, 0, 80, 80]), [STILL]),
        "leaning, then on a high stool": (_tilted([0, 0, 39, 39, 41, 41]), [WALK, STILL, STILL]),
        "any gait counts": (_tilted([20, 20, 80, 80, 0, 0]), [STAIRS, STILL, STILL]),
        "put back upside down": (_tilted([0, 0, 170, 170, 110, 110]), [WALK, STILL, STILL]),
        "put back sideways, then a walk": (_tilted([0, 0, 90, 90, 90, 90]), [WALK, WALK, STILL]),
        "sitting down is no walk": (_tilted([0, 0, 30, 80, 80, 80]), [WALK, WALK, STILL]),
        "other movement is no walk": (_tilted([0, 0, 80, 80, 80, 80]), [WALK, OTHER, STILL]),
        "a walk outlasts a pause and a step": (walk + _tilted([5, 5], 60) + _tilted([5, 5], -60), [WALK, STILL, STILL]),
        "a walk does not outlast its recording": ([*walk, FINISH, *walk], [WALK, STILL]),
    }
    for name, (events, said) in stories.items():
        yield name, "pocket", events, said
    yield "the manifest's own limits", "strict pocket", _tilted([-25, 25, 10, 10, 30, 30]), [OTHER, STILL, STILL]
    yield "an unknown posture rule", "later pocket", _tilted([0, 0, 0, 0]), [WALK, STILL]


def stories():
    def story(name, manifest, events, outputs, keys=("predictions", "transitions")):
        told = {"name": name, "manifest": manifest, "outputs": outputs, "events": [*events, FINISH]}
        made = play(told, MANIFESTS)
        made["windows"] = [[round(value, 5) for value in window] for window in made["windows"]]
        return told | {key: made[key] for key in keys}

    for name, events in _windows().items():
        yield story(name, "two sensors", events, MIXED, ("windows", "predictions", "transitions"))
    for name, events in _clocks().items():
        yield story(name, "two sensors", events, [A])
    for told in (*_transitions(), *_postures()):
        yield story(*told)


if __name__ == "__main__":
    lines = ",\n".join(json.dumps(story, separators=(",", ":")) for story in stories())
    head = json.dumps({"schema": 1, "simulated": True, "tolerance": 1e-4, "manifests": MANIFESTS})
    FILE.write_text(f'{head[:-1]}, "stories": [\n{lines}\n]}}\n', encoding="utf-8")
