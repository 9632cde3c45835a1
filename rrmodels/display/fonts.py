"""Fallback fonts for names that matplotlib's default font cannot write, such as Korean ones."""

import warnings
from collections.abc import Iterable
from contextlib import suppress

from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, fontManager, get_font
from matplotlib.text import Text


def add_fallback_fonts(figure: Figure) -> None:
    """Give each of the figure's texts installed fonts that have its characters, or warn."""
    needs = {
        text: missing
        for text in figure.findobj(Text)
        if not text.get_text().isascii()
        and (missing := _missing(findfont(text.get_fontproperties()), text.get_text()))
    }
    families = _families_with_any(set().union(*needs.values())) if needs else []
    unwritten: set[str] = set()
    for text, characters in needs.items():
        # A family's bold face may lack what its regular face has. Legible beats bold.
        regular = text.get_fontproperties().copy()
        regular.set_weight("normal")
        fonts = (_extended(f, families, characters) for f in (text.get_fontproperties(), regular))
        font, missing = min(fonts, key=lambda pair: len(pair[1]))
        text.set_fontproperties(font)
        unwritten |= missing
    if unwritten:
        warnings.warn(
            f"no installed font has {''.join(sorted(unwritten)[:5])!r}, so the plot shows boxes; "
            "install one, such as Noto Sans CJK, and delete matplotlib's font cache",
            stacklevel=2,
        )


def _families_with_any(characters: set[str]) -> list[str]:
    """The families that have some of these characters, sans-serif ones first."""
    names = {
        font.name
        for font in fontManager.ttflist
        # The Last Resort font has every character, as a box.
        if "Last Resort" not in font.name and _missing(font.fname, characters) != characters
    }
    return sorted(names, key=lambda name: ("Sans" not in name, len(name), name))


def _extended(
    font: FontProperties, families: list[str], missing: set[str]
) -> tuple[FontProperties, set[str]]:
    """The font with the families that it needs, and the characters that are still missing."""
    font, face = font.copy(), font.copy()
    for family in families:
        # Only the face that matplotlib picks for this weight and style counts.
        face.set_family(family)
        if missing and (left := _missing(findfont(face), missing)) != missing:
            font.set_family([*font.get_family(), family])
            missing = left
    return font, missing


def _missing(path: str, characters: Iterable[str]) -> set[str]:
    printable = set(filter(str.isprintable, characters))
    with suppress(OSError, RuntimeError):  # the cache may list a font that is gone
        font = get_font(path)
        return {char for char in printable if not font.get_char_index(ord(char))}
    return printable
