"""Printing an answer as text or as JSON."""

import json

import click

from rrmodels.display.blocks import Displayed, printable

json_flag = click.option("--json", "as_json", is_flag=True, help="Print one JSON document.")
plot_flag = click.option("--plot", metavar="FILE", help="Save a plot as .png, .svg or .pdf.")


def show(answer: Displayed, as_json: bool) -> None:
    click.echo(json.dumps(answer.to_dict(), allow_nan=False, indent=2) if as_json else str(answer))


def remark(text: str) -> None:
    """Tell the user something on standard error, where it cannot spoil a JSON document."""
    click.echo(printable(text), err=True)
