"""Labels may be in any script, and matplotlib's own font has only some."""

from collections.abc import Iterator
from pathlib import Path

from matplotlib import font_manager, get_data_path
from matplotlib.figure import Figure
from matplotlib.text import Text

_DEFAULT = "DejaVu Sans"


def fitted(text: str, letters: int = 24) -> str:
    """On one line, and cut to that length."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return text if len(text) <= letters else f"{text[: letters - 1]}…"


def make_legible(figure: Figure) -> None:
    """Draw each letter with an installed font that has it, and else as its number, never as an empty box."""
    texts = figure.findobj(Text)
    missing, families = {letter for text in texts for letter in text.get_text()} - {"\n"}, []
    for family, path in _fonts():
        if found := set(filter(lambda letter: font_manager.get_font(path).get_char_index(ord(letter)), missing)):
            missing -= found
            families.append(family)
        if not missing:
            break
    numbers = {ord(letter): f"‹{ord(letter):X}›" for letter in missing}
    if missing:
        figure.supxlabel("No installed font has the letters in ‹ ›: install one, or draw an .svg.", fontsize=8)
        # Ticks take their text from their axis each time they are drawn.
        for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
            labels = [label.get_text() for label in axis.get_ticklabels()]
            if missing & set("".join(labels)):
                axis.set_ticks(axis.get_ticklocs(), [label.translate(numbers) for label in labels], parse_math=False)
    for text in texts:
        text.set(text=text.get_text().translate(numbers), fontfamily=list(dict.fromkeys([_DEFAULT, *families])))


def _fonts() -> Iterator[tuple[str, str]]:
    """Family and file. matplotlib's other fonts are for mathematics, and one of them is the boxes."""
    manager = font_manager.fontManager
    installed = {font.name for font in manager.ttflist if not Path(font.fname).is_relative_to(get_data_path())}
    for family in (_DEFAULT, *sorted(installed)):
        yield family, manager.findfont(font_manager.FontProperties(family=[family]))
