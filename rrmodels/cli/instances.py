"""``rrmodels instances``"""

import json
import os
from pathlib import Path

import click

from rrmodels.cli.output import json_flag, print_document, remark
from rrmodels.display.blocks import TextTable, as_text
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
    from rrmodels.files.atomic import ANY_OTHER, check_suffix, write_text
    from rrmodels.formats.bundled import bundled_files

    if name is None:
        _list(as_json)
        return
    files = bundled_files() | {path.name: path for path in bundled_files(".csv").values()}
    if name not in files:
        raise InputError(f"nothing bundled is named {name!r}; {suggestion(name, files)}")
    source, suffix = files[name], Path(file or "").suffix.lower()
    formats = (".toml", ".json") if source.suffix == ".toml" else (".csv",)
    to_json = ".json" in formats and (suffix == ".json" if file else as_json)
    if as_json and not to_json:
        remark(f"--json has no effect: {file or name} is not a JSON file.")
    if suffix in (".toml", ".json", ".csv", ".tsv", ".xlsx") and suffix not in formats:
        raise InputError(f"{file}: {name} is copied only as {' or '.join(formats)}")
    check_suffix(file or "", (*formats, ANY_OTHER))
    text = source.read_text(encoding="utf-8")
    if to_json:
        from rrmodels.formats.problem_files import load, problem_text

        text = problem_text(load(source), as_json=True)
    if file is None:
        print_document(text)
    elif os.path.lexists(file):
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
        listing = {"format": 1, "problems": problems, "tables": tables}
        print_document(json.dumps(listing, indent=2) + "\n")
        return
    rows = [[each["name"], str(each["subsystems"]), each["title"]] for each in problems]
    grid = TextTable(["Name", "Subsystems", "Problem"], rows, "lrl")
    click.echo(as_text([grid, f"Published results: {', '.join(tables)}"]))
