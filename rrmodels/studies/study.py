"""A study's runs, scored and shown."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from rrmodels import quantities
from rrmodels.arguments import checked
from rrmodels.display.blocks import Block
from rrmodels.display.exports import Exported, Row
from rrmodels.errors import InputError, suggestion
from rrmodels.studies import scores
from rrmodels.studies.journal import FORMAT, Journal
from rrmodels.studies.records import Case, Plan, Run
from rrmodels.studies.scores import RankTest, Scored, Summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ERRORS = 5


@dataclass(frozen=True, repr=False)
class Study(Exported):
    """Runs in order of case, method and seed, and their scores."""

    _plan: Plan
    runs: tuple[Run, ...]
    reference: str | None
    target_gap: float

    @classmethod
    def of(cls, journal: Journal, reference: str | None, target_gap: float) -> "Study":
        labels = journal.plan.labels
        if reference is not None and reference not in labels:
            hint = suggestion(str(reference), labels)
            raise InputError(f"reference: the study has no method {reference!r}; {hint}")
        runs = sorted(journal.runs.values(), key=lambda x: (x.case, labels.index(x.method), x.seed))
        target_gap = checked("target gap", target_gap, quantities.non_negative)
        return cls(journal.plan, tuple(runs), reference, target_gap)

    @property
    def cases(self) -> tuple[Case, ...]:
        return self._plan.cases

    @property
    def methods(self) -> tuple[str, ...]:
        return tuple(self._plan.labels)

    @property
    def seeds(self) -> tuple[int, ...]:
        return self._plan.seeds

    @property
    def complete(self) -> bool:
        return len(self.runs) >= self._planned

    @cached_property
    def summaries(self) -> tuple[Summary, ...]:
        """For each case and method."""
        groups: dict[tuple[int, str], list[Scored]] = defaultdict(list)
        for each in self._scored:
            groups[each.run.case, each.run.method].append(each)
        summaries = []
        for (index, method), scored in groups.items():
            case, best = self.cases[index], self._best[index]
            reference = best
            if self.reference is not None:
                rivals = (each.run.objective for each in groups.get((index, self.reference), ()))
                reference = min((each for each in rivals if each is not None), default=None)
            pooled = scores.summary_of(case.label, method, case.status == "optimal", scored)
            runs = [each.run for each in scored]
            summaries.append(scores.with_figures(pooled, case, runs, best, reference))
        return tuple(summaries)

    @cached_property
    def totals(self) -> dict[str, Summary]:
        """For each method, over all cases."""
        totals = {}
        for method in dict.fromkeys(run.method for run in self.runs):
            own = [each for each in self.summaries if each.method == method]
            scored = [each for each in self._scored if each.run.method == method]
            total = scores.summary_of(None, method, all(each.proved for each in own), scored)
            totals[method] = replace(total, mpi=scores.mean(each.mpi for each in own))
        return totals

    @cached_property
    def tests(self) -> tuple[RankTest, ...]:
        """For each pair of methods."""
        return scores.rank_tests(self.methods, self._scored)

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(self._notes())

    def rows(self) -> list[Row]:
        return [asdict(summary) for summary in self.summaries]

    def to_dict(self) -> dict[str, Any]:
        def run(scored: Scored) -> dict[str, Any]:
            brief = {k: v for k, v in vars(scored.run).items() if k not in ("history", "design")}
            return brief | {"hit": scored.hit, "gap": scored.gap}

        return {
            "format": FORMAT,
            "complete": self.complete,
            "cases": [asdict(case) for case in self.cases],
            "methods": list(self._plan.methods),
            "seeds": list(self.seeds),
            "reference": self.reference,
            "target_gap": self.target_gap,
            "summaries": self.rows(),
            "totals": [asdict(total) for total in self.totals.values()],
            "tests": [asdict(test) for test in self.tests],
            "runs": [run(each) for each in self._scored],
            "notes": list(self.notes),
        }

    def plot(self) -> "Figure":
        """Convergence, and the gaps at the end."""
        from rrmodels.studies.plots import study_plot

        return study_plot(self)

    @property
    def _planned(self) -> int:
        feasible = sum(case.status != "infeasible" for case in self.cases)
        return feasible * len(self.methods) * len(self.seeds)

    @cached_property
    def _best(self) -> list[float | None]:
        runs: dict[int, list[Run]] = defaultdict(list)
        for run in self.runs:
            runs[run.case].append(run)
        return [scores.best_known(case, runs[i]) for i, case in enumerate(self.cases)]

    @cached_property
    def _scored(self) -> list[Scored]:
        return [
            scores.score(self.cases[run.case], run, self._best[run.case], self.target_gap)
            for run in self.runs
        ]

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
        for index in sorted({each.run.case for each in self._scored if (each.gap or 0) < 0}):
            yield f"A run beat the proved optimum of {self.cases[index].label}. Please report this."
        errors = Counter((run.method, run.status, run.error) for run in self.runs if run.error)
        for (method, status, error), count in errors.most_common(_MOST_ERRORS):
            yield f"{method}: {count:,} {'run' if count == 1 else 'runs'} {status}: {error}."
        if len(errors) > _MOST_ERRORS:
            yield f"There are {len(errors) - _MOST_ERRORS:,} more errors; see each run's `error`."

    def _blocks(self) -> Iterator[Block]:
        from rrmodels.studies.tables import study_blocks

        return study_blocks(self)

    def __repr__(self) -> str:
        return f"Study({len(self.cases)} cases, methods={self.methods}, {len(self.runs)} runs)"
