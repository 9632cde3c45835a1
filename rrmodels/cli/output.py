"""Printing an answer as text or as JSON."""

import json
import sys

import click

from rrmodels.display.blocks import Displayed, printable

json_flag = click.option("--json", "as_json", is_flag=True, help="Print one JSON document.")
plot_flag = click.option("--plot", metavar="FILE", help="Save a plot as .png, .svg or .pdf.")


def show(answer: Displayed, as_json: bool) -> None:
    if as_json:
        print_document(json.dumps(answer.to_dict(), allow_nan=False, indent=2) + "\n")
    else:
        click.echo(str(answer))


def print_document(text: str) -> None:
    """Print TOML, JSON or CSV as UTF-8 under any code page, with its line ends as they are."""
    sys.stdout.flush()
    sys.stdout.buffer.write(text.encode("utf-8"))
    sys.stdout.buffer.flush()


def remark(text: str) -> None:
    """Tell the user something on standard error, where it cannot spoil a document."""
    click.echo(printable(text), err=True)
