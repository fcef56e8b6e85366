"""From sensors' signals to a model's channels, deriving body acceleration where a recording lacks it."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from har_core.resampling import Grid, resample
from har_core.samples import Floats, Sensor, Signal

GRAVITY_CUTOFF_HZ = 0.3


def recorded_sensors(wanted: Sequence[Sensor], available: Sequence[Sensor]) -> tuple[Sensor, ...]:
    """The sensors that must have been recorded to give the `wanted` channels."""
    derived = "body_accel" not in available
    return tuple(dict.fromkeys("accel" if derived and name == "body_accel" else name for name in wanted))


def grids(
    signals: Mapping[Sensor, Signal], wanted: Sequence[Sensor], rate_hz: float, max_gap_s: float
) -> Iterator[Grid]:
    """Resampled stretches with three columns for each `wanted` sensor, in that order."""
    recorded = recorded_sensors(wanted, list(signals))
    for grid in resample([signals[name] for name in recorded], rate_hz, max_gap_s):
        columns = dict(zip(recorded, np.hsplit(grid.values, len(recorded)), strict=True))
        if "body_accel" in wanted and "body_accel" not in columns:
            columns["body_accel"] = without_gravity(columns["accel"], rate_hz)
        yield Grid(grid.start_ns, np.hstack([columns[name] for name in wanted]))


def without_gravity(accel: Floats, rate_hz: float) -> Floats:
    """(n, 3) acceleration less its 0.3 Hz third-order Butterworth low-pass.

    The filter runs forwards only, which agrees best with UCI HAR. It starts settled on the first seconds' mean.
    """
    from scipy.signal import butter, sosfilt

    movement = accel - accel[: round(rate_hz / GRAVITY_CUTOFF_HZ)].mean(axis=0)
    low_pass = butter(3, GRAVITY_CUTOFF_HZ, fs=rate_hz, output="sos")
    return np.asarray(movement - sosfilt(low_pass, movement, axis=0), np.float32)
