"""Finding the table in a sheet that may also hold a summary, or other tables."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from rrmodels.errors import InputError
from rrmodels.formats.tables.headings import HeadingParser
from rrmodels.formats.tables.request import Findings
from rrmodels.formats.tables.settings import is_setting_label
from rrmodels.formats.tables.vocabulary import compacted, words_in
from rrmodels.sheets import Sheet, TableSource, read_sheet
from rrmodels.sheets.faults import Fault, Remedy, TableError
from rrmodels.sheets.numerals import is_number
from rrmodels.sheets.sheet import HEADER_ROWS

_LIFETIME_WORD = re.compile(r"\b(mt[bt]f|fits?|fpmh|afr|lambda|λ|failure rate)\b")


@dataclass(frozen=True)
class _Block:
    """A row of headings, and the rows up to the next one."""

    header: int
    end: int
    size: int
    has_lifetime: bool


def find_sheet(source: TableSource, known: Callable[[str], object], **how: Any) -> Sheet:
    """The sheet with the most known headings, or if it has no lifetimes, one that seems to."""
    sheet = read_sheet(source, known, **how)
    has_lifetime = any(getattr(known(text), "is_lifetime", False) for text in sheet.headings)
    if how.get("sheet") or not sheet.name or has_lifetime:
        return sheet

    def is_lifetime(text: str) -> bool:
        return len(text) < 60 and bool(_LIFETIME_WORD.search(words_in(text)))

    other = read_sheet(source, is_lifetime, **how)
    return (
        sheet if other.header is None else read_sheet(source, known, **{**how, "sheet": other.name})
    )


def isolated_table(sheet: Sheet, found: Findings) -> Sheet:
    """The sheet with its header row set, and with the rows of any other table emptied."""
    options = found.options
    parser = HeadingParser(options.columns, options.resources)
    if options.header_row is not None:
        sheet = replace(sheet, header=options.header_row - 1)
    elif sum(map(is_number, sheet.headings)) > 1 and not _has_lifetime(sheet.headings, parser):
        sheet = replace(sheet, header=None)  # a row of data, in which C or R passed for a heading
    blocks = _blocks(sheet, parser)
    if sheet.header is None:
        raise _no_header(blocks)
    chosen = next(block for block in blocks if block.header == sheet.header)
    rivals = [block for block in blocks if block.has_lifetime and block.size]
    if options.header_row is None and rivals and rivals != [chosen]:
        chosen = _choose(sheet, chosen, rivals, list(options.columns))
    rows = list(sheet.rows[: chosen.end])
    for block in blocks:
        if block.size and block.header > chosen.header:
            found.notes.append(
                f"The table under the headings in row {block.header + 1} was not read."
            )
        elif block.size and block.has_lifetime and block.header < chosen.header:
            found.remarks.append(
                f"the table under the headings in row {block.header + 1} is not read"
            )
            end = next((i for i in range(block.header, block.end) if not any(rows[i])), block.end)
            rows[block.header : end] = [[]] * (end - block.header)
    return replace(sheet, rows=rows, header=chosen.header)


def _blocks(sheet: Sheet, parser: HeadingParser) -> list[_Block]:
    role_of = cache(parser.role)
    rows, headers = sheet.rows, {}
    for i, row in enumerate(rows):
        # Far down, only a row after a gap or a title is looked at.
        follows_gap = i == 0 or len(rows[i - 1]) - rows[i - 1].count("") < 2
        if i != sheet.header and not ((i < HEADER_ROWS or follows_gap) and _is_text(row)):
            continue
        roles = [role for text in row if text and (role := role_of(text))]
        has_lifetime = any(role.is_lifetime for role in roles)
        is_second_line = i - 1 in headers and sheet.header not in (i, None)
        # A row of data whose figures are missing may hold words such as Power and Module.
        is_all_known = len(roles) == sum(map(bool, row))
        is_header = (has_lifetime and not is_second_line) or (
            follows_gap and (is_all_known or sheet.header is None)
        )
        is_header = is_header and not any(map(is_setting_label, row))
        if i == sheet.header or (is_header and row != sheet.headings):
            headers[i] = has_lifetime
    blocks = []
    for header, end in zip(headers, [*list(headers)[1:], len(rows)], strict=False):
        size = sum(len(row) - row.count("") > 1 for row in rows[header + 1 : end])
        if end < len(rows) and sum(map(bool, rows[end - 1])) == 1 and not any(rows[end - 2]):
            end -= 1  # the next table's title
        blocks.append(_Block(header, end, size, headers[header]))
    return blocks


def _has_lifetime(row: Sequence[str], parser: HeadingParser) -> bool:
    return any(role.is_lifetime for text in row if (role := parser.role(text)))


def _is_text(row: Sequence[str]) -> bool:
    return sum(map(bool, row)) > 1 and not any(map(is_number, filter(None, row)))


def _choose(sheet: Sheet, usual: _Block, rivals: list[_Block], named: list[str]) -> _Block:
    """The table with the columns that the user named, or the usual one if it is plainly it."""
    wanted = set(map(compacted, named))
    matching = [b for b in rivals if wanted <= set(map(compacted, sheet.rows[b.header]))]
    if len(matching) == 1 and (wanted or not usual.has_lifetime):
        return matching[0]
    largest = max(reversed(rivals), key=lambda block: block.size)
    if largest is usual is rivals[-1]:
        return usual
    rows = " and ".join(str(block.header + 1) for block in rivals[:10])
    assumes = f"reads only the largest table, of {largest.size:,} rows"
    raise TableError(
        Fault(
            f"there are several tables, with headings in rows {rows}; choose one with --header-row",
            remedy=Remedy("header_row", largest.header + 1, assumes),
        )
    )


def _no_header(blocks: list[_Block]) -> InputError:
    message = (
        f"none of the first {HEADER_ROWS} rows has headings such as Subsystem, Reliability and "
        "Cost; name yours with --column HEADING=ROLE, or start from "
        "`rrmodels convert --template parts.xlsx`"
    )
    if not blocks:
        return InputError(message)
    row = max(blocks, key=lambda block: block.size).header + 1
    return TableError(Fault(message, remedy=Remedy("header_row", row, "finds the headings there")))
