"""The verdict on one claimed result, allowing for the digits that it was printed with."""

import math
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from rrmodels.quantities import EXACT, plain
from rrmodels.results.result import Result
from rrmodels.solving.final_check import PROMISED_GAP
from rrmodels.studies.claims import Claim
from rrmodels.sweep.optima import objective_of

Verdict = Literal["optimal", "short", "impossible", "undecided"]


@dataclass(frozen=True)
class AuditedClaim:
    """One claim, as it was printed, and the verdict on it.

    Attributes
    ----------
    verdict
        `optimal` if the optimum rounds to the claim, `short` if a design is better than any value
        that does, and `impossible` if no design is as good. `undecided` where a proof is missing.
    optimum
        The same quantity as the claim. Unless `proved`, it is only the best that was found.
    shortfall
        How much worse than the optimum the claim is. Negative where it is better.
    gap
        The shortfall as a fraction of the optimum's failure probability, or of its amount.
    """

    method: str
    limits: dict[str, int | float]
    mission_time: float | None
    target: float | None
    claimed: str
    verdict: Verdict
    optimum: float | None
    proved: bool
    shortfall: float | None
    gap: float | None


def judge(claim: Claim, result: Result) -> AuditedClaim:
    """Compare failure probabilities or amounts: less is better, and no digit is lost near 1."""
    is_measure = result.minimize is None and not claim.is_complement
    claimed = EXACT.subtract(1, claim.value) if is_measure else claim.value
    rounding = Decimal(5).scaleb(min(int(claim.value.as_tuple().exponent), 0) - 1)
    low, high = EXACT.subtract(claimed, rounding), EXACT.add(claimed, rounding)
    bound, incumbent = _bound_and_incumbent(result)

    verdict: Verdict = "optimal" if result.status == "optimal" else "undecided"
    if high < bound:
        verdict = "impossible"
    elif incumbent is not None and low > _on_claim_scale(result, incumbent * (1 + PROMISED_GAP)):
        verdict = "short"

    optimum = shortfall = gap = None
    if incumbent is not None:
        best = _on_claim_scale(result, incumbent)
        optimum = float(EXACT.subtract(1, best) if is_measure else best)
        shortfall = float(EXACT.subtract(claimed, best))
        gap = shortfall / float(best) if best else None
    return AuditedClaim(
        method=claim.method,
        limits={name: plain(limit) for name, limit in claim.limits.items()},
        mission_time=claim.mission_time,
        target=None if claim.target is None else float(claim.target),
        claimed=str(claim.value),
        verdict=verdict,
        optimum=optimum,
        proved=result.status in ("optimal", "infeasible"),
        shortfall=shortfall,
        gap=gap,
    )


def may_be_truncated(claim: AuditedClaim) -> bool:
    """Whether a claim that misses is the optimum with its digits truncated, not rounded."""
    if claim.optimum is None or not claim.proved or claim.verdict == "optimal":
        return False
    claimed = Decimal(claim.claimed)
    digit = Decimal(1).scaleb(int(claimed.as_tuple().exponent))
    return 0 < Decimal(repr(claim.optimum)) - claimed < digit


def _bound_and_incumbent(result: Result) -> tuple[Decimal, float | None]:
    """The lower bound, and the objective of the best design found."""
    if result.status == "infeasible":
        return Decimal("Infinity"), None
    if result.design is None:
        return Decimal(0), None
    incumbent = objective_of(result)
    return _on_claim_scale(
        result, incumbent * (1 - (result.gap or 0)) * (1 - PROMISED_GAP)
    ), incumbent


def _on_claim_scale(result: Result, objective: float) -> Decimal:
    """An objective as an amount or a failure probability, with the digits of its complement too."""
    if result.minimize is not None:
        return Decimal(repr(objective))
    if objective < 1:
        return Decimal(repr(-math.expm1(-objective)))
    return EXACT.subtract(1, Decimal(repr(math.exp(-objective))))
