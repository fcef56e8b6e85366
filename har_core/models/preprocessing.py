"""What happens to raw readings inside the graph, so that an app copies no constants.

Only stock Keras layers and operations are used: `model.keras` loads without this package, and each operation
exists in TensorFlow 1.13 and among TensorFlow Lite's built-in ones.
"""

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
            features, seen = raw, examples
        case "gravity" | "gravity+raw" | "gravity+axes":
            features, seen = _about_gravity(raw, recipe), ops.convert_to_numpy(_about_gravity(examples, recipe))
        case "stride" | "stride+tilt":
            features, seen = _about_stride(raw, recipe), ops.convert_to_numpy(_about_stride(examples, recipe))
    return _scale(features, seen.mean(axis=(0, 1), dtype=float), seen.std(axis=(0, 1), dtype=float))


def _scale(features: KerasTensor, origin: Floats, unit: Floats) -> KerasTensor:
    scale = 1 / (unit + 1e-3)
    return layers.Rescaling(scale.tolist(), (-origin * scale).tolist())(features)


def _about_gravity(raw: KerasTensor, recipe: Recipe) -> KerasTensor:
    """Each sensor's movement along gravity, across it and in magnitude, with its shape apart from its strength.

    Gravity is the window's mean acceleration. Dividing by the strength makes the faint sway that tells sitting
    from standing as plain to the network as a stride. For `gravity`, nothing changes when the device is turned
    over; `gravity+raw` adds the device's own axes, for placements where it is always worn the same way.
    `gravity+axes` first points each axis upwards, which undoes any half-turn and the mirror of the other wrist.
    """
    readings, with_axes = _by_sensor(raw, recipe), recipe.model.inputs != "gravity"
    if recipe.model.inputs == "gravity+axes":
        readings = _pointing_up(readings)
    gravity = _mean(readings["accel"])
    up = _unit(gravity)
    signals, constants = [], []
    for name, reading in readings.items():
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
    return _joined(signals, constants)


def _about_stride(raw: KerasTensor, recipe: Recipe) -> KerasTensor:
    """Movement upwards, forwards and sideways, which no rotation or mirror of the device changes.

    Forwards is the horizontal direction with most movement. `stride+tilt` adds which axis is up at rest.
    """
    readings = _by_sensor(raw, recipe)
    accel = readings.pop("accel")
    gravity = _mean(accel)
    up, movement = _unit(gravity), accel - gravity
    upwards = _dot(movement, up)
    level = movement - upwards * up
    level_power = _dot(level, level)
    # Power iteration. Its start turns with the device, and is arbitrary so that no habit of gait decides the sign.
    forwards = np.cos(np.arange(raw.shape[1]) ** 2).astype(np.float32)
    for _ in range(3):
        forwards = _dot(level, _unit(_mean(level * forwards)))
    sideways, magnitude = _root(ops.relu(level_power - forwards * forwards)), _root(_dot(accel, accel))
    variance = _mean(level_power + upwards * upwards) + _NOISE["accel"] ** 2
    shapes = ops.concatenate([upwards, forwards, sideways, magnitude - _mean(magnitude)], axis=1)
    signals, constants = [shapes * ops.rsqrt(variance)], [ops.log(variance)]
    signals += [_root(_dot(reading, reading)) for reading in readings.values()]
    if recipe.model.inputs == "stride+tilt":
        constants.append(ops.abs(up) / (1 + variance))
    return _joined(signals, constants)


def _by_sensor(raw: KerasTensor, recipe: Recipe) -> dict[str, KerasTensor]:
    """Each sensor's (batch, 3, size). With time as the last axis, what follows takes half as long in LiteRT."""
    sensors, rows = recipe.windows.sensors, ops.transpose(raw, (0, 2, 1))
    return dict(zip(sensors, ops.split(rows, len(sensors), axis=1) if len(sensors) > 1 else [rows], strict=True))


def _pointing_up(readings: dict[str, KerasTensor]) -> dict[str, KerasTensor]:
    gravity = _mean(readings["accel"])
    signs = gravity / _root(gravity * gravity)
    x, y, z = ops.split(signs, 3, axis=1)
    # A rotation rate is an axial vector: in a mirror it changes sign once more than an acceleration does.
    return {name: reading * (signs * x * y * z if name == "gyro" else signs) for name, reading in readings.items()}


def _joined(signals: list[KerasTensor], constants: list[KerasTensor]) -> KerasTensor:
    """(batch, size, features) from signals (batch, n, size) and constants (batch, n, 1)."""
    spread = ops.concatenate(constants, axis=1) * np.ones(signals[0].shape[2], np.float32)
    return ops.transpose(ops.concatenate([*signals, spread], axis=1), (0, 2, 1))


def _unit(vector: KerasTensor) -> KerasTensor:
    return vector / _root(_dot(vector, vector))


def _mean(signal: KerasTensor) -> KerasTensor:
    return ops.mean(signal, axis=-1, keepdims=True)


def _dot(a: KerasTensor, b: KerasTensor) -> KerasTensor:
    return ops.sum(a * b, axis=1, keepdims=True)


def _root(square: KerasTensor) -> KerasTensor:
    return ops.sqrt(square + 1e-6)
