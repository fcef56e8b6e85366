"""What real life does to a device and no study records. All of it is simulated."""

import numpy as np
from numpy.typing import NDArray
from scipy.fft import dct, idct

from har_core.recipes.schema import Windowing
from har_core.samples import GRAVITY_MS2, Floats

_VIBRATION_MS2 = (0.05, 1.0)
_NONSENSE_MS2 = (0.8, 20.0)
_BLUR_S = 0.065
_WEAKEST = 0.55
_SWING_RAD = 0.6
_SWING_HZ = (0.3, 1.3)
_TUMBLE_RADS = 0.12


def vibration(count: int, windowing: Windowing, rng: np.random.Generator) -> Floats:
    """(count, size, channels) of faint movement, to add to recorded windows."""
    return _meaningless(count, windowing, _VIBRATION_MS2, rng)


def nonsense(count: int, windowing: Windowing, rng: np.random.Generator) -> Floats:
    """(count, size, channels) windows of a device that lies any way up and is shaken or rattled."""
    windows = _meaningless(count, windowing, _NONSENSE_MS2, rng)
    if "accel" in windowing.wanted:
        first = 3 * windowing.wanted.index("accel")
        windows[..., first : first + 3] += GRAVITY_MS2 * _directions(count, rng)
    return windows


def cushioned(batch: Floats, windowing: Windowing, rng: np.random.Generator) -> Floats:
    """Windows with their jolts blurred and all movement weakened."""
    count, size, _ = batch.shape
    hz, mean = np.arange(size)[:, None] * windowing.rate_hz / 2 / size, batch.mean(axis=1, keepdims=True)
    blur_s, gain = rng.uniform(0, _BLUR_S, (count, 1, 1)), rng.uniform(_WEAKEST, 1, (count, 1, 1))
    response = (gain * np.exp(-2 * (np.pi * blur_s * hz) ** 2)).astype(np.float32)
    return np.asarray(mean + idct(dct(batch - mean, axis=1) * response, axis=1))


def swung(batch: Floats, windowing: Windowing, rng: np.random.Generator) -> Floats:
    """Windows as a device would record them that swings about one axis, and slowly tumbles about it."""
    count, size, _ = batch.shape
    time_s = (np.arange(size)[:, None] - size / 2) / windowing.rate_hz
    reach, turns = rng.uniform(0, _SWING_RAD, (count, 1, 1)), 2 * np.pi * rng.uniform(*_SWING_HZ, (count, 1, 1))
    phase, tumble = turns * time_s + rng.uniform(0, 2 * np.pi, (count, 1, 1)), rng.normal(0, _TUMBLE_RADS, reach.shape)
    # Nothing swings unless its carrier moves.
    vigour = np.minimum(1, batch.std(axis=1).max(axis=1) / 1.5)[:, None, None]
    angle, spin = vigour * (reach * np.sin(phase) + tumble * time_s), vigour * (reach * turns * np.cos(phase) + tumble)
    axis, sensors = _directions(count, rng), []
    for name, vector in zip(windowing.wanted, np.split(batch, len(windowing.wanted), axis=-1), strict=True):
        along = axis * (vector @ axis.transpose(0, 2, 1))
        turned = along + (vector - along) * np.cos(angle) - np.cross(axis, vector) * np.sin(angle)
        sensors.append(turned + axis * spin if name == "gyro" else turned)
    return np.concatenate(sensors, axis=-1, dtype=np.float32)


def _meaningless(count: int, windowing: Windowing, strength: tuple[float, float], rng: np.random.Generator) -> Floats:
    """Noise of any colour with a hum on top, from a pure tone to a broad band, along a line or all around."""
    size, channels = windowing.size, 3 * len(windowing.sensors)

    def between(low: float, high: float, width: int = 1) -> NDArray[np.float64]:
        return np.exp(rng.uniform(np.log(low), np.log(high), (count, 1, width)))

    def unit(signal: NDArray[np.floating]) -> NDArray[np.float64]:
        return np.asarray(signal / np.sqrt(np.square(signal).sum(axis=(1, 2), keepdims=True) + 1e-12))

    hz = np.fft.rfftfreq(2 * size, 1 / windowing.rate_hz)[None, :, None]
    colour = (hz + 0.2) ** rng.triangular(-1.5, 0, 0.6, (count, 1, 1))
    hum = np.exp(-np.abs(hz - between(min(1.5, hz.max()), hz.max())) / between(0.005, 0.6))
    spectrum = unit(colour) * between(0.01, 20) + unit(hum)
    draws = rng.standard_normal((2, count, hz.size, channels))
    sources = np.fft.irfft(spectrum * (draws[0] + 1j * draws[1]), axis=1)[:, :size]
    mixing = rng.standard_normal((count, channels, channels)) * between(0.03, 1, channels).transpose(0, 2, 1)
    mixing = unit(mixing) + np.eye(channels) * between(0.01, 10)
    movement = unit(sources @ mixing) * np.sqrt(size) * between(*strength)
    return np.asarray(movement * np.repeat([0.3 if name == "gyro" else 1 for name in windowing.wanted], 3), np.float32)


def _directions(count: int, rng: np.random.Generator) -> Floats:
    vectors = rng.standard_normal((count, 1, 3), np.float32)
    return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True))
