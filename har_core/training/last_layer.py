"""Building on a trained network: it stays as it is, and a new last layer is fitted to features computed once."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import keras
import numpy as np
from keras import KerasTensor, layers, ops
from scipy.optimize import minimize
from scipy.special import log_softmax

from har_core.errors import HarError
from har_core.models import LAST_LAYER, answer
from har_core.recipes.schema import Recipe
from har_core.samples import GRAVITY_MS2, Floats
from har_core.training.batches import Batches

_FEATURES = "summary"
_WINDOWS = 3000
_PENALTY = 0.04


class LastLayer:
    """`model` is the base with a last layer for `labels`."""

    def __init__(self, base: Path, labels: Sequence[str], recipe: Recipe) -> None:
        self._smoothing, self.size = recipe.training.label_smoothing, recipe.windows.size
        network = _load(base, recipe)
        features = _summary(network)
        self._features = keras.Model(network.input, features)
        self.model = keras.Model(network.input, answer(features, len(labels), recipe))

    def epochs(self, batches: Batches, count: int) -> Iterator[tuple[float, float]]:
        """Solve for the layer, and yield its loss and accuracy. The problem is convex, so once is enough."""
        values, targets, _ = batches.sample(_WINDOWS)
        pieces = np.array_split(values, math.ceil(len(values) / 512))
        features = np.concatenate([ops.convert_to_numpy(self._features(piece)) for piece in pieces])
        mean, scale = features.mean(axis=0), features.std(axis=0) + 0.05
        # The few statistics are penalised less, or the base's many features would drown them.
        scale[-self.model.get_layer(_FEATURES).input[-1].shape[1] :] /= 2
        table = np.column_stack([(features - mean) / scale, np.ones(len(features), np.float32)])
        labelled = targets.max(axis=1) == 1
        targets = targets / targets.sum(axis=1, keepdims=True)
        weights, loss = _regress(table, targets * (1 - self._smoothing) + self._smoothing / targets.shape[1])
        kernel = weights[:-1] / scale[:, None]
        self.model.get_layer(LAST_LAYER).set_weights([kernel, weights[-1] - mean @ kernel])
        yield loss, float(np.mean(((table @ weights).argmax(axis=1) == targets.argmax(axis=1))[labelled]))


def _load(base: Path, recipe: Recipe) -> keras.Model:
    try:
        network = keras.saving.load_model(base, compile=False)
        network.get_layer(LAST_LAYER)
    except (ValueError, TypeError, KeyError, OSError) as error:
        raise HarError(
            f'The network of training.base = "{recipe.training.base}" cannot be built on ({str(error)[:200]}); '
            "name a version that `har run` trained."
        ) from None
    # Keras names new operations without regard to loaded ones, and then refuses the twins.
    for operation in network.operations[1:]:
        if operation.name not in (LAST_LAYER, _FEATURES):
            operation.name = f"base_{operation.name}"
    return network


def _summary(network: keras.Model) -> KerasTensor:
    """What each depth of the network finds in a window, and how the device lies and moves on its own axes."""
    if any(layer.name == _FEATURES for layer in network.layers):
        return network.get_layer(_FEATURES).output
    depths = [layer.output for layer in network.layers if isinstance(layer, layers.ReLU)][:-1]
    found = [ops.mean(depth, axis=1) for depth in depths] + [network.get_layer(LAST_LAYER).input]
    return layers.Concatenate(name=_FEATURES)([*found, _on_own_axes(network.input)])


def _on_own_axes(raw: KerasTensor) -> KerasTensor:
    """For each channel: its mean, its share of the movement, and how fast it changes.

    A base that works however it is worn has discarded these, and they may be all that tells two lifts apart.
    """
    mean = ops.mean(raw, axis=1, keepdims=True)

    def power(movement: KerasTensor) -> KerasTensor:
        return ops.mean(movement * movement, axis=1) + 0.01

    pose, variance = ops.squeeze(mean, 1) / GRAVITY_MS2, power(raw - mean)
    paces = [ops.log(power(raw[:, lag:] - raw[:, :-lag]) / variance) for lag in (1, 3, 7)]
    shares = variance / ops.sum(variance, axis=1, keepdims=True)
    return ops.concatenate([pose, ops.abs(pose), pose * pose, ops.log(variance), shares, *paces], axis=1)


def _regress(table: Floats, targets: Floats) -> tuple[Floats, float]:
    """The (features, labels) weights of a penalised logistic regression, and its loss."""
    shape = table.shape[1], targets.shape[1]

    def loss(flat: Floats) -> tuple[float, Floats]:
        weights = flat.reshape(shape).astype(np.float32)
        logs = log_softmax(table @ weights, axis=1)
        slope = table.T @ (np.exp(logs) - targets) / len(table) + _PENALTY * weights
        value = -(targets * logs).sum(dtype=float) / len(table) + _PENALTY / 2 * flat @ flat
        return float(value), slope.ravel().astype(float)

    best = minimize(loss, np.zeros(math.prod(shape)), jac=True, method="L-BFGS-B", options={"maxiter": 100})
    return best.x.reshape(shape).astype(np.float32), float(best.fun)
