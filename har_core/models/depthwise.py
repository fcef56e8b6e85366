"""Two depthwise convolutions and a wide dense layer, after Aaqib Saeed."""

from keras import KerasTensor, layers
from keras.initializers import TruncatedNormal

from har_core.recipes.schema import Network


def features(x: KerasTensor, network: Network) -> KerasTensor:
    x = layers.MaxPooling1D(20, strides=2)(_depthwise(60, network.width)(x))
    x = _depthwise(6, 6)(x)
    return layers.Dense(1000, activation="tanh")(layers.Flatten()(x))


def _depthwise(width: int, filters: int) -> layers.Layer:
    # Keras's default counts every channel as an input, and starts too faint for five epochs of plain SGD.
    start = TruncatedNormal(stddev=width**-0.5)
    return layers.DepthwiseConv1D(width, depth_multiplier=filters, activation="relu", depthwise_initializer=start)
