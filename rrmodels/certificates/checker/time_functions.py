"""Functions of time over the mission, enclosed in two factors that offer the same operations.

A Taylor model reaches any accuracy, but not every distribution has one. Upper and lower sums on a
grid serve any distribution, with an error inversely proportional to the number of cells.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, pairwise
from operator import add, mul, sub, truediv
from typing import Any, Self

from flint import arb, arb_poly, ctx

from rrmodels.certificates.checker.budget import StepBudget
from rrmodels.certificates.checker.distributions import (
    BallDistribution,
    BallGamma,
    BallPhaseType,
    BallWeibull,
    ball,
)


class NoSeriesError(Exception):
    """The answer needs a grid."""


class TooFewTermsError(Exception):
    """The answer needs more terms."""


class TimeFunction(ABC):
    """Functions add and multiply pointwise, with each other and with numbers."""

    @abstractmethod
    def __add__(self, other: Any) -> Self: ...

    @abstractmethod
    def __mul__(self, other: Any) -> Self: ...

    def __sub__(self, other: Any) -> Self:
        return self + other * -1

    @abstractmethod
    def end(self) -> arb:
        """f(1)."""

    @abstractmethod
    def reflected(self) -> Self:
        """u -> f(1 - u)."""

    @abstractmethod
    def integral(self, measure: Self) -> Self:
        """u -> the integral of f(v) d measure(v) from 0 to u. Both must be monotone."""

    @abstractmethod
    def convolved(self, other: Self) -> Self:
        """The distribution function of the sum of two times, from theirs."""


@dataclass(frozen=True)
class TaylorModel(TimeFunction):
    """A polynomial in u ** power, plus a remainder whose norm is `error` at most.

    The norm of f is |f(0)| plus its total variation. It bounds |f|, is at most the sum of the
    absolute coefficients, and for a product, integral or convolution is at most the product of
    the two norms.
    """

    polynomial: arb_poly
    error: arb
    power: Fraction
    method: "TaylorApproximation"

    def __add__(self, other: Any) -> Self:
        other = self._coerce(other)
        total = self.polynomial + other.polynomial
        return replace(self, polynomial=total, error=self.error + other.error)

    def __mul__(self, other: Any) -> Self:
        other = self._coerce(other)
        return self._product(other, self.polynomial * other.polynomial)

    def end(self) -> arb:
        return self.polynomial(1) + arb(0, self.error.upper())

    def reflected(self) -> Self:
        if self.power != 1:
            raise NoSeriesError
        return replace(self, polynomial=self.polynomial(arb_poly([1, -1])), error=2 * self.error)

    def integral(self, measure: Self) -> Self:
        slope = self._coerce(measure).polynomial.derivative()
        return self._product(measure, (self.polynomial * slope).integral())

    def convolved(self, other: Self) -> Self:
        # Divided by the factorials of their exponents, powers of u convolve by adding exponents.
        factors = self.method.factorials(self.power)
        pair = self.polynomial.coeffs(), self._coerce(other).polynomial.coeffs()
        first, second = (arb_poly(list(map(mul, terms, factors))) for terms in pair)
        return self._product(
            other, arb_poly(list(map(truediv, (first * second).coeffs(), factors)))
        )

    @cached_property
    def norm(self) -> arb:
        return _norm(self.polynomial.coeffs())

    def _coerce(self, other: Any) -> Self:
        if not isinstance(other, TaylorModel):
            return replace(self, polynomial=arb_poly([other]), error=arb(0))
        if other.power != self.power:
            raise NoSeriesError
        return replace(self, polynomial=other.polynomial, error=other.error)

    def _product(self, other: Self, polynomial: arb_poly) -> Self:
        kept, terms = self.method.terms, polynomial.coeffs()
        self.method.budget.spend(len(terms) * (10 + ctx.prec // 16))
        error = self.error * (other.norm + other.error) + other.error * self.norm
        return replace(self, polynomial=arb_poly(terms[:kept]), error=error + _norm(terms[kept:]))


class TaylorApproximation:
    """Makes Taylor models of so many terms."""

    def __init__(self, terms: int, budget: StepBudget) -> None:
        self.terms, self.budget = terms, budget
        self._factorials: dict[Fraction, list[arb]] = {}

    def factorials(self, power: Fraction) -> list[arb]:
        if power not in self._factorials:
            self._factorials[power] = [ball(1 + j * power).gamma() for j in range(2 * self.terms)]
        return self._factorials[power]

    def cdf(self, distribution: BallDistribution) -> TaylorModel:
        growth, power, derivatives = _expansion(distribution, self.terms)
        if not growth < self.terms // 4:
            raise TooFewTermsError
        factorials = self.factorials(Fraction(1))
        remainder = (growth.upper() ** self.terms * growth.exp() / factorials[self.terms]).upper()
        return TaylorModel(
            arb_poly(list(map(truediv, derivatives, factorials))), remainder, power, self
        )


def _expansion(distribution: BallDistribution, terms: int) -> tuple[arb, Fraction, Iterable[arb]]:
    """g, p and the first d[j], where F(u) = sum of d[j] u**(p j) / j! and all |d[j]| <= g**j."""
    if isinstance(distribution, BallWeibull):
        hazard = distribution.hazard(arb(1))
        return hazard, distribution.shape, (-((-hazard) ** j) * (j > 0) for j in range(terms))
    if isinstance(distribution, BallGamma) and distribution.shape.denominator == 1:
        a = int(distribution.shape)
        factors = ((-1) ** (j - a) * math.comb(j - 1, a - 1) if j >= a else 0 for j in range(terms))
        return (
            min(a, 2) * distribution.rate,
            Fraction(1),
            (n * distribution.rate**j for j, n in enumerate(factors)),
        )
    if isinstance(distribution, BallPhaseType):
        growth = max(_norm(row).upper() for row in distribution.generator.tolist())
        rows = accumulate([distribution.generator] * (terms - 1), mul, initial=distribution.initial)
        return growth, Fraction(1), (row.entries()[-1] for row in rows)
    raise NoSeriesError


def _norm(terms: Iterable[arb]) -> arb:
    return sum(map(abs, terms), arb(0))


@dataclass(frozen=True)
class GridFunction(TimeFunction):
    """Values at equal steps from 0 to 1. A monotone function lies between adjacent values."""

    values: list[arb]
    budget: StepBudget

    def __add__(self, other: Any) -> Self:
        return self._pointwise(add, other)

    def __mul__(self, other: Any) -> Self:
        return self._pointwise(mul, other)

    def end(self) -> arb:
        return self.values[-1]

    def reflected(self) -> Self:
        return replace(self, values=self.values[::-1])

    def integral(self, measure: Self) -> Self:
        self.budget.spend(20 * len(self.values))
        terms = map(mul, self._ranges(), measure._increments())
        return replace(self, values=list(accumulate(terms, initial=arb(0))))

    def convolved(self, other: Self) -> Self:
        self.budget.spend(100 * len(self.values))
        sums = (arb_poly(self._ranges()) * arb_poly(other._increments())).coeffs()
        return replace(
            self, values=[arb(0), *sums, *[arb(0)] * len(self.values)][: len(self.values)]
        )

    def _ranges(self) -> list[arb]:
        return [start.union(end) for start, end in pairwise(self.values)]

    def _increments(self) -> list[arb]:
        return list(map(sub, self.values[1:], self.values))

    def _pointwise(self, operation: Callable[[Any, Any], arb], other: Any) -> Self:
        self.budget.spend(4 * len(self.values))
        others = other.values if isinstance(other, GridFunction) else [other] * len(self.values)
        return replace(self, values=list(map(operation, self.values, others)))


@dataclass(frozen=True)
class GridApproximation:
    """Makes functions on a grid of so many cells."""

    cells: int
    budget: StepBudget

    def cdf(self, distribution: BallDistribution) -> GridFunction:
        effort = (
            20 * distribution.generator.nrows() ** 3
            if isinstance(distribution, BallPhaseType)
            else 0
        )
        self.budget.spend((100 + effort) * self.cells)
        times = (arb(cell + 1) / self.cells for cell in range(self.cells))
        return GridFunction([arb(0), *map(distribution.cdf, times)], self.budget)


Approximation = TaylorApproximation | GridApproximation
