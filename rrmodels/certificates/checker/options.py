"""Every way to build every subsystem, listed from the problem alone.

Counts are listed up to a *horizon*. All larger counts are stood in for by options of no loss and of
no more use than any of them, so a horizon that is too near can only make a proof fail.
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from functools import cached_property, partial
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

from rrmodels.certificates.checker.amounts import (
    SWITCHED,
    Counts,
    Layout,
    Resource,
    most_listed,
    resource_of,
)
from rrmodels.certificates.checker.enclosures import Loss, allowed_loss, enclose
from rrmodels.certificates.checker.formulas import failures
from rrmodels.certificates.checker.work import Budget
from rrmodels.problem import Problem, Subsystem

_OPTION_WORK = 250


class Option(NamedTuple):
    """A stand-in has no layout. `sure` is False if a rule may exclude it, but too close to tell."""

    layout: Layout | None
    use: tuple[int, ...]
    loss: Loss
    sure: bool


class Catalog:
    """Lists options, once for each kind of subsystem. `resources` are the limited or minimized."""

    def __init__(self, problem: Problem, cells: int, budget: Budget) -> None:
        self.problem, self.cells, self.budget = problem, cells, budget
        names = {*problem.limits, problem.objective.minimize}.intersection(problem.resources)
        self.resources = [resource_of(problem, name) for name in sorted(map(str, names))]
        self._listed: dict[tuple[Any, int], list[Option]] = {}

    def options(self, subsystem: Subsystem, horizon: int) -> list[Option]:
        keys = (getattr(subsystem, each.name) for each in fields(subsystem) if each.name != "name")
        kind = _frozen(tuple(keys)), horizon
        if kind not in self._listed:
            self._listed[kind] = list(self._list(subsystem, horizon))
        return self._listed[kind]

    @property
    def gridded(self) -> bool:
        """Whether any loss so far is known only loosely."""
        listed = (option for options in self._listed.values() for option in options)
        return any(option.layout and not option.loss.tight for option in listed)

    def _list(self, subsystem: Subsystem, horizon: int) -> Iterator[Option]:
        strategies = {str(each) for each in self.problem.strategies_of(subsystem)} - {"none"}
        last = (subsystem.most_units or math.inf) if strategies else subsystem.required
        most = {
            j: min(last, most_listed(component))
            for j, component in enumerate(subsystem.components)
            if subsystem.allows(component)
        }
        has_both = strategies >= {"active", "standby"}
        ruled = has_both and self.problem.strategy_rule == "critical_count"
        if ruled:  # the rule looks at every count
            most = {j: self._most_that_fit(subsystem, j, listed) for j, listed in most.items()}
            horizon = int(max(most.values()))
        beyond = int(min(last + 1, max(horizon + 1, subsystem.fewest_units)))

        sizes = range(subsystem.fewest_units, beyond)
        counts = [each for units in sizes for each in self._counts(subsystem, most, units)]
        losses: dict[Layout, Loss] = {}
        for run in self._runs(subsystem, counts, strategies):
            formula = partial(failures, self.problem, subsystem, run)
            losses.update(zip(run, enclose(formula, self.cells, self.budget), strict=True))
        allowed = _by_critical_count(losses) if ruled else dict.fromkeys(losses, True)
        floor = allowed_loss(subsystem.min_reliability)
        for layout, sure in allowed.items():
            if (loss := losses[layout]).low <= floor.high:
                use = tuple(each.used(self.problem, subsystem, layout) for each in self.resources)
                yield Option(layout, use, loss, sure and loss.high <= floor.low)

        # Any larger layout holds one of these, and a detector only adds to its use.
        for each in self._counts(subsystem, most, beyond) if beyond <= last else ():
            use = tuple(_least(resource, subsystem, each) for resource in self.resources)
            yield Option(None, use, Loss(0.0, math.inf), False)

    def _counts(self, subsystem: Subsystem, most: dict[int, float], units: int) -> list[Counts]:
        """The ways to make up so many units."""
        if not subsystem.mixing:
            self.budget.spend(10 * len(most))
            return [((j, units),) for j in most if units <= most[j]]
        self.budget.spend((100 + units) * math.comb(units + len(most) - 1, units))
        mixes = (Counter(each).items() for each in combinations_with_replacement(most, units))
        return [tuple(mix) for mix in mixes if all(count <= most[j] for j, count in mix)]

    def _runs(
        self, subsystem: Subsystem, counts: list[Counts], strategies: set[str]
    ) -> list[list[Layout]]:
        """The layouts, in runs that one formula evaluates together."""
        required = subsystem.required
        runs: dict[Any, list[Layout]] = {}
        for each in counts:
            units = sum(count for _, count in each)
            held = strategies if len(each) == 1 else strategies & {"active"}
            for strategy in sorted(held) if units > required else ["none"]:
                for running in range(required + 1, units) if strategy == "mixed" else [None]:
                    self.budget.spend(_OPTION_WORK)
                    key = (each[0][0], strategy, running) if strategy in SWITCHED else None
                    runs.setdefault(key, []).append(Layout(each, strategy, running))
        return list(runs.values())

    def _most_that_fit(self, subsystem: Subsystem, j: int, listed: float) -> float:
        """The stated maximum, or the last count that the limits leave room for."""
        if subsystem.most_units:
            return listed
        room = {
            resource: spare + _least_alone(resource, subsystem)
            for resource, spare in self._spare.items()
        }
        units = subsystem.fewest_units
        while units < listed and all(
            _least(resource, subsystem, ((j, units + 1),)) <= most
            for resource, most in room.items()
        ):
            self.budget.spend(_OPTION_WORK)
            units += 1
        return units

    @cached_property
    def _spare(self) -> dict[Resource, int]:
        """What each limit leaves when every subsystem uses the least it can."""
        limits, subsystems = self.problem.limits, self.problem.subsystems
        return {
            each: each.steps(limits[each.name]) - sum(_least_alone(each, s) for s in subsystems)
            for each in self.resources
            if each.name in limits
        }


def _frozen(value: Any) -> Any:
    """A part of a problem as nested tuples, which are equal only if all of its data are."""
    if isinstance(value, dict):
        return tuple(sorted(value.items()))
    if isinstance(value, tuple):
        return tuple(map(_frozen, value))
    if not is_dataclass(value):
        return value
    stated = ((each.name, getattr(value, each.name)) for each in fields(value))
    return tuple((key, _frozen(entry)) for key, entry in stated if entry is not None)


def _least(resource: Resource, subsystem: Subsystem, counts: Counts) -> int:
    """The least use of these counts or any larger ones."""
    return sum(resource.of(subsystem.components[j], n, or_more=True) for j, n in counts)


def _least_alone(resource: Resource, subsystem: Subsystem) -> int:
    """No layout uses less: a mix with uses by count may hold a single unit of a component."""
    allowed = list(filter(subsystem.allows, subsystem.components))
    listed = subsystem.mixing and any(most_listed(each) < math.inf for each in allowed)
    units = 1 if listed else subsystem.fewest_units
    return min(resource.of(component, units, or_more=True) for component in allowed)


def _by_critical_count(losses: dict[Layout, Loss]) -> dict[Layout, bool]:
    """The layouts that the rule may allow, and whether it surely does.

    Standby is allowed up to the last count at which it is no worse, and active only above.
    """
    surely: Counter[int] = Counter()
    maybe: Counter[int] = Counter()
    for layout, standby in losses.items():
        if layout.strategy == "standby":
            ((j, units),), active = layout.counts, losses[Layout(layout.counts, "active")]
            surely[j] = max(surely[j], units * (standby.high <= active.low))
            maybe[j] = max(maybe[j], units * (standby.low <= active.high))
    allowed = {}
    for layout in losses:
        j, units = layout.counts[0]
        if layout.strategy not in ("active", "standby"):
            allowed[layout] = True
        elif surely[j] < units <= maybe[j]:
            allowed[layout] = False
        elif (layout.strategy == "standby") == (units <= surely[j]):
            allowed[layout] = True
    return allowed
