"""The words that readers and windows share: streams and their signals."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

GRAVITY_MS2 = 9.80665

Sensor = Literal["accel", "gyro", "body_accel"]
Floats = NDArray[np.float32]
Integers = NDArray[np.int64]


class Signal(NamedTuple):
    """One sensor's readings in SI units: `time_ns` (n,), which never decreases, and `xyz` (n, 3)."""

    time_ns: Integers
    xyz: Floats


@dataclass(frozen=True)
class Stream:
    """The profile of one unbroken run of one person, device, sensor and activity. It may hold pauses."""

    stream: str
    """Unique, and the same wherever the file lies."""
    file: str
    dataset: str
    subject: str
    device: str | None
    """`phone`, `watch` or a table's own word; None when the recording doesn't say."""
    recording: str
    """Shared by the streams, of any sensor, activity or file, that one person and device made on one clock."""
    activity: str | None
    sensor: Sensor
    samples: int
    start_ns: int
    end_ns: int
    rate_hz: float | None
    """Samples a second with pauses left out; None when time never advances."""
    median_magnitude: float
    has_gravity: bool | None
    """None unless the sensor is `accel`."""
    peak: float
    """The largest absolute value on any axis."""
    mean_xyz: tuple[float, float, float]
    precut: bool
    """A ready-made window, which is never joined or cut again. Its recording holds that window alone."""
    placement: str | None = None
    """Where the device was worn, such as `pocket` or `left_wrist`; None when nothing says."""
    mark: str = ""
    """A hash of the samples around the peak, whatever their path, clock, signs or label. Empty if they are too flat."""
