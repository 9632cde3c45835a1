"""The figures that a design states. No proof needs them, but a false one would mislead."""

import math
from fractions import Fraction
from typing import Any

from rrmodels.certificates.checker.amounts import resource_of
from rrmodels.certificates.checker.options import Option
from rrmodels.certificates.checker.work import RejectedError
from rrmodels.problem import Problem

#: Whatever wrote a figure may have had this relative error in its loss.
_LEEWAY = 1e-5


def check_figures(
    problem: Problem, design: list[Option], entries: list[dict[str, Any]]
) -> dict[str, Fraction]:
    """Reject a false figure, and return the design's use of every resource."""
    measure = problem.objective.measure
    resources = [resource_of(problem, name) for name in problem.resources]
    totals = dict.fromkeys(problem.resources, Fraction(0))
    for subsystem, option, entry in zip(problem.subsystems, design, entries, strict=True):
        assert option.layout is not None
        low, high = option.loss.low * (1 - _LEEWAY), option.loss.high * (1 + _LEEWAY)
        figures = [
            (measure, entry.get(measure), math.exp(-high), math.exp(-low)),
            (f"un{measure}", entry.get(f"un{measure}"), -math.expm1(-low), -math.expm1(-high)),
        ]
        for resource in resources:
            amount = resource.amount(resource.used(problem, subsystem, option.layout))
            totals[resource.name] += amount
            used = entry.get("used")
            stated = used.get(resource.name) if isinstance(used, dict) else used
            figures.append((resource.name, stated, float(amount), float(amount)))
        for name, figure, least, most in figures:
            if figure is not None and not _lies_within(figure, least, most):
                raise RejectedError(f"the design misstates the {name} of {subsystem.name!r}")
    return totals


def _lies_within(figure: Any, least: float, most: float) -> bool:
    """But for the rounding and the underflow of floats."""
    is_number = type(figure) in (int, float)
    return is_number and least * (1 - 1e-12) - 1e-299 <= figure <= most * (1 + 1e-12) + 1e-299
