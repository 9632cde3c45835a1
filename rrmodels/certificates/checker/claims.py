"""What a certificate claims, put as questions that `proof.refute` must answer with no."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from rrmodels.certificates.checker.amounts import Layout
from rrmodels.certificates.checker.document import GRIDS, Document, read
from rrmodels.certificates.checker.enclosures import Loss, allowed_loss, total
from rrmodels.certificates.checker.figures import check_figures
from rrmodels.certificates.checker.options import Catalog, Option
from rrmodels.certificates.checker.proof import Group, Row, refute
from rrmodels.certificates.checker.scope import require_supported
from rrmodels.certificates.checker.work import Budget, RejectedError
from rrmodels.problem import Problem

#: No design's loss is lower than the certified design's by this fraction.
TOLERANCE = 1e-9
#: A minimized amount is certified exactly, or to 1e-9 if it has this many steps or more.
EXACT_STEPS = 10**12
#: Floats lose their digits not far below this.
SMALLEST_LOSS = 1e-305

_NOT_SHOWN = {
    "feasible": "that no design meets the limits and requirements",
    "cheaper": "that no design meets the target with less {}",
    "better": "that no design has a higher {}",
}


@dataclass(frozen=True)
class Question:
    """Is there a choice of rows within these limits? Column 0 is loss, and the rest are uses."""

    name: str
    groups: list[Group]
    limits: Row


@dataclass(frozen=True)
class Finding:
    """What a check established. `loss` encloses the design's, and is None for infeasibility."""

    loss: Loss | None
    used: dict[str, Fraction]
    tolerance: float
    amount_tolerance: float
    work: int


def check(problem: Problem, certificate: Any) -> Finding:
    """Establish the certificate's claim, or raise RejectedError."""
    require_supported(problem)
    stated = read(problem, certificate)
    budget = Budget(stated.work)
    catalog = Catalog(problem, stated.cells, budget)
    table = table_of(catalog, stated.horizons, stated.design)
    design = None if stated.design is None else options_of(catalog, table, stated.design)
    tolerance = max(stated.tolerance, TOLERANCE)
    if tolerance > widest_tolerance(design, stated.cells):
        raise RejectedError(f"nothing in the problem calls for a tolerance of {tolerance:g}")

    for question in questions(catalog, table, design, tolerance):
        if not refute(question.groups, question.limits, _prices(catalog, stated, question), budget):
            aim = problem.objective.minimize if question.name == "cheaper" else None
            claim = _NOT_SHOWN[question.name].format(aim or problem.objective.measure)
            raise RejectedError(f"the proof does not show {claim}")
    if design is None:
        return Finding(None, {}, 0.0, 0.0, budget.spent)
    used = check_figures(problem, design, stated.entries)
    inexact = _minimized(catalog, design) >= EXACT_STEPS
    loss = total(option.loss for option in design)
    return Finding(loss, used, tolerance, TOLERANCE * inexact, budget.spent)


def table_of(
    catalog: Catalog, horizons: list[int], design: list[Layout] | None
) -> list[list[Option]]:
    if design is not None:
        horizons = [max(n, layout.units) for n, layout in zip(horizons, design, strict=True)]
    return list(map(catalog.options, catalog.problem.subsystems, horizons))


def options_of(catalog: Catalog, table: list[list[Option]], layouts: list[Layout]) -> list[Option]:
    """The design's options, once it is shown to obey every rule, limit and target."""
    problem, design = catalog.problem, []
    for subsystem, options, layout in zip(problem.subsystems, table, layouts, strict=True):
        option = next((each for each in options if each.layout == layout), None)
        if option is None or not option.sure:
            verb = "does not allow" if option is None else "cannot be shown to allow"
            what = f"the design's {layout.units} units with the strategy {layout.strategy!r}"
            raise RejectedError(f"subsystem {subsystem.name!r} {verb} {what}")
        design.append(option)
    for column, resource in enumerate(catalog.resources):
        used, limit = (
            sum(option.use[column] for option in design),
            problem.limits.get(resource.name),
        )
        if limit is not None and used > resource.steps(limit):
            raise RejectedError(f"the design exceeds the limit of {limit} on {resource.name}")
    loss = total(option.loss for option in design)
    allowed = allowed_loss(problem.objective.least_acceptable)
    if loss.high > allowed.low:
        verb = "misses" if loss.low > allowed.high else "cannot be shown to meet"
        raise RejectedError(f"the design {verb} the target")
    if loss.high == math.inf or 0 < loss.high < SMALLEST_LOSS:
        end = 0 if loss.high == math.inf else 1
        raise RejectedError(f"the design's {problem.objective.measure} is too near {end} to rank")
    return design


