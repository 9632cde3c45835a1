"""Write a benchmark's figures into the manual, with the machine that gave them."""

import os
import platform
import re
from importlib.metadata import version
from pathlib import Path

from tabulate import tabulate

PAGE = Path(__file__).resolve().parents[1] / "docs" / "benchmarks.md"


def table(headers: list[str], rows: list[list[str]]) -> str:
    return tabulate(rows, headers, tablefmt="github", disable_numparse=True)


def machine(*packages: str) -> str:
    versions = "".join(f", {name} {version(name)}" for name in ("numpy", *packages))
    return (
        f"Measured on {platform.system()} {platform.machine()} with {os.cpu_count()} cores, "
        f"Python {platform.python_version()}{versions}."
    )


def publish(section: str, text: str) -> None:
    """Replace what stands between ``<!-- section -->`` and ``<!-- /section -->``."""
    opening, closing = f"<!-- {section} -->", f"<!-- /{section} -->"
    page, found = re.subn(
        f"{opening}.*?{closing}",
        lambda _: f"{opening}\n{text.strip()}\n{closing}",
        PAGE.read_text(encoding="utf-8"),
        flags=re.DOTALL,
    )
    if not found:
        raise SystemExit(f"{PAGE.name} has no section {opening}")
    PAGE.write_text(page, encoding="utf-8")
