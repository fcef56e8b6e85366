"""The one trained model in the package: a version of `everyday`, as `har models pull` wrote it. `make starter`."""

from pathlib import Path

MODEL = "everyday"
FOLDER = Path(__file__).with_name(MODEL)
