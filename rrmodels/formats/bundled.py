"""The problems that ship with rrmodels."""

from importlib import resources
from pathlib import Path


def bundled_files(suffix: str = ".toml") -> dict[str, Path]:
    """The bundled problems by name, or with ".csv" their published results."""
    folder = Path(str(resources.files("rrinstances")))
    return {path.stem: path for path in sorted(folder.glob(f"*{suffix}"))}
