"""The restricted master problem of Dantzig-Wolfe decomposition, by the revised simplex method.

It has a row for each resource and a convexity row. No proof rests on its accuracy: poor multipliers
give a weak bound, never a wrong one. With highspy 1.16 in its place, solves of 14 to 1,000
subsystems with 2 to 5 resources took 12 to 30% longer, besides 0.03 s for the import. It wins
only with dozens of resources: 0.15 s against 0.25 s for the relaxation with 60.
"""

import numpy as np

from rrsolvers.arrays import Floats
from rrsolvers.control import Control

#: Reduced costs and pivots smaller than this, relative to their terms, are taken for rounding.
NOISE = 1e-13
#: Each row's right side is perturbed by a different multiple of this, so that pivots do not cycle.
PERTURBATION = 1e-11


class RestrictedMaster:
    """The best convex combination of the choices so far, with no excess over any limit.

    The columns are a slack for each resource, one artificial variable for all of them, and the
    choices. While the artificial variable is in the basis (phase one), it is the objective.
    """

    def __init__(self, objective: float, excess: Floats, max_columns: int) -> None:
        resources = len(excess)
        self._artificial = resources
        self._count = resources + 1
        self._columns = np.zeros((self._count + max_columns + 1, resources + 1))
        self._columns[:resources, :resources] = np.eye(resources)
        self._columns[self._artificial, :resources] = -1.0
        self._objectives = np.zeros(len(self._columns))
        self._phase_one_costs = np.zeros(len(self._columns))
        self._phase_one_costs[self._artificial] = 1.0
        self._right_side = PERTURBATION * np.sqrt(np.arange(1.0, resources + 2))
        self._right_side[-1] = 1.0

        self._basis = np.arange(resources + 1)
        self._basis[-1] = self._append(objective, excess)
        violation = excess - self._right_side[:-1]
        self.feasible = bool((violation <= 0).all())
        if not self.feasible:
            self._basis[violation.argmax()] = self._artificial
        self._factorize()

    @property
    def multipliers(self) -> Floats:
        """The duals of the resource rows: those of phase one, until the problem is `feasible`."""
        return np.maximum(-self._duals[:-1], 0.0)

    @property
    def solution(self) -> dict[int, float]:
        """The positive shares of the choices, by the order in which they were added."""
        first = self._artificial + 1
        values = zip(self._basis.tolist(), (self._right_side @ self._inverse).tolist(), strict=True)
        return {column - first: share for column, share in values if column >= first and share > 0}

    def add(self, objective: float, excess: Floats, control: Control) -> bool:
        """Add a choice and optimize again. False if it does not help, or if `control` stops."""
        entering: int | None = self._append(objective, excess)
        column = self._columns[entering]
        gain = self._duals @ column - (objective if self.feasible else 0.0)
        if gain <= NOISE * (np.abs(self._duals) @ np.abs(column)):
            return False
        try:
            for _ in range(10 * len(self._basis)):
                if entering is None or control.stopped:
                    break
                self._pivot(entering)
                entering = self._most_improving()
        except np.linalg.LinAlgError:
            return False
        return not control.stopped

    @property
    def _costs(self) -> Floats:
        return self._objectives if self.feasible else self._phase_one_costs

    def _append(self, objective: float, excess: Floats) -> int:
        self._columns[self._count, :-1] = excess
        self._columns[self._count, -1] = 1.0
        self._objectives[self._count] = objective
        self._count += 1
        return self._count - 1

    def _factorize(self) -> None:
        self._inverse = np.linalg.inv(self._columns.take(self._basis, axis=0))
        self._duals = self._inverse @ self._costs[self._basis]
        self._updates_left = len(self._basis) // 32

    def _most_improving(self) -> int | None:
        gains = self._columns[: self._count] @ self._duals - self._costs[: self._count]
        gains[self._basis] = gains[self._artificial] = 0.0
        best = int(gains.argmax())
        noise = NOISE * max(map(abs, self._duals.tolist()))
        return best if gains[best] > noise else None

    def _pivot(self, entering: int) -> None:
        shares = (self._right_side @ self._inverse).tolist()
        rates = (self._columns[entering] @ self._inverse).tolist()
        noise = NOISE * max(map(abs, rates))
        steps = [
            (max(shares[row], 0.0) / rate, row) for row, rate in enumerate(rates) if rate > noise
        ]
        if not steps:
            raise np.linalg.LinAlgError("rounding has made the problem unbounded")
        _, leaving = min(steps)
        self.feasible = self.feasible or bool(self._basis[leaving] == self._artificial)
        self._basis[leaving] = entering
        if not self._updates_left:
            self._factorize()
            return
        # A large inverse is mostly updated, in quadratic time, and not computed afresh.
        pivot_column = self._inverse[:, leaving] / rates[leaving]
        self._inverse -= np.outer(pivot_column, rates)
        self._inverse[:, leaving] = pivot_column
        self._duals = self._inverse @ self._costs[self._basis]
        self._updates_left -= 1
