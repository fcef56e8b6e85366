"""What happens to raw readings inside the graph, so that an app copies no constants.

Only stock Keras layers and operations are used: `model.keras` loads without this package, and each operation
exists in TensorFlow 1.13 and among TensorFlow Lite's built-in ones.
"""

import keras
from keras import KerasTensor, layers, ops

from har_core.recipes.schema import Recipe
from har_core.samples import GRAVITY_MS2, Floats

CLIP = 30.0
_EPSILON = 1e-3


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
        case "gravity":
            features = ops.concatenate(_orientation_free(raw, recipe), axis=-1)
        case "gravity+raw":
            features = ops.concatenate([*_orientation_free(raw, recipe)[:-1], raw], axis=-1)
    seen = ops.convert_to_numpy(keras.Model(raw, features)(examples)) if features is not raw else examples
    return _scale(features, seen.mean(axis=(0, 1), dtype=float), seen.std(axis=(0, 1), dtype=float))


def _scale(features: KerasTensor, origin: Floats, unit: Floats) -> KerasTensor:
    scale = 1 / (unit + _EPSILON)
    return layers.Rescaling(scale.tolist(), (-origin * scale).tolist())(features)


def _orientation_free(raw: KerasTensor, recipe: Recipe) -> list[KerasTensor]:
    """For each sensor the part along gravity, the length of the rest and the magnitude; last, gravity's axes.

    Gravity is the window's mean acceleration. Its direction is given without signs, which tells sitting from
    standing and is the same however the phone was turned over.
    """
    sensors = recipe.windows.sensors
    vectors = dict(
        zip(sensors, ops.split(raw, len(sensors), axis=-1) if len(sensors) > 1 else [raw], strict=True)
    )
    gravity = ops.mean(vectors["accel"], axis=1, keepdims=True)
    up = gravity / _root(_dot(gravity, gravity))
    features = []
    for vector in vectors.values():
        vertical, squared = _dot(vector, up), _dot(vector, vector)
        features += [vertical, _root(ops.relu(squared - vertical * vertical)), _root(squared)]
    return [*features, ops.tile(ops.abs(up), [1, raw.shape[1], 1])]


def _dot(a: KerasTensor, b: KerasTensor) -> KerasTensor:
    return ops.sum(a * b, axis=-1, keepdims=True)


def _root(square: KerasTensor) -> KerasTensor:
    return ops.sqrt(square + _EPSILON)
