"""One outcome from several attempts at the same table."""

from rrsolvers.outcome import TOLERANCE, Outcome
from rrsolvers.table import Table


def best_of(table: Table, method: str, *outcomes: Outcome) -> Outcome:
    """The best choice and the best bound. A proof by any of the attempts stands."""
    statuses = {outcome.status for outcome in outcomes}
    choices = [outcome.choice for outcome in outcomes if outcome.choice is not None]
    if not choices:
        bound = max(outcome.bound for outcome in outcomes)
        return Outcome("infeasible" if "infeasible" in statuses else "unknown", method, bound=bound)
    choice = min(choices, key=table.rank)
    objective = table.rank(choice)[0]
    if any(
        outcome.status == "optimal" and outcome.bound <= objective * (1 + TOLERANCE)
        for outcome in outcomes
    ):
        return Outcome("optimal", method, choice, objective)
    # A bound above a feasible choice is refuted, and so is the proof that came with it.
    bounds = [o.bound for o in outcomes if o.status != "infeasible" and o.bound <= objective]
    return Outcome("feasible", method, choice, max(bounds, default=0.0))
