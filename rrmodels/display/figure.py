"""A figure that a notebook shows without pyplot."""

import io
import warnings

from matplotlib.figure import Figure


class NotebookFigure(Figure):
    """A plain Figure shows as text until pyplot has started its inline backend.

    That backend registers a PNG formatter, which IPython prefers to this method, so the figure
    shows once either way.
    """

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # `drawing` has warned, once
            self.savefig(image, format="png")
        return image.getvalue()
