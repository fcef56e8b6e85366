"""The child process that converts: `converter TRAINED SCRATCH FORMAT…`.

For each format it writes the file, loads it again, and then stores its answers as `FORMAT.npy`.
"""

import sys
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import keras
import numpy as np

from har_core.export import DISK_FAULT, frozen_graph, keras_file, tflite
from har_core.samples import Floats
from har_core.training.history import ARRAYS, NETWORK


class Format(NamedTuple):
    write: Callable[[keras.Model, Floats], bytes]
    """From the network and example windows."""
    run: Callable[[bytes, Floats], Floats]
    """From the file and (n, size, channels) windows, to (n, labels) probabilities."""


FORMATS = {
    "keras": Format(keras_file.write, keras_file.run),
    "pb": Format(frozen_graph.write, frozen_graph.run),
    **{variant: Format(partial(tflite.write, variant), tflite.run) for variant in tflite.VARIANTS},
}


def convert(trained: Path, scratch: Path, kinds: Sequence[str]) -> None:
    model = keras.saving.load_model(trained / NETWORK)
    with np.load(trained / ARRAYS) as arrays:
        for kind in kinds:
            (scratch / kind).write_bytes(FORMATS[kind].write(model, arrays["examples"]))
            np.save(scratch / f"{kind}.npy", FORMATS[kind].run((scratch / kind).read_bytes(), arrays["probe"]))


if __name__ == "__main__":
    try:
        convert(Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3:])
    except OSError as error:
        print(error, file=sys.stderr)
        sys.exit(DISK_FAULT)
