"""Fonts for names that matplotlib's own font cannot write, such as Korean ones."""

import warnings
from contextlib import suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def supply_fonts(figure: "Figure") -> None:
    """Let the figure's texts fall back on installed fonts that have their characters."""
    from matplotlib.font_manager import FontProperties, findfont
    from matplotlib.text import Text

    texts = [text for text in figure.findobj(Text) if not text.get_text().isascii()]
    wanted = {char for text in texts for char in text.get_text() if char.isprintable()}
    lacking = wanted and _lacking(findfont(FontProperties()), wanted)
    if not lacking:
        return
    families, lacking = _families_for(lacking)
    for text in texts:
        text.set_fontfamily([*text.get_fontfamily(), *families])
    if lacking:
        warnings.warn(
            f"no installed font has {''.join(sorted(lacking)[:5])!r}, so the plot shows boxes; "
            "install one, such as Noto Sans CJK, and delete matplotlib's font cache",
            stacklevel=2,
        )


def _families_for(lacking: set[str]) -> tuple[list[str], set[str]]:
    """Families that write these characters, plain sans-serif ones first, and what none writes."""
    from matplotlib.font_manager import fontManager

    plain = [font for font in fontManager.ttflist if (font.style, font.weight) == ("normal", 400)]
    families = []
    for font in sorted(
        plain, key=lambda font: ("Sans" not in font.name, len(font.name), font.name)
    ):
        # The Last Resort font has every character, as a box.
        if lacking and "Last Resort" not in font.name:
            left = _lacking(font.fname, lacking)
            if left != lacking:
                families.append(font.name)
                lacking = left
    return families, lacking


def _lacking(path: str, characters: set[str]) -> set[str]:
    from matplotlib.ft2font import FT2Font

    with suppress(OSError, RuntimeError):  # the cache may list a font that is gone
        font = FT2Font(path)
        return {char for char in characters if not font.get_char_index(ord(char))}
    return characters
