"""The entry points of the network solver."""

import math
from dataclasses import replace

from rrsolvers import series
from rrsolvers.bdd import is_compiled_in_time
from rrsolvers.control import Control
from rrsolvers.heuristics.exchange import good_choice
from rrsolvers.merging import best_of
from rrsolvers.network.driver import SearchDriver
from rrsolvers.network.objectives import METHOD, ResourceBisection, minimize_loss
from rrsolvers.network.presolve import ReducedTable, merge_modules, remove_dominated
from rrsolvers.network.queries import ROUNDING, Minimization
from rrsolvers.outcome import Outcome
from rrsolvers.table import Table


def solve(table: Table, control: Control) -> Outcome:
    """Find and prove the best choice of a table with a structure."""
    if not is_compiled_in_time(table.structure, control):
        return Outcome("unknown", METHOD)
    start, _ = good_choice(table, control, math.inf if table.subsystems > 20 else 0)
    outcome = _prove(table, control)
    if start is None or outcome.status == "optimal":
        return outcome
    return best_of(table, METHOD, outcome, Outcome("feasible", METHOD, start))


def _prove(table: Table, control: Control) -> Outcome:
    unmerged = remove_dominated(table, control)
    merged = merge_modules(unmerged, control)
    # A merged module's loss may differ from the original's in its last digits. So `max_loss` is
    # relaxed by the rounding error, and if the answer then violates it, the search is repeated.
    relaxed = replace(merged.table, max_loss=table.max_loss * (1 + ROUNDING))
    outcome = _postsolve(table, merged, _search(relaxed, control))
    if outcome.choice is None or table.is_feasible(outcome.choice):
        return outcome
    return _postsolve(table, unmerged, _search(unmerged.table, control))


def bound(table: Table, control: Control | None = None) -> float:
    """The root node's `Outcome.bound`. Infinite when it shows that no choice is feasible."""
    control = control or Control()
    if not is_compiled_in_time(table.structure, control):
        return 0.0
    table = remove_dominated(table, control).table
    if table.minimize is None:
        return SearchDriver(table, control).root_bound(Minimization(table, table.limit))
    return ResourceBisection(table, control).root_bound()


def _search(table: Table, control: Control) -> Outcome:
    if table.structure is None:
        return series.solve(table, control)
    if table.minimize is None:
        return minimize_loss(table, control)
    return ResourceBisection(table, control).solve()


def _postsolve(table: Table, reduced: ReducedTable, outcome: Outcome) -> Outcome:
    if outcome.choice is None:
        return Outcome(outcome.status, METHOD, bound=outcome.bound)
    choice = reduced.postsolve(outcome.choice)
    proved = math.inf if outcome.status == "optimal" else outcome.bound
    return Outcome(outcome.status, METHOD, choice, min(proved, table.rank(choice)[0]))
