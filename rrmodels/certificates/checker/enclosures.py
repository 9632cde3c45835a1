"""Floats that lie on either side of a loss, which is -ln of a reliability or an availability."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from flint import arb, ctx

from rrmodels.certificates.checker.curves import (
    GridSpace,
    NoSeriesError,
    SeriesSpace,
    ShortSeriesError,
    Space,
)
from rrmodels.certificates.checker.laws import ball, loss_of
from rrmodels.certificates.checker.work import Budget

#: Bits and series terms to try in turn. The last can tell 1 - 1e-300 from 1 with digits to spare.
ATTEMPTS = ((128, 32), (256, 96), (768, 256), (2048, 640))
#: A target or a floor is met within this fraction of its loss.
ALLOWANCE = Fraction(1, 10**12)


class Loss(NamedTuple):
    low: float
    high: float

    @property
    def tight(self) -> bool:
        """Known to 14 digits, or else too small for a float or too large to matter."""
        return self.low >= self.high * (1 - 1e-14) or self.high < 1e-308 or self.low > 750


def enclose(failures: Callable[[Space], list[arb]], cells: int, budget: Budget) -> list[Loss]:
    """The losses for these failure probabilities, as tight as can be had."""
    losses: list[Loss] = []

    def narrow(space: Space) -> bool:
        found = [_loss(chance) for chance in failures(space)]
        pairs = zip(found, losses or found, strict=True)
        losses[:] = [Loss(max(new.low, old.low), min(new.high, old.high)) for new, old in pairs]
        return all(loss.tight for loss in losses)

    with suppress(NoSeriesError):
        for bits, terms in ATTEMPTS:
            with ctx.workprec(bits), suppress(ShortSeriesError):
                if narrow(SeriesSpace(terms, budget)):
                    return losses
    with ctx.workprec(ATTEMPTS[0][0]):
        narrow(GridSpace(cells, budget))
    return losses


def total(losses: Iterable[Loss]) -> Loss:
    lows, highs = zip(*losses, strict=True)
    low, high = math.fsum(lows), math.fsum(highs)
    return Loss(low if low == math.inf else math.nextafter(low, 0), high and _up(high))


def allowed_loss(least: Decimal | None) -> Loss:
    """The greatest loss that meets a target or a floor."""
    if not least:
        return Loss(math.inf, math.inf)
    with ctx.workprec(ATTEMPTS[0][0]):
        most = loss_of(Fraction(least)) * ball(1 + ALLOWANCE)
        return Loss(_below(most), _above(most))


def _loss(failure: arb) -> Loss:
    """A comparison of balls is true only if it holds for every point, so NaN gives no bounds."""
    if failure == 1:
        return Loss(math.inf, math.inf)
    least, most = failure.lower(), failure.upper()
    low = _below(-(-least).log1p()) if 0 < least < 1 else 0.0
    return Loss(low, _above(-(-most).log1p()) if most < 1 else math.inf)


def _below(value: arb) -> float:
    return math.nextafter(float(value.lower()), 0) if value > 0 else 0.0


def _above(value: arb) -> float:
    if not value.is_finite():
        return math.inf
    return 0.0 if value == 0 else _up(float(value.upper()))


def _up(value: float) -> float:
    return math.nextafter(value, math.inf)
