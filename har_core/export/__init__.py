"""Turning a trained network into the files of a version, each loaded again and compared with the network."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from har_core.errors import HarError
from har_core.export.runtimes import min_runtime
from har_core.quiet import native_notices_hidden
from har_core.recipes.schema import Export
from har_core.runtime import LiteModel
from har_core.samples import Floats, Integers
from har_core.training.history import ARRAYS
from har_core.workspace import save

FILES = {"keras": "model.keras", "pb": "model.pb", "float": "model_float.tflite"}
"""Format → file, for the exports that every version has and that must match the network."""
SHIPPED = "model.tflite"
VARIANTS = "variants.json"
REVISION = 2
"""Of what `export` writes. It is in the stage's key, so raising it exports stored networks again."""

DISK_FAULT = 74
"""The converter exits with this when the fault is no format's own, so that no variant is blamed."""
_MAY_CRASH = "int8"
"""Calibrating it can end in a segmentation fault, so it alone is worth a child that imports TensorFlow again."""
MAX_DIFFERENCE = 1e-3
MIN_AGREEMENT = 0.97
"""Of a quantized variant with the network. It tells more than accuracy once the validation side was refitted on."""


@dataclass(frozen=True)
class Variant:
    """One way to quantize. The figures are None if its conversion failed."""

    name: str
    verdict: str
    bytes: int | None = None
    validation_accuracy: float | None = None
    latency_ms: float | None = None
    min_runtime: str | None = None


def export(trained: Path, options: Export, folder: Path) -> None:
    """Fill the folder with `FILES`, the smallest variant that keeps the accuracy, and an account of all variants."""
    with np.load(trained / ARRAYS) as arrays:
        probe, target, expected = arrays["probe"], arrays["probe_target"], arrays["probe_outputs"]
    with tempfile.TemporaryDirectory(dir=folder) as name:
        scratch = Path(name)
        failures = _convert([*FILES, *dict.fromkeys(options.variants)], trained, scratch)
        for kind, file in FILES.items():
            if kind not in failures and not (gap := np.abs(_outputs(scratch, kind) - expected).max()) <= MAX_DIFFERENCE:
                failures[kind] = f"its output differs from the network's by {gap:.2g}"
            if kind in failures:
                raise HarError(
                    f"Cannot export {file}: {failures[kind]}; run again with --verbose for the converter's "
                    "log, or choose another model.name."
                )
            shutil.copy(scratch / kind, folder / file)

        good = [kind for kind in ("float", *options.variants) if kind not in failures]
        answers = {kind: _outputs(scratch, kind).argmax(axis=1) for kind in good}
        accuracy = {kind: float(np.mean(answers[kind] == target)) for kind in good}
        size = {kind: (scratch / kind).stat().st_size for kind in good}
        faithful = [kind for kind in good if keeps_accuracy(answers[kind], answers["float"], target, options)]
        shipped = min(faithful, key=size.__getitem__)
        shutil.copy(scratch / shipped, folder / SHIPPED)
        verdicts = dict.fromkeys(good, "loses accuracy") | dict.fromkeys(faithful, "larger") | {shipped: "shipped"}
        variants = [
            _measured(kind, verdicts[kind], (scratch / kind).read_bytes(), accuracy[kind], probe) for kind in good
        ]
    save(folder / VARIANTS, variants + [Variant(kind, "failed to convert") for kind in failures])


def keeps_accuracy(answers: Integers, float_answers: Integers, target: Integers, options: Export) -> bool:
    """Whether a variant's answers on the validation side are as good as the float model's, and much the same."""
    lost = np.sum(float_answers == target) - np.sum(answers == target)
    return bool(lost <= options.max_accuracy_drop * len(target) and np.mean(answers == float_answers) >= MIN_AGREEMENT)


def _convert(kinds: Sequence[str], trained: Path, scratch: Path) -> dict[str, str]:
    """Returns format → why it failed."""
    with native_notices_hidden():
        from har_core.export.converter import convert

        failures = convert(trained, scratch, [kind for kind in kinds if kind != _MAY_CRASH])
    if _MAY_CRASH in kinds:
        command = [sys.executable, "-P", "-m", f"{__name__}.converter", str(trained), str(scratch), _MAY_CRASH]
        child = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, encoding="utf-8", errors="replace"
        )
        if os.environ.get("HAR_VERBOSE"):
            sys.stderr.write(child.stderr)
        if child.returncode == DISK_FAULT:
            raise OSError(child.stderr.strip().splitlines()[-1])
        if child.returncode:
            failures[_MAY_CRASH] = "its process failed"
    return failures


def _outputs(scratch: Path, kind: str) -> Floats:
    return np.asarray(np.load(scratch / f"{kind}.npy"))


def _measured(name: str, verdict: str, content: bytes, accuracy: float, windows: Floats) -> Variant:
    return Variant(name, verdict, len(content), round(accuracy, 4), _latency_ms(content, windows), min_runtime(content))


def _latency_ms(content: bytes, windows: Floats) -> float:
    """The median time of one window on one core of this machine."""
    model, times = LiteModel(content), []
    for window in windows[:100]:
        start = time.perf_counter()
        model(window)
        times.append(time.perf_counter() - start)
    return round(1000 * float(np.median(times)), 4)
