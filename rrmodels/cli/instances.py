"""``rrmodels instances``"""

import json
from pathlib import Path

import click

from rrmodels.cli.output import json_flag, remark
from rrmodels.display.blocks import Grid, as_text
from rrmodels.errors import InputError, suggestion


@click.command("instances")
@click.argument("name", required=False)
@click.argument("file", required=False)
@json_flag
def command(name: str | None, file: str | None, as_json: bool) -> None:
    """List the bundled problems, or copy one.

    With NAME, print that problem's file or table of published results. With FILE too, write it
    there to edit.
    """
    from rrmodels.files.atomic import write_text
    from rrmodels.formats.bundled import bundled_files

    if name is None:
        _list(as_json)
        return
    files = bundled_files() | {path.name: path for path in bundled_files(".csv").values()}
    if name not in files:
        raise InputError(f"nothing bundled is named {name!r}; {suggestion(name, files)}")
    text = files[name].read_text(encoding="utf-8")
    if files[name].suffix == ".toml" and (file.lower().endswith(".json") if file else as_json):
        from rrmodels.formats.problem_files import load, problem_text

        text = problem_text(load(files[name]), as_json=True)
    if file is None:
        click.echo(text, nl=False)
    elif Path(file).exists():
        raise InputError(f"{file} exists; choose another name, or remove it first")
    else:
        write_text(file, text)
        remark(f"Wrote {file}")


def _list(as_json: bool) -> None:
    from rrmodels.files.text import read_document
    from rrmodels.formats.bundled import bundled_files

    documents = {name: read_document(path) for name, path in bundled_files().items()}
    problems = [
        {
            "name": name,
            "title": document["name"],
            "subsystems": len(document["subsystems"]),
            "description": " ".join(document["description"].split()),
        }
        for name, document in documents.items()
    ]
    tables = [path.name for path in bundled_files(".csv").values()]
    if as_json:
        click.echo(json.dumps({"format": 1, "problems": problems, "tables": tables}, indent=2))
        return
    rows = [[each["name"], str(each["subsystems"]), each["title"]] for each in problems]
    grid = Grid(["Name", "Subsystems", "Problem"], rows, "lrl")
    click.echo(as_text([grid, f"Published results: {', '.join(tables)}"]))
