"""`.tflite` files: float in and out, built-in operations only, and one named signature."""

import keras
import numpy as np
import tensorflow as tf
from tensorflow.lite.python import schema_py_generated as schema
from tensorflow.lite.tools.flatbuffer_utils import convert_bytearray_to_object, convert_object_to_bytearray

from har_core.export.freezing import frozen_for_one_window
from har_core.export.runtimes import NEWEST_ASKED, min_runtime, release
from har_core.runtime import LiteModel
from har_core.samples import Floats

VARIANTS = ("float", "float16", "dynamic", "int8")
SIGNATURE, INPUT, OUTPUT = "serving_default", "window", "probabilities"


def write(variant: str, model: keras.Model, examples: Floats) -> bytes:
    converter = tf.lite.TFLiteConverter.from_concrete_functions([frozen_for_one_window(model)])
    if variant != "float":
        converter.optimizations = [tf.lite.Optimize.DEFAULT]
        # Per-channel dense weights need FULLY_CONNECTED version 12, which runtime 2.14 lacks.
        converter._experimental_disable_per_channel_quantization_for_dense_layers = True
    if variant == "float16":
        converter.target_spec.supported_types = [tf.float16]
    if variant == "int8":
        converter.representative_dataset = lambda: ([window[None]] for window in examples)
    content = _named(converter.convert())
    if release(needed := min_runtime(content)) > release(NEWEST_ASKED):
        raise ValueError(f"it needs TensorFlow Lite {needed}, and phones may have {NEWEST_ASKED}")
    return content


def run(content: bytes, windows: Floats) -> Floats:
    model = LiteModel(content)
    outputs = model.predict(windows)
    if not np.array_equal(model(windows[0]), outputs[0]):
        raise ValueError("the converted model keeps state from one window to the next")
    return outputs


def _named(content: bytes) -> bytes:
    """With a signature, which the converter gives no frozen function, and without the inner tensors' long names."""
    model = convert_bytearray_to_object(content)
    main = model.subgraphs[0]
    (given,), (answer,) = main.inputs, main.outputs
    ends = main.tensors[given], main.tensors[answer]
    for tensor in (tensor for graph in model.subgraphs for tensor in graph.tensors if tensor not in ends):
        tensor.name = b""
    signature = schema.SignatureDefT()
    signature.signatureKey = SIGNATURE
    signature.inputs, signature.outputs = [_tensor_map(INPUT, given)], [_tensor_map(OUTPUT, answer)]
    model.signatureDefs = [signature]
    return bytes(convert_object_to_bytearray(model))


def _tensor_map(name: str, index: int) -> object:
    entry = schema.TensorMapT()
    entry.name, entry.tensorIndex = name, index
    return entry
