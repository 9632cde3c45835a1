"""The constraints that a user added: a relaxation of them for HiGHS, and an exact check.

HiGHS refuses coefficients from 1e15, drops those below 1e-9, and lets a big-M row be met by its
integrality tolerance. So it gets each row after the usual presolve steps, bound propagation and
coefficient tightening (Savelsbergh, 1994), scaled, and relaxed wherever digits would be lost. Its
bounds therefore hold for the user's model. Its solutions may not: each is checked against the rows
as written, and one that violates a row is excluded by a cover cut.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import highspy
import numpy as np

from rrmodels.errors import InputError
from rrmodels.formulations.linear_model import Constraint, Variable
from rrmodels.formulations.program import Checkpoint
from rrsolvers.arrays import Bools, Floats, Ints
from rrsolvers.highs.engine import quiet_highs
from rrsolvers.table import Table

#: A row holds within this fraction of its inexact terms, so that 0.1 + 0.2 <= 0.3.
_ROUNDING = 1e-13
#: The greatest coefficient of a scaled row. As fractions of it: the least that HiGHS gets, and the
#: margin against HiGHS's own rounding.
_SIZE, _LEAST, _MARGIN = 1e3, 1e-6, 1e-8
#: No variable may have to be larger than this after scaling.
_HUGE = 1e9
_PROPAGATION_PASSES = _REFINEMENTS = 4


class Inequality(NamedTuple):
    """``coefficients @ x[columns] <= bound``, while the column `indicator`, if any, is 1."""

    name: str
    columns: Ints
    coefficients: Floats
    bound: float
    indicator: int | None = None

    def applies(self, values: Floats) -> bool:
        return self.indicator is None or values[self.indicator] == 1

    def excess(self, terms: Floats, share: float = 1.0) -> float:
        """By how much these terms exceed the bound and this share of the allowance for rounding."""
        allowance = _ROUNDING * np.abs(terms[np.isfinite(terms) & ~_is_whole(terms)]).sum()
        if not (_is_whole(self.coefficients).all() and _is_whole(np.float64(self.bound))):
            allowance += 4 * math.ulp(self.bound)
        return math.fsum([*terms.tolist(), -self.bound, -share * allowance])

    def is_violated(self, values: Floats) -> bool:
        return self.applies(values) and self.excess(self.coefficients * values[self.columns]) > 0


class SideConstraints:
    """Added rows and variables, with the bounds of the y.

    Every binary column belongs to a group of which exactly one is 1: the options of a subsystem,
    or an added binary variable and a further column for its complement.
    """

    def __init__(
        self,
        table: Table,
        variables: list[Variable],
        constraints: list[Constraint],
        checkpoint: Checkpoint,
    ) -> None:
        self._checkpoint, self._options, self._count = checkpoint, len(table.loss), len(variables)
        self._rows = [row for each in constraints for row in _inequalities(each)]
        is_integer = np.array([each.is_integer for each in variables])
        lower, upper = np.array([(each.lower, each.upper) for each in variables], dtype=float).T
        lower[is_integer], upper[is_integer] = (
            np.ceil(lower[is_integer]),
            np.floor(upper[is_integer]),
        )
        upper[: self._options] = upper[: self._options].clip(max=1)
        #: A variable that has no value within its bounds and domain, if there is one.
        self.contradiction = next((variables[j].name for j in np.flatnonzero(lower > upper)), None)

        is_binary = is_integer & (lower >= 0) & (upper <= 1)
        self._added = self._options + np.flatnonzero(is_binary[self._options :])
        ones = np.ones(len(self._added))
        self._lower, self._upper = np.append(lower, 0 * ones), np.append(upper, ones)
        self._is_integer = np.append(is_integer, ones > 0)
        self._groups = [
            *np.split(np.arange(self._options), table.start[1:-1]),
            *np.column_stack((self._added, self._count + np.arange(len(ones)))),
        ]
        self._group = np.full(len(self._lower), -1)
        for number, members in enumerate(self._groups):
            self._group[members] = number

        for row in self._rows:
            _require_digits(row, self._group[row.columns] >= 0)
        #: The user's bounds. `_lower` and `_upper` also have those that the rows imply.
        self._stated = self._lower.copy(), self._upper.copy()
        self._propagate_bounds()
        # HiGHS sees x / scale, so that a continuous variable is neither tiny nor huge.
        reach = np.maximum(np.abs(self._lower), np.abs(self._upper))
        nearest = np.abs(np.clip(0.0, self._lower, self._upper))
        for j in np.flatnonzero(
            nearest > np.where(self._is_integer | np.isinf(reach), _HUGE, np.inf)
        ):
            raise InputError(
                f"variable {variables[j].name}: its values are above {_HUGE:g} in size, which "
                "HiGHS cannot handle reliably; measure it in a larger unit"
            )
        reach[self._is_integer | np.isinf(reach) | (reach == 0)] = 1.0
        self._scale = np.exp2(np.round(np.log2(reach / reach.clip(1, _SIZE))))

    def add_to(self, highs: highspy.Highs) -> None:
        """Extend a model that has a column for each option."""
        lower, upper = self._lower / self._scale, self._upper / self._scale
        every, options = np.arange(len(lower), dtype=np.int32), self._options
        highs.addVars(len(lower) - options, lower[options:], upper[options:])
        highs.changeColsBounds(len(every), every, lower, upper)
        highs.changeColsIntegrality(len(every), every, self._is_integer.astype(np.uint8))
        for pair in self._groups[len(self._groups) - len(self._added) :]:
            highs.addRow(1, 1, 2, pair.astype(np.int32), np.ones(2))
        for row in self._rows:
            self._checkpoint()
            if tightened := self._tightened(row):
                add_row(highs, self._scaled(tightened))

    def check(self, solution: Floats) -> tuple[Floats | None, list[Inequality]]:
        """Values of the user's variables that satisfy every row, or else cuts against HiGHS's.

        A cut has the name of the row that it comes from. It has no columns if that row is violated,
        but no valid cut is known.
        """
        values = np.where(self._is_integer, solution.round(), solution * self._scale)
        values = values.clip(*self._stated) + 0.0
        violated = [row for row in self._rows if row.is_violated(values)]
        if cuts := [self._cover(row, values) for row in violated if self._is_binary(row)]:
            return None, cuts
        mixed = [row for row in self._rows if row.applies(values) and not self._is_binary(row)]
        short = np.array([float(f"{value:.6g}") for value in values[self._options :]])
        tidy = np.where(self._is_integer, values, np.append(values[: self._options], short))
        for candidate in (tidy.clip(*self._stated), values):
            if not any(row.is_violated(candidate) for row in mixed):
                return candidate[: self._count], []
        refined, is_infeasible = self._refine(mixed, values)
        if refined is not None:
            return refined[: self._count], []
        name = violated[0].name
        if not is_infeasible:
            return None, [Inequality(name, np.zeros(0, dtype=np.int64), np.zeros(0), 0.0)]
        involved = [j for row in mixed for j in (*row.columns, row.indicator) if j is not None]
        chosen = np.flatnonzero(np.isin(self._group, self._group[involved]) & (self._group >= 0))
        chosen = chosen[values[chosen] == 1]
        return None, [self._not_all(name, [np.array([j]) for j in chosen])]

    def _is_binary(self, row: Inequality) -> bool:
        return bool((self._group[row.columns] >= 0).all())

    def _split(self, row: Inequality) -> tuple[list[tuple[Ints, Floats]], Ints, Floats]:
        """The columns and coefficients of each group in the row, and then of what is in none."""
        group = self._group[row.columns]
        dense = np.zeros(len(self._group))
        dense[row.columns] = row.coefficients
        groups = [self._groups[number] for number in np.unique(group[group >= 0])]
        others = row.columns[group < 0]
        return [(members, dense[members]) for members in groups], others, dense[others]

    def _ranges(self, columns: Ints, coefficients: Floats) -> tuple[Floats, Floats]:
        """The least and the greatest value of each term."""
        ends = coefficients * self._lower[columns], coefficients * self._upper[columns]
        return np.minimum(*ends), np.maximum(*ends)

    def _propagate_bounds(self) -> None:
        """Bound each variable that is not binary by what the rest of each row leaves for it."""
        rows = [row for row in self._rows if row.indicator is None and not self._is_binary(row)]
        for row in rows * _PROPAGATION_PASSES:
            self._checkpoint()
            groups, others, factors = self._split(row)
            least = np.append(self._ranges(others, factors)[0], [a.min() for _, a in groups])
            finite = np.where(np.isinf(least), 0.0, least)
            is_bounded = np.isinf(least).sum() == np.isinf(least)  # all the other terms are finite
            for position in np.flatnonzero(is_bounded[: len(others)]):
                j, rest = others[position], np.delete(finite, position)
                slack = row.bound - rest.sum() + 1e-9 * (abs(row.bound) + np.abs(rest).sum())
                end = np.clip(slack / factors[position], self._lower[j], self._upper[j])
                if factors[position] > 0:
                    self._upper[j] = np.floor(end) if self._is_integer[j] else end
                else:
                    self._lower[j] = np.ceil(end) if self._is_integer[j] else end

    def _tightened(self, row: Inequality) -> Inequality | None:
        """The row with its least coefficients and no indicator. None if it always holds."""
        groups, others, factors = self._split(row)
        least, most = self._ranges(others, factors)
        slack = -row.excess(np.append(least, [a.min() for _, a in groups]))
        if slack < 0:
            return self._not_all(row.name, self._indicator_of(row))
        # A binary that alone exceeds the slack violates the row, however far it exceeds it.
        if slack > 0:
            groups = [(members, a.clip(max=a.min() + 2 * slack)) for members, a in groups]
        tops = np.array([a.max() for _, a in groups])
        surplus = row.excess(np.append(most, tops))
        if surplus <= 0:
            return None
        # Likewise, one that alone removes the surplus satisfies it.
        columns = [others, *(members for members, _ in groups)]
        coefficients = [factors, *((a - a.max()).clip(min=-surplus) for _, a in groups)]
        bound = -row.excess(tops) if math.isinf(surplus) else most.sum() - surplus
        if row.indicator is not None:
            if math.isinf(surplus):
                raise InputError(f"{row.name}: give its variables lower and upper bounds")
            columns.append(np.array([row.indicator]))
            coefficients.append(np.array([surplus]))
            bound = most.sum()
        merged, position = np.unique(np.concatenate(columns), return_inverse=True)
        sums = np.bincount(position, np.hstack(coefficients)).astype(float)
        return Inequality(row.name, merged, sums, bound)

    def _scaled(self, row: Inequality) -> Inequality:
        """The row at a size that suits HiGHS, with the least value of each negligible term."""
        coefficients = row.coefficients * self._scale[row.columns]
        greatest = np.abs(coefficients).max(initial=0.0) or 1.0
        is_small = (np.abs(coefficients) < _LEAST * greatest) & (coefficients != 0)
        least = self._ranges(row.columns[is_small], row.coefficients[is_small])[0].sum()
        if math.isinf(least) or row.bound - least < -_HUGE * greatest:
            raise InputError(
                f"constraint {row.name}: its numbers differ too much in size; give its variables "
                "lower and upper bounds, or use a smaller big-M"
            )
        bound, unit = row.bound - least, 1.0
        if greatest > 1 / _LEAST or not _is_whole(np.append(coefficients, bound)).all():
            bound, unit = bound + _MARGIN * greatest, 2.0 ** round(math.log2(greatest / _SIZE))
        kept = ~is_small & (coefficients != 0)
        return Inequality(row.name, row.columns[kept], coefficients[kept] / unit, bound / unit)

    def _cover(self, row: Inequality, values: Floats) -> Inequality:
        """A cut against the fewest groups whose terms, or greater ones, violate a binary row."""
        groups = self._split(row)[0]
        terms = np.array([a @ values[members] for members, a in groups])
        least = np.array([a.min() for _, a in groups])
        culprits = []
        for position in np.argsort(terms - least):
            term, terms[position] = terms[position], least[position]
            if row.excess(terms) <= 0:
                terms[position], (members, a) = term, groups[position]
                culprits.append(members[a >= term])
        return self._not_all(row.name, culprits + self._indicator_of(row))

    def _indicator_of(self, row: Inequality) -> list[Ints]:
        return [] if row.indicator is None else [np.array([row.indicator])]

    def _not_all(self, name: str, subsets: list[Ints]) -> Inequality:
        """Not every one of these subsets of groups has a 1. Without any, nothing is feasible."""
        subsets = subsets or self._groups[:1]
        columns, counts = np.unique(np.concatenate(subsets), return_counts=True)
        return Inequality(name, columns, counts.astype(float), len(subsets) - 1.0)

    def _refine(self, rows: list[Inequality], values: Floats) -> tuple[Floats | None, bool]:
        """Values that satisfy the rows with the same integers; or whether the binaries admit none.

        This is iterative refinement (Gleixner, Steffy and Wolter, 2016): each linear program finds
        the least correction, magnified so that the greatest violation is about 1.
        """
        free = np.flatnonzero(~self._is_integer)
        scale, is_conclusive = self._scale[free], True
        matrix = np.zeros((len(rows), len(free)))
        for line, row in zip(matrix, rows, strict=True):
            is_free = ~self._is_integer[row.columns]
            line[free.searchsorted(row.columns[is_free])] = row.coefficients[is_free]
            is_conclusive &= bool((is_free | (self._group[row.columns] >= 0)).all())
        matrix *= scale
        size = np.abs(matrix).max(axis=1, initial=0.0)
        if not size.all():  # a row of general integers, which no correction reaches
            rows = [row for row, each in zip(rows, size, strict=True) if each]
            matrix, size = matrix[size > 0], size[size > 0]
        matrix /= size[:, None]
        is_conclusive &= bool((np.abs(matrix[matrix != 0]) >= _LEAST).all())
        for _ in range(_REFINEMENTS):
            terms = (row.coefficients * values[row.columns] for row in rows)
            excess = (
                np.array([row.excess(t, 0.5) for row, t in zip(rows, terms, strict=True)]) / size
            )
            if excess.max(initial=0.0) <= 0:
                break
            unit = 2.0 ** math.ceil(math.log2(excess.max()))
            lower, upper = ((end - values)[free] / scale / unit for end in self._stated)
            step, is_infeasible = _least_correction(matrix, -excess / unit, lower, upper)
            if step is None:
                return None, is_infeasible and is_conclusive
            moved = values[free] + step * scale * unit
            moved[(step != 0) & (np.abs(moved) < 1e-9 * scale * unit)] = 0.0
            values = values.copy()
            values[free] = moved.clip(self._stated[0][free], self._stated[1][free])
        return None if any(row.is_violated(values) for row in self._rows) else values, False


def add_row(highs: highspy.Highs, row: Inequality) -> None:
    columns = row.columns.astype(np.int32)
    status = highs.addRow(-math.inf, row.bound, len(columns), columns, row.coefficients)
    if status == highspy.HighsStatus.kError:
        raise InputError(f"constraint {row.name}: HiGHS refuses it; bring its numbers closer to 1")


def _least_correction(
    matrix: Floats, bounds: Floats, lower: Floats, upper: Floats
) -> tuple[Floats | None, bool]:
    """The x of least 1-norm with ``matrix @ x <= bounds``; or whether there provably is none."""
    highs, count = quiet_highs(), len(lower)
    every = np.arange(2 * count, dtype=np.int32)  # the positive parts, and then the negative
    highs.addVars(len(every), np.zeros(len(every)), np.append(upper, -lower))
    highs.changeColsCost(len(every), every, np.ones(len(every)))
    for line, bound in zip(np.hstack((matrix, -matrix)), bounds, strict=True):
        highs.addRow(-math.inf, bound, int((line != 0).sum()), every[line != 0], line[line != 0])
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None, highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible
    parts = np.array(highs.getSolution().col_value)
    return parts[:count] - parts[count:], False


def _inequalities(row: Constraint) -> Iterator[Inequality]:
    columns = np.array(list(row.terms), dtype=np.int64)
    coefficients = np.array(list(row.terms.values()), dtype=float)
    for sign, bound in ((1, row.upper), (-1, -row.lower)):
        if bound < math.inf:
            yield Inequality(row.name, columns, sign * coefficients, float(bound), row.indicator)


def _is_whole(numbers: Floats | np.float64) -> Bools:
    """Which are whole numbers small enough that no digit of them can have been lost."""
    return np.asarray((numbers == np.round(numbers)) & (np.abs(numbers) < 2.0**53))


def _require_digits(row: Inequality, is_binary: Bools) -> None:
    """Refuse a big-M that cancels against the bound or another, and leaves only rounding error."""
    sizes, binary = np.abs(row.coefficients), row.coefficients[is_binary]
    lesser, big_m = sorted((binary.max(initial=0.0), -binary.min(initial=0.0)))
    if big_m < 1 or _is_whole(np.append(sizes, row.bound)).all():
        return
    resolution = 1e6 * math.ulp(big_m)
    against_bound = (
        abs(row.bound) >= big_m / 2 and abs(math.remainder(row.bound, big_m)) < resolution
    )
    against_term = lesser >= 1e9 and abs(math.remainder(big_m, lesser)) < resolution
    if (against_bound or against_term) and sizes.min() < resolution:
        raise InputError(
            f"constraint {row.name}: beside its big-M of {big_m:g}, its other terms are lost to "
            "rounding; use a smaller big-M, or a disjunction"
        )
