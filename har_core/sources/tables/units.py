"""Finding the factor that takes a sensor's numbers to SI units."""

import math

import numpy as np
from numpy.typing import NDArray

from har_core.recipes.reading import ReadOptions
from har_core.samples import GRAVITY_MS2
from har_core.sources.gravity import magnitudes, middle, steady_magnitude
from har_core.sources.source import Assume, Unreadable
from har_core.sources.tables.names import Triple

Values = NDArray[np.float64]
FACTORS = {"m/s^2": 1.0, "g": GRAVITY_MS2, "mg": GRAVITY_MS2 / 1000, "rad/s": 1.0, "deg/s": math.pi / 180}


def unit_of_gravity(xyz: Values, rate_hz: float) -> str | None:
    """The unit in which the steady part of (n, 3) is the Earth's gravity, if there is one."""
    steady = steady_magnitude(xyz, rate_hz)
    if 6 < steady < 16:
        return "m/s^2"
    # Brisk movement without gravity can leave a steady 1 m/s², but it is then a small part of the whole.
    return "g" if 0.65 < steady < 1.5 and steady > 0.5 * middle(magnitudes(xyz)) else None


def accel_factor(triple: Triple, xyz: Values, rate_hz: float, options: ReadOptions, assume: Assume) -> float:
    if options.units:
        return FACTORS[options.units] if isinstance(options.units, str) else GRAVITY_MS2 / options.units
    seen = unit_of_gravity(xyz, rate_hz) if triple.rank else None
    steady, usual = steady_magnitude(xyz, rate_hz), middle(magnitudes(xyz))
    if triple.unit in FACTORS:
        stated = FACTORS[triple.unit]
        if steady * stated < 5 * GRAVITY_MS2 and not (seen == "g" != triple.unit and abs(steady - 1) < 0.1):
            return stated
        raise Unreadable(
            f'"{triple.title}" says {triple.unit}, but gravity then measures {steady * stated:.3g} m/s^2; '
            "set read.units"
        )
    weightless = usual < 30 and steady < 5 and (not triple.rank or steady < max(0.5, usual / 2))
    if not seen and not weightless:
        raise Unreadable(
            f'"{triple.title}" has no unit, and its size at rest, {steady:.4g}, is neither 1 g nor 9.8 m/s^2; '
            "set read.units to the number of counts in 1 g, or to mg"
        )
    unit = seen or ("g" if triple.ios else "m/s^2")
    assume(f"acceleration is in {unit} (read.units)")
    return FACTORS[unit]


def gyro_factor(triple: Triple, xyz: Values, accel_ms2: Values | None, options: ReadOptions, assume: Assume) -> float:
    stated = options.gyro_units or triple.unit
    if isinstance(stated, float):
        return FACTORS["deg/s"] / stated
    if stated in FACTORS:
        return FACTORS[stated]
    sizes = magnitudes(xyz)
    usual, high = middle(sizes), float(np.quantile(sizes, 0.98))
    if high > 2000 or (len(xyz) > 20 and high > 20 and (xyz == xyz.round()).all()):
        raise Unreadable(
            f'"{triple.title}" has no unit, and looks like raw counts; '
            "set read.gyro_units to the number of counts in 1 deg/s, or to deg/s"
        )
    # No limb keeps up 20 rad/s, and nothing turns in rad/s much faster than it shakes in m/s².
    shaking = max(0.2, float(np.linalg.norm(accel_ms2.std(axis=0)))) if accel_ms2 is not None else math.inf
    unit = "deg/s" if high > 20 or (high > 5 * shaking and usual > 0.5) else "rad/s"
    assume(f"rotation is in {unit} (read.gyro_units)")
    return FACTORS[unit]
