"""The exact resource use of a subsystem's options."""

import math
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from rrmodels.problem import Component, Problem, Subsystem

SWITCHED = ("standby", "mixed", "warm")

#: Pairs of a component's position in its subsystem and its count, in order.
ComponentCounts = tuple[tuple[int, int], ...]


class Allocation(NamedTuple):
    """A subsystem's components, counts and strategy."""

    counts: ComponentCounts
    strategy: str
    active_units: int | None = None

    @property
    def units(self) -> int:
        return sum(units for _, units in self.counts)


@dataclass(frozen=True)
class ScaledResource:
    """A resource whose uses are integers when multiplied by `scale`. Those have this `gcd`."""

    name: str
    scale: int
    gcd: int

    def of(self, component: Component, units: int, or_more: bool = False) -> int:
        """The use of so many units, or the least use of so many or more."""
        use = component.uses[self.name]
        if isinstance(use, tuple):
            return self.scaled(min(use[units - 1 :]) if or_more else use[units - 1])
        return units * self.scaled(use)

    def least_per_unit(self, component: Component) -> int:
        """The least use per unit at any count, rounded down to a multiple of `gcd`."""
        use = component.uses[self.name]
        totals = enumerate(use if isinstance(use, tuple) else [use], start=1)
        return min(self.scaled(total) // (units * self.gcd) for units, total in totals) * self.gcd

    def used(self, problem: Problem, subsystem: Subsystem, allocation: Allocation) -> int:
        use = sum(self.of(subsystem.components[j], units) for j, units in allocation.counts)
        if allocation.strategy in SWITCHED and (detector := problem.detector_of(subsystem)):
            use += self.scaled(detector.uses.get(self.name, 0))
        return use

    def scaled(self, amount: int | Decimal) -> int:
        """Exact for a use. A limit is rounded down, which loses no design."""
        numerator, denominator = amount.as_integer_ratio()
        return numerator * self.scale // denominator


def scaled_resource(problem: Problem, name: str) -> ScaledResource:
    amounts: set[int | Decimal] = set()
    for subsystem in problem.subsystems:
        for user in filter(None, (*subsystem.components, subsystem.detector, problem.detector)):
            use = user.uses.get(name, 0)
            amounts.update(use if isinstance(use, tuple) else [use])
    ratios = [amount.as_integer_ratio() for amount in amounts]
    scale = math.lcm(*(denominator for _, denominator in ratios))
    return ScaledResource(name, scale, math.gcd(*(a * scale // b for a, b in ratios)) or 1)
