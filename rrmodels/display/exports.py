"""An answer's tables for pandas, spreadsheets and LaTeX, with names escaped."""

import os
from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from rrmodels.display.blocks import Block, Displayed, TextTable, printable
from rrmodels.files.atomic import ANY_OTHER, check_suffix, write_text

if TYPE_CHECKING:
    import pandas

Cell = str | int | float | bool | None
Row = dict[str, Cell]

LATEX_SUFFIXES = (".tex", ANY_OTHER)

_LATEX = str.maketrans(
    {
        **{mark: f"\\{mark}" for mark in "&%$#_{}"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        # At the start of a row, these would be read as arguments of the line break before it.
        "[": "{[}",
        "*": "{*}",
    }
)


class Tabular(Displayed):
    """An answer that has a main table."""

    @abstractmethod
    def rows(self) -> list[Row]:
        """The main table with all of its digits, as a dict for each row."""

    def to_frame(self) -> "pandas.DataFrame":
        """The main table as a pandas DataFrame.

        Returns
        -------
        pandas.DataFrame
            The `rows`. Columns of numbers have a numeric dtype, with NaN for an absent value.

        Raises
        ------
        ImportError
            If pandas is not installed.
        """
        from rrmodels.display.frames import frame_of

        return frame_of(*_header_and_cells(self.rows()))


class Exported(Tabular):
    """An answer that also saves as CSV and as LaTeX."""

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write `rows` to `path`, whose suffix must be .csv, .tsv or .xlsx."""
        write_tables(path, {"Table": self.rows()})

    def to_latex(self, path: str | os.PathLike[str]) -> None:
        """Write the printed tables for the booktabs package, with the other text as comments."""
        check_suffix(path, LATEX_SUFFIXES)
        write_text(path, latex_text(self._blocks()))


def write_tables(path: str | os.PathLike[str], tables: Mapping[str, Sequence[Row]]) -> None:
    """Write a workbook with a sheet for each title, or the first table alone as CSV or TSV."""
    from rrmodels.sheets.writing import write_sheets

    parts = {title: _header_and_cells(rows) for title, rows in tables.items()}
    write_sheets(path, {title: [header, *cells] for title, (header, cells) in parts.items()})


def _header_and_cells(rows: Sequence[Row]) -> tuple[list[str], list[list[Cell]]]:
    """Every key of the rows, and each row's values under them."""
    header = list(dict.fromkeys(key for row in rows for key in row))
    return header, [[row.get(key) for key in header] for row in rows]


def latex_text(blocks: Iterable[Block]) -> str:
    parts = [
        _tabular(block) if isinstance(block, TextTable) else _comment(block)
        for block in blocks
        if block
    ]
    return "\n\n".join(parts) + "\n"


def latex_escaped(text: str) -> str:
    return printable(text).translate(_LATEX)


def _comment(paragraph: str | list[str]) -> str:
    lines = [paragraph] if isinstance(paragraph, str) else paragraph
    return "\n".join(f"% {printable(line)}" for line in lines)


def _tabular(grid: TextTable) -> str:
    def line(cells: Sequence[str]) -> str:
        return " & ".join(map(latex_escaped, cells)) + r" \\"

    head = [rf"\begin{{tabular}}{{{grid.align}}}", r"\toprule", line(grid.headers), r"\midrule"]
    return "\n".join([*head, *map(line, grid.rows), r"\bottomrule", r"\end{tabular}"])
