"""Gradient descent on a whole network, traced once however many times it is resumed."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import keras
import numpy as np
import tensorflow as tf

from har_core import models
from har_core.errors import HarError
from har_core.recipes.schema import Recipe
from har_core.samples import Floats
from har_core.training.batches import Batch, Batches

_BACKGROUND_WEIGHT = 0.5


class Descent:
    """Trains `model`. Keras's `fit` would trace it again for validation, and a third time for the refit."""

    def __init__(self, examples: Floats, labels: Sequence[str], recipe: Recipe) -> None:
        self._training = training = recipe.training
        self.model = model = models.build(recipe, labels, examples)
        self.size = min(training.crop or recipe.windows.size, recipe.windows.size)
        if self.size < recipe.windows.size:
            model = models.build(recipe, labels, examples, self.size)
            if model.count_params() != self.model.count_params():
                raise HarError(f'The design "{recipe.model.name}" takes one length only; remove training.crop.')
        self._pupil = model
        last = model.get_layer(models.LAST_LAYER)
        outputs = [last.output]
        if recipe.data.background:
            # A second head, dropped after training, has to tell the background activities apart. Without it their
            # features collapse into one "none of these", and a model built on this one could not learn them.
            start = keras.initializers.GlorotUniform(training.seed)
            head = keras.layers.Dense(len(recipe.data.background), "softmax", kernel_initializer=start)
            outputs.append(head(last.input))
        self._heads = keras.Model(model.input, outputs)
        self._optimizer = {"adam": keras.optimizers.Adam, "sgd": keras.optimizers.SGD}[training.optimizer]()
        self._optimizer.build(self._heads.trainable_weights)
        self._step = tf.function(self._descend, autograph=False).get_concrete_function(
            Batch(
                tf.TensorSpec((training.batch_size, *model.input_shape[1:])),
                tf.TensorSpec((training.batch_size, last.units)),
                tf.TensorSpec((training.batch_size, len(recipe.data.background))),
            ),
            tf.TensorSpec(()),
        )

    def epochs(self, batches: Batches, count: int) -> Iterator[tuple[float, float]]:
        """Run a schedule from its start with a fresh optimizer, and yield each epoch's loss and accuracy."""
        self._pupil.set_weights(self.model.get_weights())
        for variable in self._optimizer.variables:
            variable.assign(np.zeros(variable.shape, variable.dtype))
        total = count * batches.steps_per_epoch
        steps = (self._step(batch, self._rate(step, total)) for step, batch in enumerate(batches))
        for _ in range(count):
            loss, right, labelled = np.sum([each.numpy() for each in islice(steps, batches.steps_per_epoch)], axis=0)
            self.model.set_weights(self._pupil.get_weights())
            yield float(loss / batches.steps_per_epoch), float(right / max(labelled, 1))

    def _rate(self, step: int, total: int) -> np.float32:
        share, warmup = 1.0, total // 10
        if self._training.schedule == "cosine":
            share = step / warmup if step < warmup else (1 + math.cos(math.pi * (step - warmup) / (total - warmup))) / 2
        return np.float32(share * self._training.learning_rate)

    def _descend(self, batch: Batch, rate: Any) -> Any:
        """One step. Returns the loss, and of the windows with one label how many were right and how many there were."""
        weights, smoothing = self._heads.trainable_weights, self._training.label_smoothing
        with tf.GradientTape() as tape:
            outputs, *kinds = tf.nest.flatten(self._heads(batch.values, training=True))
            # Where any of several labels is right, the network's own preference among them is the target.
            preferred = batch.targets * (tf.stop_gradient(outputs) + 1e-6)
            several = tf.reduce_sum(batch.targets, 1, keepdims=True) > 1.5
            targets = tf.where(several, preferred / tf.reduce_sum(preferred, 1, keepdims=True), batch.targets)
            loss = _cross_entropy(targets * (1 - smoothing) + smoothing / targets.shape[1], outputs)
            loss += sum(_BACKGROUND_WEIGHT * _cross_entropy(batch.background, each) for each in kinds)
            if self._training.l2:
                loss += self._training.l2 * tf.add_n([tf.nn.l2_loss(weight) for weight in weights])
        self._optimizer.learning_rate = rate
        self._optimizer.apply(tape.gradient(loss, weights), weights)
        labelled = tf.cast(tf.reduce_max(targets, 1) == 1, tf.float32)
        right = tf.cast(tf.argmax(outputs, 1) == tf.argmax(targets, 1), tf.float32)
        return tf.stack([loss, tf.reduce_sum(right * labelled), tf.reduce_sum(labelled)])


def _cross_entropy(targets: Any, outputs: Any) -> Any:
    return -tf.reduce_mean(tf.reduce_sum(targets * tf.math.log(outputs + 1e-12), 1))
