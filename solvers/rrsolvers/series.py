"""The exact methods for subsystems in series, composed of the core solver and HiGHS."""

import numpy as np

from rrsolvers import core
from rrsolvers.arrays import Ints
from rrsolvers.control import Control
from rrsolvers.merging import best_of
from rrsolvers.outcome import Outcome
from rrsolvers.table import Table

#: The most numbers in the states that the dynamic program holds in one direction.
MAX_STATE_CELLS = 2**23


def solve(table: Table, control: Control, *, max_width: int | None = None) -> Outcome:
    """The core solver. If it would hold more than `max_width` states at once, HiGHS finishes."""
    outcome = core.search(table, control, max_width or MAX_STATE_CELLS // (3 + len(table.limit)))
    if outcome.status in ("optimal", "infeasible") or control.stopped:
        return outcome
    options = core.unfixed_options(table, outcome.choice, control)
    if control.stopped:
        return outcome
    finish = _highs_on(table, options, outcome.choice, control)
    return best_of(table, "core+highs", outcome, finish)


def solve_with_highs(table: Table, control: Control) -> Outcome:
    """HiGHS, on the options that the core solver's presolve leaves."""
    return _highs_on(table, *core.presolve(table, control), control)


def _highs_on(table: Table, options: Ints, incumbent: Ints | None, control: Control) -> Outcome:
    from rrsolvers import highs  # highspy is slow to import

    start = None if incumbent is None else np.searchsorted(options, incumbent)
    return highs.solve(table.keep(options), control, start=start).widened(options)
