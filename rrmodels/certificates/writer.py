"""Turn a proved result into a certificate."""

import math
import time
from operator import le, sub
from typing import TYPE_CHECKING, Any

from rrmodels import quantities
from rrmodels.certificates.certificate import Certificate, fingerprint
from rrmodels.certificates.checker import claims, document, knapsack
from rrmodels.certificates.checker.budget import MAX_STEPS, RejectedError, StepBudget
from rrmodels.certificates.checker.enclosures import total
from rrmodels.certificates.checker.options import OptionEnumerator, OptionLists
from rrmodels.certificates.checker.resources import Allocation
from rrmodels.certificates.checker.scope import require_supported
from rrmodels.certificates.verdict import coefficient_error
from rrmodels.errors import InputError, located
from rrmodels.problem import Problem

if TYPE_CHECKING:
    from rrmodels.results.result import Result


class NoCertificateError(InputError):
    """The result is not proved for this problem, or its proof is beyond the checker's limits."""


class _UndecidedError(RejectedError):
    """The enclosures leave a design that contradicts the result."""


def certify(problem: Problem, result: "Result", *, time_limit: float | None = None) -> Certificate:
    """Write a certificate of optimality or infeasibility, which the checker has already accepted.

    Parameters
    ----------
    problem
        The problem that was solved.
    result
        Its result, with the status `optimal` or `infeasible` and without side constraints.
    time_limit
        In seconds, the check included.

    Returns
    -------
    Certificate
        The proof, for `verify`.

    Raises
    ------
    NoCertificateError
        If the result is not proved for this problem, or no proof is found within the time limit
        and the checker's limits.
    InputError
        If the problem is of a kind that has no certificates.
    """
    with located("time_limit"):
        seconds = (
            math.inf if time_limit in (None, math.inf) else quantities.non_negative(time_limit)
        )
    deadline = time.perf_counter() + seconds
    require_supported(problem)
    _require_proved(problem, result)
    entries = None if result.design is None else [option.to_dict() for option in result.design]
    try:
        keys = {
            "format": document.FORMAT,
            "claim": result.status,
            "problem": problem.name,
            "design": entries,
            **_proof(problem, entries, deadline),
            "work": MAX_STEPS,
        }
        proved = claims.check(problem, document.parse(problem, keys), deadline)
    except RejectedError as error:
        raise NoCertificateError(str(error)) from None
    except TimeoutError:
        raise NoCertificateError(f"no proof was found in the time limit of {seconds:g} s") from None
    keys |= {
        # Another version of arb may round otherwise, and need a few more steps.
        "work": min(2 * proved.steps + 10**7, MAX_STEPS),
        "coefficient_error": coefficient_error(proved),
        "fingerprint": fingerprint(problem, keys["prices"]),
    }
    return Certificate(keys)


def _require_proved(problem: Problem, result: "Result") -> None:
    if result.status not in ("optimal", "infeasible"):
        raise NoCertificateError(
            f"the result is {result.status}, not proved optimal or infeasible; "
            "use an exact method, such as auto, and give it time to finish"
        )
    if result.side_constraints:
        raise NoCertificateError("the result holds under side constraints that the problem lacks")
    target = problem.objective.least_acceptable
    expected = {
        "mission_time": problem.mission_time,
        "limits": {name: quantities.plain(limit) for name, limit in problem.limits.items()},
        "measure": problem.objective.measure,
        "minimize": problem.objective.minimize,
        "max_unreliability": None
        if target is None
        else float(quantities.EXACT.subtract(1, target)),
    }
    for key, value in expected.items():
        if getattr(result, key) != value:
            raise NoCertificateError(
                f"the result is of another problem, with {key} {getattr(result, key)} and not "
                f"{value}, so a design that contradicts it could not be ruled out"
            )


