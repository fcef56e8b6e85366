"""Runs an exported file in a real old runtime. As a script, this is the side that runs under the old Python."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
PYTHONS = {name: ROOT / f".venv-{name}/bin/python" for name in ("tflite-2.7", "tflite-2.14", "tensorflow-1.13")}


def run_in_old_runtime(model, windows, runtime=None):
    """(n, labels) outputs of a .tflite, by default in tflite-runtime 2.14, or of a .pb in TensorFlow 1.13."""
    python = PYTHONS[runtime or {".tflite": "tflite-2.14", ".pb": "tensorflow-1.13"}[model.suffix]]
    with tempfile.TemporaryDirectory() as folder:
        array = Path(folder, "array.npy")
        np.save(array, np.asarray(windows, np.float32))
        done = subprocess.run([python, "-I", __file__, model, array], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr[-2000:]
        return np.load(array)


def _tflite(model, windows):
    from tflite_runtime.interpreter import Interpreter

    interpreter = Interpreter(model)
    interpreter.allocate_tensors()
    for window in windows:
        interpreter.set_tensor(interpreter.get_input_details()[0]["index"], window[None])
        interpreter.invoke()
        yield interpreter.get_tensor(interpreter.get_output_details()[0]["index"])[0]


def _frozen_graph(model, windows):
    import tensorflow as tf

    tf.import_graph_def(tf.GraphDef.FromString(Path(model).read_bytes()), name="")
    return tf.Session().run("y_:0", {"inputs:0": windows})


if __name__ == "__main__":
    run = _frozen_graph if sys.argv[1].endswith(".pb") else _tflite
    np.save(sys.argv[2], list(run(sys.argv[1], np.load(sys.argv[2]))))
