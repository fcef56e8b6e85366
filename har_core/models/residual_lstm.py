"""Stacked bidirectional LSTMs with a residual connection, after Zhao, Yang, Chevalier and Gong (2017)."""

from keras import KerasTensor, layers

from har_core.recipes.schema import Network


def features(x: KerasTensor, network: Network) -> KerasTensor:
    x = layers.Conv1D(2 * network.width, 1, activation="relu")(x)
    for _ in range(2):
        both_ways = layers.Bidirectional(layers.LSTM(network.width, return_sequences=True))(x)
        x = layers.BatchNormalization(momentum=0.9)(x + both_ways)
    return layers.Dropout(network.dropout)(layers.GlobalAveragePooling1D()(x))
