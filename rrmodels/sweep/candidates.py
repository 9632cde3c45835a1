"""Designs that are evaluated at several mission times."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from rrmodels.display.numbers import short_duration
from rrmodels.evaluation.designed_system import DesignedSystem, compile_structure
from rrmodels.options.catalog import Catalog, catalog_of
from rrmodels.options.configurations import Configurations
from rrmodels.options.strategy_rule import required_strategies
from rrmodels.options.tabulation import acceptable_loss, max_loss
from rrmodels.problem import Problem
from rrmodels.reliability.interruption import interruptible
from rrmodels.results.reevaluation import DesignMetrics, reevaluate
from rrmodels.sweep.columns import entries_of
from rrsolvers.control import Control, StoppedError

#: Designs that are already found are still evaluated for this long after the sweep is stopped.
_GRACE_SECONDS = 0.5


@dataclass(frozen=True, eq=False)
class Candidate:
    """A design under a label.

    Attributes
    ----------
    metrics
        At the shortest mission time. Their `breaches` hold at every time: they leave out the
        strategy rule, which a design may follow at one time and violate at another.
    by_time
        The loss and the feasibility at the sweep's times, and at any other that was needed.
    """

    label: str
    system: DesignedSystem
    metrics: DesignMetrics
    by_time: dict[float, tuple[float, bool]] = field(default_factory=dict)

    @property
    def amount(self) -> float:
        """Of the minimized resource; zero when the measure is maximized."""
        minimized = self.system.catalog.problem.objective.minimize
        return 0.0 if minimized is None else float(self.metrics.used[minimized])


class Candidates:
    """Labels and evaluates designs. Its methods raise StoppedError when the time is up."""

    def __init__(self, problem: Problem, times: Sequence[float], control: Control) -> None:
        self._problem, self._times, self._control = problem, times, control
        self.catalog = catalog_of(problem.with_changes(mission_time=times[0], strategy_rule="best"))
        self.catalog_at = lru_cache(len(times) + 8)(self._catalog_at)
        self._max_losses = np.array(
            [acceptable_loss(x.min_reliability) for x in problem.subsystems]
        )
        self._grace: Control | None = None
        self._by_design: dict[str, Candidate] = {}
        self.by_label: dict[str, Candidate] = {}

    def add(self, label: str, design: Configurations, *, reuse: bool = True) -> Candidate:
        """The design under this label, unless it is known under another and `reuse` is set."""
        self._checkpoint()
        compile_structure(self.catalog, self._control)
        metrics = reevaluate(self.catalog, design)
        key = repr(entries_of(metrics.design))
        if reuse and key in self._by_design:
            return self._by_design[key]
        while label in self.by_label:
            label += "'"
        candidate = Candidate(label, DesignedSystem(self.catalog, design), metrics)
        for time in self._times:
            self.evaluate(candidate, time)
        self._by_design.setdefault(key, candidate)
        return self.by_label.setdefault(label, candidate)

    def evaluate(self, candidate: Candidate, time: float) -> tuple[float, bool]:
        """The design's loss at this mission time, and whether it is then feasible."""
        if time not in candidate.by_time:
            self._checkpoint()
            with interruptible(self._checkpoint):
                losses = candidate.system.losses_at(time)
                violations = candidate.metrics.breaches or self._rule_violations(candidate, time)
            loss = candidate.system.loss(losses)
            feasible = (
                not violations
                and loss <= max_loss(self._problem.objective)
                and bool((losses <= self._max_losses).all())
            )
            candidate.by_time[time] = loss, feasible
        return candidate.by_time[time]

    def are_tied(self, one: Candidate, other: Candidate, time: float) -> bool:
        """Whether the two are equally good, both at this time and at the shortest."""
        if one.amount != other.amount or not _equal(one.metrics.loss, other.metrics.loss):
            return False
        (loss, feasible), (other_loss, other_feasible) = (
            self.evaluate(each, time) for each in (one, other)
        )
        return feasible == other_feasible and _equal(loss, other_loss)

    def violations(self, candidate: Candidate) -> Iterator[str]:
        """In words; for the strategy rule, at the first of the times at which it is violated."""
        yield from candidate.metrics.breaches
        for time in (time for time in self._times if not candidate.by_time[time][1]):
            for i, strategy in self._rule_violations(candidate, time).items():
                name = self._problem.subsystems[i].name
                when = short_duration(time)
                yield f"at {when}, subsystem {name!r} must be {strategy} by the critical-count rule"
                return

    def _rule_violations(self, candidate: Candidate, time: float) -> dict[int, str]:
        if self._problem.strategy_rule == "best":
            return {}
        return required_strategies(self.catalog_at(time), candidate.system.configurations)

    def _catalog_at(self, time: float) -> Catalog:
        catalog = catalog_of(self._problem.with_changes(mission_time=time))
        return replace(catalog, structure=self.catalog.structure)  # which is already compiled

    def _checkpoint(self) -> None:
        if self._control.stopped:
            self._grace = self._grace or Control(_GRACE_SECONDS)
            if self._grace.stopped:
                raise StoppedError


def _equal(loss: float, other: float) -> bool:
    return math.isclose(loss, other, rel_tol=1e-13)
