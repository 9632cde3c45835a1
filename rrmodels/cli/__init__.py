"""The command line. Each command imports its work when it runs, so that ``--help`` is quick."""

import importlib
import sys
from typing import Any

import click

from rrmodels.errors import InputError

#: Each is a module of this package with a click command named `command`.
COMMANDS = (
    "solve",
    "evaluate",
    "verify",
    "export",
    "sweep",
    "compare",
    "audit",
    "voting",
    "duplication",
    "growth",
    "instances",
    "generate",
    "convert",
)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        return importlib.import_module(f"{__name__}.{cmd_name}").command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            from rrmodels.display.blocks import printable

            click.echo("Error: " + "\n".join(map(printable, str(error).split("\n"))), err=True)
            ctx.exit(2)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="rrmodels")
def app() -> None:
    """Reliability-redundancy design, proved optimal.

    Start with:  rrmodels solve kompsat2
    """


def main() -> None:
    # A name that the terminal's code page lacks must not cost the user the answer.
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="backslashreplace")
    app(prog_name="rrmodels")
