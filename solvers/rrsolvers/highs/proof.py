"""Run HiGHS and evaluate its design exactly, until its bound and the incumbent agree."""

import math
from dataclasses import dataclass, replace

import numpy as np

from rrsolvers.arrays import Floats, Ints
from rrsolvers.control import Control
from rrsolvers.highs import rows
from rrsolvers.highs.rows import Row
from rrsolvers.highs.runs import Model, Run, run
from rrsolvers.outcome import TOLERANCE, Outcome, Status
from rrsolvers.table import Table

#: Runs for one least loss. Two or three are usual; past this the design is called feasible.
_MOST_RUNS = 200
#: A run is trusted when the optimum is within these multiples of the size it was scaled for.
_TOO_SMALL, _CAP = 0.01, 4.0


@dataclass(frozen=True, eq=False)
class Incumbent:
    """The best choice found, with every column's value, and a lower bound: tight if `proved`."""

    choice: Ints | None = None
    values: Floats | None = None
    bound: float = 0.0
    proved: bool = False

    def outcome(self, method: str) -> Outcome:
        status: Status = "optimal" if self.proved else "feasible"
        if self.choice is None:
            status = "infeasible" if self.proved else "unknown"
        return Outcome(status, method, self.choice, self.bound)


def prove(
    table: Table, model: Model, control: Control, method: str, start: Ints | None = None
) -> Incumbent:
    """The optimum of the model. `start`, if given, is a choice known to be within its limits."""
    if table.minimize is None:
        return _LeastLoss(table, model, control, method, Incumbent(start)).solve()
    return _least_use(table, model, control, method, start)


class _LeastLoss:
    """Finds the least loss within the table's limits, or proves that it is above `max_loss`."""

    def __init__(
        self, table: Table, model: Model, control: Control, method: str, best: Incumbent
    ) -> None:
        self._table, self._model, self._control, self._method = table, model, control, method
        least = rows.least_of(table, table.loss)
        self._excess = table.loss - least[table.owner]
        self._bound = math.fsum(least.tolist())
        self._best, self._loss = best, math.inf
        #: The excess loss that the objective is scaled for.
        self._size = min(
            table.max_loss - self._bound, np.maximum.reduceat(self._excess, table.start[:-1]).sum()
        )
        if best.choice is not None:
            self._loss, self._size = table.total_loss(best.choice), self._excess[best.choice].sum()
        self._cuts: list[Row] = []
        #: Once a design within the limits is cut off, HiGHS's bound may exceed the incumbent.
        self._has_excluded_feasible = False

    def solve(self, *constraints: Row) -> Incumbent:
        self._cuts += constraints
        for _ in range(_MOST_RUNS):
            if self._is_proved or self._control.stopped or not self._update(self._run()):
                break
        if self._best.choice is None or self._loss > self._table.max_loss:
            return Incumbent(bound=self._bound, proved=self._is_proved)
        return replace(self._best, bound=min(self._bound, self._loss), proved=self._is_proved)

    @property
    def _is_proved(self) -> bool:
        return self._bound >= self._loss or self._bound > self._table.max_loss

    def _run(self) -> Run:
        if self._size <= 0:
            self._size = float(self._excess[self._excess > 0].min(initial=1.0))
        table, start = self._table, self._best.choice
        objective = rows.scaled(table, table.loss, self._size, _CAP)
        return run(
            table, self._model, objective, self._cuts, self._control, start=start, watch=self._watch
        )

    def _watch(self, incumbent: float, bound: float) -> bool:
        # HiGHS's incumbent is understated if it holds a capped option, so it is not shown then.
        is_exact = incumbent < self._bound + _CAP * self._size
        shown = min(self._loss, incumbent) if is_exact else self._loss
        self._control.report(
            self._method, shown if shown < math.inf else None, max(self._bound, bound)
        )
        return bound > self._table.max_loss * (1 + 1e-8)

    def _update(self, last: Run) -> bool:
        """Update the incumbent, bound, cuts and scale. Returns whether another run could help."""
        table, size = self._table, self._size
        if (
            last.bound > self._loss * (1 + TOLERANCE) + 1e-6 * size
            and not self._has_excluded_feasible
        ):
            return False  # HiGHS contradicts a design that has been checked, so nothing is proved
        self._bound = max(self._bound, min(last.bound - 1e-9 * size, self._loss))
        if last.choice is None:
            return False
        if cuts := rows.covers(table, last.choice):
            self._cuts += cuts
            return True
        if (loss := table.total_loss(last.choice)) <= self._loss:
            self._best, self._loss = Incumbent(last.choice, last.values), loss
        if last.ending != "optimal":
            return False

        reached = self._excess[self._best.choice].sum()
        if not _TOO_SMALL * size <= reached < _CAP * size:
            self._size = reached
        elif self._is_tight(last.bound):
            self._bound = self._loss
        else:  # the relaxation gained from HiGHS's tolerances: exclude this design
            missed = rows.covers(table, last.choice, with_target=True)
            self._cuts += missed or [rows.all_but(table, last.choice)]
            self._has_excluded_feasible = True
        return True

    def _is_tight(self, bound: float) -> bool:
        """The tolerance may decide which design is best, but not whether the target can be met."""
        if self._loss > self._table.max_loss:
            return bound > self._table.max_loss
        return bound >= self._loss * (1 - TOLERANCE)


