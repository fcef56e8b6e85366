"""What happens to raw readings inside the graph, so that an app copies no constants.

Only stock Keras layers and operations are used: `model.keras` loads without this package, and each operation
exists in TensorFlow 1.13 and among TensorFlow Lite's built-in ones.
"""

import keras
import numpy as np
from keras import KerasTensor, layers, ops

from har_core.recipes.schema import Recipe
from har_core.samples import GRAVITY_MS2, Floats

CLIP = 30.0
_NOISE = {"accel": 0.03, "body_accel": 0.03, "gyro": 0.003}
"""Movement under this, in m/s² or rad/s, is the sensor's own and is not magnified further."""


def preprocess(raw: KerasTensor, recipe: Recipe, examples: Floats) -> KerasTensor:
    """(batch, size, channels) → (batch, size, features)."""
    match recipe.model.inputs:
        case "raw":
            return raw
        case "g":
            units = [1 if name == "gyro" else GRAVITY_MS2 for name in recipe.windows.sensors for _ in "xyz"]
            return layers.Rescaling([1 / unit for unit in units])(raw)
        case "minmax":
            clipped = examples.clip(-CLIP, CLIP)
            low, high = clipped.min(axis=(0, 1)), clipped.max(axis=(0, 1))
            return _scale(ops.clip(raw, -CLIP, CLIP), low, high - low)
        case "standard":
            features = raw
        case "gravity" | "gravity+raw":
            features = _about_gravity(raw, recipe)
    seen = ops.convert_to_numpy(keras.Model(raw, features)(examples)) if features is not raw else examples
    return _scale(features, seen.mean(axis=(0, 1), dtype=float), seen.std(axis=(0, 1), dtype=float))


def _scale(features: KerasTensor, origin: Floats, unit: Floats) -> KerasTensor:
    scale = 1 / (unit + 1e-3)
    return layers.Rescaling(scale.tolist(), (-origin * scale).tolist())(features)


def _about_gravity(raw: KerasTensor, recipe: Recipe) -> KerasTensor:
    """Each sensor's movement along gravity, across it and in magnitude, with its shape apart from its strength.

    Gravity is the window's mean acceleration. Dividing by the strength makes the faint sway that tells sitting
    from standing as plain to the network as a stride. For `gravity`, nothing changes when the device is turned
    over; `gravity+raw` adds the device's own axes, for placements where it is always worn the same way.
    """
    sensors, with_axes = recipe.windows.sensors, recipe.model.inputs == "gravity+raw"
    rows = ops.transpose(raw, (0, 2, 1))  # with time as the last axis, these steps take half as long in LiteRT
    readings = ops.split(rows, len(sensors), axis=1) if len(sensors) > 1 else [rows]
    gravity = _mean(readings[sensors.index("accel")])
    up = gravity / _root(_dot(gravity, gravity))
    signals, constants = [], []
    for name, reading in zip(sensors, readings, strict=True):
        movement = reading - gravity if name == "accel" else reading
        power = _dot(movement, movement)
        variance = _mean(power) + _NOISE[name] ** 2
        shrink = ops.rsqrt(variance)
        along, magnitude = _dot(movement, up), _root(_dot(reading, reading))
        across = _root(ops.relu(power - along * along))
        if with_axes:
            signals += [reading, movement * shrink, along, across, magnitude]
        else:
            signals.append(ops.concatenate([along, across, magnitude - _mean(magnitude)], axis=1) * shrink)
        constants.append(ops.log(variance))
        if name == "accel" and not with_axes:
            # Which axis is up tells posture at rest. In motion it only tells how the phone lies in the pocket.
            constants.append(ops.abs(up) / (1 + variance))
    signals.append(ops.concatenate(constants, axis=1) * np.ones(raw.shape[1], np.float32))
    return ops.transpose(ops.concatenate(signals, axis=1), (0, 2, 1))


def _mean(signal: KerasTensor) -> KerasTensor:
    return ops.mean(signal, axis=-1, keepdims=True)


def _dot(a: KerasTensor, b: KerasTensor) -> KerasTensor:
    return ops.sum(a * b, axis=1, keepdims=True)


def _root(square: KerasTensor) -> KerasTensor:
    return ops.sqrt(square + 1e-6)
