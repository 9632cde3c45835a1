"""Solve, check exactly, and solve again until the check passes."""

import math
from dataclasses import dataclass, replace

import numpy as np

from rrsolvers.control import Control
from rrsolvers.highs import rows
from rrsolvers.highs.rows import Row
from rrsolvers.highs.runs import Model, Run, run
from rrsolvers.outcome import TOLERANCE, Outcome, Status
from rrsolvers.table import Floats, Ints, Table

#: Runs for one least loss. Two or three are usual; past this the design is called feasible.
_MOST_RUNS = 200
#: A run is trusted when the optimum is within these multiples of the size it was scaled for.
_TOO_SMALL, _CAP = 0.01, 4.0


@dataclass(frozen=True, eq=False)
class Finding:
    """The best choice found, every column's value in it, and a bound that is tight if `proved`."""

    proved: bool
    bound: float
    choice: Ints | None = None
    values: Floats | None = None

    def outcome(self, method: str) -> Outcome:
        status: Status = "optimal" if self.proved else "feasible"
        if self.choice is None:
            status = "infeasible" if self.proved else "unknown"
        return Outcome(status, method, self.choice, self.bound)


def prove(table: Table, model: Model, control: Control, method: str, start: Ints | None) -> Finding:
    """The optimum of the model. `start`, if given, is a choice known to be feasible in it."""
    if table.minimize is None:
        return _least_loss(table, model, control, method, Finding(False, 0.0, start))
    return _least_use(table, model, control, method, Finding(False, 0.0, start))


def _least_loss(
    table: Table,
    model: Model,
    control: Control,
    method: str,
    best: Finding,
    extra: tuple[Row, ...] = (),
) -> Finding:
    """The least loss within the table's limits, or a proof that it is above `max_loss`."""
    least = rows.least_of(table, table.loss)
    excess, bound = table.loss - least[table.owner], math.fsum(least.tolist())
    size = min(table.max_loss - bound, np.maximum.reduceat(excess, table.start[:-1]).sum())
    cuts, found, looking_past = list(extra), math.inf, False
    if best.choice is not None:
        size, found = excess[best.choice].sum(), table.total_loss(best.choice)

    def watch(incumbent: float, reached: float) -> bool:
        # HiGHS's incumbent is understated if it holds a capped option, so it is not shown then.
        shown = min(found, incumbent if incumbent < bound + _CAP * size else math.inf)
        control.report(method, shown if shown < math.inf else None, max(bound, reached))
        return reached > table.max_loss * (1 + 1e-8)

    for _ in range(_MOST_RUNS):
        if bound > table.max_loss or bound >= found or control.stopped:
            break
        size = size if size > 0 else float(excess[excess > 0].min(initial=1.0))
        objective = rows.scaled(table, table.loss, size, _CAP)
        last = run(table, model, objective, cuts, control, start=best.choice, watch=watch)
        if last.bound > found + 1e-6 * size + TOLERANCE * found and not looking_past:
            break  # HiGHS contradicts a design that has been checked, so nothing is proved
        bound = max(bound, min(last.bound - 1e-9 * size, found))
        if last.choice is not None and (broken := rows.covers(table, last.choice)):
            cuts += broken
            continue
        if last.choice is not None and table.total_loss(last.choice) <= found:
            best, found = (
                Finding(False, 0.0, last.choice, last.values),
                table.total_loss(last.choice),
            )
        if last.ending != "optimal" or best.choice is None or last.choice is None:
            break
        reached = excess[best.choice].sum()
        if not _TOO_SMALL * size <= reached < _CAP * size:
            size = reached
        elif last.bound >= found * (1 - TOLERANCE):
            bound = found
        else:  # the relaxation gained from HiGHS's tolerances: look past this design
            cuts.append(rows.all_but(table, last.choice))
            looking_past = True

    if found > table.max_loss or best.choice is None:
        return Finding(bound > table.max_loss or bound == math.inf, bound)
    return replace(best, proved=bound >= found, bound=min(bound, found))


def _least_use(table: Table, model: Model, control: Control, method: str, best: Finding) -> Finding:
    """The least use of one resource that meets the target, and the least loss at that use.

    The model with the target row only proposes a budget: no tolerance can hold a row of losses to
    the last digit. The proof is that the least loss meets the target within that budget, and
    misses it within one step less.
    """
    assert table.minimize is not None
    use, most = table.use[:, table.minimize], int(table.limit[table.minimize])
    floor = int(rows.least_of(table, use).sum())
    proposal = _propose(table, model, control, method, best.choice)
    if proposal.choice is not None and table.is_feasible(proposal.choice):
        best = Finding(False, 0.0, proposal.choice, proposal.values)
    budget = most if proposal.choice is None else min(int(use[proposal.choice].sum()), most)
    step = 1
    while not control.stopped:
        within = best.choice is not None and use[best.choice].sum() <= budget
        probe = _within(table, model, control, budget, best if within else Finding(False, 0.0))
        if probe.choice is not None:
            best = probe
        elif probe.proved:
            floor = budget + 1
        spent = most + 1 if best.choice is None else int(use[best.choice].sum())
        control.report(method, None if best.choice is None else spent, floor)
        if not probe.proved:
            break
        if floor >= spent and (best.proved or best.choice is None):
            return replace(best, proved=True, bound=math.inf if best.choice is None else spent)
        # Move away from the proposal in growing steps, and then halve what is left.
        middle = (floor + spent - 1) // 2
        if floor >= spent:
            budget = spent  # the cheapest is known, but not yet the most reliable of its equals
        elif probe.choice is not None:
            budget = max(spent - step, middle)
        else:
            budget = min(floor + step - 1, most if best.choice is None else middle)
        step *= 4
    hinted = proposal.bound * (1 - 1e-6) if math.isfinite(proposal.bound) else 0.0
    return replace(best, proved=False, bound=max(floor, hinted))


def _propose(table: Table, model: Model, control: Control, method: str, start: Ints | None) -> Run:
    assert table.minimize is not None
    use = table.use[:, table.minimize]
    least = rows.least_of(table, use).sum()
    spent = math.inf if start is None else float(use[start].sum())
    size = min(spent, table.limit[table.minimize]) - least
    objective = rows.scaled(table, use, max(size, rows.SIZE), _CAP)

    def watch(incumbent: float, reached: float) -> bool:
        shown = min(spent, incumbent)
        control.report(method, round(shown) if shown < math.inf else None, max(least, reached))
        return False

    proposal = run(table, model, objective, [], control, with_target=True, start=start, watch=watch)
    if start is not None and (proposal.choice is None or use[proposal.choice].sum() > spent):
        return Run("stopped", min(proposal.bound, spent), start)
    return proposal


def _within(table: Table, model: Model, control: Control, budget: int, best: Finding) -> Finding:
    assert table.minimize is not None
    limit = table.limit.copy()
    limit[table.minimize] = budget
    row = rows.limit_row(table, table.minimize, budget)
    quiet = control.portion(math.inf, quiet=True)
    return _least_loss(replace(table, limit=limit), model, quiet, "", best, (row,))
