"""A long series in which some modules are too large to collapse.

Once resources have prices, each module can be searched alone. A choice whose loss is within some
width of the priced bound builds every module within that width of the module's own best. So those
few ways stand in for the module's whole front, and the core solver picks among them. The prices
come from the ways found so far: this is column generation.
"""

import math
from collections.abc import Iterator

import numpy as np

from rrsolvers import core, prices
from rrsolvers.control import Control
from rrsolvers.knapsack import Knapsack
from rrsolvers.network.fronts import tabulated
from rrsolvers.network.goals import ROUNDING, Best, NearBest
from rrsolvers.network.modules import Part
from rrsolvers.network.search import search
from rrsolvers.network.space import Space
from rrsolvers.outcome import TOLERANCE
from rrsolvers.structure import Gate, substitute, subsystems_in
from rrsolvers.table import Floats, Ints, Table

MAX_PRICINGS = 30
#: Prices are good enough when better ones could close no more than this share of the gap.
PRICE_SLACK = 0.2
#: The shares of the gap that successive listings cover. Each may find a choice that narrows it.
WIDTHS = (1 / 8, 1 / 2, 1.0)


class _Module:
    """A part of the series, and the ways to build it that are known so far.

    `ways` has a row for each, which holds options of the whole table.
    """

    def __init__(self, table: Table, part: Part) -> None:
        members = sorted(subsystems_in(part)) if isinstance(part, Gate) else [part]
        spans = [np.arange(table.start[each], table.start[each + 1]) for each in members]
        self._options = np.concatenate(spans)
        self.space: Space | None = None
        self.ways = self._options[:, None]
        self.loss, self.use = table.loss[self._options], table.use[self._options]
        if isinstance(part, Gate):
            structure = substitute(part, {each: place for place, each in enumerate(members)})
            losses, uses = [table.loss[s] for s in spans], [table.use[s] for s in spans]
            self.space = Space(tabulated(losses, uses, table.limit, structure))
            self.ways = np.empty((0, len(members)), dtype=np.int64)
            self.learn(self.space.table.start[None, :-1])

    def learn(self, choices: Ints) -> bool:
        """Add choices of the module's own table, and say whether any was new."""
        assert self.space is not None
        table, known = self.space.table, len(self.ways)
        self.ways = np.unique(np.concatenate((self.ways, self._options[choices])), axis=0)
        own = self._options.searchsorted(self.ways)
        self.loss, self.use = table.diagram.loss(table.loss[own]), table.use[own].sum(axis=1)
        return len(self.ways) > known

    def learn_lightest(self, weights: Floats) -> bool:
        if self.space is None:
            return False
        return self.learn(Knapsack.of(self.space.table).cheapest(weights @ self.space.use)[None])

    def learn_near_best(
        self, limit: Ints, charges: Floats, width: float, control: Control
    ) -> float:
        """The least loss plus charges; NaN unless every way within `width` of it is now known."""
        if self.space is None:
            return float((self.loss + self.use @ charges).min())
        goal = NearBest(self.space.table, limit, charges, width)
        for bound in search(self.space, goal):
            if bound == math.inf:
                self.learn(goal.choices)
                return goal.least
            if control.stopped:
                break
        return math.nan


class Decomposition:
    """Searches a table whose structure is a series of the given modules."""

    def __init__(self, table: Table, parts: list[Part], control: Control) -> None:
        self._modules = [_Module(table, part) for part in parts]
        self._control = control.portion(math.inf, quiet=True)

    def search(self, goal: Best) -> Iterator[float]:
        """Yield bounds as `search.search` does, but perhaps give up before the last."""
        charges, floor = np.zeros(len(goal.limit)), -math.inf
        for _ in range(MAX_PRICINGS):
            relaxation = prices.relax(self._series(goal.limit), self._control)
            if relaxation.infeasible:
                if not sum(module.learn_lightest(relaxation.prices) for module in self._modules):
                    yield math.inf
                continue
            self._pick(goal)
            yield floor
            proved = self._price(goal.limit, relaxation.prices, 0.0)
            if math.isnan(proved):
                return
            if proved > floor:
                charges, floor = relaxation.prices, proved
            yield floor
            if relaxation.bound - floor <= PRICE_SLACK * (min(goal.ceiling, 2 * floor) - floor):
                break
        yield from self._close_gap(goal, charges, floor)

    def _close_gap(self, goal: Best, charges: Floats, floor: float) -> Iterator[float]:
        for share in WIDTHS:
            width = share * (goal.ceiling * (1 + ROUNDING) - floor)
            if width == math.inf or math.isnan(self._price(goal.limit, charges, width)):
                return
            yield min(self._pick(goal), floor + width)

    def _series(self, limit: Ints) -> Table:
        return tabulated([m.loss for m in self._modules], [m.use for m in self._modules], limit)

    def _pick(self, goal: Best) -> float:
        """Offer the best choice made of known ways. No other such choice is below the result."""
        series = self._series(goal.limit)
        outcome = core.solve(series, self._control)
        if outcome.choice is None:
            return math.inf if outcome.status == "infeasible" else outcome.bound
        rows = outcome.choice - series.start[:-1]
        ways = [module.ways[row] for module, row in zip(self._modules, rows, strict=True)]
        goal.offer(np.sort(np.concatenate(ways))[None])
        # The core's tolerance is ours too, but it may not decide whether `max_loss` can be met.
        return outcome.bound * (1 if goal.choice is not None else 1 - TOLERANCE)

    def _price(self, limit: Ints, charges: Floats, width: float) -> float:
        """The bound that these prices prove, or NaN if some module could not be listed."""
        least = []
        for module in self._modules:
            least.append(module.learn_near_best(limit, charges, width, self._control))
            if math.isnan(least[-1]):
                return math.nan
        return math.fsum(least) * (1 - ROUNDING) - float(charges @ limit) * (1 + ROUNDING)
