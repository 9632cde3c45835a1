"""A study's tables as LaTeX floats that fit a page, with their captions."""

import re
from collections.abc import Iterable, Iterator, Sequence

from rrmodels.display.blocks import printable
from rrmodels.display.exports import latex_escaped
from rrmodels.studies.tables import StudyTable

_ROWS_ON_A_PAGE = 36
_LONGEST_HEADER = 9
_PREAMBLE = "% Needs \\usepackage{booktabs}. With graphicx too, a table that is too wide is scaled."


def latex_floats(tables: Iterable[StudyTable], notes: Iterable[str]) -> str:
    floats = (text for table in tables for text in _floats(table))
    return "\n\n".join([_PREAMBLE, *floats, *(f"% {printable(note)}" for note in notes)]) + "\n"


def _floats(table: StudyTable) -> Iterator[str]:
    """The table in parts of a page each. The rows of one case stay together."""
    first = int(table.by_case)  # a case's name spans its row, so that it takes no width
    headers, align = table.grid.headers[first:], table.grid.align[first:]
    groups: list[list[str]] = []
    for row in table.grid.rows:
        if table.by_case and row[0]:
            heading = rf"\emph{{{latex_escaped(row[0])}}}: {row[1]} {_number(row[3])}"
            groups.append([rf"\addlinespace\multicolumn{{{len(align)}}}{{@{{}}l}}{{{heading}}} \\"])
            continue
        pairs = zip(row[first:], align, strict=True)
        line = " & ".join(
            _number(cell) if side == "r" else latex_escaped(cell) for cell, side in pairs
        )
        if not table.by_case or len(groups[-1]) >= _ROWS_ON_A_PAGE:
            groups.append([])
        groups[-1].append(rf"{line} \\")
    pages: list[list[str]] = [[]]
    for group in groups:
        if pages[-1] and len(pages[-1]) + len(group) > _ROWS_ON_A_PAGE:
            pages.append([])
        pages[-1] += group
    for number, lines in enumerate(pages):
        title, *legend = table.caption
        yield _float(title + " Continued." * bool(number), " ".join(legend), headers, align, lines)


def _float(title: str, legend: str, headers: Sequence[str], align: str, lines: list[str]) -> str:
    return "\n".join(
        [
            r"\begin{table}[htbp]",
            r"\centering\footnotesize\setlength{\tabcolsep}{4pt}\providecommand{\resizebox}[3]{#3}",
            rf"\caption{{{latex_escaped(title)}}}\smallskip",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{@{{}}{align}@{{}}}}",
            r"\toprule",
            " & ".join(map(_header, headers, align)) + r" \\",
            r"\midrule",
            *lines,
            r"\bottomrule",
            r"\end{tabular}}",
            r"\par\smallskip\raggedright " + latex_escaped(legend).replace(" 3x ", r" $3\times$ "),
            r"\end{table}",
        ]
    )


def _header(text: str, side: str) -> str:
    """A long one takes two lines."""
    if len(text) <= _LONGEST_HEADER or " " not in text:
        return latex_escaped(text)
    first, rest = latex_escaped(text).split(" ", 1)
    return rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{first}\\{rest}\end{{tabular}}"


def _number(cell: str) -> str:
    """A figure with its signs and powers of ten set as mathematics."""
    if cell == "-":
        return "--"
    cell = re.sub(r"^[-<>]", r"$\g<0>$", cell.replace("%", r"\%"))
    cell = re.sub(r"e([+-]\d+)", lambda power: rf"${{\cdot}}10^{{{int(power[1])}}}$", cell)
    return re.sub(r"x\b", r"$\\times$", cell).replace("$$", "")
