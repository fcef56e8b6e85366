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
    """In the format that a path's ending names, or else as PNG."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a label may be in any script
        figure.savefig(to, dpi=110)
