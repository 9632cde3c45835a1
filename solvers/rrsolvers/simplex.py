"""The small linear program behind the prices: the best blend of the choices seen so far.

This is the master problem of Dantzig and Wolfe's decomposition. It has a row for each resource and
one that makes the shares add up to 1. A library would take longer to import than most solves take.
Nothing rests on its accuracy: poor prices give a weak bound, never a wrong one.
"""

import numpy as np

from rrsolvers.arrays import Floats

#: Reduced costs and pivots smaller than this, relative to their terms, are taken for rounding.
NOISE = 1e-13
#: Each row gets a different sliver of extra room, so that pivots do not tie and cycle.
SLIVER = 1e-11


class Blend:
    """Minimizes the objective of a blend of choices whose excess over each limit is at most 0.

    The columns are a slack for each resource, an overdraft on all of them, and the choices. While
    the overdraft is in the basis no blend fits yet, and the overdraft is minimized instead.
    """

    def __init__(self, objective: float, excess: Floats, capacity: int) -> None:
        resources = len(excess)
        self._overdraft = resources
        self._count = resources + 1
        self._columns = np.zeros((self._count + capacity + 1, resources + 1))
        self._columns[:resources, :resources] = np.eye(resources)
        self._columns[self._overdraft, :resources] = -1.0
        self._objectives = np.zeros(len(self._columns))
        self._overdrafts = np.zeros(len(self._columns))
        self._overdrafts[self._overdraft] = 1.0
        self._right_side = SLIVER * np.sqrt(np.arange(1.0, resources + 2))
        self._right_side[-1] = 1.0

        self._basis = np.arange(resources + 1)
        self._basis[-1] = self._append(objective, excess)
        overdrawn = excess - self._right_side[:-1]
        self.fits = bool((overdrawn <= 0).all())
        if not self.fits:
            self._basis[overdrawn.argmax()] = self._overdraft
        self._factorize()

    @property
    def multipliers(self) -> Floats:
        """What a unit of each excess is worth: in objective once a blend `fits`."""
        return np.maximum(-self._duals[:-1], 0.0)

    @property
    def shares(self) -> dict[int, float]:
        """The share of each choice in the blend, by the order in which they were offered."""
        first = self._overdraft + 1
        values = zip(self._basis.tolist(), (self._right_side @ self._inverse).tolist(), strict=True)
        return {column - first: share for column, share in values if column >= first and share > 0}

    def add(self, objective: float, excess: Floats) -> bool:
        """Offer one more choice, and say whether the blend changed."""
        entering: int | None = self._append(objective, excess)
        column = self._columns[entering]
        gain = self._duals @ column - (objective if self.fits else 0.0)
        if gain <= NOISE * (np.abs(self._duals) @ np.abs(column)):
            return False
        try:
            for _ in range(10 * len(self._basis)):
                if entering is None:
                    break
                self._pivot(entering)
                entering = self._most_improving()
        except np.linalg.LinAlgError:
            return False
        return True

    @property
    def _costs(self) -> Floats:
        return self._objectives if self.fits else self._overdrafts

    def _append(self, objective: float, excess: Floats) -> int:
        self._columns[self._count, :-1] = excess
        self._columns[self._count, -1] = 1.0
        self._objectives[self._count] = objective
        self._count += 1
        return self._count - 1

    def _factorize(self) -> None:
        self._inverse = np.linalg.inv(self._columns.take(self._basis, axis=0))
        self._duals = self._inverse @ self._costs[self._basis]

    def _most_improving(self) -> int | None:
        gains = self._columns[: self._count] @ self._duals - self._costs[: self._count]
        gains[self._basis] = gains[self._overdraft] = 0.0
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
            raise np.linalg.LinAlgError("rounding has made the blend unbounded")
        _, leaving = min(steps)
        self.fits = self.fits or bool(self._basis[leaving] == self._overdraft)
        self._basis[leaving] = entering
        self._factorize()