def _proof(problem: Problem, entries: Any, deadline: float) -> dict[str, Any]:
    """Try finer grids while they can help, and wider tolerances only after the finest."""
    design, max_counts = None, [0] * len(problem.subsystems)
    if entries is not None:
        ordered = document.entries_of(problem, entries)
        design = list(map(document.allocation_of, problem.subsystems, ordered))
        max_counts = [min(each.units + 1, document.MAX_COUNT) for each in design]
    for cells in document.GRIDS:
        enumerator = OptionEnumerator(problem, cells, StepBudget(deadline=deadline))
        try:
            return _attempt(enumerator, max_counts, design, claims.TOLERANCE)
        except RejectedError:
            if not enumerator.has_wide_enclosure or (cells == document.GRIDS[-1] and not design):
                raise

    assert design is not None
    options = claims.feasible_design(enumerator, enumerator.table(max_counts, design), design)
    low, high = total(each.loss for each in options)
    # A tie needs the width of the design's enclosure, and that of the other design's too.
    tolerance = max(float(f"{1.8 * (1 - low / high):.1e}"), 2 * claims.TOLERANCE)
    while tolerance < claims.MAX_WIDENING:
        try:
            return _attempt(enumerator, max_counts, design, tolerance)
        except _UndecidedError:
            tolerance = float(f"{3 * tolerance:.1e}")
    return _attempt(enumerator, max_counts, design, claims.MAX_WIDENING)


def _attempt(
    enumerator: OptionEnumerator,
    max_counts: list[int],
    design: list[Allocation] | None,
    tolerance: float,
) -> dict[str, Any]:
    """The keys that make up the proof. `max_counts` grow, in place, as far as it needs."""
    from rrmodels.certificates.multipliers import extend_multipliers, lp_multipliers

    budget = StepBudget(deadline=enumerator.budget.deadline)
    while True:
        table = enumerator.table(max_counts, design)
        options = None if design is None else claims.feasible_design(enumerator, table, design)
        decisions = claims.decision_problems(enumerator, table, options, tolerance)
        multipliers = {each.name: [lp_multipliers(each, budget)] for each in decisions}
        short = {
            i for each in decisions for i in _too_short(table, each, multipliers[each.name][0])
        }
        if not (short := {i for i in short if max_counts[i] < document.MAX_COUNT}):
            break
        for i in short:
            fewest = enumerator.problem.subsystems[i].fewest_units
            listed = max(max_counts[i] + 1 - fewest, 0)
            max_counts[i] = min(fewest + 4 * listed // 3, document.MAX_COUNT)

    if not all(extend_multipliers(each, multipliers[each.name], budget) for each in decisions):
        raise _UndecidedError(
            "in exact arithmetic, a design that contradicts the result could not be ruled out; "
            "either the result is of another problem, or that design is too close to call"
        )
    return {
        "tolerance": tolerance,
        "resources": [resource.name for resource in enumerator.resources],
        "prices": multipliers,
        "horizons": max_counts,
        "cells": enumerator.cells,
    }


def _too_short(
    table: OptionLists, decision: claims.DecisionProblem, multipliers: list[float]
) -> list[int]:
    """The subsystems with a relaxed option that neither reduced cost nor dominance removes."""
    weights = knapsack.integer_weights(multipliers, decision.capacities)
    values = [[knapsack.dot(weights, item) for item in items] for items in decision.classes]
    if not all(values):
        return []
    gap = knapsack.dot(weights, decision.capacities) - sum(map(min, values))
    least = [tuple(map(min, zip(*items, strict=True))) for items in decision.classes]
    slack = tuple(map(sub, decision.capacities, map(sum, zip(*least, strict=True))))

    def keeps_relaxed_option(i: int) -> bool:
        items, lightest = decision.classes[i], min(values[i])
        real = [item for item, option in zip(items, table[i], strict=True) if option.allocation]
        return any(
            value - lightest <= gap
            and all(map(le, map(sub, item, least[i]), slack))
            and not any(all(map(le, other, item)) for other in real)
            for item, value in zip(items[len(real) :], values[i][len(real) :], strict=True)
        )

    return list(filter(keeps_relaxed_option, range(len(table))))
