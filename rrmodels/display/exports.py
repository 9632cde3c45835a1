"""Saving an answer's tables for spreadsheets and LaTeX, with names escaped."""

import os
from abc import abstractmethod
from collections.abc import Iterable, Sequence

from rrmodels.display.blocks import Block, Displayed, TextTable, printable
from rrmodels.files.atomic import write_text

Cell = str | int | float | bool | None
Row = dict[str, Cell]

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


class Exported(Displayed):
    """An answer that also saves as CSV and as LaTeX."""

    @abstractmethod
    def rows(self) -> list[Row]:
        """The main table with all of its digits, as `pandas.DataFrame` takes it."""

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write `rows` to `path`, whose suffix must be .csv, .tsv or .xlsx."""
        from rrmodels.sheets.writing import write_rows

        rows = self.rows()
        headers = list(dict.fromkeys(key for row in rows for key in row))
        write_rows(path, [headers, *([row.get(key) for key in headers] for row in rows)])

    def to_latex(self, path: str | os.PathLike[str]) -> None:
        """Write the printed tables for the booktabs package, with the other text as comments."""
        write_text(path, latex_text(self._blocks()))


def latex_text(blocks: Iterable[Block]) -> str:
    parts = [
        _tabular(block) if isinstance(block, TextTable) else _comment(block)
        for block in blocks
        if block
    ]
    return "\n\n".join(parts) + "\n"


def _comment(paragraph: str | list[str]) -> str:
    lines = [paragraph] if isinstance(paragraph, str) else paragraph
    return "\n".join(f"% {printable(line)}" for line in lines)


def _tabular(grid: TextTable) -> str:
    def line(cells: Sequence[str]) -> str:
        return " & ".join(printable(cell).translate(_LATEX) for cell in cells) + r" \\"

    head = [rf"\begin{{tabular}}{{{grid.align}}}", r"\toprule", line(grid.headers), r"\midrule"]
    return "\n".join([*head, *map(line, grid.rows), r"\bottomrule", r"\end{tabular}"])
