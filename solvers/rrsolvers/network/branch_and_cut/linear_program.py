"""A node's linear program, solved by HiGHS from the basis of the one before.

Nothing that HiGHS returns is trusted: `relaxation` computes its own bound from the duals.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from rrsolvers.arrays import Bools, Floats, Ints
from rrsolvers.control import Control
from rrsolvers.network.branch_and_cut.separation import Cuts, Domains

#: One call of HiGHS ends after this long, so that Ctrl-C is seen. An LP may take this many calls.
MAX_SECONDS, MAX_CALLS = 0.5, 20
_STATUSES = np.array(
    [getattr(highspy.HighsBasisStatus, name) for name in ("kLower", "kBasic", "kUpper")], object
)


@dataclass(frozen=True, eq=False)
class Basis:
    """Which variables are basic.

    Attributes
    ----------
    options, rows
        The options' shares; each resource's excess, each subsystem's row and each resource's row.
    cuts, terms
        For each cut, its row and the variable for its cut set's probability.
    """

    options: Bools
    rows: Bools
    cuts: Bools
    terms: Bools

    def keep_cuts(self, kept: Ints) -> "Basis":
        return replace(self, cuts=self.cuts[kept], terms=self.terms[kept])

    def with_new_cuts(self, count: int) -> "Basis":
        new = np.ones(count, dtype=bool)
        return replace(self, cuts=np.append(self.cuts, new), terms=np.append(self.terms, ~new))


class Solution(NamedTuple):
    """The options' shares, the duals of the cuts and of the resources, and the basis."""

    shares: Floats
    cut_duals: Floats
    multipliers: Floats
    basis: Basis


class LinearProgram:
    """Minimizes the options' costs plus the weighted probabilities of the cut sets with cuts."""

    def __init__(self, limit: Ints, control: Control) -> None:
        self._limit, self._control = limit, control
        self._highs = highspy.Highs()
        options: dict[str, bool | str | int] = {
            "output_flag": False,
            "presolve": "off",
            "simplex_dual_edge_weight_strategy": 1,  # Devex: exact weights are slow to set up
        }
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def solve(
        self,
        domains: Domains,
        costs: Floats,
        cuts: Cuts,
        weights: Floats,
        basis: Basis | None,
        unit: float,
        penalty: float,
    ) -> Solution | None:
        """None if HiGHS has no solution. `unit` is the size of the objective's changes that matter.

        A resource may exceed its limit, at `penalty` for its whole capacity. So the program is
        always feasible, and a node that is not gets large multipliers.
        """
        table, highs = domains.data.table, self._highs
        # A basic option that has left its domain stays as a column, fixed at zero.
        columns = np.flatnonzero(
            domains.allowed if basis is None else domains.allowed | basis.options
        )
        terms, term_of = np.unique(cuts.cut_set, return_inverse=True)
        resources, subsystems = len(self._limit), table.subsystems
        owner, use = table.owner[columns], domains.data.use
        least = np.minimum.reduceat(use[:, domains.options], domains.starts[:-1], axis=1)
        capacity = self._limit - least.sum(axis=1)
        scale = np.maximum(capacity, 1.0)
        own = sparse.csr_array((use[:, columns] - least[:, owner]) / scale[:, None])
        of_cuts = cuts.coefficients[:, columns]

        # Columns: shares, excesses, probabilities. Rows: subsystems, resources, cuts.
        starts = np.concatenate((own.indptr, own.nnz + of_cuts.indptr[1:]))
        extra = len(columns) + np.append(np.arange(resources), resources + term_of)
        signs = np.repeat([-1.0, 1.0], [resources, len(cuts)])
        index = np.insert(np.append(own.indices, of_cuts.indices), starts[1:], extra)
        value = np.insert(np.append(own.data, of_cuts.data / -unit), starts[1:], signs)
        starts = starts + np.arange(len(starts)) + len(columns)
        costs = costs[columns] - costs[domains.most_reliable][owner]
        objective = np.concatenate(
            (costs / unit, np.full(resources, penalty / unit), weights[terms])
        )
        upper = np.full(len(objective), np.inf)
        upper[: len(columns)] = domains.allowed[columns]
        ones = np.ones(subsystems)
        status = highs.passModel(
            *(len(objective), subsystems + resources + len(cuts), starts[-1]),
            *(int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0),
            *(np.clip(objective, -1e15, 1e15), np.zeros(len(objective)), upper),
            np.concatenate((ones, np.full(resources, -np.inf), cuts.constant / unit)),
            np.concatenate((ones, capacity / scale, np.full(len(cuts), np.inf))),
            np.append(columns.searchsorted(table.start[:-1]), starts[:-1]).astype(np.int32),
            np.append(np.arange(len(columns)), index).astype(np.int32),
            np.append(np.ones(len(columns)), value),
            np.zeros(len(objective), dtype=np.int32),
        )
        if status == highspy.HighsStatus.kError:
            return None
        if basis is not None:
            self._start_from(basis, columns, np.bincount(term_of, basis.terms) > 0)
        self._run()

        solution = highs.getSolution()
        values, duals = np.array(solution.col_value), np.array(solution.row_dual)
        if not (solution.value_valid and solution.dual_valid and highs.getInfo().basis_validity):
            return None
        shares = np.zeros(len(table.loss))
        shares[columns] = np.maximum(values[: len(columns)], 0)
        shares *= domains.allowed
        shares[domains.most_reliable] += 1e-30  # an unfinished solution may leave a subsystem empty
        shares /= np.add.reduceat(shares, table.start[:-1])[table.owner]
        if not np.isfinite(shares.sum() + duals.sum()):
            return None
        multipliers = np.maximum(-duals[subsystems:][:resources], 0) * unit / scale
        cut_duals = np.maximum(duals[subsystems + resources :], 0)
        return Solution(shares, cut_duals, multipliers, self._basis(len(shares), columns, term_of))

    def _run(self) -> None:
        highs = self._highs
        for _ in range(MAX_CALLS):
            seconds = min(MAX_SECONDS, self._control.remaining)
            highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
            highs.run()
            is_paused = highs.getModelStatus() == highspy.HighsModelStatus.kTimeLimit
            if not is_paused or self._control.stopped:
                return

    def _start_from(self, basis: Basis, columns: Ints, terms: Bools) -> None:
        resources = len(self._limit)
        by_column = np.concatenate((basis.options[columns], basis.rows[:resources], terms))
        by_row = np.append(basis.rows[resources:], basis.cuts).astype(int)
        limits = by_row[len(basis.rows) - 2 * resources :][:resources]
        limits[limits == 0] = 2
        start = highspy.HighsBasis()
        start.col_status = _STATUSES[by_column.astype(int)].tolist()
        start.row_status = _STATUSES[by_row].tolist()
        start.alien = bool(by_column.sum() + (by_row == 1).sum() != len(by_row))
        self._highs.setBasis(start)

    def _basis(self, options: int, columns: Ints, term_of: Ints) -> Basis:
        highs, resources = self._highs, len(self._limit)
        basic = highs.getBasicVariables()[1]  # type: ignore[attr-defined]
        by_column, by_row = np.zeros(highs.getNumCol(), bool), np.zeros(highs.getNumRow(), bool)
        by_column[basic[basic >= 0]], by_row[~basic[basic < 0]] = True, True
        by_option = np.zeros(options, dtype=bool)
        by_option[columns], others = by_column[: len(columns)], by_column[len(columns) :]
        first_cut = len(by_row) - len(term_of)
        rows = np.append(others[:resources], by_row[:first_cut])
        return Basis(by_option, rows, by_row[first_cut:], others[resources:][term_of])
