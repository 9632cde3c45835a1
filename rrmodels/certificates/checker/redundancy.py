"""Failure probabilities of units that all run at once, and steady-state unavailabilities."""

from collections.abc import Sequence
from typing import Any

from flint import arb, arb_poly

from rrmodels.certificates.checker.laws import Doomed, Law, ball, exact, law_of, mission_of
from rrmodels.problem import Lifetime, Problem


def power(base: Any, exponent: int) -> Any:
    """By squaring, which also serves curves, and balls around 0 where arb's own gives NaN."""
    if exponent < 2:
        return base if exponent else arb(1)
    half = power(base * base, exponent // 2)
    return half * base if exponent % 2 else half


def complement(chance: Any) -> Any:
    return chance * -1 + 1


def too_few(failed: Any, units: int, required: int) -> Any:
    """The chance that fewer than `required` work, if each unit has failed with this chance."""
    if required == 1:
        return power(failed, units)
    works = complement(failed)
    total = term = failed * 0 + 1
    for up in range(1, required):  # Horner's rule
        term = term * works * (arb(units - up + 1) / up)
        total = total * failed + term
    return total * power(failed, units - required + 1)


def too_few_of_mixture(units: Sequence[arb], required: int) -> arb:
    """The same, where each unit has its own chance of having failed."""
    working = arb_poly([1])  # by how many work
    for failed in units:
        working = (working * arb_poly([failed, 1 - failed])).truncate(required)
    return sum(working.coeffs(), arb(0))


def with_common_cause(failed: arb, units: int, required: int, share: arb) -> arb:
    """A share of each unit's hazard strikes all of them at once."""
    if failed == 1:
        return failed
    if (
        not failed < 1 and failed.lower() < 1
    ):  # the hazard is unbounded, but the answer rises with it
        return with_common_cause(failed.lower(), units, required, share).union(arb(1))
    hazard = -(-failed).log1p()
    together, alone = (-(-part * hazard).expm1() for part in (share, 1 - share))
    return together + (1 - together) * too_few(alone, units, required)


def downtime_ratio(life: Lifetime, problem: Problem) -> arb | None:
    """The mean time to repair over the mean life. None if it is infinite."""
    law: Law = law_of(life, problem)
    assert life.mttr is not None
    if not life.mttr:
        return arb(0)
    if isinstance(law, Doomed):
        return None
    return ball(exact(life.mttr) / mission_of(problem)) * law.inverse_mean()


def unavailability(life: Lifetime, problem: Problem) -> arb:
    ratio = downtime_ratio(life, problem)
    return arb(1) if ratio is None else ratio / (1 + ratio)


def standby_unavailability(ratio: arb, units: int, required: int, dormant: arb) -> arb:
    """With a perfect switch: a birth-death chain on the failed units, each under repair."""
    shares = [arb(1)]
    for failed in range(units):
        up = units - failed
        exposure = min(up, required) + dormant * max(up - required, 0)
        shares.append(shares[-1] * exposure * ratio / (failed + 1))
    return sum(shares[units - required + 1 :], arb(0)) / sum(shares, arb(0))