def widest_tolerance(design: list[Option] | None, cells: int) -> float:
    """Above 1e-9 only by what the finest grid leaves unknown of the design and of its rivals."""
    if design is None or cells != GRIDS[-1]:
        return TOLERANCE
    width = math.fsum(each.loss.high - each.loss.low for each in design if not each.loss.tight)
    loss = total(option.loss for option in design)
    return TOLERANCE + (min(2 * width / loss.high, 0.01) if width else 0.0)


def questions(
    catalog: Catalog, table: list[list[Option]], design: list[Option] | None, tolerance: float
) -> list[Question]:
    problem = catalog.problem
    limits = [
        each.steps(problem.limits[each.name])
        if each.name in problem.limits
        else sum(max((option.use[column] for option in options), default=0) for options in table)
        for column, each in enumerate(catalog.resources)
    ]
    allowed = allowed_loss(problem.objective.least_acceptable).high
    if design is None:
        return [_question("feasible", table, allowed, limits)]

    asked = []
    if problem.objective.minimize is not None:
        column = [each.name for each in catalog.resources].index(problem.objective.minimize)
        if least := _minimized(catalog, design):
            limits[column] = least - (1 if least < EXACT_STEPS else least // 10**9)
            asked.append(_question("cheaper", table, allowed, limits))
        limits[column] = least

    loss = total(option.loss for option in design)
    if loss.high > 0:
        ceiling = Fraction(loss.high) - Fraction(tolerance) * Fraction(loss.low)
        rivals = list(map(_beside, table, design))
        asked.append(_question("better", rivals, math.nextafter(float(ceiling), math.inf), limits))
    return asked


def _beside(options: list[Option], own: Option) -> list[Option]:
    """Count the design's own option at its highest loss, as the ceiling does.

    Where a rival shares it, the two then cancel, however loosely the loss is known.
    """
    if own.loss.tight:
        return options
    highest = own._replace(loss=Loss(own.loss.high, own.loss.high))
    return [highest if option is own else option for option in options]


def _question(name: str, table: list[list[Option]], ceiling: float, limits: list[int]) -> Question:
    """Losses become whole numbers, with 64 bits for the ceiling. Rounding down loses no design."""
    shift = 64 - math.frexp(ceiling)[1]

    def whole(loss: float) -> int:
        if ceiling == math.inf:
            return 0
        return int(math.ldexp(loss, shift)) if loss <= ceiling else 2**64

    groups = [tuple((whole(each.loss.low), *each.use) for each in options) for options in table]
    return Question(name, groups, (whole(ceiling), *limits))


def _minimized(catalog: Catalog, design: list[Option]) -> int:
    """The design's use of the minimized resource in steps, or 0 if there is none."""
    wanted = [each.name == catalog.problem.objective.minimize for each in catalog.resources]
    return sum(option.use[wanted.index(True)] for option in design) if any(wanted) else 0


def _prices(catalog: Catalog, stated: Document, question: Question) -> list[list[float]]:
    """The certificate's prices in the table's order. A resource that it leaves out is free."""
    if question.name not in stated.prices:
        raise RejectedError(f"the certificate has no prices for the question {question.name!r}")
    rows = stated.prices[question.name]
    named = [dict(zip(stated.resources, row[1:], strict=True)) for row in rows]
    return [
        [row[0], *(by_name.get(each.name, 0.0) for each in catalog.resources)]
        for row, by_name in zip(rows, named, strict=True)
    ]
