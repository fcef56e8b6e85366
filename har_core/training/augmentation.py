"""Making the training people look like strangers: other paces, other vigour, other ways to carry the device."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from har_core.recipes.schema import Augmentation, Windowing
from har_core.samples import Floats, Integers, Sensor
from har_core.training import disturbances

HALF_TURNS: dict[str, Floats] = {
    "upside down": np.diag(np.array([-1, -1, 1], np.float32)),
    "screen the other way": np.diag(np.array([-1, 1, -1], np.float32)),
    "both": np.diag(np.array([1, -1, -1], np.float32)),
}

_STEP_S = (0.3, 0.9)


def augment(batch: Floats, windowing: Windowing, how: Augmentation, rng: np.random.Generator) -> Floats:
    """A randomly changed copy of (n, size, channels) windows: first the person, then the carrying, then the sensor."""
    count, sensors, batch = len(batch), windowing.wanted, batch.copy()
    if "accel" in sensors and len(rows := some(count, how.trunk, rng)):
        batch[rows] = _as_trunk(batch[rows], windowing, rng)
    if how.speed:
        batch = _replay(batch, rng.uniform(1 - how.speed, 1 + how.speed, count).astype(np.float32))
    if how.movement or how.stretch or how.sharpness or how.twist_rad:
        mean = batch.mean(axis=1, keepdims=True)
        batch = mean + _reshape(batch - mean, sensors, how, rng)
    if how.sway and "accel" in sensors:
        accel = _accel(batch, sensors)
        vertical = _vertical(accel)
        accel[:] = vertical + (accel - vertical) * np.exp(rng.uniform(-how.sway, how.sway, (count, 1, 1)))
    if len(rows := some(count, how.cushion, rng)):
        batch[rows] = disturbances.cushioned(batch[rows], windowing, rng)
    if len(rows := some(count, how.swing, rng)):
        batch[rows] = disturbances.swung(batch[rows], windowing, rng)
    if len(rows := some(count, how.vibration, rng)):
        batch[rows] += disturbances.vibration(len(rows), windowing, rng)
    if how.tilt_rad or how.half_turns or how.mirror or how.any_turn:
        matrices = _tilts(count, how.tilt_rad, rng)
        turned = rng.random(count) < how.half_turns
        matrices[turned] = rng.choice(list(HALF_TURNS.values()), turned.sum()) @ matrices[turned]
        matrices[rng.random(count) < how.mirror, 0] *= -1
        if len(rows := some(count, how.any_turn, rng)):
            matrices[rows] = Rotation.random(len(rows), rng).as_matrix()
        batch = reorient(batch, sensors, matrices)
    if how.noise_ms2:
        spread = np.repeat([how.noise_ms2 / (10 if name == "gyro" else 1) for name in sensors], 3)
        batch = batch + rng.standard_normal(batch.shape, np.float32) * spread.astype(np.float32)
    if len(rows := some(count, how.thin, rng)):
        batch[rows] = _thinned(batch[rows], windowing, rng)
    return batch


def some(count: int, share: float, rng: np.random.Generator) -> Integers:
    """Each of `count` rows with the chance `share`."""
    return np.flatnonzero(rng.random(count) < share) if share else np.arange(0)


def reorient(windows: Floats, sensors: Sequence[Sensor], matrices: Floats) -> Floats:
    """Windows (…, size, channels) as a device with axes changed by `matrices` (…, 3, 3) would record them."""
    # A rotation rate is an axial vector: in a mirror it changes sign once more than an acceleration does.
    handedness = np.sign(np.linalg.det(matrices))[..., None, None]
    vectors = np.split(windows, len(sensors), axis=-1)
    return np.concatenate(
        [
            vector @ np.swapaxes(matrices * handedness if name == "gyro" else matrices, -1, -2)
            for name, vector in zip(sensors, vectors, strict=True)
        ],
        axis=-1,
    )


def _reshape(movement: Floats, sensors: Sequence[Sensor], how: Augmentation, rng: np.random.Generator) -> Floats:
    """Change the movement about the mean, which leaves gravity where it is."""
    count, _, channels = movement.shape

    def gains(bound: float, width: int = 1) -> Floats:
        return np.exp(rng.uniform(-bound, bound, (count, 1, width))).astype(np.float32)

    if how.sharpness:
        smooth = _smoothed(movement)
        movement = smooth + (movement - smooth) * gains(how.sharpness)
    movement = movement * (gains(how.movement) * gains(how.stretch, channels))
    return reorient(movement, sensors, _tilts(count, how.twist_rad, rng)) if how.twist_rad else movement


def _as_trunk(batch: Floats, windowing: Windowing, rng: np.random.Generator) -> Floats:
    """The mean of a limb and the same limb a step later, which stands for the other one, with less of its swing."""
    count, size, _ = batch.shape
    bounce = np.linalg.norm(_accel(batch, windowing.wanted), axis=-1)
    likeness = np.fft.irfft(np.abs(np.fft.rfft(bounce - bounce.mean(axis=1, keepdims=True), 2 * size)) ** 2)
    shortest, longest = (min(round(seconds * windowing.rate_hz), size // 2) for seconds in _STEP_S)
    step, row = shortest + likeness[:, shortest : longest + 1].argmax(axis=1)[:, None], np.arange(size)
    batch = (batch + _at(batch, np.where(row + step < size, row + step, row - step))) / 2
    accel = _accel(batch, windowing.wanted)
    vertical = _vertical(accel)
    accel[:] = vertical + (accel - vertical) * rng.uniform(0.3, 1, (count, 1, 1))
    return batch


def _accel(batch: Floats, sensors: Sequence[Sensor]) -> Floats:
    """A view of the (n, size, 3) acceleration."""
    first = 3 * sensors.index("accel")
    return batch[..., first : first + 3]


def _vertical(accel: Floats) -> Floats:
    gravity = accel.mean(axis=1, keepdims=True)
    up = gravity / (np.linalg.norm(gravity, axis=-1, keepdims=True) + 1e-6)
    return np.asarray(accel @ (up.transpose(0, 2, 1) * up))


def _smoothed(batch: Floats) -> Floats:
    padded = np.pad(batch, [(0, 0), (1, 1), (0, 0)], mode="edge")
    return np.asarray((padded[:, :-2] + 2 * batch + padded[:, 2:]) / 4)


def _tilts(count: int, spread_rad: float, rng: np.random.Generator) -> Floats:
    return np.asarray(Rotation.from_rotvec(rng.normal(0, spread_rad, (count, 3))).as_matrix(), np.float32)


def _replay(batch: Floats, speeds: Floats) -> Floats:
    """Play each window about its middle at another speed, reflecting where it runs out of samples."""
    last = batch.shape[1] - 1
    position = (np.arange(last + 1, dtype=np.float32) - last / 2) * speeds[:, None] + last / 2
    return _at(batch, last - np.abs(last - np.abs(position)))


def _thinned(batch: Floats, windowing: Windowing, rng: np.random.Generator) -> Floats:
    """Keep single samples at a lower rate and join them by lines, as resampling does for a slow sensor."""
    count, size, _ = batch.shape
    widest = max(1, windowing.rate_hz / windowing.min_rate_hz)
    step = rng.uniform((3 + widest) / 4, widest, (count, 1))
    # A single sample may hit or miss a jolt's peak, which the windows' own averaging has flattened.
    jolts = np.abs(batch - _smoothed(batch)) * rng.uniform(0, 2.5, (count, 1, 1)).astype(np.float32)
    batch = batch + jolts * rng.standard_normal(batch.shape, np.float32)
    kept = _at(batch, np.minimum(np.round(np.arange(size) * step), size - 1))
    return _at(kept, np.arange(size) / step)


def _at(batch: Floats, position: NDArray[np.number]) -> Floats:
    """Each window's values at its (n, size) fractional rows."""
    count, size, channels = batch.shape
    before = np.minimum(position.astype(np.int32), size - 2)
    share = (position - before).astype(np.float32)[..., None]
    rows, flat = before + size * np.arange(count)[:, None], batch.reshape(-1, channels)
    return np.asarray(flat.take(rows, axis=0) * (1 - share) + flat.take(rows + 1, axis=0) * share)
