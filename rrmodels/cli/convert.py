"""``rrmodels convert``"""

from pathlib import Path

import click

from rrmodels.cli.output import remark
from rrmodels.cli.problem_flags import ProblemFlags, problem_flags
from rrmodels.errors import InputError


@click.command("convert")
@click.argument("source", metavar="[PROBLEM]", required=False)
@click.argument("file", required=False)
@click.option("--template", metavar="FILE", help="Write a table to fill in: .xlsx, .csv or .tsv.")
@click.option("--json", "as_json", is_flag=True, help="Without FILE, print JSON instead of TOML.")
@problem_flags
def command(
    source: str | None, file: str | None, template: str | None, as_json: bool, flags: ProblemFlags
) -> None:
    """Turn a table into a problem file, or back.

    FILE's suffix sets the format: .toml, .json, .xlsx, .csv or .tsv. Without FILE, the problem is
    printed as it was understood. The flags' changes are saved with it.
    """
    from rrmodels.files.atomic import check_writable
    from rrmodels.files.problems import problem_text, save
    from rrmodels.files.tables.rows_out import SUFFIXES
    from rrmodels.files.tables.saving import save_table, save_template

    if (source is None) == (template is None):
        raise click.UsageError("give either PROBLEM or --template FILE")
    if template is not None:
        if Path(template).exists():
            raise InputError(f"{template} exists, and a template would replace it; choose another")
        save_template(template)
        remark(f"Wrote {template}. Fill it in, then run: rrmodels solve {template}")
    elif source is not None and file is None:
        click.echo(problem_text(flags.load(source), as_json=as_json), nl=False)
    elif source is not None and file is not None:
        suffix = Path(file).suffix.lower()
        if suffix not in (".toml", ".json", *SUFFIXES):
            raise InputError(f"{file}: the name must end in .toml, .json, {', '.join(SUFFIXES)}")
        check_writable(file, inputs=[source])
        (save_table if suffix in SUFFIXES else save)(flags.load(source), file)
        remark(f"Wrote {file}.")
