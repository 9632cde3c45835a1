"""``rrmodels audit``"""

import click

from rrmodels.cli.exports import Exports, export_flags
from rrmodels.cli.output import remark
from rrmodels.cli.problem_flags import ProblemFlags, problem_flags
from rrmodels.cli.second_table import share_table_flags
from rrmodels.cli.table_flags import assignments


@click.command("audit")
@click.argument("source", metavar="PROBLEM")
@click.argument("claims", metavar="CLAIMS")
@click.option("--ignore", multiple=True, metavar="COLUMN", help="Leave a column out. Repeatable.")
@click.option("--time-limit", type=float, metavar="S", help="Stop proving after S seconds in all.")
@export_flags
@problem_flags
def command(
    source: str,
    claims: str,
    ignore: tuple[str, ...],
    time_limit: float | None,
    exports: Exports,
    flags: ProblemFlags,
) -> None:
    """Judge claimed results: optimal, short or impossible.

    CLAIMS is a CSV file or a workbook with a column for each limit that varies, and either the
    columns method and reliability or a column for each method. The table flags apply to it.

    \b
    rrmodels audit coit2003 coit2003-published.csv
    """
    import rrmodels

    exports.check(filter(None, [source, claims, flags.structure]))
    flags, reading = share_table_flags(flags, source, claims)
    problem = flags.load(source)
    audit = rrmodels.audit(problem, claims, ignore=ignore, time_limit=time_limit, **reading)
    first = audit.findings[0]
    replaced = [f"--limit {x}" for x in assignments("--limit", flags.limit) if x in first.limits]
    replaced += ["--mission-time"] if flags.mission_time and first.mission_time else []
    replaced += ["--target"] if flags.target and first.target is not None else []
    for flag in replaced:
        remark(f"Each claim is judged at the value in its own row, not at that of {flag}.")
    exports.deliver(audit)
