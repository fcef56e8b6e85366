"""The card's pictures, as addresses that hold the image itself."""

import base64
import io
from collections.abc import Sequence

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from har_core.plots import draw
from har_core.training.history import Epoch


def inline(figure: Figure) -> str:
    buffer = io.BytesIO()
    draw(figure, buffer)
    return "data:image/svg+xml;base64," + base64.b64encode(buffer.getvalue()).decode()


def curves_figure(epochs: Sequence[Epoch]) -> Figure:
    """Loss and accuracy by epoch. The refit, which has no validation side, is shaded."""
    figure = Figure(figsize=(6, 4.6), layout="constrained")
    watched = [epoch for epoch in epochs if epoch.val_loss is not None]
    panels = figure.subplots(2, sharex=True)
    for axes, name in zip(panels, ("loss", "accuracy"), strict=True):
        axes.plot([e.number for e in epochs], [getattr(e, name) for e in epochs], ".-", label="training")
        axes.plot(
            [e.number for e in watched],
            [getattr(e, f"val_{name}") for e in watched],
            ".-",
            label="validation",
        )
        if len(watched) < len(epochs):
            axes.axvspan(len(watched) + 0.5, len(epochs) + 0.5, color="0.93", label="refit on both")
        axes.set_ylabel(name)
        axes.spines[["top", "right"]].set_visible(False)
    panels[0].legend(frameon=False)
    panels[1].set_xlabel("epoch")
    panels[1].xaxis.set_major_locator(MaxNLocator(integer=True))
    return figure
