"""A stream's figures, gathered piece by piece so that a stream need not fit in memory."""

import base64
import hashlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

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
    total: NDArray[np.float64]


def measure(signal: Signal) -> Measures:
    """Of one piece. Samples that share a timestamp count once towards the rate, as resampling merges them."""
    time_ns, xyz = signal
    steps = np.diff(time_ns)
    steps = steps[steps > 0]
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
        peak=float(np.abs(xyz).max()),
        total=np.einsum("ij->j", xyz, dtype=np.float64),
    )


def profile(pieces: Sequence[Measures], sensor: str, linear: bool) -> dict[str, Any]:
    """The measured fields of a `Stream`. Over several pieces, a median is that of their medians."""
    samples = sum(piece.samples for piece in pieces)
    whole = pieces[:-1] or pieces
    steady = middle(np.array([piece.steady for piece in whole]))
    # Robots say "linear" for acceleration with gravity, but a swung arm's steady pull is seldom just as large.
    has_gravity = 8.8 < steady < 10.5 if linear else steady > MIN_GRAVITY_MS2
    return {
        "samples": samples,
        "start_ns": min(piece.start_ns for piece in pieces),
        "end_ns": max(piece.end_ns for piece in pieces),
        "rate_hz": _rate_hz(sum(piece.steps for piece in pieces), sum(piece.active_ns for piece in pieces)),
        "median_magnitude": middle(np.array([piece.magnitude for piece in whole])),
        "has_gravity": has_gravity if sensor == "accel" else None,
        "peak": max(piece.peak for piece in pieces),
        "mean_xyz": (np.sum([piece.total for piece in pieces], axis=0) / samples).tolist(),
    }


def mark(xyz: Floats) -> str:
    """See `Stream.mark`."""
    first = max(0, int(np.abs(xyz).argmax()) // 3 - 16)
    steps = np.rint(np.abs(xyz[first : first + 32]) * 37).astype("<i4")
    return hashlib.sha256(steps.tobytes()).hexdigest()[:12] if len(set(steps.sum(axis=1).tolist())) >= 8 else ""


def sketch(xyz: Floats) -> str:
    """What `Sketches` unpacks: enough of a stream to know a rounded copy of it, and how lively it is."""
    start, peak = xyz[:1000], max(0, min(int(np.abs(xyz).argmax()) // 3, len(xyz) - SKETCH_SAMPLES))
    gaps = np.diff(np.sort(start.T), axis=1)
    step = gaps[gaps > 2e-6].min(initial=1)
    pieces = (np.resize(xyz[first : first + SKETCH_SAMPLES], 3 * SKETCH_SAMPLES) for first in (0, peak))
    numbers = np.concatenate([[step, np.sqrt(np.square(start - start.mean(axis=0)).mean())], *pieces], dtype="<f4")
    return base64.b64encode(numbers.tobytes()).decode()


class Sketches(NamedTuple):
    step: Floats
    """The smallest difference between two of a stream's values, which shows how they were rounded."""
    spread: Floats
    """The usual distance of a value from its axis' mean."""
    opening: Floats
    peak: Floats
    """(streams, values), from the first sample and from the largest."""

    @classmethod
    def of(cls, sketches: Sequence[str]) -> "Sketches":
        numbers = np.frombuffer(b"".join(map(base64.b64decode, sketches)), "<f4").reshape(-1, 2 + 6 * SKETCH_SAMPLES)
        return cls(numbers[:, 0], numbers[:, 1], *np.split(numbers[:, 2:], 2, axis=1))


def _rate_hz(steps: int, active_ns: int) -> float | None:
    return steps * 1e9 / active_ns if steps else None
