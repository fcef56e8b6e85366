"""Writing each format, loading it again, and storing its answers as `FORMAT.npy`. Importing this loads TensorFlow.

It can be a process of its own: `converter TRAINED SCRATCH FORMAT…`.
"""

import logging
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


def convert(trained: Path, scratch: Path, kinds: Sequence[str]) -> dict[str, str]:
    """Returns format → why it failed."""
    model, failures = keras.saving.load_model(trained / NETWORK), {}
    with np.load(trained / ARRAYS) as arrays:
        for kind in kinds:
            try:
                (scratch / kind).write_bytes(content := FORMATS[kind].write(model, arrays["examples"]))
                np.save(scratch / f"{kind}.npy", FORMATS[kind].run(content, arrays["probe"]))
            except OSError:
                raise
            except Exception as error:  # the converters' errors share no narrower class
                logging.getLogger("tensorflow").warning("Converting to %s failed.", kind, exc_info=True)
                failures[kind] = " ".join(str(error).split())[:200]
    return failures


if __name__ == "__main__":
    try:
        sys.exit(1 if convert(Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3:]) else 0)
    except OSError as error:
        print(error, file=sys.stderr)
        sys.exit(DISK_FAULT)
