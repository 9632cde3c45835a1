"""Cells as text, their addresses, and the largest table that is accepted."""

import unicodedata
from collections.abc import Sequence

from rrmodels.errors import InputError

MAX_TABLE_BYTES = 64 * 2**20
MAX_UNPACKED_BYTES = 128 * 2**20  # all parts of a workbook together
MAX_ROWS = 1_048_576
MAX_COLUMNS = 16_384
MAX_CELLS = 10_000_000

#: What people type for "nothing here".
BLANKS = frozenset({"", "-", "--", "\u2013", "\u2014", "*", "n/a", "N/A", "NA", "unlimited"})

Rows = Sequence[Sequence[str]]


class StoredNumber(str):
    """A workbook's numeric cell. Its decimal mark is a point, and any unit is its format's."""

    __slots__ = ()


class InvalidCell(str):
    """A cell that has no value to read. Its text says what it is instead."""

    __slots__ = ()

    @classmethod
    def of_date(cls, value: object) -> "InvalidCell":
        return cls(f"a date or a time of day ({str(value).removesuffix(' 00:00:00')})")


def trimmed(text: str) -> str:
    """Text in Unicode normal form C, without spaces or invisible characters at its ends."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).replace("\xa0", " ").strip("\ufeff\u200b")
    return text.strip(" \0").strip()


def letters(column: int) -> str:
    """A column's name in a spreadsheet, counting from 0: A, B ... Z, AA."""
    before, last = divmod(column, 26)
    return (letters(before - 1) if before else "") + chr(ord("A") + last)


def address(row: int, column: int) -> str:
    return f"{letters(column)}{row + 1}"


def check_size(rows: int, columns: int, cells: int) -> None:
    for size, most, things in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (cells, MAX_CELLS, "cells"),
    ):
        if size > most:
            raise InputError(f"the table has more than the limit of {most:,} {things}")
