"""``rrmodels evaluate``"""

import click

from rrmodels.cli.comma_lists import list_flag
from rrmodels.cli.output import json_flag, plot_flag, show
from rrmodels.cli.problem_flags import ProblemFlags, problem_flags
from rrmodels.errors import located


@click.command("evaluate")
@click.argument("source", metavar="PROBLEM")
@click.argument("design", required=False)
@list_flag("--times", "T", "When to give the reliability, such as '1 year,5 years'.")
@plot_flag
@json_flag
@problem_flags
def command(
    source: str,
    design: str | None,
    times: list[str] | None,
    plot: str | None,
    as_json: bool,
    flags: ProblemFlags,
) -> None:
    """Give a design's reliability, MTTF and availability.

    DESIGN is a saved result, a certificate or a design file. Leave it out when PROBLEM fixes every
    component, count and strategy.
    """
    from rrmodels.display.plots import SUFFIXES, save
    from rrmodels.evaluation.evaluation import evaluate
    from rrmodels.files.atomic import check_outputs

    check_outputs([(plot, SUFFIXES)], filter(None, [source, design]))
    problem = flags.load(source)
    with located(source):
        evaluation = evaluate(problem, design, times=times)
    if plot is not None:
        save(evaluation.plot(), plot)
    show(evaluation, as_json)
