"""Tables with a structure: a table of links, or parts that are joined to a tree or a network."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from rrmodels.errors import InputError, located
from rrmodels.formats import edge_table
from rrmodels.formats.networkx_graph import is_graph, read_graph
from rrmodels.formats.stated_structure import StatedStructure, StructureOptions
from rrmodels.formats.structure_join import Keys, joined
from rrmodels.formats.tables.headings import HeadingParser
from rrmodels.formats.tables.reading import read_keys
from rrmodels.formats.tables.request import ReadingOptions
from rrmodels.sheets import Sheet, read_sheet, source_name
from rrmodels.sheets.frames import is_frame


def known_headings(
    columns: Mapping[str, str], resources: list[str], wanted: StructureOptions
) -> Callable[[str], object]:
    """Whether a cell is a heading, for `read_sheet`. The ends count only in a table of links."""
    role = HeadingParser(_without_ends(columns), resources).role
    if wanted.terminals is None or wanted.structure is not None:
        return role
    return lambda text: edge_table.is_end_heading(text, columns) or role(text)


def read_structured_keys(
    sheet: Sheet,
    options: ReadingOptions,
    wanted: StructureOptions,
    mission_time: float | str | None,
    how: Mapping[str, Any],
) -> tuple[Keys, list[str]]:
    """As `read_keys`, with the structure that is `wanted`. `how` has arguments of `read_sheet`."""
    if wanted.structure is None and wanted.terminals is None:
        edge_table.refuse_links_as_series(sheet, options.columns)
        wanted.refuse_for("a table without --structure or --terminals", "directed", "top_event")
        return read_keys(sheet, options)
    if wanted.structure is None:
        stated = _network(sheet, options, wanted)
        return joined(stated, None, mission_time), stated.remarks
    stated, used = read_structure(wanted, options, how.get("encoding"), how.get("decimal"))
    columns = {
        name: role
        for name, role in _without_ends(options.columns).items()
        if name not in used or edge_table.column_of(sheet, name) is not None
    }
    parts, summary = read_keys(sheet, replace(options, columns=columns, partial=True))
    return joined(stated, parts, mission_time), [*summary, *stated.remarks]


def read_structure(
    wanted: StructureOptions,
    options: ReadingOptions,
    encoding: str | None = None,
    decimal: str | None = None,
) -> tuple[StatedStructure, set[str]]:
    """The tree or network of the argument `structure`, and the `columns` that applied to it."""
    source, columns = wanted.structure, {}
    with located(name := source_name(source)):
        if is_graph(source):
            stated = read_graph(source, wanted, options.resources)
        elif not (is_frame(source) or isinstance(source, str | os.PathLike)):
            raise InputError("a structure is a file, a DataFrame of links or a NetworkX graph")
        elif Path(name).suffix.lower() == ".xml":
            from rrmodels.formats.openpsa import read_fault_tree

            stated = read_fault_tree(name, wanted)
        elif Path(name).suffix.lower() in (".toml", ".json"):
            raise InputError("--structure takes an Open-PSA file (.xml) or a table of links")
        else:
            sheet = read_sheet(
                source,
                lambda text: edge_table.is_end_heading(text, options.columns),
                encoding=encoding,
                decimal=decimal,
            )
            # Only a role of an end can be meant for a column that is given by its letter.
            columns = {
                name: role
                for name, role in options.columns.items()
                if role in edge_table.END_ROLES
                or edge_table.column_of(sheet, name, by_letter=False) is not None
            }
            own = replace(options, columns=columns, rows=None, header_row=None)
            stated = _network(sheet, own, wanted)
    stated.remarks[:] = [f"{name}: {line}" for line in stated.remarks]
    return stated, set(columns)


def _network(sheet: Sheet, options: ReadingOptions, wanted: StructureOptions) -> StatedStructure:
    table = edge_table.read_edge_table(sheet, wanted, options.columns)
    if table.figures is not None:
        keys, summary = read_keys(
            table.figures, replace(options, columns=table.columns, partial=True)
        )
        table.stated.subsystems |= {each["name"]: each for each in keys.pop("subsystems")}
        table.stated.keys |= keys
        table.stated.remarks += summary[1:]
    return table.stated


def _without_ends(columns: Mapping[str, str]) -> dict[str, str]:
    return {name: role for name, role in columns.items() if role not in edge_table.END_ROLES}
