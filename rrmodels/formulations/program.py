"""The coefficients of the binary program, which the Pyomo model, the PuLP model and files share."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from rrmodels.options import Options
from rrmodels.options.configurations import Configuration, rows_of
from rrsolvers.arrays import Ints
from rrsolvers.highs import rows
from rrsolvers.highs.rows import Row
from rrsolvers.outcome import Outcome
from rrsolvers.table import Table

#: Subsystem i, component j (both from 1), p units and the strategy. For a mix, j is like "2x1_1x3".
Index = tuple[int, int | str, int, str]

#: No coefficient stands for more than this many times the optimum's loss.
_CAP = 1e4
#: Below this total, a relative gap of 1e-4, the usual default, is less than one whole unit.
_SMALL_TOTAL = 5000


@dataclass(frozen=True)
class Column:
    """A model's variable, and the option that it switches on. `gamma` is ln of its reliability."""

    variable: Any
    subsystem: str
    components: dict[str, int]
    units: int
    strategy: str
    gamma: float
    used: dict[str, int | float]


@dataclass(frozen=True, eq=False)
class Program:
    """Minimize `objective` within `limits` and `target`, with one option for each subsystem.

    `objective` and `target` are in losses, which are minus gamma. `reference` is a quick solve of
    the same table, from which the program takes its scale; it is None in the textbook form.
    """

    options: Options
    table: Table
    indices: list[Index]
    objective: Row
    limits: list[Row]
    target: Row | None
    reference: Outcome | None

    @property
    def constraints(self) -> list[Row]:
        return self.limits if self.target is None else [*self.limits, self.target]

    @property
    def names(self) -> list[str]:
        """ASCII names made from indices: users' names would collide or break an LP file."""
        return ["y_{}_{}_{}_{}".format(*index) for index in self.indices]

    def __deepcopy__(self, memo: Any) -> "Program":
        return self  # frozen, so a cloned model may share it


def scaled_program(options: Options, table: Table, reference: Outcome) -> Program:
    """The program in the form that a solver gets right, at its default tolerances too."""
    limits = [_limit_row(options, table, resource) for resource in range(len(table.limit))]
    if table.minimize is None:
        objective, target = _loss_objective(table, reference.choice), None
    else:
        objective, target = _use_objective(options, table, reference.choice), rows.target_row(table)
    return Program(options, table, _indices(options), objective, limits, target, reference)


def textbook_program(options: Options) -> Program:
    """The program as the papers write it: log reliabilities, and amounts in their own units."""
    table = options.table
    limits = [
        Row(
            table.use[:, r].astype(float) * float(step),
            float(1 / step),
            bound=float(int(table.limit[r]) * step),
        )
        for r, step in enumerate(options.steps)
    ]
    losses = Row(table.loss, bound=rows.finite_max_loss(table))
    objective, target = (
        (losses, None) if table.minimize is None else (limits[table.minimize], losses)
    )
    return Program(options, table, _indices(options), objective, limits, target, None)


def _indices(options: Options) -> list[Index]:
    first, owner = options.catalog.first.tolist(), options.table.owner.tolist()

    def index(i: int, row: Configuration) -> Index:
        counts = {component - first[i] + 1: units for component, units in row.counts.items()}
        mix = "_".join(f"{units}x{j}" for j, units in counts.items())
        strategy = f"{row.strategy}{row.active_units or ''}"
        return i + 1, mix if len(counts) > 1 else min(counts), sum(counts.values()), strategy

    return list(map(index, owner, rows_of(options.catalog, options.configurations)))


def _limit_row(options: Options, table: Table, resource: int) -> Row:
    """Where it is safe, the amounts as the user wrote them, with only the decimal point moved."""
    row = rows.limit_row(table, resource, int(table.limit[resource]))
    factor = _digits(options.steps[resource])
    if row.offset or row.unit != 1 or factor * max(row.bound, row.coefficients.max()) > rows.SIZE:
        return row
    return Row(row.coefficients * factor, 1 / factor, bound=row.bound * factor)


def _digits(step: Fraction) -> int:
    """A decimal number's digits as a whole number: 25 for 0.25."""
    while step.denominator > 1:
        step *= 10
    return step.numerator


def _loss_objective(table: Table, best: Ints | None) -> Row:
    size = table.loss.max() if best is None else table.total_loss(best)
    size = size or table.loss[table.loss > 0].min(initial=1.0)
    return _from_best(table, rows.scaled(table, table.loss, float(size), _CAP), best)


def _use_objective(options: Options, table: Table, best: Ints | None) -> Row:
    assert table.minimize is not None
    use, factor = table.use[:, table.minimize], _digits(options.steps[table.minimize])
    total = int(use.max() if best is None else use[best].sum())
    if total <= _SMALL_TOTAL and factor * int(use.max()) <= rows.SIZE:
        return Row(use.astype(float) * factor, 1 / factor)
    return _from_best(table, rows.scaled(table, use, max(total, rows.SIZE), _CAP), best)


def _from_best(table: Table, objective: Row, best: Ints | None) -> Row:
    """Measure each option from the one in the best design, so that the optimum is 0.

    Solvers stop at a relative gap, 1e-4 by default, and call that optimal. Near 0 they cannot.
    """
    if best is None:
        return objective
    chosen = objective.coefficients[best]
    return replace(
        objective,
        coefficients=objective.coefficients - np.take(chosen, table.owner),
        offset=objective.meaning(math.fsum(chosen.tolist())),
    )
