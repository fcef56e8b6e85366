"""Fitting a Keras network. Importing this module loads TensorFlow."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import keras
import numpy as np

from har_core.errors import HarError
from har_core.recipes.schema import Recipe
from har_core.samples import Floats, Integers
from har_core.training.batches import Batches, spread
from har_core.training.descent import Descent
from har_core.training.history import ARRAYS, EPOCHS, NETWORK, Epoch
from har_core.training.last_layer import LastLayer
from har_core.windows.splits import Rows
from har_core.windows.store import Windows
from har_core.workspace import save

_EXAMPLES = 2048
_SCALED_WINDOWS = 1024
_WATCHED_WINDOWS = 4096


@dataclass(frozen=True)
class Fitted:
    model: keras.Model
    epochs: list[Epoch]
    validation_outputs: Floats
    """(validation rows, labels), from before any refit: what the network says about people it has not met."""


def train(
    windows: Windows,
    rows: Rows,
    recipe: Recipe,
    folder: Path,
    on_epoch: Callable[[Epoch], None],
    base: Path | None = None,
) -> None:
    """Fit a network and store it, with the answers that its exports must reproduce."""
    fitted = fit(windows, rows, recipe, on_epoch, base)
    fitted.model.save(folder / NETWORK)
    save(folder / EPOCHS, fitted.epochs)
    probe = spread(rows.validation, _EXAMPLES)
    np.savez(
        folder / ARRAYS,
        validation_outputs=fitted.validation_outputs,
        probe=windows.values[probe],
        probe_target=windows.target[probe],
        probe_outputs=predict(fitted.model, windows, probe),
        examples=Batches(windows, rows.train, recipe).sample(256).values,
    )


def fit(
    windows: Windows, rows: Rows, recipe: Recipe, on_epoch: Callable[[Epoch], None], base: Path | None = None
) -> Fitted:
    """Train with early stopping on the validation side, then refit on both sides if the recipe asks.

    `base` is the `model.keras` that `training.base` names.
    """
    training = recipe.training
    keras.backend.clear_session()
    keras.utils.set_random_seed(training.seed)
    learner: LastLayer | Descent
    if base:
        learner = LastLayer(base, windows.labels, recipe)
    else:
        learner = Descent(Batches(windows, rows.train, recipe).sample(_SCALED_WINDOWS).values, windows.labels, recipe)
    model, batches = learner.model, Batches(windows, rows.train, recipe, learner.size)
    epochs: list[Epoch] = []

    def record(loss: float, accuracy: float, val_loss: float | None = None, val_accuracy: float | None = None) -> None:
        if not math.isfinite(loss):
            raise HarError(f"Training diverged in epoch {len(epochs) + 1}; lower training.learning_rate.")
        epochs.append(Epoch(len(epochs) + 1, loss, accuracy, val_loss, val_accuracy))
        on_epoch(epochs[-1])

    watched = spread(rows.validation, _WATCHED_WINDOWS)
    best_loss, best_epoch, best_weights = math.inf, 0, model.get_weights()
    for figures in learner.epochs(batches, training.epochs):
        loss, accuracy = _judge(predict(model, windows, watched), windows.target[watched], training.label_smoothing)
        record(*figures, loss, accuracy)
        if loss < best_loss or not training.patience:
            best_loss, best_epoch, best_weights = loss, len(epochs), model.get_weights()
        elif len(epochs) - best_epoch >= training.patience:
            break
    model.set_weights(best_weights)
    validation_outputs = predict(model, windows, rows.validation)
    if training.refit_epochs:
        both = Batches(windows, np.concatenate([rows.train, rows.validation]), recipe, learner.size)
        for figures in learner.epochs(both, training.refit_epochs):
            record(*figures)
    return Fitted(model, epochs, validation_outputs)


def predict(model: keras.Model, windows: Windows, rows: Integers) -> Floats:
    """(rows, labels) probabilities."""
    pieces = np.array_split(rows, math.ceil(len(rows) / 1024))
    return np.concatenate([keras.ops.convert_to_numpy(model(windows.values[piece])) for piece in pieces])


def _judge(outputs: Floats, target: Integers, smoothing: float) -> tuple[float, float]:
    """The loss and the accuracy of (n, labels) outputs."""
    logs = np.log(outputs + 1e-12)
    loss = -(1 - smoothing) * logs[np.arange(len(target)), target].mean() - smoothing * logs.mean()
    return float(loss), float(np.mean(outputs.argmax(axis=1) == target))
