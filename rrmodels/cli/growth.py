"""``rrmodels growth``"""

from typing import TYPE_CHECKING, Any

import click

from rrmodels.cli.comma_lists import list_flag
from rrmodels.cli.output import json_flag, plot_flag, show
from rrmodels.cli.table_flags import TableFlags, table_flags

if TYPE_CHECKING:
    from rrmodels.growth import OneShotFit, Plan, TimeFit

_TABLE_SETTINGS = ("end", "target", "target_mtbf", "confidence")


@click.command("growth")
@click.argument("table", required=False)
@list_flag("--trials", "N", "One-shot trials of each configuration.")
@list_flag("--failures", "N", "Failures of each configuration, or in each interval.")
@list_flag("--times", "T", "Test time accumulated at each failure.")
@click.option("--end", metavar="T", help="When that test stopped, if not at its last failure.")
@list_flag("--intervals", "T", "Test time accumulated at the end of each interval.")
@click.option("--target", metavar="R", help="Find the additional trials for this reliability.")
@click.option("--target-mtbf", metavar="T", help="Find the additional test time for this MTBF.")
@click.option("--confidence", metavar="C", help="Of the two-sided bounds; 0.9 by default.")
@click.option("--plan", is_flag=True, help="Fit every possible outcome of --trials.")
@click.option("--out-of-reach", metavar="N", help="Plan: too many more trials; 30 by default.")
@plot_flag
@json_flag
@table_flags
def command(
    table: str | None,
    plan: bool,
    plot: str | None,
    as_json: bool,
    table_flags: TableFlags,
    **values: Any,
) -> None:
    """Fit reliability growth to test results.

    The model is Crow-AMSAA. TABLE is a CSV file or a workbook with the columns trials and failures,
    end and failures, or time. For several systems, it has system beside time, and end or event.
    Those are the roles for --column, with start, censored, successes and ignore.

    \b
    Examples:
      rrmodels growth --trials 1,5,5 --failures 1,1,1 --target 0.9
      rrmodels growth --trials 1,5,5 --target 0.9 --plan
      rrmodels growth --times 2.7,10.3,12.5,30.6,57,61.3,80,109.5 --end 150
      rrmodels growth fleet.csv --column Truck=system --end 1000
    """
    from rrmodels.display.plots import SUFFIXES, save
    from rrmodels.files.atomic import check_outputs

    check_outputs([(plot, SUFFIXES)], filter(None, [table]))
    given = {key: each for key, each in values.items() if each is not None}
    answer = _answer(table, plan, given, table_flags)
    if plot is not None:
        save(answer.plot(), plot)
    show(answer, as_json)


def _answer(
    table: str | None, plan: bool, given: dict[str, Any], flags: TableFlags
) -> "OneShotFit | TimeFit | Plan":
    from rrmodels import growth
    from rrmodels.growth.dispatch import fit_record, require_keys

    if table is not None:
        require_keys(given | ({"plan": True} if plan else {}), "a table", (), _TABLE_SETTINGS)
        return growth.fit_table(table, **given, **flags.arguments())
    given |= {name: value for name, value in vars(flags).items() if value}  # to be refused by name
    if plan:
        require_keys(given, "a plan", ("trials", "target"), ("out_of_reach",))
        return growth.plan(**given)
    return fit_record(given)
