"""Fitting a Keras network. Importing this module loads TensorFlow."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import keras
import numpy as np

from har_core import models
from har_core.errors import HarError
from har_core.recipes.schema import Recipe, Training
from har_core.samples import Floats, Integers
from har_core.training.batches import Batches, spread
from har_core.training.history import ARRAYS, EPOCHS, NETWORK, Epoch
from har_core.windows.splits import Rows
from har_core.windows.store import Windows
from har_core.workspace import save

_EXAMPLES = 2048
_WATCHED_WINDOWS = 4096


@dataclass(frozen=True)
class Fitted:
    model: keras.Model
    epochs: list[Epoch]
    validation_outputs: Floats
    """(validation rows, labels), from before any refit: what the network says about people it has not met."""


def train(windows: Windows, rows: Rows, recipe: Recipe, folder: Path, on_epoch: Callable[[Epoch], None]) -> None:
    """Fit a network and store it, with the answers that its exports must reproduce."""
    fitted = fit(windows, rows, recipe, on_epoch)
    fitted.model.save(folder / NETWORK)
    save(folder / EPOCHS, fitted.epochs)
    probe = spread(rows.validation, _EXAMPLES)
    np.savez(
        folder / ARRAYS,
        validation_outputs=fitted.validation_outputs,
        probe=windows.values[probe],
        probe_target=windows.target[probe],
        probe_outputs=predict(fitted.model, windows, probe),
        examples=Batches(windows, rows.train, recipe).examples(256),
    )


def fit(windows: Windows, rows: Rows, recipe: Recipe, on_epoch: Callable[[Epoch], None]) -> Fitted:
    """Train with early stopping on the validation side, then refit on both sides if the recipe asks."""
    training = recipe.training
    keras.backend.clear_session()
    keras.utils.set_random_seed(training.seed)
    batches = Batches(windows, rows.train, recipe)
    model = models.build(recipe, windows.labels, batches.examples(_EXAMPLES))
    for weight in model.trainable_weights if training.l2 else ():
        weight.regularizer = keras.regularizers.L2(training.l2 / 2)
    epochs: list[Epoch] = []

    def record(_: int, logs: dict[str, float]) -> None:
        if not math.isfinite(logs["loss"]):
            raise HarError(f"Training diverged in epoch {len(epochs) + 1}; lower training.learning_rate.")
        figures = logs["loss"], logs["accuracy"], logs.get("val_loss"), logs.get("val_accuracy")
        epochs.append(Epoch(len(epochs) + 1, *figures))
        on_epoch(epochs[-1])

    recorder = keras.callbacks.LambdaCallback(on_epoch_end=record)
    stopper = [keras.callbacks.EarlyStopping(patience=training.patience, restore_best_weights=True)]
    watched = spread(rows.validation, _WATCHED_WINDOWS)
    validation = windows.values[watched], np.eye(len(windows.labels))[windows.target[watched]]
    _run(
        model,
        batches,
        training,
        training.epochs,
        [recorder, *(stopper if training.patience else [])],
        validation,
    )
    validation_outputs = predict(model, windows, rows.validation)
    if training.refit_epochs:
        both = Batches(windows, np.concatenate([rows.train, rows.validation]), recipe)
        _run(model, both, training, training.refit_epochs, [recorder], None)
    # A new Model over the same layers leaves the optimizer's state, two thirds of the file, behind.
    return Fitted(keras.Model(model.input, model.outputs[0]), epochs, validation_outputs)


def predict(model: keras.Model, windows: Windows, rows: Integers) -> Floats:
    """(rows, labels) probabilities."""
    pieces = np.array_split(rows, math.ceil(len(rows) / 1024))
    return np.concatenate([keras.ops.convert_to_numpy(model(windows.values[piece])) for piece in pieces])


def _run(
    model: keras.Model,
    batches: Batches,
    training: Training,
    epochs: int,
    callbacks: list[keras.callbacks.Callback],
    validation: tuple[Floats, object] | None,
) -> None:
    rate, steps = training.learning_rate, epochs * batches.steps_per_epoch
    if training.schedule == "cosine":
        warmup = steps // 10
        rate = keras.optimizers.schedules.CosineDecay(0.0, steps - warmup, warmup_target=rate, warmup_steps=warmup)
    model.compile(
        optimizer={"adam": keras.optimizers.Adam, "sgd": keras.optimizers.SGD}[training.optimizer](rate),
        loss=keras.losses.CategoricalCrossentropy(label_smoothing=training.label_smoothing),
        metrics=["accuracy"],
    )
    model.fit(
        iter(batches),
        epochs=epochs,
        steps_per_epoch=batches.steps_per_epoch,
        validation_data=validation,
        validation_batch_size=512,
        callbacks=callbacks,
        shuffle=False,
        verbose=0,
    )
