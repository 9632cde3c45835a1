"""``rrmodels duplication``"""

import click

from rrmodels.cli.comma_lists import list_flag
from rrmodels.cli.output import json_flag, plot_flag, show


@click.command("duplication", short_help="Compare two ways to duplicate a chain of stages.")
@list_flag("--stages", "A", "The availability of each stage.")
@list_flag("--mtbf", "T", "Instead of --stages: each stage's mean time between failures.")
@list_flag("--mttr", "T", "With --mtbf: the mean time to repair, of each stage or of all.")
@click.option("--switch", metavar="A", help="The availability of a switch.")
@plot_flag
@json_flag
def command(
    stages: list[str] | None,
    mtbf: list[str] | None,
    mttr: list[str] | None,
    switch: str | None,
    plot: str | None,
    as_json: bool,
) -> None:
    """Compare one switch at the end of two chains with a switch after each duplicated stage.

    \b
    Example:
      rrmodels duplication --stages 0.99,0.98 --switch 0.9999
    """
    from rrmodels.display.plots import SUFFIXES, save
    from rrmodels.evaluation.duplication import compare_duplication
    from rrmodels.files.atomic import check_outputs

    check_outputs([(plot, SUFFIXES)])
    layouts = compare_duplication(stages, switch, mtbf=mtbf, mttr=mttr)
    if plot is not None:
        save(layouts.plot(), plot)
    show(layouts, as_json)
