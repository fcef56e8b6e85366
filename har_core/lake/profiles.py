"""A stream's figures, gathered piece by piece so that a stream need not fit in memory."""

import hashlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from har_core.samples import Floats, Signal
from har_core.sources.gravity import MIN_GRAVITY_MS2, magnitudes, middle, steady_magnitude

MIN_PAUSE_NS = 10**9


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


def profile(pieces: Sequence[Measures], sensor: str) -> dict[str, Any]:
    """The measured fields of a `Stream`. Over several pieces, a median is that of their medians."""
    samples = sum(piece.samples for piece in pieces)
    whole = pieces[:-1] or pieces
    steady = middle(np.array([piece.steady for piece in whole]))
    return {
        "samples": samples,
        "start_ns": min(piece.start_ns for piece in pieces),
        "end_ns": max(piece.end_ns for piece in pieces),
        "rate_hz": _rate_hz(sum(piece.steps for piece in pieces), sum(piece.active_ns for piece in pieces)),
        "median_magnitude": middle(np.array([piece.magnitude for piece in whole])),
        "has_gravity": steady > MIN_GRAVITY_MS2 if sensor == "accel" else None,
        "peak": max(piece.peak for piece in pieces),
        "mean_xyz": (np.sum([piece.total for piece in pieces], axis=0) / samples).tolist(),
    }


def mark(xyz: Floats) -> str:
    """See `Stream.mark`."""
    first = max(0, int(np.abs(xyz).argmax()) // 3 - 16)
    steps = np.rint(np.abs(xyz[first : first + 32]) * 37).astype("<i4")
    return hashlib.sha256(steps.tobytes()).hexdigest()[:12] if len(set(steps.sum(axis=1).tolist())) >= 8 else ""


def _rate_hz(steps: int, active_ns: int) -> float | None:
    return steps * 1e9 / active_ns if steps else None
