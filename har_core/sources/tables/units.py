"""Finding the factor that takes a sensor's numbers to SI units."""

import math
import re

import numpy as np

from har_core.recipes.reading import ReadOptions
from har_core.samples import GRAVITY_MS2
from har_core.sources.gravity import magnitudes, middle, steady_magnitude
from har_core.sources.records import Values
from har_core.sources.source import Assume, Unreadable
from har_core.sources.tables.names import Triple

FACTORS = {"m/s^2": 1.0, "g": GRAVITY_MS2, "mg": GRAVITY_MS2 / 1000, "rad/s": 1.0, "deg/s": math.pi / 180}


def unit_of_gravity(xyz: Values, rate_hz: float) -> str | None:
    """The unit in which the steady part of (n, 3) is the Earth's gravity, if there is one."""
    steady = steady_magnitude(xyz, rate_hz)
    if 6 < steady < 16:
        return "m/s^2"
    # Brisk movement without gravity can leave a steady 1 m/s², but it is then a small part of the whole.
    return "g" if 0.65 < steady < 1.5 and steady > 0.5 * middle(magnitudes(xyz)) else None


def factor_of(sensor: str, options: ReadOptions) -> float:
    """For the unit that the options state, or else SI."""
    unit, counted = (options.gyro_units, "deg/s") if sensor == "gyro" else (options.units, "g")
    return FACTORS[unit] if isinstance(unit, str) else FACTORS[counted] / unit if unit else 1.0


def accel_factor(triple: Triple, xyz: Values, rate_hz: float, options: ReadOptions, assume: Assume) -> float:
    if options.units:
        return factor_of("accel", options)
    seen = unit_of_gravity(xyz, rate_hz)
    seen = seen if triple.rank or seen != "g" else None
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
    assume(f"acceleration is in {unit} (read.units)", units=unit)
    return FACTORS[unit]


def is_no_gyroscope(triple: Triple, xyz: Values, named: bool) -> bool:
    """Nothing turns one way for ever, whereas an angle, a temperature or a brightness stays to one side of zero."""
    if len(xyz) < 20 or (named and (triple.unit in FACTORS or not re.search("(?i)^(?!.*rate).*rot", triple.title))):
        return False
    offset = np.abs(np.median(xyz, axis=0)) * ((xyz.min(axis=0) >= 0) | (xyz.max(axis=0) <= 0))
    return bool((offset > (0.5 if named else 10)).any() or (not named and xyz.min() >= 0 and offset.max() > 1))


def gyro_factor(triple: Triple, xyz: Values, accel_ms2: Values | None, options: ReadOptions, assume: Assume) -> float:
    if options.gyro_units:
        return factor_of("gyro", options)
    if triple.unit in FACTORS:
        return FACTORS[triple.unit]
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
    assume(f"rotation is in {unit} (read.gyro_units)", gyro_units=unit)
    return FACTORS[unit]
