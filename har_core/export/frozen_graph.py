"""`model.pb`: a frozen graph that TensorFlow 1.13, the last Android runtime for the format, can load."""

from typing import Any

import keras
import numpy as np
import tensorflow as tf
from tensorflow.python.framework.meta_graph import strip_graph_default_valued_attrs

from har_core.export.freezing import INPUT, OUTPUT, freeze
from har_core.samples import Floats

_OLD_NAMES = {"AddV2": "Add"}


def write(model: keras.Model, examples: Floats) -> bytes:
    graph = freeze(_unrolled(model), batch_size=None).graph.as_graph_def()
    for node in graph.node:
        node.op = _OLD_NAMES.get(node.op, node.op)
        node.input[:] = [name for name in node.input if not name.startswith("^")]
    meta = tf.compat.v1.MetaGraphDef(graph_def=tf.compat.v1.graph_util.extract_sub_graph(graph, [OUTPUT]))
    # TensorFlow 1.13 refuses attributes that it doesn't know, even at their defaults.
    strip_graph_default_valued_attrs(meta)
    return bytes(meta.graph_def.SerializeToString())


def run(content: bytes, windows: Floats) -> Floats:
    with tf.Graph().as_default(), tf.compat.v1.Session() as session:
        tf.import_graph_def(tf.compat.v1.GraphDef.FromString(content), name="")
        return np.asarray(session.run(f"{OUTPUT}:0", {f"{INPUT}:0": windows}))


def _unrolled(model: keras.Model) -> keras.Model:
    """A copy whose recurrent layers need no TensorList operations."""

    def unroll(config: Any) -> Any:
        if isinstance(config, dict):
            return {key: key == "unroll" or unroll(value) for key, value in config.items()}
        return [unroll(value) for value in config] if isinstance(config, list) else config

    copy = keras.Model.from_config(unroll(model.get_config()))
    copy.set_weights(model.get_weights())
    return copy
