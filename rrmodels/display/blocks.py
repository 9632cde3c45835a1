"""An answer as paragraphs and tables, rendered as text for terminals and HTML for notebooks."""

import html
import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

# Control characters and direction overrides, which a terminal would obey instead of showing.
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


@dataclass(frozen=True)
class TextTable:
    """A table of formatted cells. `align` has an "l" or an "r" for each column."""

    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    align: str


#: A table, or a paragraph given as one line or as several.
Block = TextTable | str | list[str]


class Displayed(ABC):
    """An answer that prints as text, shows as tables in a notebook, and converts to JSON."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """The document that ``--json`` prints."""

    @abstractmethod
    def _blocks(self) -> Iterable[Block]: ...

    def __str__(self) -> str:
        return as_text(self._blocks())

    def _repr_html_(self) -> str:
        return as_html(self._blocks())


def printable(text: str) -> str:
    """Escape the characters that would move the cursor or recolour the terminal."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def as_text(blocks: Iterable[Block]) -> str:
    return "\n\n".join(
        _grid_text(block) if isinstance(block, TextTable) else "\n".join(_lines(block))
        for block in blocks
        if block
    )


def as_html(blocks: Iterable[Block]) -> str:
    return "\n".join(
        _grid_html(block)
        if isinstance(block, TextTable)
        else f"<p>{'<br>'.join(map(html.escape, _lines(block)))}</p>"
        for block in blocks
        if block
    )


def _lines(paragraph: str | list[str]) -> list[str]:
    return [printable(line) for line in ([paragraph] if isinstance(paragraph, str) else paragraph)]


def _alignments(grid: TextTable) -> list[str]:
    return ["left" if letter == "l" else "right" for letter in grid.align]


def _grid_text(grid: TextTable) -> str:
    from tabulate import tabulate

    return tabulate(
        [[printable(cell) for cell in row] for row in grid.rows],
        [printable(header) for header in grid.headers],
        colalign=_alignments(grid) if grid.rows else None,
        disable_numparse=True,
    )


def _grid_html(grid: TextTable) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        return "".join(
            f'<{tag} style="text-align:{side}">{html.escape(printable(cell))}</{tag}>'
            for cell, side in zip(cells, _alignments(grid), strict=True)
        )

    head = f"<thead><tr>{row('th', grid.headers)}</tr></thead>" if grid.headers else ""
    body = "\n".join(f"<tr>{row('td', cells)}</tr>" for cells in grid.rows)
    return f"<table>{head}<tbody>\n{body}\n</tbody></table>"
