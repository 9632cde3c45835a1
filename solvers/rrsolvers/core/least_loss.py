"""The least loss within the limits, by passes over a growing core with a widening beam.

A pass takes the options whose reduced-cost bounds lie below a *threshold*, and holds at most
*width* states. It gives a lower bound: the minimum of the incumbent, the threshold, and the least
bound of a state that the beam dropped.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from rrsolvers.arrays import Floats, Ints
from rrsolvers.control import Control, StoppedError
from rrsolvers.core.dive import neighbourhood
from rrsolvers.core.dynamic_program import PassResult, run_pass
from rrsolvers.core.group import group_relaxation
from rrsolvers.core.stages import stages_of
from rrsolvers.knapsack import EPSILON, UNDERFLOW, Knapsack
from rrsolvers.lagrangian import Relaxation, at_multipliers, relax_knapsack
from rrsolvers.outcome import TOLERANCE
from rrsolvers.table import Table

FIRST_WIDTH = 128
#: The first core has this many distinct reduced costs for each resource, and for two more.
FIRST_CORE_SIZE = 8
#: Subsystems in the first dive. A dive precedes any pass that would take three times as many.
FIRST_DIVE = 48


@dataclass(eq=False)
class LossBounds:
    """The incumbent and the lower bound of a search.

    Attributes
    ----------
    max_loss
        The greatest loss of any interest.
    incumbent, upper
        The best choice found within the limits and `max_loss`, and its loss.
    lower
        No choice within the limits has less loss.
    """

    max_loss: float
    incumbent: Ints | None = None
    upper: float = math.inf
    lower: float = 0.0

    @property
    def cutoff(self) -> float:
        """Only choices with less loss than this are still sought."""
        if self.incumbent is None:
            return math.nextafter(self.max_loss, math.inf)
        return self.upper * (1 - TOLERANCE / 2)

    @property
    def proved(self) -> bool:
        """Whether the incumbent is proved optimal, or the problem infeasible."""
        return self.lower >= self.cutoff


def least_loss(
    table: Table, control: Control, max_width: int, guess: Floats | None = None
) -> LossBounds:
    """Search within the limits and `max_loss`, from a `guess` at the multipliers if given."""
    search = _LossSearch(table, control, max_width, guess)
    with suppress(StoppedError):
        while not search.bounds.proved and search.iterate():
            pass
    return search.bounds


class _LossSearch:
    """The options that are not yet fixed, their relaxation, and the size of the next pass."""

    def __init__(
        self, table: Table, control: Control, max_width: int, guess: Floats | None
    ) -> None:
        self._table, self._control, self._max_width = table, control, max_width
        self._knapsack = Knapsack.of(table)
        self._options = np.arange(len(table.loss))
        self._core_size = FIRST_CORE_SIZE * (2 + len(table.limit))
        self._width = min(FIRST_WIDTH, max_width)
        self._dive_size = FIRST_DIVE
        self._exact = False
        self._guessed = guess is not None
        worst = float(self._knapsack.most(table.loss).sum())
        self.bounds = LossBounds(min(table.max_loss, 2 * worst + UNDERFLOW))
        self._relax(guess)

    def iterate(self) -> bool:
        """Make one pass, and say whether another could do more."""
        threshold = self._threshold(self._core_size)
        if self._free_subsystems(threshold) > 3 * self._dive_size:
            self._resolve_ties()
            if self.bounds.proved:
                return False
            threshold = self._threshold(self._core_size)
        dropped_bound = self._solve_core(threshold)
        if self.bounds.proved:
            return False

        cutoff = self.bounds.cutoff
        if dropped_bound < min(threshold, cutoff):
            if self._width == self._max_width:
                return False
            self._width = min(4 * self._width, self._max_width)
        elif threshold >= cutoff:
            # Nothing was left out, so only rounding keeps the lower bound from the cutoff.
            if self._exact:
                return False
            self._exact = True
        if threshold < cutoff:
            self._core_size *= 3
        self._relax_again()
        return True

    def _below(self, threshold: float) -> Ints:
        """The options whose reduced-cost bounds are below both `threshold` and the cutoff."""
        self._control.check()  # every step of the search starts here
        return (self._relaxation.option_bounds < min(threshold, self.bounds.cutoff)).nonzero()[0]

    def _threshold(self, size: int) -> float:
        """The reduced-cost bound below which lie `size` distinct positive reduced costs."""
        levels = self._relaxation.option_bounds[self._below(math.inf)]
        levels = levels[levels > self._relaxation.bound * (1 + TOLERANCE)]
        if len(levels) > size:
            levels = np.unique(levels)
        return float(levels[size]) if len(levels) > size else math.inf

    def _free_subsystems(self, threshold: float) -> int:
        """How many subsystems have several options below `threshold`."""
        return int((np.diff(self._below(threshold).searchsorted(self._knapsack.start)) > 1).sum())

    def _solve_core(self, threshold: float) -> float:
        """Search the options below `threshold`. Returns the least bound that the beam dropped."""
        cutoff, width, control = self.bounds.cutoff, self._width, self._control
        options, multipliers = self._below(threshold), self._relaxation.multipliers
        stages = stages_of(self._knapsack, options, multipliers, cutoff, width, control)
        result = PassResult(None)
        if stages is not None:
            result = run_pass(stages, cutoff, width, control, exact=self._exact)
        self._record(result.choice, min(threshold, cutoff, result.dropped_bound), result.rounding)
        return result.dropped_bound

    def _resolve_ties(self) -> None:
        """Improve both bounds, before a pass that would take very many subsystems."""
        if self._dive_size == FIRST_DIVE:
            self._dive(math.inf)
            self._add_group_penalties()
        self._dive_size *= 2
        self._dive(self._threshold(self._dive_size // FIRST_DIVE))

    def _dive(self, threshold: float) -> None:
        """Seek a better incumbent among the options below `threshold`, most subsystems fixed."""
        options = self._below(threshold)
        if self.bounds.proved or not self._knapsack.covers(options):
            return
        kept = neighbourhood(self._knapsack.keep(options).shifted(), self._dive_size, self._control)
        if kept is None:
            return
        options = options[kept]
        max_loss = min(self.bounds.cutoff, self.bounds.max_loss)
        restricted = replace(self._table.keep(self._options[options]), max_loss=max_loss)
        quiet = self._control.portion(math.inf, quiet=True)
        choice = least_loss(restricted, quiet, min(4 * self._width, self._max_width)).incumbent
        if choice is not None:
            self._record(options[choice], 0.0)

    def _add_group_penalties(self) -> None:
        """Raise the reduced-cost bounds by the group relaxation."""
        multipliers, gap = self._relaxation.multipliers, self.bounds.cutoff - self._relaxation.bound
        group = group_relaxation(self._knapsack, multipliers, gap, self._control)
        if group is not None:
            penalties = group.option_penalties(self._knapsack, self._control)
            option_bounds = (self._relaxation.option_bounds + penalties) * (1 - EPSILON)
            bound = float(self._knapsack.least(option_bounds).max())
            self._adopt(Relaxation(multipliers, bound, option_bounds))

    def _relax_again(self) -> None:
        """Find new multipliers without the options now ruled out, if the old may have been poor.

        Where losses span many orders of magnitude, the large ones can hide the rest in rounding.
        """
        options = self._below(math.inf)
        weak = self._relaxation.bound < self.bounds.cutoff / 2 and len(options) < len(self._options)
        if (weak or self._guessed) and self._keep(options):
            self._guessed = False
            self._control.check()
            self._relax(None)

    def _relax(self, guess: Floats | None) -> None:
        if self._keep(self._knapsack.fitting()):
            self._knapsack = self._knapsack.tightened()
            self._adopt(
                relax_knapsack(self._knapsack, self._control)
                if guess is None
                else at_multipliers(self._knapsack, guess)
            )

    def _adopt(self, relaxation: Relaxation) -> None:
        self._relaxation = relaxation
        self._record(relaxation.choice, min(relaxation.bound, self.bounds.cutoff))

    def _keep(self, options: Ints) -> bool:
        """Drop the other options. If that empties a subsystem, nothing better exists."""
        if len(options) == len(self._options):
            return True
        if not self._knapsack.covers(options):
            self._record(None, self.bounds.cutoff)
            return False
        self._knapsack = self._knapsack.keep(options).shifted()
        self._options = self._options[options]
        return True

    def _record(self, choice: Ints | None, bound: float, rounding: float = 0.0) -> None:
        """Update the bounds, given that no choice is better than both `choice` and `bound`."""
        bounds = self.bounds
        if choice is not None:
            choice = self._options[choice]
            loss = self._table.total_loss(choice)
            if loss < bounds.upper and loss <= bounds.max_loss:
                bounds.incumbent, bounds.upper = choice, loss
            bound = min(bound, loss * (1 - rounding))
        bounds.lower = min(max(bound, bounds.lower), bounds.upper)
        objective = None if bounds.incumbent is None else bounds.upper
        self._control.report("core", objective, bounds.lower)
