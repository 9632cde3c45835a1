"""Enumerate the options of every subsystem, from the problem alone.

Counts are enumerated up to a maximum that the certificate states. *Relaxed options*, of no loss and
of no more use than any larger count, replace the rest. So a low maximum can only make a proof fail.
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from functools import cached_property, partial
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

from rrmodels.certificates.checker.budget import MAX_STEPS, StepBudget
from rrmodels.certificates.checker.distributions import has_distribution, stated_probability
from rrmodels.certificates.checker.enclosures import LossInterval, allowed_loss, enclose
from rrmodels.certificates.checker.formulas import failure_probabilities
from rrmodels.certificates.checker.mixes import mixes_within
from rrmodels.certificates.checker.resources import (
    SWITCHED,
    Allocation,
    ComponentCounts,
    ScaledResource,
    scaled_resource,
)
from rrmodels.problem import Component, Problem, Subsystem


class EnclosedOption(NamedTuple):
    """An option with bounds on its loss. A relaxed option has no allocation.

    `surely_allowed` is False where the enclosures cannot decide whether a rule excludes it.
    """

    allocation: Allocation | None
    use: tuple[int, ...]
    loss: LossInterval
    surely_allowed: bool


OptionLists = list[list[EnclosedOption]]


class OptionEnumerator:
    """Enumerates options, once for subsystems with equal data.

    `resources` are those limited or minimized, and `minimized` is the position of the latter.
    With `within_limits`, a mix is skipped if it leaves too little for the other subsystems.
    """

    def __init__(
        self, problem: Problem, cells: int, budget: StepBudget, within_limits: bool = False
    ) -> None:
        self.problem, self.cells, self.budget = problem, cells, budget
        self.within_limits = within_limits
        minimize = problem.objective.minimize
        names = sorted(n for n in problem.resources if n in problem.limits or n == minimize)
        self.resources = [scaled_resource(problem, name) for name in names]
        self.minimized = None if minimize is None else names.index(minimize)
        self._cache: dict[tuple[Any, int], list[EnclosedOption]] = {}

    def table(self, max_counts: list[int], design: list[Allocation] | None) -> OptionLists:
        """Every subsystem's options, at least as far as the design's counts."""
        if design is not None:
            max_counts = [max(n, each.units) for n, each in zip(max_counts, design, strict=True)]
        return list(map(self.options, self.problem.subsystems, max_counts))

    def options(self, subsystem: Subsystem, max_count: int) -> list[EnclosedOption]:
        data = (getattr(subsystem, each.name) for each in fields(subsystem) if each.name != "name")
        key = _hashable(tuple(data)), max_count
        if key not in self._cache:
            self._cache[key] = list(self._enumerate(subsystem, max_count))
        return self._cache[key]

    @property
    def has_wide_enclosure(self) -> bool:
        """Whether any loss so far is known to fewer than 14 digits."""
        listed = (option for options in self._cache.values() for option in options)
        return any(option.allocation and not option.loss.tight for option in listed)

    def _enumerate(self, subsystem: Subsystem, max_count: int) -> Iterator[EnclosedOption]:
        strategies = {str(each) for each in self.problem.strategies_of(subsystem)} - {"none"}
        last = (subsystem.most_units or math.inf) if strategies else subsystem.required
        components = subsystem.components
        most = {j: min(last, _most_of(c)) for j, c in enumerate(components) if subsystem.allows(c)}
        has_both = strategies >= {"active", "standby"}
        has_rule = has_both and self.problem.strategy_rule == "critical_count"
        if has_rule:  # the critical count depends on every count that is allowed
            if not subsystem.most_units:
                most = {j: min(n, self._most_in_limits(subsystem, j)) for j, n in most.items()}
                self.budget.spend(250 * int(min(max(most.values()), MAX_STEPS)))
            max_count = int(max(most.values()))
        beyond = int(min(last + 1, max(max_count + 1, subsystem.fewest_units)))

        sizes = range(subsystem.fewest_units, beyond)
        may_skip = self.within_limits and subsystem.mixing and most and not has_rule
        counts_of = partial(self._mixes_in_limits if may_skip else self._counts, subsystem, most)
        counts: list[ComponentCounts] = [()] if subsystem.min_units == 0 else []
        counts += [each for units in sizes for each in counts_of(units)]
        losses: dict[Allocation, LossInterval] = {}
        for batch in self._batches(subsystem, counts, strategies):
            formula = partial(failure_probabilities, self.problem, subsystem, batch)
            losses.update(zip(batch, enclose(formula, self.cells, self.budget), strict=True))
        allowed = dict.fromkeys(losses, True)
        if has_rule:
            allowed = _by_critical_count(losses, _standby_never_worse(self.problem, subsystem))
        max_loss = allowed_loss(subsystem.min_reliability)
        for each, surely in allowed.items():
            if (loss := losses[each]).low <= max_loss.high:
                use = tuple(r.used(self.problem, subsystem, each) for r in self.resources)
                yield EnclosedOption(each, use, loss, surely and loss.high <= max_loss.low)

        # Any larger allocation contains one of these, and a detector only adds to its use.
        for mix in counts_of(beyond) if beyond <= last else ():
            use = tuple(
                sum(r.of(components[j], n, or_more=True) for j, n in mix) for r in self.resources
            )
            yield EnclosedOption(None, use, LossInterval(0.0, math.inf), False)

    def _counts(
        self, subsystem: Subsystem, most: dict[int, float], units: int
    ) -> list[ComponentCounts]:
        """The combinations of components that make up so many units."""
        if not subsystem.mixing:
            self.budget.spend(10 * len(most))
            return [((j, units),) for j in most if units <= most[j]]
        self.budget.spend((100 + units) * math.comb(units + len(most) - 1, units))
        mixes = (Counter(each).items() for each in combinations_with_replacement(most, units))
        return [tuple(mix) for mix in mixes if all(count <= most[j] for j, count in mix)]

    def _mixes_in_limits(
        self, subsystem: Subsystem, most: dict[int, float], units: int
    ) -> list[ComponentCounts]:
        """Those combinations that the limits may allow, at the least uses per unit."""
        capacity = [slack + _least_use(each, subsystem) for each, slack in self._slack.items()]
        per_unit = {
            j: [r.least_per_unit(subsystem.components[j]) for r in self._slack] for j in most
        }
        return mixes_within(units, most, per_unit, capacity, self.budget)

    def _batches(
        self, subsystem: Subsystem, counts: list[ComponentCounts], strategies: set[str]
    ) -> list[list[Allocation]]:
        """The allocations, in batches that one formula evaluates together."""
        required = subsystem.required
        batches: dict[Any, list[Allocation]] = {}
        for each in counts:
            units = sum(count for _, count in each)
            can_switch = len(each) == 1 and has_distribution(subsystem.components[each[0][0]])
            possible = strategies if can_switch else strategies & {"active"}
            for strategy in sorted(possible) if units > required else ["none"]:
                for active in range(required + 1, units) if strategy == "mixed" else [None]:
                    self.budget.spend(250)
                    key = (each[0][0], strategy, active) if strategy in SWITCHED else None
                    batches.setdefault(key, []).append(Allocation(each, strategy, active))
        return list(batches.values())

    def _most_in_limits(self, subsystem: Subsystem, j: int) -> float:
        """The greatest count of component j that the limits allow, at the least uses per unit."""
        counts = (
            (slack + _least_use(resource, subsystem)) // per_unit
            for resource, slack in self._slack.items()
            if (per_unit := resource.least_per_unit(subsystem.components[j]))
        )
        return max(min(counts, default=math.inf), subsystem.fewest_units)

    @cached_property
    def _slack(self) -> dict[ScaledResource, int]:
        """What each limit leaves when every subsystem uses the least it can."""
        limits, subsystems = self.problem.limits, self.problem.subsystems
        return {
            each: each.scaled(limits[each.name]) - sum(_least_use(each, s) for s in subsystems)
            for each in self.resources
            if each.name in limits
        }


def _hashable(value: Any) -> Any:
    """A part of a problem as nested tuples, which are equal only if all of its data are."""
    if isinstance(value, dict):
        return tuple(sorted(value.items()))
    if isinstance(value, tuple):
        return tuple(map(_hashable, value))
    if not is_dataclass(value):
        return value
    stated = ((each.name, getattr(value, each.name)) for each in fields(value))
    return tuple((key, _hashable(entry)) for key, entry in stated if entry is not None)


def _most_of(component: Component) -> float:
    """The component's own maximum count, or the last for which it states every figure."""
    figures = (component.reliability, *component.uses.values())
    cap = math.inf if component.max_units is None else component.max_units
    return min([cap, *(len(each) for each in figures if isinstance(each, tuple))])


