"""Telling whether acceleration includes gravity."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

MIN_GRAVITY_MS2 = 5.5
"""Arms that swing keep the steady part of real acceleration above this, and that of linear acceleration below."""


def steady_magnitude(xyz: NDArray[np.floating[Any]], rate_hz: float | None) -> float:
    """The usual length of the mean of (n, 3) over a second and a half, in which movement cancels out."""
    size = int(min(max(1.5 * (rate_hz or 0), 8), len(xyz)))
    means = np.ones(size, xyz.dtype) @ xyz[: len(xyz) // size * size].reshape(-1, size, 3) / size
    return middle(magnitudes(means))


def magnitudes(xyz: NDArray[np.floating[Any]]) -> NDArray[np.floating[Any]]:
    x, y, z = xyz.T
    return np.asarray(np.sqrt(x * x + y * y + z * z))


def middle(values: NDArray[Any]) -> float:
    """The median. On short arrays `np.median` costs ten times this, and a data set can have 30,000 streams."""
    ordered = np.sort(values)
    return (float(ordered[(len(values) - 1) // 2]) + float(ordered[len(values) // 2])) / 2
