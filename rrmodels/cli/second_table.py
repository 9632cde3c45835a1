"""Sharing the table flags between PROBLEM and another table, such as one of claims."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from rrmodels.cli.problem_flags import ProblemFlags
from rrmodels.errors import InputError


def share_table_flags(
    flags: ProblemFlags, source: str, other: str
) -> tuple[ProblemFlags, dict[str, Any]]:
    """The flags that load the problem, and the keyword arguments that read the other table.

    If the problem is a table too, --header-row is for it, and so is each --column unless the other
    table alone has that heading.
    """
    from rrmodels.formats.problem_files import is_table

    arguments = flags.table_arguments()
    if not is_table(source):
        return flags, arguments
    arguments.pop("header_row", None)
    columns = {
        heading: role
        for heading, role in arguments.pop("columns", {}).items()
        if _has_heading(other, heading, flags) and not _has_heading(source, heading, flags)
    }
    kept = tuple(each for each in flags.column if each.rpartition("=")[0].strip() not in columns)
    return replace(flags, column=kept), {**arguments, "columns": columns}


def _has_heading(path: str, heading: str, flags: ProblemFlags) -> bool:
    from rrmodels.formats.bundled import find_table
    from rrmodels.sheets import read_sheet

    def is_it(text: str) -> bool:
        return text.casefold().split() == heading.casefold().split()

    with suppress(InputError):  # the table's own reader reports it
        return read_sheet(find_table(path), is_it, **flags.reading()).header is not None
    return False
