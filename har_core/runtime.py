"""Running a `.tflite` as a phone would, in LiteRT and without TensorFlow."""

from collections.abc import Iterable

import numpy as np

from har_core.errors import HarError
from har_core.quiet import native_notices_hidden
from har_core.samples import Floats


class LiteModel:
    """One interpreter on one core."""

    def __init__(self, content: bytes) -> None:
        from ai_edge_litert.interpreter import Interpreter

        try:
            with native_notices_hidden():
                self._interpreter = Interpreter(model_content=content, num_threads=1)
                self._interpreter.allocate_tensors()
        except (ValueError, RuntimeError) as error:
            raise HarError(f"LiteRT cannot load the model ({error}); export or pull it again.") from None
        (given, *_), (answer, *_) = (
            self._interpreter.get_input_details(),
            self._interpreter.get_output_details(),
        )
        self._input, self._output = given["index"], answer["index"]
        self.input_shape: tuple[int, ...] = tuple(map(int, given["shape"]))
        self.outputs = int(answer["shape"][-1])

    def __call__(self, window: Floats) -> Floats:
        """One probability for each label, from one (samples, channels) window."""
        self._interpreter.set_tensor(self._input, np.asarray(window, np.float32)[None])
        self._interpreter.invoke()
        return np.asarray(self._interpreter.get_tensor(self._output)[0])

    def predict(self, windows: Iterable[Floats]) -> Floats:
        """(windows, labels) probabilities."""
        return np.array([self(window) for window in windows], np.float32).reshape(-1, self.outputs)
