"""The window as a one-channel image, after KGP Talkie (2020)."""

from keras import KerasTensor, layers, ops

from har_core.recipes.schema import Network


def features(x: KerasTensor, network: Network) -> KerasTensor:
    x = ops.expand_dims(x, -1)
    x = layers.Dropout(0.1)(layers.Conv2D(network.width, 2, activation="relu")(x))
    x = layers.Dropout(0.2)(layers.Conv2D(2 * network.width, 2, activation="relu")(x))
    return layers.Dropout(0.5)(layers.Dense(4 * network.width, activation="relu")(layers.Flatten()(x)))
