"""A network as one function with its weights as constants, which is where both converters start."""

from functools import lru_cache
from typing import Any

import keras
import tensorflow as tf
from tensorflow.python.framework.convert_to_constants import convert_variables_to_constants_v2

INPUT, OUTPUT = "inputs", "y_"


def freeze(model: keras.Model, batch_size: int | None) -> Any:
    """The concrete function from `INPUT` to `OUTPUT`."""
    signature = tf.TensorSpec((batch_size, *model.input_shape[1:]), tf.float32, name=INPUT)
    function = tf.function(lambda inputs: tf.identity(model(inputs, training=False), name=OUTPUT), autograph=False)
    return convert_variables_to_constants_v2(function.get_concrete_function(signature))


@lru_cache(maxsize=1)
def frozen_for_one_window(model: keras.Model) -> Any:
    """At batch size 1, an LSTM becomes a stateless loop of TensorFlow Lite's own operations, and needs no Flex."""
    return freeze(model, batch_size=1)
