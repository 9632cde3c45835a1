"""The least loss within the limits, by passes that reach further and wider until one proves it.

A pass takes the options whose floors lie below its *reach*, and holds at most *width* states. It
finds the best choice among them, and proves that any better one lies beyond the reach or descends
from a state that was crowded out.
"""

import math
from dataclasses import replace

import numpy as np

from rrsolvers.arrays import Floats, Ints
from rrsolvers.control import Control
from rrsolvers.core.dive import neighbourhood
from rrsolvers.core.finding import Finding
from rrsolvers.core.lattice import lattice_of
from rrsolvers.core.stages import stages_of
from rrsolvers.core.sweep import sweep
from rrsolvers.knapsack import EPSILON, UNDERFLOW, Knapsack
from rrsolvers.lagrangian import Relaxation, at_multipliers, relax_knapsack
from rrsolvers.outcome import TOLERANCE
from rrsolvers.table import Table

FIRST_WIDTH = 128
#: The first pass reaches this many alternatives for each resource, and for two more.
FIRST_DEPTH = 8
#: Subsystems in the first dive. A dive precedes any pass that would take three times as many.
FIRST_DIVE = 48


def least_loss(
    table: Table, control: Control, max_width: int, guess: Floats | None = None
) -> Finding:
    """Search within the limits and `max_loss`, starting from a `guess` at the prices if given."""
    search = _Search(table, control, max_width, guess)
    while not search.finding.settled and not control.stopped and search.try_harder():
        pass
    return search.finding


class _Search:
    """The options still in play, their prices, the effort so far, and what it has found."""

    def __init__(
        self, table: Table, control: Control, max_width: int, guess: Floats | None
    ) -> None:
        self._table, self._control, self._max_width = table, control, max_width
        self._knapsack = Knapsack.of(table)
        self._options = np.arange(len(table.loss))
        self._depth = FIRST_DEPTH * (2 + len(table.limit))
        self._width = min(FIRST_WIDTH, max_width)
        self._dive_size = FIRST_DIVE
        self._exact = False
        self._guessed = guess is not None
        worst = float(self._knapsack.most(table.loss).sum())
        self.finding = Finding(cutoff=min(table.max_loss, 2 * worst + UNDERFLOW))
        self._price(guess)

    def try_harder(self) -> bool:
        """Make one pass, and say whether another could do more."""
        reach = self._reach(self._depth)
        if self._in_doubt(reach) > 3 * self._dive_size:
            self._cut_through_ties()
            if self.finding.settled:
                return False
            reach = self._reach(self._depth)
        crowded_out = self._run_pass(reach)
        if self.finding.settled:
            return False

        goal = self.finding.goal
        if crowded_out < min(reach, goal):
            if self._width == self._max_width:
                return False
            self._width = min(4 * self._width, self._max_width)
        elif reach >= goal:
            # Nothing was left out, so only rounding stands between the bound and the goal.
            if self._exact:
                return False
            self._exact = True
        if reach < goal:
            self._depth *= 3
        self._reprice()
        return True

    def _below(self, reach: float) -> Ints:
        """The options that are within reach, and may be in a better choice."""
        return (self._relaxation.option_bounds < min(reach, self.finding.goal)).nonzero()[0]

    def _reach(self, depth: int) -> float:
        """The floor below which lie `depth` different alternatives to the cheapest options."""
        option_bounds = self._relaxation.option_bounds
        tied = self._relaxation.bound * (1 + TOLERANCE)
        levels = option_bounds[(option_bounds > tied) & (option_bounds < self.finding.goal)]
        if len(levels) > depth:
            levels = np.unique(levels)
        return float(levels[depth]) if len(levels) > depth else math.inf

    def _in_doubt(self, reach: float) -> int:
        """How many subsystems have several options within reach."""
        return int((np.diff(self._below(reach).searchsorted(self._knapsack.start)) > 1).sum())

    def _run_pass(self, reach: float) -> float:
        """Sweep the options within reach. Returns the least bound that was crowded out."""
        goal, multipliers = self.finding.goal, self._relaxation.multipliers
        stages = stages_of(self._knapsack, self._below(reach), multipliers, goal, self._width)
        if stages is None:
            self._record(None, min(reach, goal))
            return math.inf
        swept = sweep(stages, goal, self._width, self._control, exact=self._exact)
        self._record(swept.choice, min(reach, goal, swept.crowded_out), swept.rounding)
        return swept.crowded_out

    def _cut_through_ties(self) -> None:
        """Close the gap from both sides, before a pass that would take very many subsystems."""
        if self._dive_size == FIRST_DIVE:
            self._dive(math.inf)
            self._sharpen()
        self._dive_size *= 2
        self._dive(self._reach(self._dive_size // FIRST_DIVE))

    def _dive(self, reach: float) -> None:
        """Seek a better choice within reach, with most subsystems fixed."""
        options = self._below(reach)
        if self.finding.settled or not self._knapsack.covers(options):
            return
        within_reach = self._knapsack.keep(options).shifted()
        kept = neighbourhood(within_reach, self._dive_size, self._control)
        if kept is None:
            return
        options = options[kept]
        cutoff = min(self.finding.goal, self.finding.cutoff)
        near = replace(self._table.keep(self._options[options]), max_loss=cutoff)
        quiet = self._control.portion(math.inf, quiet=True)
        choice = least_loss(near, quiet, min(4 * self._width, self._max_width)).choice
        if choice is not None:
            self._record(options[choice], 0.0)

    def _sharpen(self) -> None:
        """Raise the floors by what the lattice of the ties shows."""
        plain = self._relaxation
        lattice = lattice_of(self._knapsack, plain.multipliers, self.finding.goal - plain.bound)
        if lattice is not None:
            option_bounds = (plain.option_bounds + lattice.option_surcharges(self._knapsack)) * (
                1 - EPSILON
            )
            self._adopt(
                Relaxation(
                    plain.multipliers,
                    float(self._knapsack.least(option_bounds).max()),
                    option_bounds,
                )
            )

    def _reprice(self) -> None:
        """Price again without the options now ruled out, if the prices may have been poor.

        Where losses span many orders of magnitude, the large ones can drown the rest.
        """
        options = self._below(math.inf)
        weak = self._relaxation.bound < self.finding.goal / 2 and len(options) < len(self._options)
        if (weak or self._guessed) and self._keep(options):
            self._guessed = False
            self._price(None)

    def _price(self, guess: Floats | None) -> None:
        if self._keep(self._knapsack.fitting()):
            self._knapsack = self._knapsack.tightened()
            self._adopt(
                relax_knapsack(self._knapsack, self._control)
                if guess is None
                else at_multipliers(self._knapsack, guess)
            )

    def _adopt(self, relaxation: Relaxation) -> None:
        self._relaxation = relaxation
        self._record(relaxation.choice, min(relaxation.bound, self.finding.goal))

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
