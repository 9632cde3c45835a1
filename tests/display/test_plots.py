import io
import warnings

import matplotlib
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib.font_manager import fontManager

from rrmodels.display.plots import draw_bars, drawing, save

KOREAN = "냉각수 펌프"


@pytest.fixture(autouse=True)
def _only_bundled_fonts(monkeypatch):
    bundled = [f for f in fontManager.ttflist if f.fname.startswith(matplotlib.get_data_path())]
    monkeypatch.setattr(fontManager, "ttflist", bundled)
    fontManager._findfont_cached.cache_clear()
    yield
    fontManager._findfont_cached.cache_clear()


def install_font(folder, family, weight, characters):
    """Build a font whose characters are all one triangle."""
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    pen.lineTo((250, 500))
    pen.lineTo((500, 0))
    pen.closePath()
    names = [".notdef", "triangle"]
    builder = FontBuilder(1000, isTTF=True)
    builder.setupGlyphOrder(names)
    builder.setupCharacterMap(dict.fromkeys(map(ord, characters), "triangle"))
    builder.setupGlyf(dict.fromkeys(names, pen.glyph()))
    builder.setupHorizontalMetrics(dict.fromkeys(names, (600, 0)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": family, "styleName": "Regular"})
    builder.setupOS2(usWeightClass=weight)
    builder.setupPost()
    builder.save(path := folder / f"{family}-{weight}.ttf")
    fontManager.addfont(path)


def bars(name):
    with drawing() as figure:
        draw_bars(figure.subplots(), name, [name], [1.0], ["100%"])
    return figure


def title_weight_when_every_glyph_is_drawn(name):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        figure = bars(name)
        figure.savefig(io.BytesIO())
    return figure.axes[0]._left_title.get_fontweight()


def test_names_are_written_in_a_font_that_has_them():
    """matplotlib ships the last character in a regular face only, and titles are bold."""
    assert title_weight_when_every_glyph_is_drawn("arc \u2312 \u23b0") == "normal"


@pytest.mark.parametrize(
    ("faces", "weight"),
    [
        ([("One", 400, KOREAN), ("One", 700, KOREAN)], "bold"),
        ([("One", 400, KOREAN), ("One", 700, "x")], "normal"),
        ([("One", 400, KOREAN), ("One", 700, "x"), ("Other", 700, KOREAN)], "bold"),
        ([("One", 500, KOREAN[:3]), ("Other", 300, KOREAN[3:])], "bold"),
    ],
)
def test_the_face_that_will_be_drawn_decides(tmp_path, faces, weight):
    for face in faces:
        install_font(tmp_path, *face)
    assert title_weight_when_every_glyph_is_drawn(KOREAN) == weight


def test_characters_that_no_font_has_are_reported_once(tmp_path):
    with pytest.warns(UserWarning, match="no installed font") as caught:
        save(bars(KOREAN), tmp_path / "plot.png")
    assert len(caught) == 1


def test_a_long_name_is_shortened():
    (label,) = bars("x" * 200).axes[0].get_yticklabels()
    assert label.get_text() == "x" * 28 + "…"
