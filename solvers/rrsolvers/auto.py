"""The default method: the network solver, or for a series its solver and, out of time, the GA."""

from dataclasses import replace
from typing import Any

from rrsolvers import series
from rrsolvers.control import Control
from rrsolvers.merging import best_of
from rrsolvers.outcome import Outcome
from rrsolvers.table import Table

#: The share of a time limit that the proof may take. The rest is kept for a heuristic.
PROOF_SHARE = 0.9


def solve(table: Table, control: Control, seed: int = 0) -> Outcome:
    """Solve any table. The outcome names the method that was used."""
    if table.structure is not None:
        from rrsolvers import network

        return network.solve(table, control)  # which has heuristics of its own
    exact = series.solve(table, control.portion(PROOF_SHARE * control.remaining))
    if exact.status in ("optimal", "infeasible") or control.stopped:
        return exact
    heuristic = solve_heuristically(table, control, algorithm="ga", seed=seed, start=exact.choice)
    best = best_of(table, exact.method, exact, heuristic)
    return best if best.choice is exact.choice else replace(best, method=f"{exact.method}+ga")


def solve_heuristically(table: Table, control: Control, **settings: Any) -> Outcome:
    """`heuristics.solve`, with the network solver's bound if the table has a structure."""
    from rrsolvers import heuristics

    if table.structure is not None:
        from rrsolvers import network

        settings["bound"] = network.bound(table, control)
    return heuristics.solve(table, control, **settings)
