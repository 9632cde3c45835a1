import io
import warnings

import pytest
from matplotlib.font_manager import fontManager

from rrmodels.display.plots import draw_bars, drawing, save


def bars(name):
    with drawing() as figure:
        draw_bars(figure.subplots(), name, [name], [1.0], ["100%"])
    return figure


@pytest.mark.parametrize("name", ["arc \u2312 \u23b0", "냉각수 펌프"])
def test_names_are_written_in_a_font_that_has_them(name):
    """matplotlib ships a font for the first name, though its default font lacks it."""
    if "펌" in name and not any("CJK" in font.name for font in fontManager.ttflist):
        pytest.skip("no Korean font is installed")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        bars(name).savefig(io.BytesIO())


def test_characters_that_no_font_has_are_reported_once(tmp_path, monkeypatch):
    default = [font for font in fontManager.ttflist if font.name == "DejaVu Sans"]
    monkeypatch.setattr(fontManager, "ttflist", default)
    with pytest.warns(UserWarning, match="no installed font") as caught:
        save(bars("냉각수 펌프"), tmp_path / "plot.png")
    assert len(caught) == 1


def test_a_long_name_leaves_room_for_its_bar():
    (label,) = bars("x" * 200).axes[0].get_yticklabels()
    assert label.get_text() == "x" * 28 + "…"
