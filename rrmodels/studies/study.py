"""A study's runs, scored and shown."""

import os
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from rrmodels import quantities
from rrmodels.arguments import checked
from rrmodels.display.blocks import Block
from rrmodels.display.exports import LATEX_SUFFIXES, Exported, Row, write_tables
from rrmodels.errors import InputError, suggestion
from rrmodels.files.atomic import check_suffix, write_text
from rrmodels.studies.latex import latex_floats
from rrmodels.studies.plots import study_plot
from rrmodels.studies.records import Case, Experiment, RunRecord
from rrmodels.studies.scores import RankTest, ScoredRun, Scores, Summary, rank_tests, scores_of
from rrmodels.studies.study_log import FORMAT, StudyLog
from rrmodels.studies.tables import study_tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAX_ERRORS = 5


@dataclass(frozen=True, repr=False)
class Study(Exported):
    """The runs of a comparison, and their scores against the optima.

    Attributes
    ----------
    cases, methods, seeds
        The factors of the experiment. Methods are given by label.
    runs
        In order of case, method and seed.
    reference, target_gap
        As given to `compare`.
    complete
        Whether every planned run has finished.
    notes
        Missing proofs, infeasible cases and the errors of runs.
    """

    _experiment: Experiment
    runs: tuple[RunRecord, ...]
    reference: str | None
    target_gap: float

    @classmethod
    def of(cls, log: StudyLog, reference: str | None, target_gap: float) -> "Study":
        labels = log.experiment.labels
        if reference is not None and reference not in labels:
            hint = suggestion(str(reference), labels)
            raise InputError(f"reference: the study has no method {reference!r}; {hint}")
        runs = sorted(log.runs.values(), key=lambda x: (x.case, labels.index(x.method), x.seed))
        target_gap = checked("target gap", target_gap, quantities.non_negative)
        return cls(log.experiment, tuple(runs), reference, target_gap)

    @property
    def cases(self) -> tuple[Case, ...]:
        return self._experiment.cases

    @property
    def methods(self) -> tuple[str, ...]:
        return tuple(self._experiment.labels)

    @property
    def seeds(self) -> tuple[int, ...]:
        return self._experiment.seeds

    @property
    def complete(self) -> bool:
        return len(self.runs) >= self._planned

    @property
    def summaries(self) -> tuple[Summary, ...]:
        """The statistics of each method on each case."""
        return self._scores.summaries

    @property
    def totals(self) -> dict[str, Summary]:
        """The statistics of each method over all cases."""
        return self._scores.totals

    @cached_property
    def tests(self) -> tuple[RankTest, ...]:
        """A signed-rank test for each pair of methods."""
        return rank_tests(self.methods, self._scores.runs)

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(self._notes())

    def rows(self) -> list[Row]:
        """The `summaries` as dicts, as `pandas.DataFrame` takes them."""
        return [asdict(summary) for summary in self.summaries]

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write `rows` as .csv or .tsv. An .xlsx workbook has the totals and tests as well."""
        totals, tests = list(map(asdict, self.totals.values())), list(map(asdict, self.tests))
        others = {title: rows for title, rows in (("Totals", totals), ("Tests", tests)) if rows}
        write_tables(path, {"Table": self.rows(), **others})

    def to_latex(self, path: str | os.PathLike[str]) -> None:
        """Write the printed tables as floats with captions, for the booktabs package."""
        check_suffix(path, LATEX_SUFFIXES)
        write_text(path, latex_floats(study_tables(self._scores, self.tests), self.notes))

    def to_dict(self) -> dict[str, Any]:
        """The JSON document, without the history and the design of each run."""

        def run(scored: ScoredRun) -> dict[str, Any]:
            brief = {k: v for k, v in vars(scored.run).items() if k not in ("history", "design")}
            return brief | {"hit": scored.hit, "gap": scored.gap}

        return {
            "format": FORMAT,
            "complete": self.complete,
            "cases": [asdict(case) for case in self.cases],
            "methods": list(self._experiment.methods),
            "seeds": list(self.seeds),
            "reference": self.reference,
            "target_gap": self.target_gap,
            "summaries": self.rows(),
            "totals": [asdict(total) for total in self.totals.values()],
            "tests": [asdict(test) for test in self.tests],
            "runs": [run(each) for each in self._scores.runs],
            "notes": list(self.notes),
        }

    def plot(self) -> "Figure":
        """Draw the convergence curves, and the final gap of each run."""
        return study_plot(self._scores, self.methods)

    @property
    def _planned(self) -> int:
        feasible = sum(case.status != "infeasible" for case in self.cases)
        return feasible * len(self.methods) * len(self.seeds)

    @cached_property
    def _scores(self) -> Scores:
        return scores_of(self.cases, self.runs, self.reference, self.target_gap)

    def _notes(self) -> Iterator[str]:
        if not self.complete:
            yield f"Unfinished: {len(self.runs):,} of {self._planned:,} runs are done."
        for statuses, meaning in (
            (("infeasible",), "No design exists, so nothing was run"),
            (("feasible", "unknown"), "No proved optimum, so scores are against the best known"),
        ):
            if labels := [case.label for case in self.cases if case.status in statuses]:
                more = f" and {len(labels) - 5:,} more" if len(labels) > 5 else ""
                yield f"{meaning}: {', '.join(labels[:5])}{more}."
        for index in sorted({each.run.case for each in self._scores.runs if (each.gap or 0) < 0}):
            yield f"A run beat the proved optimum of {self.cases[index].label}. Please report this."
        errors = Counter((run.method, run.status, run.error) for run in self.runs if run.error)
        for (method, status, error), count in errors.most_common(_MAX_ERRORS):
            yield f"{method}: {count:,} {'run' if count == 1 else 'runs'} {status}: {error}."
        if len(errors) > _MAX_ERRORS:
            yield f"There are {len(errors) - _MAX_ERRORS:,} more errors; see each run's `error`."

    def _blocks(self) -> Iterator[Block]:
        for table in study_tables(self._scores, self.tests):
            yield from table.blocks()
        yield list(self.notes)

    def __repr__(self) -> str:
        return f"Study({len(self.cases)} cases, methods={self.methods}, {len(self.runs)} runs)"
