"""The ways into the network solver."""

import math
from dataclasses import replace

from rrsolvers import series
from rrsolvers.control import Control
from rrsolvers.network.goals import ROUNDING, Best
from rrsolvers.network.objectives import METHOD, LeastUse, least_loss
from rrsolvers.network.pursuit import Pursuit
from rrsolvers.network.reduction import Reduction, collapsed, sifted
from rrsolvers.outcome import Outcome
from rrsolvers.table import Table


def solve(table: Table, control: Control) -> Outcome:
    """Prove the best choice of a table with a structure."""
    _ = table.bdd  # a structure that is too large is refused before any work
    whole = sifted(table)
    small = collapsed(whole, control.portion(control.remaining / 2))
    # A collapsed loss may differ from the table's own in its last digits. So ask a hair less of
    # it, and should the answer then miss `max_loss` by that hair, search the table as it is.
    lenient = replace(small.table, max_loss=table.max_loss * (1 + ROUNDING))
    found = (
        series.solve(lenient, control) if lenient.structure is None else _search(lenient, control)
    )
    outcome = _expanded(table, small, found)
    if outcome.choice is None or table.is_feasible(outcome.choice):
        return outcome
    return _expanded(table, whole, _search(whole.table, control))


def bound(table: Table, control: Control | None = None) -> float:
    """A quick `Outcome.bound`. Infinite when it shows that no choice is feasible."""
    table = sifted(table).table
    if table.minimize is None:
        return Pursuit(table, Control()).quick_bound(Best(table, table.limit))
    least_use = LeastUse(table, control or Control())
    least_use.raise_low_quickly()
    return float(least_use.low) if least_use.is_possible else math.inf


def _search(table: Table, control: Control) -> Outcome:
    if table.minimize is None:
        return least_loss(table, control)
    return LeastUse(table, control).solve()


def _expanded(table: Table, reduction: Reduction, outcome: Outcome) -> Outcome:
    if outcome.choice is None:
        return Outcome(outcome.status, METHOD, bound=outcome.bound)
    choice = reduction.expand(outcome.choice)
    objective = table.rank(choice)[0]
    proved = math.inf if outcome.status == "optimal" else outcome.bound
    return Outcome(outcome.status, METHOD, choice, min(proved, objective))
