"""Text in SVG diagrams: escaped, measured, and cut to fit."""

import html
import unicodedata

from rrmodels.display.blocks import printable

_LETTER_WIDTH = 6.4  # of an average letter at the diagram's font size


def text(words: str, x: float, y: float, style: str = "") -> str:
    styled = f' class="{style}"' if style else ""
    return f'<text{styled} x="{x:g}" y="{y:g}">{html.escape(words)}</text>'


def tooltip(words: str) -> str:
    return f"<title>{html.escape(printable(words))}</title>"


def text_width(words: str) -> float:
    def letter(char: str) -> float:
        if unicodedata.east_asian_width(char) in "WF" or char in "MWmw@%":
            return 1.7
        return 1.2 if char.isupper() else 0.55 if char in " .,:;'|ijlt-" else 1

    return _LETTER_WIDTH * sum(map(letter, words))


def fitted(name: str, max_width: float) -> str:
    """A name cut in the middle, since names in one system often differ only at an end."""
    name = printable(name if len(name) < 60 else name[:30] + name[-30:])
    shown, keep = name, len(name)
    while text_width(shown) > max_width:
        keep -= 1
        shown = f"{name[: keep - keep // 3]}…{name[len(name) - keep // 3 :]}"
    return shown


def wrapped(name: str, max_width: float) -> list[str]:
    """A name on one line, or on two if it has a space to break at."""
    max_width /= 1.1  # it is bold
    words = name[:200].split(" ")
    if text_width(name[:200]) <= max_width or len(words) == 1:
        return [fitted(name, max_width)]
    fitting = sum(
        text_width(" ".join(words[:count])) <= max_width for count in range(1, len(words))
    )
    first = " ".join(words[: max(fitting, 1)])
    return [fitted(first, max_width), fitted(name[len(first) + 1 :], max_width)]
