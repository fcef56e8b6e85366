"""What training leaves in its folder. Reading it needs no TensorFlow."""

from dataclasses import dataclass

NETWORK = "model.keras"
EPOCHS = "epochs.json"
ARRAYS = "arrays.npz"
"""Holds `validation_outputs`, and for checking exports `probe`, `probe_target`, `probe_outputs` and `examples`."""


@dataclass(frozen=True)
class Epoch:
    """The validation figures are None while refitting, when the validation side is trained on."""

    number: int
    loss: float
    accuracy: float
    val_loss: float | None
    val_accuracy: float | None

    def __str__(self) -> str:
        scores = "refit" if self.val_accuracy is None else f"validation accuracy {self.val_accuracy:.3f}"
        return f"epoch {self.number}: loss {self.loss:.3f}, accuracy {self.accuracy:.3f}, {scores}"
