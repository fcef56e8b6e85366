"""Making the training people look like strangers: other paces, other vigour, other ways to carry the device."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from har_core.recipes.schema import Augmentation
from har_core.samples import Floats, Sensor

HALF_TURNS: dict[str, Floats] = {
    "upside down": np.diag(np.array([-1, -1, 1], np.float32)),
    "screen the other way": np.diag(np.array([-1, 1, -1], np.float32)),
    "both": np.diag(np.array([1, -1, -1], np.float32)),
}


def augment(batch: Floats, sensors: Sequence[Sensor], how: Augmentation, rng: np.random.Generator) -> Floats:
    """A randomly changed copy of (n, size, channels) windows."""
    count = len(batch)
    if how.speed:
        batch = _replay(batch, rng.uniform(1 - how.speed, 1 + how.speed, count).astype(np.float32))
    if how.movement or how.stretch or how.sharpness or how.twist_rad:
        mean = batch.mean(axis=1, keepdims=True)
        batch = mean + _reshape(batch - mean, sensors, how, rng)
    if how.tilt_rad or how.half_turns or how.mirror:
        matrices = _tilts(count, how.tilt_rad, rng)
        turned = rng.random(count) < how.half_turns
        matrices[turned] = rng.choice(list(HALF_TURNS.values()), turned.sum()) @ matrices[turned]
        matrices[rng.random(count) < how.mirror, 0] *= -1
        batch = reorient(batch, sensors, matrices)
    if how.noise_ms2:
        spread = np.repeat([how.noise_ms2 / (10 if name == "gyro" else 1) for name in sensors], 3)
        batch = batch + rng.standard_normal(batch.shape, np.float32) * spread.astype(np.float32)
    return batch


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
        padded = np.pad(movement, [(0, 0), (1, 1), (0, 0)], mode="edge")
        smooth: Floats = np.asarray((padded[:, :-2] + 2 * movement + padded[:, 2:]) / 4)
        movement = smooth + (movement - smooth) * gains(how.sharpness)
    movement = movement * (gains(how.movement) * gains(how.stretch, channels))
    return reorient(movement, sensors, _tilts(count, how.twist_rad, rng)) if how.twist_rad else movement


def _tilts(count: int, spread_rad: float, rng: np.random.Generator) -> Floats:
    return np.asarray(Rotation.from_rotvec(rng.normal(0, spread_rad, (count, 3))).as_matrix(), np.float32)


def _replay(batch: Floats, speeds: Floats) -> Floats:
    """Play each window about its middle at another speed, reflecting where it runs out of samples."""
    count, size, channels = batch.shape
    last = size - 1
    position = (np.arange(size, dtype=np.float32) - last / 2) * speeds[:, None] + last / 2
    position = last - np.abs(last - np.abs(position))
    before = np.minimum(position.astype(np.int32), last - 1)
    share = (position - before).astype(np.float32)[..., None]
    rows, flat = before + size * np.arange(count)[:, None], batch.reshape(-1, channels)
    return np.asarray(flat.take(rows, axis=0) * (1 - share) + flat.take(rows + 1, axis=0) * share)
