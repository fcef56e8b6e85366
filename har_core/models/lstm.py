"""Two stacked LSTMs, after Guillaume Chevalier (2016) and Venelin Valkov (2017)."""

from keras import KerasTensor, layers

from har_core.recipes.schema import Network


def features(x: KerasTensor, network: Network) -> KerasTensor:
    # A convolution of width 1 is a dense layer on each step, without the BatchMatMulV2 that TensorFlow 1.13 lacks.
    x = layers.Conv1D(network.width, 1, activation="relu")(x)
    x = layers.LSTM(network.width, return_sequences=True)(x)
    return layers.LSTM(network.width)(x)
