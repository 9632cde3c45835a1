"""The entry points of the network solver."""

import math
from dataclasses import replace

from rrsolvers import series
from rrsolvers.arrays import Ints
from rrsolvers.bdd import is_compiled_in_time
from rrsolvers.control import Control
from rrsolvers.heuristics.exchange import good_choice
from rrsolvers.merging import best_of
from rrsolvers.network.driver import FEW_SUBSYSTEMS, SearchDriver
from rrsolvers.network.objectives import METHOD, ResourceBisection, minimize_loss
from rrsolvers.network.presolve import ReducedTable, merge_modules, remove_dominated
from rrsolvers.network.queries import ROUNDING, Minimization
from rrsolvers.outcome import Outcome
from rrsolvers.table import Table


def solve(table: Table, control: Control) -> Outcome:
    """Find and prove the best choice of a table with a structure."""
    if not is_compiled_in_time(table.structure, control):
        return Outcome("unknown", METHOD)
    # With few subsystems, or with series and parallel blocks alone, the proof is mostly as quick as
    # greedy. Then greedy runs only if the proof is not finished.
    is_large = table.subsystems > FEW_SUBSYSTEMS
    start = _first_choice(table, control) if is_large and table.bdd.diagrams else None
    unmerged = remove_dominated(table, control)
    merged = merge_modules(unmerged, control)
    if is_large and not table.bdd.diagrams and merged.table.structure is not None:
        start = _first_choice(table, control)
    # A merged module's loss may differ from the original's in its last digits. So `max_loss` is
    # relaxed by the rounding error, and if the answer then violates it, the search is repeated.
    outcome = _search(table, merged, table.max_loss * (1 + ROUNDING), start, control)
    if outcome.choice is not None and not table.is_feasible(outcome.choice):
        outcome = _search(table, unmerged, table.max_loss, start, control)
    if outcome.status in ("optimal", "infeasible"):
        return outcome
    start = _first_choice(table, control) if start is None else start
    return best_of(table, METHOD, outcome, Outcome("unknown", METHOD, start))


def bound(table: Table, control: Control | None = None) -> float:
    """The root node's `Outcome.bound`. Infinite when it shows that no choice is feasible."""
    control = control or Control()
    if not is_compiled_in_time(table.structure, control):
        return 0.0
    table = remove_dominated(table, control).table
    if table.minimize is None:
        return SearchDriver(table, control).root_bound(Minimization(table, table.limit))
    return ResourceBisection(table, control, None).root_bound()


def _first_choice(table: Table, control: Control) -> Ints | None:
    return good_choice(table, control, rounds=1)[0]


def _search(
    original: Table, reduced: ReducedTable, max_loss: float, start: Ints | None, control: Control
) -> Outcome:
    table = replace(reduced.table, max_loss=max_loss)
    if table.structure is None:
        return _postsolve(original, reduced, series.solve(table, control))
    start = None if start is None else reduced.counterpart(start)
    if table.minimize is None:
        return _postsolve(original, reduced, minimize_loss(table, control, start))
    return _postsolve(original, reduced, ResourceBisection(table, control, start).solve())


def _postsolve(table: Table, reduced: ReducedTable, outcome: Outcome) -> Outcome:
    if outcome.choice is None:
        return Outcome(outcome.status, METHOD, bound=outcome.bound)
    choice = reduced.postsolve(outcome.choice)
    proved = math.inf if outcome.status == "optimal" else outcome.bound
    return Outcome(outcome.status, METHOD, choice, min(proved, table.rank(choice)[0]))
