"""`model.keras`, for further training."""

import tempfile
from pathlib import Path

import keras
import numpy as np

from har_core.samples import Floats


def write(model: keras.Model, examples: Floats) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        model.save(path := Path(folder, "model.keras"))
        return path.read_bytes()


def run(content: bytes, windows: Floats) -> Floats:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "model.keras")).write_bytes(content)
        return np.asarray(keras.saving.load_model(path)(windows))
