"""A convolution in front of one LSTM, after Md. Rayed Bin Wahed (2020)."""

from keras import KerasTensor, layers

from har_core.recipes.schema import Network


def features(x: KerasTensor, network: Network) -> KerasTensor:
    x = layers.Conv1D(network.width, 5, strides=2, use_bias=False)(x)
    x = layers.ReLU()(layers.BatchNormalization(momentum=0.9)(x))  # min-max scaling leaves a faint signal
    x = layers.Dropout(network.dropout)(layers.LSTM(network.width)(x))
    return layers.Dense(network.width, activation="relu")(x)