def _least_use(
    table: Table, model: Model, control: Control, method: str, start: Ints | None
) -> Incumbent:
    """The least use of one resource that meets the target, and the least loss at that use.

    The model with the target row only proposes a budget: no tolerance can hold a row of losses to
    the last digit. The proof is that the least loss meets the target within that budget, and
    misses it within one step less.
    """
    assert table.minimize is not None
    use, most = table.use[:, table.minimize], int(table.limit[table.minimize])

    def use_of(incumbent: Incumbent) -> int:
        return most + 1 if incumbent.choice is None else int(use[incumbent.choice].sum())

    best, proposal = Incumbent(start), _propose(table, model, control, method, start)
    if proposal.choice is not None and table.is_feasible(proposal.choice):
        best = min(proposal, best, key=use_of)
    lower_bound = int(rows.least_of(table, use).sum())
    budget, step = min(use_of(proposal), use_of(best), most), 1
    while not control.stopped:
        known = best if use_of(best) <= budget else Incumbent()
        probe = _least_loss_within(table, model, control, budget, known)
        if probe.choice is not None:
            best = probe
        elif probe.proved:
            lower_bound = budget + 1
        best_use = use_of(best)
        control.report(method, None if best.choice is None else best_use, lower_bound)
        if not probe.proved:
            break
        if lower_bound >= best_use and (best.proved or best.choice is None):
            return replace(best, proved=True, bound=math.inf if best.choice is None else best_use)
        # Exponential search from the proposal, and then bisection.
        middle = (lower_bound + best_use - 1) // 2
        if lower_bound >= best_use:
            budget = best_use  # the cheapest is known, but not yet the most reliable of its equals
        elif probe.choice is not None:
            budget = max(best_use - step, middle)
        else:
            budget = min(lower_bound + step - 1, most if best.choice is None else middle)
        step *= 4
    return replace(best, proved=False, bound=lower_bound)


def _propose(
    table: Table, model: Model, control: Control, method: str, start: Ints | None
) -> Incumbent:
    """HiGHS's cheapest design under the target row: an estimate of the budget, not a proof."""
    assert table.minimize is not None
    use = table.use[:, table.minimize]
    least = rows.least_of(table, use).sum()
    best_use = math.inf if start is None else float(use[start].sum())
    size = min(best_use, table.limit[table.minimize]) - least
    objective = rows.scaled(table, use, max(size, rows.SIZE), _CAP)

    def watch(incumbent: float, reached: float) -> bool:
        shown = min(best_use, incumbent)
        control.report(method, round(shown) if shown < math.inf else None, max(least, reached))
        return False

    proposal = run(table, model, objective, [], control, with_target=True, start=start, watch=watch)
    return Incumbent(proposal.choice, proposal.values)


def _least_loss_within(
    table: Table, model: Model, control: Control, budget: int, known: Incumbent
) -> Incumbent:
    """The least loss within a budget, if it meets the target."""
    assert table.minimize is not None
    limit = table.limit.copy()
    limit[table.minimize] = budget
    quiet = control.portion(math.inf, quiet=True)
    search = _LeastLoss(replace(table, limit=limit), model, quiet, "", known)
    return search.solve(rows.limit_row(table, table.minimize, budget))
