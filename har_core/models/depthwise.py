"""Two depthwise convolutions and a wide dense layer, after Aaqib Saeed."""

from keras import KerasTensor, layers

from har_core.recipes.schema import Network


def features(x: KerasTensor, network: Network) -> KerasTensor:
    x = layers.DepthwiseConv1D(60, depth_multiplier=network.width, activation="relu")(x)
    x = layers.MaxPooling1D(20, strides=2)(x)
    x = layers.DepthwiseConv1D(6, depth_multiplier=6, activation="relu")(x)
    return layers.Dense(1000, activation="tanh")(layers.Flatten()(x))
