"""Flags that take several values, separated by commas."""

from collections.abc import Callable
from typing import Any

import click


def list_flag(name: str, metavar: str, help: str) -> Callable[[Any], Any]:
    """The entries stay text, for the analysis to check. Repeating the flag extends the list."""
    return click.option(name, metavar=f"{metavar},...", help=help, multiple=True, callback=_split)


def _split(_context: click.Context, _flag: click.Parameter, given: list[str]) -> list[str] | None:
    return [entry.strip() for text in given for entry in text.split(",")] or None
