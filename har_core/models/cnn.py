"""The project's own design: a few strided convolutions, averaged over time."""

from keras import KerasTensor, layers

from har_core.recipes.schema import Network


def features(x: KerasTensor, network: Network) -> KerasTensor:
    for depth, stride in enumerate(network.strides):
        filters = round(network.width * min(1 + depth / 2, 2))
        x = layers.Conv1D(filters, 5, strides=stride, padding="same", use_bias=False)(x)
        x = layers.ReLU()(layers.BatchNormalization(momentum=0.9)(x))
    return layers.Dropout(network.dropout)(layers.GlobalAveragePooling1D()(x))
