"""Simulated people with a phone in a trouser pocket, for the demo, for `golden.json` and for tests."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from har_core.samples import GRAVITY_MS2, Floats, Integers, Sensor


class _Gait(NamedTuple):
    stride_hz: float
    thigh_rad: float
    swing_rad: float
    harmonics_ms2: tuple[float, float, float, float]


GAITS = {
    "walking": _Gait(0.92, 0.10, 0.35, (1.2, 3.0, 1.2, 0.9)),
    "jogging": _Gait(1.35, 0.25, 0.50, (3.0, 8.5, 2.5, 2.5)),
    "upstairs": _Gait(0.75, 0.55, 0.45, (2.4, 1.6, 0.4, 0.2)),
    "downstairs": _Gait(0.95, 0.30, 0.20, (0.6, 3.4, 2.2, 2.6)),
    "sitting": _Gait(0.25, 1.40, 0.004, (0.01, 0.0, 0.0, 0.0)),
    "standing": _Gait(0.30, 0.03, 0.015, (0.04, 0.02, 0.0, 0.0)),
}


@dataclass(frozen=True)
class Person:
    """A pace, a vigour and a way of putting the phone in the pocket, all drawn from `seed`."""

    seed: int

    def sense(self, activity: str, time_ns: Integers) -> dict[Sensor, Floats]:
        """(n, 3) readings of `accel` and `gyro` at the given moments."""
        rng = np.random.default_rng(self.seed)
        pace, vigour = rng.uniform(0.88, 1.12), rng.uniform(0.8, 1.25)
        turn = Rotation.from_euler("yz", np.pi * rng.integers(0, 2, 2))
        pocket = turn * Rotation.from_rotvec(rng.normal(0, 0.15, 3))
        gait, time_s = GAITS[activity], time_ns / 1e9
        phase = 2 * np.pi * gait.stride_hz * pace * time_s + 0.5 * np.sin(0.4 * time_s)

        def bounce(lag: float) -> NDArray[np.float64]:
            waves = [size * np.sin(k * (phase + lag) + k * k) for k, size in enumerate(gait.harmonics_ms2, 1)]
            return np.asarray(vigour * rng.uniform(0.85, 1.15) * np.sum(waves, axis=0))

        world = np.column_stack([0.25 * bounce(1.1), GRAVITY_MS2 + bounce(0), 0.5 * bounce(0.6)])
        thigh = Rotation.from_rotvec(np.outer(gait.thigh_rad + gait.swing_rad * np.sin(phase), [1, 0, 0]))
        spin = np.outer(2 * np.pi * gait.stride_hz * pace * gait.swing_rad * np.cos(phase), [1, 0, 0])
        noise = np.random.default_rng([self.seed, list(GAITS).index(activity)]).normal(0, 0.04, (2, *world.shape))
        return {
            "accel": (pocket.apply(thigh.apply(world, inverse=True)) + noise[0]).astype(np.float32),
            "gyro": (pocket.apply(spin) + noise[1] / 10).astype(np.float32),
        }


def write_wisdm(path: Path, subjects: Iterable[int] = range(1, 13), duration_s: float = 60) -> Path:
    """Write `duration_s` of each activity for each subject as WISDM v1.1 text, with that file's defects."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", encoding="ascii", newline="") as file:
        for subject in subjects:
            file.writelines(_with_defects(_records(subject, duration_s), subject))
    return path


def _records(subject: int, duration_s: float) -> Iterator[str]:
    rng = np.random.default_rng([subject, 1])
    steps_ms = [40, 40, 40, 80] if subject % 5 == 0 else [50]
    start_ns = int(rng.integers(10**11, 10**13))
    for activity in GAITS:
        time_ns = start_ns + np.cumsum(np.resize(steps_ms, int(duration_s * 20))) * 10**6
        time_ns += rng.integers(0, 2 * 10**6, len(time_ns))
        for moment, (x, y, z) in zip(time_ns, Person(subject).sense(activity, time_ns)["accel"], strict=True):
            yield f"{subject},{activity.title()},{moment},{x:.2f},{y:.2f},{z:.6f}"
        start_ns = int(time_ns[-1]) + 80 * 10**9


def _with_defects(records: Iterable[str], subject: int) -> Iterator[str]:
    rng = np.random.default_rng([subject, 2])
    for record in records:
        fields, luck = record.split(","), rng.random()
        if luck < 0.0003:
            yield ",".join(fields[:5]) + ",\r\n"  # cut short
        elif luck < 0.0006:
            yield f"{record};"  # shares a line with the next
        elif luck < 0.001:
            yield f"{record};\r\n\r\n"
        elif luck < 0.008:
            yield f"{record};\r\n{fields[0]},{fields[1]},0,0,0,0.0;\r\n"
        elif luck < 0.012:
            yield f"{record};\r\n" * int(rng.integers(2, 7))
        else:
            yield f"{record},;\r\n" if subject % 7 == 0 else f"{record};\r\n"
