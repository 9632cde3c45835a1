"""The flags of every command that reads a table."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import click

from rrmodels.cli.flag_groups import Command, with_flag_group
from rrmodels.errors import InputError

_WORDS = f"{__name__}.words"


class _RecordingOption(click.Option):
    """An option that also keeps the words of its command, which click discards after parsing."""

    def handle_parse_result(
        self, ctx: click.Context, opts: Mapping[str, Any], args: list[str]
    ) -> tuple[Any, list[str]]:
        ctx.meta[_WORDS] = ["rrmodels", ctx.info_name, *_words(ctx.command, opts)]
        return super().handle_parse_result(ctx, opts, args)


_SHEET_FLAGS = (
    click.option("--sheet", metavar="NAME", help="Table: the sheet of a workbook."),
    click.option("--encoding", metavar="NAME", help="Table: the code page, such as cp1251."),
    click.option(
        "--decimal", type=click.Choice(["point", "comma"]), help="Table: the decimal mark."
    ),
)
TABLE_FLAGS = (
    click.option(
        "--column",
        cls=_RecordingOption,
        multiple=True,
        metavar="HEADING=ROLE",
        help="Table: what a column holds, as in r=reliability or H=ignore. Repeatable.",
    ),
    click.option(
        "--ignore-other-columns", is_flag=True, help="Table: leave out the unknown columns."
    ),
    click.option(
        "--skip-incomplete-rows", is_flag=True, help="Table: leave out rows that lack a figure."
    ),
    click.option(
        "--header-row", type=click.IntRange(min=1), metavar="N", help="Table: the row of headings."
    ),
    *_SHEET_FLAGS,
)


@dataclass(frozen=True)
class TableFlags:
    column: tuple[str, ...] = ()
    ignore_other_columns: bool = False
    skip_incomplete_rows: bool = False
    header_row: int | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None

    def arguments(self) -> dict[str, Any]:
        """The flags that were given, as keyword arguments of `load_table` and its relatives."""
        given = {name: value for name in NAMES if (value := getattr(self, name))}
        columns = assignments("--column", given.pop("column", ()))
        return {"columns": columns, **given} if columns else given


NAMES = tuple(each.name for each in fields(TableFlags))


def table_flags(command: Command) -> Command:
    """Add the flags to a command, which receives them as one argument, `table_flags`."""
    return with_flag_group(with_command_line(command), TABLE_FLAGS, TableFlags, "table_flags")


def with_command_line(command: Command) -> Command:
    """While the command runs, a report of a table's faults ends with its command line."""

    @functools.wraps(command)
    def recorded(**values: Any) -> None:
        from rrmodels.sheets.faults import command_line

        token = command_line.set(click.get_current_context().meta[_WORDS])
        try:
            command(**values)
        finally:
            command_line.reset(token)

    return recorded


def assignments(flag: str, texts: Sequence[str]) -> dict[str, str]:
    """The names and values of a repeated NAME=VALUE flag."""
    values: dict[str, str] = {}
    for text in texts:
        name, _, value = (piece.strip() for piece in text.rpartition("="))
        if not name or not value:
            raise InputError(f"{flag} {text}: expected NAME=VALUE")
        if values.setdefault(name, value) != value:
            raise InputError(f"{flag} gives {name} twice, as {values[name]} and as {value}")
    return values


def _words(command: click.Command, parsed: Mapping[str, Any]) -> Iterator[str]:
    """The arguments and then the flags, from the text that the parser gave to each."""
    by_name = {parameter.name: parameter for parameter in command.params}
    for name in sorted(parsed, key=lambda name: isinstance(by_name[name], click.Option)):
        parameter, given = by_name[name], parsed[name]
        for value in given if isinstance(given, list) else [given]:
            texts = value if isinstance(value, tuple) else [value]
            if isinstance(parameter, click.Option):
                is_off = value is False and parameter.secondary_opts
                yield max(parameter.secondary_opts if is_off else parameter.opts, key=len)
                texts = [] if parameter.is_flag else texts
            yield from (text for text in texts if isinstance(text, str))
