"""The cells of a text table: CSV, TSV and their relatives."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from itertools import islice

from rrmodels.errors import InputError
from rrmodels.sheets.cells import Rows, check_size, trimmed
from rrmodels.sheets.numerals import is_number

#: A spreadsheet would run text that starts like this. An apostrophe in front keeps it text.
FORMULA = re.compile(r"'*\s*[-+=@\uff0d\uff0b\uff1d\uff20]")
_SEPARATORS = "\t;,|"
_SAMPLE_CHARACTERS = 2**18
_SAMPLE_ROWS = 300


def find_separator(text: str, headings: Callable[[Rows], tuple[int, int]]) -> str:
    """The separator that shows the most known headings, or else the most regular rows.

    `headings` gives the number of known headings in the header row, and that row.
    """
    if hint := re.match(r'"?sep=(.)"?[\r\n]', text):
        return hint[1]

    def score(separator: str) -> tuple[int, int]:
        sample = _records(text[:_SAMPLE_CHARACTERS], separator, strict=False)
        rows = list(islice(sample, _SAMPLE_ROWS))
        known, header = headings(rows)
        widths = [len(row) for row in rows[header:] if any(row)]
        return known, widths.count(widths[0]) if widths and widths[0] > 1 else 0

    return max(_SEPARATORS, key=score)


def split(text: str, separator: str) -> list[list[str]]:
    check_size(max(text.count("\n"), text.count("\r")), 0, text.count(separator))
    rows = list(_records(text, separator, strict=True))
    check_size(len(rows), max(map(len, rows), default=0), 0)
    return rows


def check_alignment(rows: Rows, header: int) -> None:
    """Refuse a comma-separated row that an unquoted 4,010 or 0,95 may have pushed to the right."""
    width = max(map(len, rows[max(header - 1, 0) : header + 1]))
    body = [(i, row) for i, row in enumerate(rows) if i > header and any(row[1:])]
    all_end_in_a_comma = all(len(row) == width + 1 and not row[-1] for _, row in body)
    if all_end_in_a_comma and any("." in c and is_number(c) for _, row in body for c in row):
        return
    for i, row in body:
        if len(row) > width and not any(rows[i - 1]) and not any(map(is_number, row)):
            width = len(row)  # the header of another table
        if len(row) > width:
            raise InputError(
                f"row {i + 1} has {len(row)} cells, but the header has {width}; "
                'put a number or a name that holds a comma in quotes, as in "4,010"'
            )


def _records(text: str, separator: str, *, strict: bool) -> Iterator[list[str]]:
    # Spaces after a closing quote are harmless, but a strict reader would refuse them.
    text = re.sub(rf'" +(?=[\r\n]|{re.escape(separator)} *"|\Z)', '"', text)
    # A line break inside a cell is kept as it is, unless it is the only kind that the file has.
    if text.count("\n") == text.count("\r\n"):
        text = text.replace("\r\n" if "\n" in text else "\r", "\n")
    lines = io.StringIO(text, newline="")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
    start = 1
    try:
        for record in reader:
            start = reader.line_num + 1
            is_markup = record and record[0].startswith(("```", "sep="))
            yield [] if is_markup else [_cell(text) for text in record]
    except csv.Error as error:
        if strict:
            cause = "a cell is too long" if "limit" in str(error) else "the quotes do not pair up"
            raise InputError(f"line {start}: {cause}") from None


def _cell(text: str) -> str:
    text = trimmed(text)
    return text[1:] if text.startswith("'") and FORMULA.match(text) else text
