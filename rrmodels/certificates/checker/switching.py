"""Failure probabilities of subsystems that switch spares in.

X counts the switch-overs that the mission calls for, and `tails[x]` is P(X > x). With s spares the
subsystem fails if X > s, or if X is from 1 to s and the detector *lapses*.
"""

import math
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import Any

from flint import arb

from rrmodels.certificates.checker.curves import Curve, Space
from rrmodels.certificates.checker.laws import Doomed, Gamma, Law, constant_rate, exponential
from rrmodels.certificates.checker.redundancy import complement, power, too_few


@dataclass(frozen=True)
class Bank:
    """`required` units at work with up to `spares` behind them, and the detector."""

    law: Law
    required: int
    spares: int
    detector: Law
    model: str
    space: Space

    @property
    def watched(self) -> bool:
        """Whether the time of the last switch-over matters."""
        lapse = self.detector.failed(arb(1))
        return self.model == "continuous" and not (lapse == 0 or lapse == 1)


def cold(bank: Bank, active_units: int) -> list[arb]:
    """For 1, 2 ... cold spares behind `active_units` that start running."""
    if isinstance(bank.law, Doomed):
        return [arb(1)] * bank.spares
    life, positions = bank.law, bank.required
    if (rate := constant_rate(life)) is not None:
        life, positions = exponential(rate * positions), 1  # without memory, positions pool
    bank.space.budget.spend(5 * positions * (bank.spares + 1) ** (1 + (positions > 1)))
    if active_units > bank.required and positions > 1:
        return _failures(bank, _aged_tails(bank, active_units))
    if active_units == bank.required and isinstance(life, Gamma) and not bank.watched:
        sums = (replace(life, shape=life.shape * lives) for lives in range(1, bank.spares + 2))
        return _failures(bank, _tails_of_sum([law.failed(arb(1)) for law in sums], 1, positions))

    first = later = bank.space.distribution(life)
    if active_units > bank.required:
        first = too_few(bank.space.distribution(bank.law), active_units, bank.required)
    times = _renewals(first, later, bank.spares)
    tails = _tails_of_sum([time.end() for time in times], 1, positions)
    lapses = _timed_lapses(bank, times, later, positions) if bank.watched else None
    return _failures(bank, tails, lapses)


def warm(bank: Bank, dormant: arb) -> list[arb]:
    """For 1, 2 ... spares that fail at `dormant` times the working rate while they wait."""
    if isinstance(bank.law, Doomed):
        return [arb(1)] * bank.spares
    rate = constant_rate(bank.law)
    assert rate is not None  # a problem refuses warm spares of any other law
    bank.space.budget.spend(20 * bank.spares**2)
    working, waiting = bank.required * rate, dormant * rate
    counts = range(1, bank.spares + 1)
    lapse = bank.detector.failed(arb(1))
    if bank.model == "per_switch":
        return [1 - _warm_survival(working, waiting, s, 1 - lapse) for s in counts]
    perfect = [1 - _warm_survival(working, waiting, s, arb(1)) for s in counts]
    if not bank.watched:
        return [fails + lapse * (-(-working).expm1() - fails) for fails in perfect]

    # The last switch-over is at u if a unit fails then, a spare is left, and none fails after.
    curve: Any = bank.space.distribution
    dead, quiet = curve(bank.detector), complement(curve(exponential(working))).reflected()
    steps = (curve(exponential(working + waiting * s)) for s in counts)
    used_up = accumulate(steps, lambda sooner, step: sooner.convolved(step))
    most = dead.integral(quiet).end()
    lapses = (most - (dead * gone).integral(quiet).end() for gone in used_up)
    return [fails + lapse for fails, lapse in zip(perfect, lapses, strict=True)]


def _warm_survival(working: arb, waiting: arb, spares: int, success: arb) -> arb:
    """Sum a linear death chain over the spares gone. Each switch-over needs `success`."""
    exposure = arb(1) if waiting == 0 else -(-waiting).expm1() / waiting
    total, term = arb(0), arb(1)
    for gone in range(spares + 1):
        total += term * (-working - waiting * (spares - gone)).exp()
        term *= (working * success + waiting * (spares - gone)) * exposure / (gone + 1)
    return total


def _failures(bank: Bank, tails: list[arb], lapses: list[arb] | None = None) -> list[arb]:
    """`lapses[x - 1]` is the chance that X = x and the detector lets the subsystem down."""
    if lapses is None:
        once = bank.detector.failed(arb(1))
        again = once if bank.model == "per_switch" else arb(0)
        within = accumulate([again] * bank.spares, lambda a, b: a + (1 - a) * b, initial=once)
        lapses = [
            lapse * (at_least - more)
            for lapse, (at_least, more) in zip(within, pairwise(tails), strict=False)
        ]
    return [more + lapse for more, lapse in zip(tails[1:], accumulate(lapses), strict=True)]


def _renewals(first: Curve, later: Curve, spares: int) -> list[Curve]:
    """The distribution functions of one position's first, second ... failure."""
    return list(
        accumulate([later] * spares, lambda time, life: time.convolved(life), initial=first)
    )


def _tails_of_sum(tails: list[Any], mass: Any, positions: int) -> list[Any]:
    """P(total > x) for alike, independent positions, from one's tails and its whole `mass`."""
    exactly = [(more - at_least) * -1 for at_least, more in pairwise([mass, *tails])]
    total = tails
    for others in range(1, positions):
        shared = _times(exactly, total)
        total = [own * power(mass, others) + rest for own, rest in zip(tails, shared, strict=True)]
    return total


def _timed_lapses(bank: Bank, times: list[Curve], life: Curve, positions: int) -> list[arb]:
    """The chance that X = x, and that the detector dies before the last switch-over."""
    quiet = complement(life).reflected()  # a unit that starts at u lasts the mission
    # By j: a position has j failures in the mission, all of them by u.
    one = [life * 0 + (1 - times[0].end()), *(_by_parts(quiet, time) for time in times[:-1])]
    total = one
    for _ in range(1, positions):
        total = _times(total, one)
    dead: Curve = bank.space.distribution(bank.detector)
    return [_by_parts(dead, done).end() for done in total[1:]]


def _aged_tails(bank: Bank, active_units: int) -> list[arb]:
    """Integrate over the time w at which only the required units, all of age w, are left."""
    assert not bank.watched  # a problem refuses this
    life: Curve = bank.space.distribution(bank.law)
    renewed = [time.reflected().integral(life) for time in _renewals(life, life, bank.spares - 1)]
    # By j: a unit outlives w, and its position then has more than j failures.
    one = [by_then * -1 + by_then.end() for by_then in (life, *renewed)]
    others = power(life, active_units - bank.required) * math.comb(active_units, bank.required)
    return [t.integral(others).end() for t in _tails_of_sum(one, complement(life), bank.required)]


def _by_parts(weight: Curve, measure: Curve) -> Curve:
    """The integral of weight d measure, without taking differences of a loosely known measure."""
    return weight * measure - measure.integral(weight)


def _times(first: list[Any], second: list[Any]) -> list[Any]:
    """The leading coefficients of the product of two polynomials."""
    return [
        sum((first[j] * second[x - j] for j in range(x)), first[x] * second[0])
        for x in range(len(first))
    ]
