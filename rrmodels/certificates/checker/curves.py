"""Functions of time over the mission, enclosed in two ways that offer the same operations.

A `Series` is as tight as it is asked to be, but not every lifetime has one. A `Grid` serves any
lifetime, with an error that falls in proportion to its cells.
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

from rrmodels.certificates.checker.laws import Gamma, Law, Phases, Weibull, ball
from rrmodels.certificates.checker.work import Budget


class NoSeriesError(Exception):
    """The answer needs a grid."""


class ShortSeriesError(Exception):
    """The answer needs more terms."""


class Curve(ABC):
    """Curves add and multiply pointwise, with each other and with numbers."""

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
    def convolved(self, life: Self) -> Self:
        """The distribution function of the sum of two times, from theirs."""


@dataclass(frozen=True)
class Series(Curve):
    """A polynomial in u ** power, plus a remainder whose norm is `error` at most.

    The norm of f is |f(0)| plus its total variation. It bounds |f|, is at most the sum of the
    absolute coefficients, and for a product, integral or convolution is at most the product of
    the two norms.
    """

    polynomial: arb_poly
    error: arb
    power: Fraction
    space: "SeriesSpace"

    def __add__(self, other: Any) -> Self:
        other = self._alike(other)
        total = self.polynomial + other.polynomial
        return replace(self, polynomial=total, error=self.error + other.error)

    def __mul__(self, other: Any) -> Self:
        other = self._alike(other)
        return self._product(other, self.polynomial * other.polynomial)

    def end(self) -> arb:
        return self.polynomial(1) + arb(0, self.error.upper())

    def reflected(self) -> Self:
        if self.power != 1:
            raise NoSeriesError
        return replace(self, polynomial=self.polynomial(arb_poly([1, -1])), error=2 * self.error)

    def integral(self, measure: Self) -> Self:
        slope = self._alike(measure).polynomial.derivative()
        return self._product(measure, (self.polynomial * slope).integral())

    def convolved(self, life: Self) -> Self:
        # Divided by Gamma(1 + exponent), powers of u convolve by adding their exponents.
        factors = self.space.factorials(self.power)
        pair = self.polynomial.coeffs(), self._alike(life).polynomial.coeffs()
        first, second = (arb_poly(list(map(mul, terms, factors))) for terms in pair)
        return self._product(life, arb_poly(list(map(truediv, (first * second).coeffs(), factors))))

    @cached_property
    def norm(self) -> arb:
        return _norm(self.polynomial.coeffs())

    def _alike(self, other: Any) -> Self:
        if not isinstance(other, Series):
            return replace(self, polynomial=arb_poly([other]), error=arb(0))
        if other.power != self.power:
            raise NoSeriesError
        return replace(self, polynomial=other.polynomial, error=other.error)

    def _product(self, other: Self, polynomial: arb_poly) -> Self:
        kept, terms = self.space.terms, polynomial.coeffs()
        self.space.budget.spend(len(terms) * (10 + ctx.prec // 16))
        error = self.error * (other.norm + other.error) + other.error * self.norm
        return replace(self, polynomial=arb_poly(terms[:kept]), error=error + _norm(terms[kept:]))


class SeriesSpace:
    def __init__(self, terms: int, budget: Budget) -> None:
        self.terms, self.budget = terms, budget
        self._factorials: dict[Fraction, list[arb]] = {}

    def factorials(self, power: Fraction) -> list[arb]:
        if power not in self._factorials:
            self._factorials[power] = [ball(1 + j * power).gamma() for j in range(2 * self.terms)]
        return self._factorials[power]

    def distribution(self, law: Law) -> Series:
        growth, power, derivatives = _expansion(law, self.terms)
        if not growth < self.terms // 4:
            raise ShortSeriesError
        factorials = self.factorials(Fraction(1))
        rest = (growth.upper() ** self.terms * growth.exp() / factorials[self.terms]).upper()
        return Series(arb_poly(list(map(truediv, derivatives, factorials))), rest, power, self)


def _expansion(law: Law, terms: int) -> tuple[arb, Fraction, Iterable[arb]]:
    """g, p and the first d[j], where F(u) = sum of d[j] u**(p j) / j! and all |d[j]| <= g**j."""
    if isinstance(law, Weibull):
        hazard = law.hazard(arb(1))
        return hazard, law.shape, (-((-hazard) ** j) * (j > 0) for j in range(terms))
    if isinstance(law, Gamma) and law.shape.denominator == 1:
        a = int(law.shape)
        ways = ((-1) ** (j - a) * math.comb(j - 1, a - 1) if j >= a else 0 for j in range(terms))
        return min(a, 2) * law.rate, Fraction(1), (n * law.rate**j for j, n in enumerate(ways))
    if isinstance(law, Phases):
        growth = max(_norm(row).upper() for row in law.generator.tolist())
        rows = accumulate([law.generator] * (terms - 1), mul, initial=law.initial)
        return growth, Fraction(1), (row.entries()[-1] for row in rows)
    raise NoSeriesError


def _norm(terms: Iterable[arb]) -> arb:
    return sum(map(abs, terms), arb(0))


@dataclass(frozen=True)
class Grid(Curve):
    """Values at equal steps from 0 to 1. Within a cell, a monotone curve lies between its ends."""

    values: list[arb]
    budget: Budget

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
        shares = map(mul, self._ranges(), measure._rises())
        return replace(self, values=list(accumulate(shares, initial=arb(0))))

    def convolved(self, life: Self) -> Self:
        self.budget.spend(100 * len(self.values))
        sums = (arb_poly(self._ranges()) * arb_poly(life._rises())).coeffs()
        return replace(
            self, values=[arb(0), *sums, *[arb(0)] * len(self.values)][: len(self.values)]
        )

    def _ranges(self) -> list[arb]:
        return [start.union(end) for start, end in pairwise(self.values)]

    def _rises(self) -> list[arb]:
        return list(map(sub, self.values[1:], self.values))

    def _pointwise(self, operation: Callable[[Any, Any], arb], other: Any) -> Self:
        self.budget.spend(4 * len(self.values))
        others = other.values if isinstance(other, Grid) else [other] * len(self.values)
        return replace(self, values=list(map(operation, self.values, others)))


@dataclass(frozen=True)
class GridSpace:
    cells: int
    budget: Budget

    def distribution(self, law: Law) -> Grid:
        effort = 20 * law.generator.nrows() ** 3 if isinstance(law, Phases) else 0
        self.budget.spend((100 + effort) * self.cells)
        times = (arb(cell + 1) / self.cells for cell in range(self.cells))
        return Grid([arb(0), *map(law.failed, times)], self.budget)


Space = SeriesSpace | GridSpace
