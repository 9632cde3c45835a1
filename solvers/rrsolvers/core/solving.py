"""The entry points of the core solver: the search, and a presolve for other solvers."""

import math

import numpy as np

from rrsolvers import lagrangian
from rrsolvers.arrays import Ints
from rrsolvers.control import Control
from rrsolvers.core.least_loss import FIRST_WIDTH, least_loss
from rrsolvers.core.least_use import least_use
from rrsolvers.dominance import undominated
from rrsolvers.outcome import Outcome
from rrsolvers.table import Table


def presolve(table: Table, control: Control) -> tuple[Ints, Ints | None]:
    """The options that an optimal choice may need, and a good choice among them if one is found."""
    choice = search(table, control, FIRST_WIDTH).choice
    return unfixed_options(table, choice, control), choice


def search(table: Table, control: Control, max_width: int) -> Outcome:
    """The core search alone, which may end without a proof."""
    if table.minimize is not None:
        return least_use(table, control, max_width)
    bounds = least_loss(table, control, max_width)
    if bounds.incumbent is None:
        if bounds.proved:
            return Outcome("infeasible", "core", bound=math.inf)
        return Outcome("unknown", "core", bound=bounds.lower)
    if bounds.proved:
        return Outcome("optimal", "core", bounds.incumbent, bounds.upper)
    return Outcome("feasible", "core", bounds.incumbent, bounds.lower)


def unfixed_options(table: Table, incumbent: Ints | None, control: Control) -> Ints:
    """The incumbent's options, and those that dominance and reduced-cost fixing leave."""
    if incumbent is None:
        return undominated(table, control)
    relax = lagrangian.relax if table.minimize is None else lagrangian.relax_resource
    is_open = relax(table, control).option_bounds <= table.rank(incumbent)[0]
    is_open[incumbent] = True
    options = is_open.nonzero()[0]
    return np.union1d(options[undominated(table.keep(options), control)], incumbent)
