import warnings

import pytest
from matplotlib import font_manager
from matplotlib.figure import Figure

from har_core.plots import draw

NOWHERE = "\U00013000"  # a hieroglyph


def bars(*labels):
    figure = Figure(layout="constrained")
    axes = figure.subplots()
    axes.barh(range(len(labels)), range(1, len(labels) + 1))
    axes.set_yticks(range(len(labels)), labels)
    axes.set_title(labels[0])
    return figure


def drawn(figure, path):
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Glyph")  # matplotlib warns of each box
        draw(figure, path)
    return [label.get_text() for label in figure.axes[0].get_yticklabels()]


def test_a_letter_that_no_font_has_is_drawn_as_its_number(tmp_path, monkeypatch):
    fonts = font_manager.fontManager
    monkeypatch.setattr(fonts, "ttflist", [font for font in fonts.ttflist if "DejaVu" in font.name])
    figure = bars("歩行", "ходьба", NOWHERE)
    assert drawn(figure, tmp_path / "plot.png") == ["‹6B69›‹884C›", "ходьба", "‹13000›"]
    assert "install one" in figure.get_supxlabel()


def test_an_installed_font_draws_the_letters_that_it_has(tmp_path):
    paths = [path for path in font_manager.findSystemFonts() if "ipag" in path]
    if not paths:
        pytest.skip("the IPA Gothic font is not installed")
    font_manager.fontManager.addfont(paths[0])  # matplotlib's list may be older than the font
    assert drawn(bars("歩行", "walking"), tmp_path / "plot.png") == ["歩行", "walking"]


def test_an_svg_keeps_labels_as_text(tmp_path):
    draw(bars("歩行", "<b>"), tmp_path / "plot.svg")
    assert {"歩行", "&lt;b&gt;"} <= set((tmp_path / "plot.svg").read_text("utf-8").replace(">", "<").split("<"))
