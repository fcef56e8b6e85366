"""Figures of recordings and timelines. Importing this module alone does not load matplotlib."""

import warnings
from pathlib import Path
from typing import IO, TYPE_CHECKING

from har_core.errors import HarError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMATS = (".png", ".svg", ".pdf", ".jpg")


def expect_drawable(path: Path) -> None:
    if path.suffix.lower() not in _FORMATS or not path.parent.is_dir():
        raise HarError(f"Cannot draw {path}; name a {', '.join(_FORMATS)} file in a folder that exists.")


def draw(figure: "Figure", to: Path | IO[bytes]) -> None:
    """In the format that a path's ending names, or else as SVG, whose text is left to the viewer's fonts."""
    from matplotlib import rc_context

    from har_core.plots.lettering import make_legible

    if isinstance(to, Path) and to.suffix.lower() != ".svg":
        make_legible(figure)
        figure.savefig(to, dpi=110)
        return
    with warnings.catch_warnings(), rc_context({"svg.fonttype": "none", "svg.hashsalt": "har"}):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(to, format="svg", metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"]))
