"""Designs that are judged at more than one mission time."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from rrmodels.display.numbers import HOURS_PER_YEAR
from rrmodels.evaluation.designed_system import DesignedSystem
from rrmodels.options.catalog import catalog_of
from rrmodels.options.configurations import Configurations
from rrmodels.options.tabulation import TARGET_ALLOWANCE, max_loss
from rrmodels.problem import Problem
from rrmodels.reliability.probabilities import loss_of_success
from rrmodels.results.design import Option, read_design
from rrmodels.results.figures import Figures, figures_of
from rrmodels.sweep.columns import Entry, entries_of
from rrsolvers.arrays import Floats


@dataclass(frozen=True, eq=False)
class Candidate:
    """`figures` are those at the shortest life. `ceilings` cap each subsystem's loss."""

    label: str
    built: DesignedSystem
    figures: Figures
    ceilings: Floats

    @property
    def entries(self) -> tuple[Entry, ...]:
        return entries_of(self.figures.design)

    @property
    def amount(self) -> float:
        """Of the minimized resource; zero when the measure is maximized."""
        minimized = self.built.catalog.problem.objective.minimize
        return 0.0 if minimized is None else float(self.figures.used[minimized])

    def at(self, time: float) -> tuple[float, bool]:
        """The loss, and whether the design then meets all that the problem asks."""
        losses = self.built.losses_at(time)
        loss = self.built.loss(losses)
        meets_target = loss <= max_loss(self.built.catalog.problem.objective)
        meets_floors = bool((losses <= self.ceilings).all())
        return loss, meets_target and meets_floors and not self.figures.breaches

    def matches(self, other: "Candidate", time: float) -> bool:
        """Whether the two are as good as each other, at this time and at the shortest life."""
        if self.amount != other.amount or not _same(self.figures.loss, other.figures.loss):
            return False
        (loss, feasible), (other_loss, other_feasible) = self.at(time), other.at(time)
        return feasible == other_feasible and _same(loss, other_loss)


class Candidates:
    """Makes each design a `Candidate` once, under a label of its own."""

    def __init__(self, problem: Problem) -> None:
        self._catalog = catalog_of(problem)
        self._ceilings = _ceilings(problem)
        self._by_design: dict[str, Candidate] = {}
        self.by_label: dict[str, Candidate] = {}

    def named(self, label: str, design: Iterable[Option | Mapping[str, Any]]) -> Candidate:
        """The design under this label, even if it is known under another."""
        return self._register(self._candidate(label, read_design(self._catalog, design)))

    def found(self, label: str, design: Iterable[Option] | Configurations) -> Candidate:
        """The design as it is known, or else under this label."""
        configurations = (
            design if isinstance(design, Configurations) else read_design(self._catalog, design)
        )
        candidate = self._candidate(label, configurations)
        return self._by_design.get(repr(candidate.entries)) or self._register(candidate)

    def _candidate(self, label: str, configurations: Configurations) -> Candidate:
        while label in self.by_label:
            label += "'"
        built = DesignedSystem(self._catalog, configurations)
        return Candidate(label, built, figures_of(self._catalog, configurations), self._ceilings)

    def _register(self, candidate: Candidate) -> Candidate:
        self._by_design.setdefault(repr(candidate.entries), candidate)
        self.by_label[candidate.label] = candidate
        return candidate


def label_of(candidate: Candidate | None) -> str | None:
    return None if candidate is None else candidate.label


def short_duration(hours: float, digits: int = 4) -> str:
    """A time in a single unit, for a label or a cell."""
    if hours >= HOURS_PER_YEAR and hours % 1000:
        return f"{hours / HOURS_PER_YEAR:.{digits}g} y"
    return f"{hours:.0f} h" if 10**digits <= hours < 1e12 else f"{hours:.{digits}g} h"


def _same(loss: float, other: float) -> bool:
    return math.isclose(loss, other, rel_tol=1e-13)


def _ceilings(problem: Problem) -> Floats:
    floors = (subsystem.min_reliability for subsystem in problem.subsystems)
    losses = [loss_of_success(floor) if floor else math.inf for floor in floors]
    return np.array(losses) * (1 + TARGET_ALLOWANCE)
