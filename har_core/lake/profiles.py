"""A stream's figures, gathered piece by piece so that a stream need not fit in memory."""

import base64
import hashlib
from collections.abc import Sequence
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from har_core.samples import Floats, Signal
from har_core.sources.gravity import MIN_GRAVITY_MS2, magnitudes, middle, steady_magnitude

MIN_PAUSE_NS = 10**9
SKETCH_SAMPLES = 6


class Measures(NamedTuple):
    samples: int
    start_ns: int
    end_ns: int
    steps: int
    active_ns: int
    magnitude: float
    steady: float
    peak: float
    total: list[float]


def measure(signal: Signal) -> Measures:
    """Of one piece. Samples that share a timestamp count once towards the rate, as resampling merges them."""
    time_ns, xyz = signal
    steps = time_ns[1:] - time_ns[:-1]
    steps = steps if steps.all() else steps[steps > 0]
    if len(steps) and steps.max() > MIN_PAUSE_NS:
        steps = steps[steps <= max(MIN_PAUSE_NS, 3 * np.sort(steps)[(len(steps) - 1) // 2])]
    active_ns = int(steps.sum())
    return Measures(
        samples=len(time_ns),
        start_ns=int(time_ns[0]),
        end_ns=int(time_ns[-1]),
        steps=len(steps),
        active_ns=active_ns,
        magnitude=middle(magnitudes(xyz)),
        steady=steady_magnitude(xyz, _rate_hz(len(steps), active_ns)),
        peak=float(max(xyz.max(), -xyz.min())),
        total=[float(axis.sum(dtype=np.float64)) for axis in xyz.T],
    )


def profile(pieces: Sequence[Measures], sensor: str, linear: bool) -> dict[str, Any]:
    """The measured fields of a `Stream`. Over several pieces, a median is that of their medians."""
    samples = sum(piece.samples for piece in pieces)
    whole = pieces[:-1] or pieces
    steady = median(piece.steady for piece in whole)
    # Robots say "linear" for acceleration with gravity, but a swung arm's steady pull is seldom just as large.
    has_gravity = 8.8 < steady < 10.5 if linear else steady > MIN_GRAVITY_MS2
    return {
        "samples": samples,
        "start_ns": min(piece.start_ns for piece in pieces),
        "end_ns": max(piece.end_ns for piece in pieces),
        "rate_hz": _rate_hz(sum(piece.steps for piece in pieces), sum(piece.active_ns for piece in pieces)),
        "median_magnitude": median(piece.magnitude for piece in whole),
        "has_gravity": has_gravity if sensor == "accel" else None,
        "peak": max(piece.peak for piece in pieces),
        "mean_xyz": [sum(axis) / samples for axis in zip(*(piece.total for piece in pieces), strict=True)],
    }


def landmarks(xyz: Floats) -> tuple[str, str]:
    """`Stream.mark`, and what `Sketches` unpacks: enough of a stream to know a rounded copy, and how lively it is."""
    peak = int(np.abs(xyz).argmax()) // 3
    steps = np.rint(np.abs(xyz[max(0, peak - 16) :][:32]) * 37).astype("<i4")
    mark = hashlib.sha256(steps.tobytes()).hexdigest()[:12] if len(set(map(sum, steps.tolist()))) >= 8 else ""
    some = np.sort(xyz[:: max(1, len(xyz) // 200)].T.copy())
    gaps, quarter, size = some[:, 1:] - some[:, :-1], some.shape[1] // 4, 3 * SKETCH_SAMPLES
    numbers = np.zeros(2 + 2 * size, "<f4")
    numbers[:2] = gaps[gaps > 2e-6].min(initial=1), (some[:, -1 - quarter] - some[:, quarter]).sum() / 3
    for at, first in ((2, 0), (2 + size, max(0, min(peak, len(xyz) - SKETCH_SAMPLES)))):
        numbers[at : at + min(size, xyz.size)] = xyz[first : first + SKETCH_SAMPLES].ravel()
    return mark, base64.b64encode(numbers.tobytes()).decode()


class Sketches(NamedTuple):
    step: Floats
    """The smallest difference between two of a stream's values, which shows how they were rounded."""
    spread: Floats
    """The range of the middle half of an axis' values, on average."""
    opening: Floats
    peak: Floats
    """(streams, values), from the first sample and from the largest."""

    @classmethod
    def of(cls, sketches: Sequence[str]) -> "Sketches":
        numbers = np.frombuffer(b"".join(map(base64.b64decode, sketches)), "<f4").reshape(-1, 2 + 6 * SKETCH_SAMPLES)
        return cls(numbers[:, 0], numbers[:, 1], *np.split(numbers[:, 2:], 2, axis=1))


def _rate_hz(steps: int, active_ns: int) -> float | None:
    return steps * 1e9 / active_ns if steps else None
