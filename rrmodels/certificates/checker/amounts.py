"""What a way of building a subsystem uses, exactly."""

import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from rrmodels.problem import Component, Problem, Subsystem

SWITCHED = ("standby", "mixed", "warm")

#: Pairs of a component's position in its subsystem and its count, in order.
Counts = tuple[tuple[int, int], ...]


class Layout(NamedTuple):
    """How a subsystem is built."""

    counts: Counts
    strategy: str
    active_units: int | None = None

    @property
    def units(self) -> int:
        return sum(units for _, units in self.counts)


@dataclass(frozen=True)
class Resource:
    """A resource, counted in whole steps: `per_unit` of them make 1."""

    name: str
    per_unit: int

    def of(self, component: Component, units: int, or_more: bool = False) -> int:
        """The use of so many units, or the least use of so many or more."""
        use = component.uses[self.name]
        if isinstance(use, tuple):
            return self.steps(min(use[units - 1 :]) if or_more else use[units - 1])
        return units * self.steps(use)

    def used(self, problem: Problem, subsystem: Subsystem, layout: Layout) -> int:
        use = sum(self.of(subsystem.components[j], units) for j, units in layout.counts)
        if layout.strategy in SWITCHED and (detector := problem.detector_of(subsystem)):
            use += self.steps(detector.uses.get(self.name, 0))
        return use

    def steps(self, amount: int | Decimal) -> int:
        """Exact for a use. A limit is rounded down, which loses no design."""
        above, below = amount.as_integer_ratio()
        return above * self.per_unit // below

    def amount(self, steps: int) -> Fraction:
        return Fraction(steps, self.per_unit)


def resource_of(problem: Problem, name: str) -> Resource:
    amounts: set[int | Decimal] = set()
    for subsystem in problem.subsystems:
        for user in filter(None, (*subsystem.components, problem.detector_of(subsystem))):
            use = user.uses.get(name, 0)
            amounts.update(use if isinstance(use, tuple) else [use])
    return Resource(name, math.lcm(*(amount.as_integer_ratio()[1] for amount in amounts)))


def most_listed(component: Component) -> float:
    """The greatest count for which the component states every use."""
    lists = (len(use) for use in component.uses.values() if isinstance(use, tuple))
    return min(lists, default=math.inf)
