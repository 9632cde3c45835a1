"""``rrmodels generate``"""

from typing import Any

import click

from rrmodels.cli.output import print_document, remark
from rrmodels.errors import InputError


@click.command("generate", context_settings={"show_default": True})
@click.argument("file", required=False)
@click.option("--subsystems", default=14, help="Subsystems in series.")
@click.option("--seed", default=0, help="The same seed gives the same problem.")
@click.option("--components", default=4, help="Candidates for each subsystem.")
@click.option("--resources", default=2, help="Limited resources.")
@click.option("--max-units", default=6, help="The most units in a subsystem.")
@click.option("--decimals", default=0, help="Decimal places of the amounts.")
@click.option("--reliability", default="0.8,0.99", metavar="LOW,HIGH", help="Range for one unit.")
@click.option("--detector", metavar="R", help="Allow standby, with a detector this reliable.")
@click.option("--budget", default=2.5, help="The limits, in average units for each subsystem.")
@click.option("--correlated", is_flag=True, help="Make cost rise with reliability.")
@click.option("--distinct", type=int, metavar="N", help="Repeat N different subsystems.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON instead of TOML.")
def command(file: str | None, reliability: str, as_json: bool, **shape: Any) -> None:
    """Make a seeded random problem.

    It is written to FILE (.toml or .json), or printed.
    """
    from rrmodels.files.atomic import check_outputs
    from rrmodels.formats.problem_files import problem_text, save
    from rrmodels.problem.generate import generate

    check_outputs([(file, (".toml", ".json"))])
    if as_json and file and not file.lower().endswith(".json"):
        remark(f"--json has no effect: the suffix of {file} sets the format.")
    bounds: Any = tuple(reliability.split(","))
    if len(bounds) != 2:
        raise InputError(f"--reliability {reliability}: expected LOW,HIGH, such as 0.8,0.99")
    problem = generate(reliability=bounds, **shape)
    if file is None:
        print_document(problem_text(problem, as_json=as_json))
    else:
        save(problem, file)
