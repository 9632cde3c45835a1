"""The look of every plot, and saving one."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rrmodels.errors import InputError
from rrmodels.files.atomic import replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")
SUFFIXES = (".png", ".svg", ".pdf")


@contextmanager
def drawing(width: float = 7.0, height: float = 4.2) -> Iterator["Figure"]:
    """A new figure, to be drawn inside the block. It needs no screen and no pyplot."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure
    from matplotlib.rcsetup import cycler

    style: dict[Any, Any] = {
        "axes.prop_cycle": cycler(color=COLOURS),
        "axes.grid": True,
        "axes.axisbelow": True,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "grid.color": "#e4e4e4",
        "legend.frameon": False,
    }
    with rc_context(style):
        yield Figure(figsize=(width, height), layout="constrained")


def literal(text: str) -> str:
    """A user's name as a label: matplotlib would read ``$...$`` as mathematics."""
    from rrmodels.reports.display import printable

    return printable(text).replace("$", r"\$")


def save(figure: "Figure", path: str | os.PathLike[str]) -> None:
    """Write a figure in the format that the file's suffix names."""
    if Path(path).suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: a plot's name must end in {', '.join(SUFFIXES)}")
    with replacing(path) as scratch:
        figure.savefig(scratch, dpi=150)
