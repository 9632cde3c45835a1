"""The style of every plot, and saving one."""

import os
import unicodedata
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import accumulate
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rrmodels.display.blocks import printable
from rrmodels.errors import InputError
from rrmodels.files.atomic import replacing

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

#: Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")
SUFFIXES = (".png", ".svg", ".pdf")
MOST_BARS = 12
_WIDEST_LABEL = 28


@contextmanager
def drawing(width: float = 7.0, height: float = 4.2) -> Iterator["Figure"]:
    """A new figure, to be drawn inside the block. It needs no screen and no pyplot."""
    from matplotlib import rc_context
    from matplotlib.rcsetup import cycler

    from rrmodels.display.figure import NotebookFigure
    from rrmodels.display.fonts import add_fallback_fonts

    style: dict[Any, Any] = {
        "axes.prop_cycle": cycler(color=COLOURS),
        "axes.grid": True,
        "axes.axisbelow": True,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "grid.color": "#e4e4e4",
        "legend.edgecolor": "none",
        "legend.framealpha": 0.9,
    }
    with rc_context(style):
        figure = NotebookFigure(figsize=(width, height), layout="constrained")
        yield figure
        add_fallback_fonts(figure)


def literal(text: str) -> str:
    """A user's name as a label: matplotlib would read ``$...$`` as mathematics."""
    return printable(text).replace("$", r"\$")


def draw_bars(
    axes: "Axes",
    title: str,
    names: Sequence[str],
    lengths: Sequence[float],
    labels: Sequence[str],
    colour: str = COLOURS[1],
) -> None:
    """Draw horizontal bars from the top down, with value labels in place of an x axis."""
    ticks = [literal(_shortened(name)) for name in names]
    bars = axes.barh(range(len(names)), lengths, height=0.65, color=colour, tick_label=ticks)
    if labels:
        axes.bar_label(bars, labels, padding=3)
    axes.set(xticks=[], xlim=(0, 1.3 * max(lengths) or 1), ylim=(len(names) - 0.5, -0.5))
    axes.set_title(literal(title), loc="left", fontsize=10, fontweight="bold")
    axes.grid(visible=False)
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)


def _shortened(name: str) -> str:
    widths = accumulate(1 + (unicodedata.east_asian_width(char) in "WF") for char in name)
    kept = sum(width <= _WIDEST_LABEL for width in widths)
    return name if kept == len(name) else name[:kept] + "…"


def save(figure: "Figure", path: str | os.PathLike[str]) -> None:
    """Write a figure in the format that the file's suffix names."""
    if Path(path).suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: a plot's name must end in {', '.join(SUFFIXES)}")
    with replacing(path) as scratch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # `drawing` has warned, once
        figure.savefig(scratch, dpi=150)
