"""Classical models on the usual time and frequency features, to compare networks with."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from har_core.samples import Floats, Integers
from har_core.training.batches import spread
from har_core.windows.store import Windows

_MOST_WINDOWS = 20_000
"""An SVM's cost grows with the square of its windows, and overlapping ones add little to either baseline."""


def _random_forest() -> Any:
    from sklearn.ensemble import RandomForestClassifier

    return RandomForestClassifier(200, class_weight="balanced", n_jobs=-1, random_state=0)


def _svm() -> Any:
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler
    from sklearn.svm import SVC

    return make_pipeline(StandardScaler(), SVC(C=3, class_weight="balanced", cache_size=500))


BASELINES: dict[str, Callable[[], Any]] = {"random-forest": _random_forest, "svm": _svm}


def fit_and_predict(name: str, windows: Windows, train: Integers, test: Integers) -> Integers:
    """The label that a baseline fitted to the `train` rows gives each `test` row."""
    return np.asarray(fit(name, windows, train).predict(_table(windows, test)))


def fit(name: str, windows: Windows, rows: Integers) -> Any:
    """A scikit-learn classifier of `features`."""
    rows = spread(rows, _MOST_WINDOWS)
    return BASELINES[name]().fit(_table(windows, rows), windows.target[rows])


def _table(windows: Windows, rows: Integers) -> Floats:
    pieces = np.array_split(rows, math.ceil(len(rows) / 1024))
    return np.concatenate([features(windows.values[piece]) for piece in pieces])


def features(windows: Floats) -> Floats:
    """(n, size, channels) → (n, features), of every axis and of each sensor's magnitude."""
    count, size, _ = windows.shape
    magnitudes = np.linalg.norm(windows.reshape(count, size, -1, 3), axis=-1)
    signal = np.concatenate([windows, magnitudes], axis=-1)
    mean, deviation = signal.mean(axis=1), signal.std(axis=1)
    unit = (signal - mean[:, None]) / (deviation[:, None] + 1e-6)
    power = np.abs(np.fft.rfft(unit, axis=1))[:, 1:] ** 2 + 1e-9
    power /= power.sum(axis=1, keepdims=True)
    pairs = np.triu_indices(signal.shape[-1], 1)
    in_time = [
        mean,
        deviation,
        *np.percentile(signal, [0, 10, 25, 50, 75, 90, 100], axis=1),
        (unit * unit * unit).mean(axis=1),
        np.square(unit * unit).mean(axis=1),
        np.abs(np.diff(signal, axis=1)).mean(axis=1),
        np.diff(unit > 0, axis=1).mean(axis=1),
        (unit.transpose(0, 2, 1) @ unit / size)[:, pairs[0], pairs[1]],
    ]
    in_frequency = [
        power.argmax(axis=1),
        power.max(axis=1),
        np.arange(power.shape[1]) @ power,
        -(power * np.log(power)).sum(axis=1),
        *(band.sum(axis=1) for band in np.array_split(power, min(8, power.shape[1]), axis=1)),
    ]
    return np.concatenate([*in_time, *in_frequency], axis=1, dtype=np.float32)
