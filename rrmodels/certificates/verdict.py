"""Check a certificate, and say what that established."""

import math
import os
import time
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from decimal import Decimal
from typing import Any

from rrmodels.certificates.certificate import Certificate, fingerprint
from rrmodels.certificates.checker.claims import TOLERANCE, Finding, check
from rrmodels.certificates.checker.document import read
from rrmodels.certificates.checker.scope import require_supported
from rrmodels.certificates.checker.work import RejectedError
from rrmodels.display import numbers
from rrmodels.display.blocks import Block, Displayed
from rrmodels.errors import InputError, located
from rrmodels.files.text import check_format, read_bytes, read_document
from rrmodels.problem import Problem

FORMAT = 1
_MISMATCH = (
    "The certificate was written for other data, or its prices were edited; if flags such as "
    "--limit were given to solve, repeat them"
)


@dataclass(frozen=True, kw_only=True)
class Verdict(Displayed):
    """Whether a certificate proves its claim. It is true if so. Every figure is the checker's own.

    Attributes
    ----------
    reason
        What was established, or why the certificate is rejected.
    claim
        `optimal` or `infeasible`. None if rejected.
    loss_bounds
        The design's loss, -ln of its measure, lies between these.
    tolerance
        No design's loss is lower by this fraction.
    coefficient_error
        Where the design's loss comes from a convolution on a grid, its greatest relative error.
    """

    accepted: bool
    reason: str
    claim: str | None = None
    measure: str
    reliability: float | None = None
    unreliability: float | None = None
    availability: float | None = None
    unavailability: float | None = None
    loss_bounds: tuple[float, float] | None = None
    used: dict[str, int | float] | None = None
    tolerance: float | None = None
    coefficient_error: float | None = None
    seconds: float

    def __bool__(self) -> bool:
        return self.accepted

    def to_dict(self) -> dict[str, Any]:
        bounds = self.loss_bounds and list(self.loss_bounds)
        return {"format": FORMAT, **asdict(self), "loss_bounds": bounds}

    def _blocks(self) -> Iterator[Block]:
        yield f"{'Accepted' if self.accepted else 'Rejected'}: {self.reason}."
        if self.used is not None:
            works, fails = getattr(self, self.measure), getattr(self, f"un{self.measure}")
            amounts = (f"{name} {numbers.amount(amount)}" for name, amount in self.used.items())
            figures = [f"{self.measure} {numbers.probability(works, fails)}", *amounts]
            yield f"Recomputed for the design: {', '.join(figures)}."
        if self.coefficient_error is not None:
            yield (
                "Some lifetimes were convolved numerically, so the design's loss is known to a "
                f"relative error of {self.coefficient_error:.2g}. The proof allows for that."
            )


def verify(
    problem: Problem, certificate: Certificate | Mapping[str, Any] | str | os.PathLike[str]
) -> Verdict:
    """Check a certificate, its document or its file against a problem, without a solver.

    A false or damaged certificate gives a verdict that is not `accepted`. A file that cannot be
    opened, a newer format, or a problem that can have no certificate raises InputError.
    """
    started = time.perf_counter()
    require_supported(problem)
    try:
        keys = _established(problem, _checked(problem, _document(certificate)))
    except RejectedError as error:
        keys = {"accepted": False, "reason": str(error)}
    return Verdict(**keys, measure=problem.objective.measure, seconds=time.perf_counter() - started)


def coefficient_error(finding: Finding) -> float | None:
    """None where the design's loss is known to the last digits of a float."""
    if finding.loss is None or finding.loss.low >= finding.loss.high * (1 - 1e-13):
        return None
    return (finding.loss.high - finding.loss.low) / (finding.loss.high + finding.loss.low)


def _checked(problem: Problem, document: Any) -> Finding:
    """The mathematics speaks first. The fingerprint can add a hint, or a rejection of its own."""
    prices = read(problem, document).prices
    matches = document.get("fingerprint") in (None, fingerprint(problem, prices))
    try:
        finding = check(problem, document)
    except RejectedError as error:
        raise error if matches else RejectedError(f"{error}. {_MISMATCH}") from None
    if not matches:
        raise RejectedError(f"the proof holds, but the fingerprint differs. {_MISMATCH}")
    return finding


def _document(certificate: Any) -> Any:
    if isinstance(certificate, Certificate):
        return certificate.to_dict()
    if isinstance(certificate, Mapping):
        document, place = dict(certificate), "certificate"
    elif isinstance(certificate, str | os.PathLike):
        place = os.fspath(certificate)
        with located(place):
            read_bytes(place)  # a file that cannot be opened is bad input, not a bad certificate
        try:
            document = read_document(place, exact=False)
        except InputError as error:
            raise RejectedError(f"the certificate is cut short or damaged: {error}") from None
    else:
        raise InputError(f"expected a certificate or its path, got {type(certificate).__name__}")
    if type(document.get("format")) is int and document["format"] > FORMAT:
        with located(place):
            check_format(document, FORMAT)
    return document


def _established(problem: Problem, finding: Finding) -> dict[str, Any]:
    if finding.loss is None:
        return {"accepted": True, "claim": "infeasible", "reason": _infeasible(problem)}
    measure, loss = problem.objective.measure, sum(finding.loss) / 2
    return {
        "accepted": True,
        "claim": "optimal",
        "reason": _optimal(problem, finding),
        measure: math.exp(-loss),
        f"un{measure}": -math.expm1(-loss),
        "loss_bounds": tuple(finding.loss),
        "used": {n: int(x) if x.denominator == 1 else float(x) for n, x in finding.used.items()},
        "tolerance": finding.tolerance,
        "coefficient_error": coefficient_error(finding),
    }


def _infeasible(problem: Problem) -> str:
    demands = ["the limits"] if problem.limits else []
    if problem.objective.least_acceptable:
        demands.append("the target")
    if any(subsystem.min_reliability for subsystem in problem.subsystems):
        demands.append("the subsystems' floors")
    return f"the problem is infeasible. No design meets {' and '.join(demands) or 'its rules'}"


def _optimal(problem: Problem, finding: Finding) -> str:
    measure, minimized = problem.objective.measure, problem.objective.minimize
    margin = f"has a loss, -ln({measure}), lower by {_rounded_up(finding.tolerance)} of it or more"
    opening = "the design is optimal"
    if finding.tolerance > TOLERANCE:
        opening += " to within the error of its numerical coefficients"
    if minimized is None:
        return f"{opening}. No feasible design {margin}"
    less = f"less {minimized}" + (" by 1e-9 of it or more" if finding.amount_tolerance else "")
    return f"{opening}. No design meets the target with {less}, and none as cheap {margin}"


def _rounded_up(tolerance: float) -> str:
    digits = Decimal(repr(tolerance))
    step = Decimal(1).scaleb(digits.adjusted() - 1)
    return f"{digits.quantize(step, 'ROUND_UP').normalize():e}"
