"""Finding a table that is given by its path or by a bundled name."""

import os
from pathlib import Path

from rrmodels.formats.bundled import bundled_files


def find_table(path: str | os.PathLike[str]) -> Path:
    """The file, or else the bundled table of that name."""
    bundled = bundled_files(".csv").get(str(path).removesuffix(".csv"))
    return bundled if bundled and not os.path.lexists(path) else Path(path)
