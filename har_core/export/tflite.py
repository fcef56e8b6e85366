"""`.tflite` files: float in and out, built-in operations only, loadable in TensorFlow Lite 2.14."""

import keras
import numpy as np
import tensorflow as tf
from ai_edge_litert.schema_py_generated import Model

from har_core.contract import MIN_RUNTIME
from har_core.export.freezing import freeze
from har_core.runtime import LiteModel
from har_core.samples import Floats

VARIANTS = ("float", "float16", "dynamic", "int8")


def write(variant: str, model: keras.Model, examples: Floats) -> bytes:
    # Frozen at batch size 1, an LSTM becomes a stateless loop of built-in operations instead of asking for Flex.
    converter = tf.lite.TFLiteConverter.from_concrete_functions([freeze(model, batch_size=1)])
    if variant != "float":
        converter.optimizations = [tf.lite.Optimize.DEFAULT]
        # Per-channel dense weights need FULLY_CONNECTED version 12, which runtime 2.14 lacks.
        converter._experimental_disable_per_channel_quantization_for_dense_layers = True
    if variant == "float16":
        converter.target_spec.supported_types = [tf.float16]
    if variant == "int8":
        converter.representative_dataset = lambda: ([window[None]] for window in examples)
    content = bytes(converter.convert())
    if _release(needed := _oldest_runtime(content)) > _release(MIN_RUNTIME):
        raise ValueError(f"it needs TensorFlow Lite {needed}, and phones may have {MIN_RUNTIME}")
    return content


def run(content: bytes, windows: Floats) -> Floats:
    model = LiteModel(content)
    outputs = model.predict(windows)
    if not np.array_equal(model(windows[0]), outputs[0]):
        raise ValueError("the converted model keeps state from one window to the next")
    return outputs


def _oldest_runtime(content: bytes) -> str:
    """As the converter works it out from the versions of the operations."""
    model = Model.GetRootAs(content)
    entries = {entry.Name(): entry.Buffer() for entry in map(model.Metadata, range(model.MetadataLength()))}
    return bytes(model.Buffers(entries[b"min_runtime_version"]).DataAsNumpy()).rstrip(b"\0").decode()


def _release(version: str) -> list[int]:
    return [int(number) for number in version.split(".")[:2]]
