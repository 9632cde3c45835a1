"""The flags that say how to read a CSV, TSV or XLSX file."""

from collections.abc import Callable
from typing import Any

import click

_FLAGS = (
    click.option("--sheet", metavar="NAME", help="Table: the sheet of a workbook."),
    click.option("--encoding", metavar="NAME", help="Table: the code page, such as cp1251."),
    click.option(
        "--decimal", type=click.Choice(["point", "comma"]), help="Table: the decimal mark."
    ),
)


def sheet_flags(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add `sheet`, `encoding` and `decimal`, which `read_sheet` takes under the same names."""
    for flag in reversed(_FLAGS):
        command = flag(command)
    return command
