"""The problems that ship with rrmodels."""

import os
from importlib import resources
from pathlib import Path


def bundled_files(suffix: str = ".toml") -> dict[str, Path]:
    """The bundled problems by name, or with ".csv" their published results."""
    folder = Path(str(resources.files("rrinstances")))
    return {path.stem: path for path in sorted(folder.glob(f"*{suffix}"))}


def find_table(path: str | os.PathLike[str]) -> Path:
    """The file, or else the bundled table of that name."""
    bundled = bundled_files(".csv").get(str(path).removesuffix(".csv"))
    return bundled if bundled and not os.path.lexists(path) else Path(path)
