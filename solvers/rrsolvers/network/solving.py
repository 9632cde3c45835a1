"""The ways into the network solver."""

import math
from dataclasses import replace

from rrsolvers import core
from rrsolvers.control import Control
from rrsolvers.network.goals import ROUNDING
from rrsolvers.network.objectives import METHOD, Solver
from rrsolvers.network.reduction import Reduction, collapsed, sifted
from rrsolvers.outcome import Outcome
from rrsolvers.table import Table


def solve(table: Table, control: Control) -> Outcome:
    """Prove the best choice of a table with a structure."""
    whole = sifted(table)
    small = collapsed(whole, control.portion(control.remaining / 2))
    # A collapsed loss may differ from the table's own in its last digits. So ask a hair less of
    # it, and should the answer then miss `max_loss` by that hair, search the table as it is.
    lenient = replace(small.table, max_loss=table.max_loss * (1 + ROUNDING))
    found = core.solve(lenient, control) if lenient.structure is None else _search(lenient, control)
    outcome = _expanded(table, small, found)
    if outcome.choice is None or table.is_feasible(outcome.choice):
        return outcome
    return _expanded(table, whole, _search(whole.table, control))


def bound(table: Table) -> float:
    """A quick `Outcome.bound`. Infinite when it shows that no choice is feasible."""
    return Solver(sifted(table).table, Control()).quick_bound()


def _search(table: Table, control: Control) -> Outcome:
    solver = Solver(table, control)
    return solver.least_loss() if table.minimize is None else solver.least_use()


def _expanded(table: Table, reduction: Reduction, outcome: Outcome) -> Outcome:
    if outcome.choice is None:
        return Outcome(outcome.status, METHOD, bound=outcome.bound)
    choice = reduction.expand(outcome.choice)
    objective = table.rank(choice)[0]
    proved = math.inf if outcome.status == "optimal" else outcome.bound
    return Outcome(outcome.status, METHOD, choice, min(proved, objective))
