"""The problems that ship with rrmodels."""

from pathlib import Path

import rrinstances


def bundled_files(suffix: str = ".toml") -> dict[str, Path]:
    """The bundled problems by name, or with ".csv" their published results."""
    folder = Path(rrinstances.__file__).parent
    return {path.stem: path for path in sorted(folder.glob(f"*{suffix}"))}
