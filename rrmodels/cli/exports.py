"""The flags that save an answer as a table or a plot."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import click

from rrmodels.cli.flag_groups import with_flag_group
from rrmodels.cli.output import json_flag, plot_flag, remark, show

_FLAGS = (
    json_flag,
    click.option("--csv", metavar="FILE", help="Save the table as .csv, .tsv or .xlsx."),
    click.option("--latex", metavar="FILE.tex", help="Save the tables for LaTeX."),
    plot_flag,
)


@dataclass(frozen=True)
class Exports:
    as_json: bool
    csv: str | None
    latex: str | None
    plot: str | None

    def check(self, inputs: Iterable[str], study: str | None = None) -> None:
        """Refuse a file name now that would fail after the work is done."""
        from rrmodels.display import plots
        from rrmodels.display.exports import LATEX_SUFFIXES
        from rrmodels.files.atomic import JSON_SUFFIXES, check_outputs
        from rrmodels.sheets import writing

        if study is not None and not (inputs := list(inputs)):
            inputs, study = [study], None  # with no problem to run, a study is only read
        tables = [(self.csv, writing.SUFFIXES), (self.latex, LATEX_SUFFIXES)]
        check_outputs([*tables, (self.plot, plots.SUFFIXES), (study, JSON_SUFFIXES)], inputs)

    def deliver(self, answer: Any, *, has_design: bool = True) -> None:
        """Print and save the answer. Without a design there is no plot, and the status is 1."""
        from rrmodels.display.plots import save

        show(answer, self.as_json)
        if self.csv:
            answer.to_csv(self.csv)
        if self.latex:
            answer.to_latex(self.latex)
        if not has_design:
            if self.plot:
                remark(f"There is no design to plot, so {self.plot} was not written.")
            raise SystemExit(1)
        if self.plot:
            save(answer.plot(), self.plot)


def export_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Add the flags to a command, which receives them as one argument, `exports`."""
    return with_flag_group(command, _FLAGS, Exports, "exports")
