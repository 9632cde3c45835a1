"""Turn a proved result into a certificate."""

from operator import le, sub
from typing import TYPE_CHECKING, Any

from rrmodels.certificates.certificate import Certificate, fingerprint
from rrmodels.certificates.checker import claims, proof
from rrmodels.certificates.checker.amounts import Layout
from rrmodels.certificates.checker.document import FORMAT, GRIDS, MAX_HORIZON, read_design
from rrmodels.certificates.checker.options import Catalog, Option
from rrmodels.certificates.checker.scope import require_supported
from rrmodels.certificates.checker.work import MAX_WORK, Budget, RejectedError
from rrmodels.certificates.verdict import coefficient_error
from rrmodels.errors import InputError
from rrmodels.problem import Problem

if TYPE_CHECKING:
    from rrmodels.results.result import Result


class NoCertificateError(InputError):
    """The result is not proved, or its proof is beyond what the checker may do."""


def certify(problem: Problem, result: "Result") -> Certificate:
    """A certificate of an optimal or infeasible result, which the checker has already accepted.

    Raises
    ------
    NoCertificateError
        If the result is not proved, or no proof is found within the checker's bounds.
    InputError
        If the problem is of a kind that has no certificates.
    """
    require_supported(problem)
    if result.status not in ("optimal", "infeasible"):
        raise NoCertificateError(
            f"the result is {result.status}, not proved optimal or infeasible; "
            "use an exact method, such as auto, and give it time to finish"
        )
    design = None if result.design is None else [option.to_dict() for option in result.design]
    try:
        document = {
            "format": FORMAT,
            "claim": result.status,
            "problem": problem.name,
            "design": design,
            **_proof(problem, None if design is None else read_design(problem, design)),
            "work": MAX_WORK,
        }
        finding = claims.check(problem, document)
    except RejectedError as error:
        raise NoCertificateError(str(error)) from None
    document |= {
        # Another version of arb may round otherwise, and need a little more.
        "work": min(2 * finding.work + 10**7, MAX_WORK),
        "coefficient_error": coefficient_error(finding),
        "fingerprint": fingerprint(problem, document["prices"]),
    }
    return Certificate(document)


def _proof(problem: Problem, layouts: list[Layout] | None) -> dict[str, Any]:
    """Try finer grids while they can help, and a wider tolerance only after the finest."""
    horizons = [0] * len(problem.subsystems)
    if layouts is not None:
        horizons = [min(layout.units + 1, MAX_HORIZON) for layout in layouts]
    for cells in GRIDS[:-1]:
        catalog = Catalog(problem, cells, Budget())
        try:
            return _attempt(catalog, horizons, layouts, widen=False)
        except RejectedError:
            if not catalog.gridded:
                raise
    catalog = Catalog(problem, GRIDS[-1], Budget())
    try:
        return _attempt(catalog, horizons, layouts, widen=False)
    except RejectedError:
        return _attempt(catalog, horizons, layouts, widen=True)


def _attempt(
    catalog: Catalog, horizons: list[int], layouts: list[Layout] | None, widen: bool
) -> dict[str, Any]:
    """The keys that make up the proof. Horizons move out, in place, until none is in the way."""
    from rrmodels.certificates.pricing import all_prices, central_prices

    while True:
        table = claims.table_of(catalog, horizons, layouts)
        design = None if layouts is None else claims.options_of(catalog, table, layouts)
        tolerance = claims.widest_tolerance(design, catalog.cells if widen else GRIDS[0])
        # Just inside the widest, so that another version of arb accepts it too.
        tolerance = max(float(f"{0.9 * tolerance:.1e}"), claims.TOLERANCE)
        questions = claims.questions(catalog, table, design, tolerance)
        priced = [(question, central_prices(question)) for question in questions]
        near = {i for each in priced for i in _open_stand_ins(table, *each)}
        if not (near := {i for i in near if horizons[i] < MAX_HORIZON}):
            break
        for i in near:
            fewest = catalog.problem.subsystems[i].fewest_units
            horizons[i] = min(fewest + 4 * max(horizons[i] + 1 - fewest, 0) // 3, MAX_HORIZON)

    prices, budget = {}, Budget()
    for question, central in priced:
        prices[question.name] = all_prices(question, central, budget)
        if prices[question.name] is None:
            raise RejectedError(
                "in exact arithmetic, a design that contradicts the result could not be ruled out; "
                "either the result is of another problem, or that design is too close to call"
            )
    return {
        "tolerance": tolerance,
        "resources": [resource.name for resource in catalog.resources],
        "prices": prices,
        "horizons": horizons,
        "cells": catalog.cells,
    }


def _open_stand_ins(
    table: list[list[Option]], question: claims.Question, prices: list[float]
) -> list[int]:
    """The subsystems whose larger counts these prices neither rule out nor show to be of no use."""
    weights = proof.weights_of(prices, question.limits)
    values = [[proof.weigh(weights, row) for row in group] for group in question.groups]
    if not all(values):
        return []
    room = proof.weigh(weights, question.limits) - sum(map(min, values))
    least = [tuple(map(min, zip(*group, strict=True))) for group in question.groups]
    spare = tuple(map(sub, question.limits, map(sum, zip(*least, strict=True))))

    def is_open(i: int) -> bool:
        group, cheapest = question.groups[i], min(values[i])
        real = [row for row, option in zip(group, table[i], strict=True) if option.layout]
        return any(
            value - cheapest <= room
            and all(map(le, map(sub, row, least[i]), spare))
            and not any(all(map(le, other, row)) for other in real)
            for row, value in zip(group[len(real) :], values[i][len(real) :], strict=True)
        )

    return list(filter(is_open, range(len(table))))