def _least_use(resource: ScaledResource, subsystem: Subsystem) -> int:
    if subsystem.min_units == 0:
        return 0
    allowed = filter(subsystem.allows, subsystem.components)
    return subsystem.fewest_units * min(map(resource.least_per_unit, allowed))


def _standby_never_worse(problem: Problem, subsystem: Subsystem) -> bool:
    """The cases that hold at every count, where a tie may be too close for the enclosures.

    Behind a perfect switch, no spare fails sooner than if it were active, so long as a common cause
    strikes both alike. And if that causes every failure, no strategy helps.
    """
    detector, beta = problem.detector_of(subsystem), subsystem.common_cause
    if beta and not subsystem.common_cause_strikes_spares:
        return False
    return beta == 1 or (detector is not None and stated_probability(detector) == 1)


def _by_critical_count(
    losses: dict[Allocation, LossInterval], never_worse: bool
) -> dict[Allocation, bool]:
    """The allocations that the rule may allow, and whether it surely does.

    Standby is allowed up to the last count at which it is no worse, and active only above.
    """
    at_least: Counter[int] = Counter()  # bounds on each component's critical count
    at_most: Counter[int] = Counter()
    for each, standby in losses.items():
        if each.strategy == "standby":
            ((j, units),), active = each.counts, losses[Allocation(each.counts, "active")]
            at_least[j] = max(at_least[j], units * (never_worse or standby.high <= active.low))
            at_most[j] = max(at_most[j], units * (standby.low <= active.high))
    allowed = {}
    for each in losses:
        if each.strategy not in ("active", "standby"):
            allowed[each] = True
            continue
        j, units = each.counts[0]
        if at_least[j] < units <= at_most[j]:
            allowed[each] = False
        elif (each.strategy == "standby") == (units <= at_least[j]):
            allowed[each] = True
    return allowed
