"""The least loss within the limits, by passes that reach further and wider until one proves it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from rrsolvers.control import Control
from rrsolvers.core.stages import stages_of
from rrsolvers.core.sweep import sweep
from rrsolvers.knapsack import UNDERFLOW, Knapsack
from rrsolvers.outcome import TOLERANCE
from rrsolvers.prices import Relaxation, at_prices, relax_knapsack
from rrsolvers.table import Floats, Ints, Table

#: The most states that the first pass holds at once, and that any pass does.
FIRST_WIDTH = 128
MAX_WIDTH = 2**21


@dataclass(frozen=True, eq=False)
class Finding:
    """How far a search has come.

    Attributes
    ----------
    cutoff
        The greatest loss of any interest.
    choice, loss
        The best choice found within the limits and the cutoff.
    bound
        No choice within the limits has less loss.
    """

    cutoff: float
    choice: Ints | None = None
    loss: float = math.inf
    bound: float = 0.0

    @property
    def goal(self) -> float:
        """The bound that ends the search. Only choices below it are still sought."""
        if self.choice is None:
            return math.nextafter(self.cutoff, math.inf)
        return self.loss * (1 - TOLERANCE / 2)

    @property
    def settled(self) -> bool:
        """Whether the choice is proved best, or none is proved to exist."""
        return self.bound >= self.goal

    def offered(self, choice: Ints, loss: float) -> "Finding":
        better = loss < self.loss and loss <= self.cutoff
        return replace(self, choice=choice, loss=loss) if better else self

    def raised(self, bound: float) -> "Finding":
        return replace(self, bound=min(max(bound, self.bound), self.loss))


def least_loss(
    table: Table, control: Control, max_width: int, guess: Floats | None = None
) -> Finding:
    """Search within the limits and `max_loss`, starting from a `guess` at the prices if given."""
    search = _Search(table, control, guess)
    depth = 16 + 8 * len(table.limit)
    width = min(FIRST_WIDTH, max_width)
    exact = False
    while not search.finding.settled and not control.stopped:
        reach = search.reach(depth)
        crowded_out = search.run_pass(reach, width, exact=exact)
        goal = search.finding.goal
        if search.finding.settled:
            break
        if crowded_out < min(reach, goal):
            if width == max_width:
                break
            width = min(4 * width, max_width)
        elif reach >= goal:
            # Nothing was left out, so only rounding can stand between the bound and the goal.
            if exact:
                break
            exact = True
        if reach < goal:
            depth *= 3
        search.reprice()
    return search.finding


class _Search:
    """The options still in play, their prices, and the best choice and bound so far."""

    def __init__(self, table: Table, control: Control, guess: Floats | None) -> None:
        self._table, self._control = table, control
        self._knapsack = Knapsack.of(table)
        self._options = np.arange(len(table.loss))
        worst = float(self._knapsack.most(table.loss).sum())
        self.finding = Finding(cutoff=min(table.max_loss, 2 * worst + UNDERFLOW))
        self._guessed = guess is not None
        self._price(guess)

    def reach(self, depth: int) -> float:
        """The floor below which lie `depth` different alternatives to the cheapest options."""
        floors = self._relaxation.floors
        levels = floors[(floors > self._relaxation.bound) & (floors < self.finding.goal)]
        if len(levels) > depth:
            levels = np.unique(levels)
        return float(levels[depth]) if len(levels) > depth else math.inf

    def run_pass(self, reach: float, width: int, *, exact: bool) -> float:
        """Try the options with floors below `reach`. Returns the best bound that lacked room."""
        goal = self.finding.goal
        options = (self._relaxation.floors < min(reach, goal)).nonzero()[0]
        stages = stages_of(self._knapsack, options, self._relaxation.prices, goal, width)
        if stages is None:
            self._record(None, min(reach, goal))
            return math.inf
        swept = sweep(stages, goal, width, self._control, exact=exact)
        self._record(swept.choice, min(reach, goal, swept.crowded_out), swept.rounding)
        return swept.crowded_out

    def reprice(self) -> None:
        """Price again without the options now ruled out, if the prices may have been poor.

        Where losses span many orders of magnitude, the large ones can drown the rest.
        """
        goal = self.finding.goal
        options = (self._relaxation.floors < goal).nonzero()[0]
        weak = self._relaxation.bound < goal / 2 and len(options) < len(self._options)
        if (weak or self._guessed) and self._keep(options):
            self._guessed = False
            self._price(None)

    def _price(self, guess: Floats | None) -> None:
        if not self._keep(self._knapsack.fitting()):
            return
        self._knapsack = self._knapsack.tightened()
        self._relaxation: Relaxation = (
            relax_knapsack(self._knapsack, self._control)
            if guess is None
            else at_prices(self._knapsack, guess)
        )
        self._record(self._relaxation.choice, min(self._relaxation.bound, self.finding.goal))

    def _keep(self, options: Ints) -> bool:
        """Drop the other options. If that empties a subsystem, nothing better exists."""
        if len(options) == len(self._options):
            return True
        if not self._knapsack.covers(options):
            self._record(None, self.finding.goal)
            return False
        self._knapsack = self._knapsack.keep(options).shifted()
        self._options = self._options[options]
        return True

    def _record(self, choice: Ints | None, bound: float, rounding: float = 0.0) -> None:
        """Take note that no choice is better than both `choice` and `bound`."""
        if choice is not None:
            choice = self._options[choice]
            loss = self._table.total_loss(choice)
            self.finding = self.finding.offered(choice, loss)
            bound = min(bound, loss * (1 - rounding))
        self.finding = found = self.finding.raised(bound)
        self._control.report("core", None if found.choice is None else found.loss, found.bound)
