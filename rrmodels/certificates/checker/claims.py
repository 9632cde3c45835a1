"""Reduce a certificate's claim to knapsack problems that must be infeasible, and prove them so."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from rrmodels.certificates.checker.budget import RejectedError, StepBudget
from rrmodels.certificates.checker.document import GRIDS, ParsedCertificate
from rrmodels.certificates.checker.enclosures import LossInterval, allowed_loss, total
from rrmodels.certificates.checker.knapsack import Item, ItemClass, prove_infeasible
from rrmodels.certificates.checker.options import EnclosedOption, OptionEnumerator, OptionLists
from rrmodels.certificates.checker.resources import Allocation
from rrmodels.certificates.checker.stated_values import check_stated_values
from rrmodels.problem import Problem

#: No design's loss is lower than the certified design's by this fraction.
TOLERANCE = 1e-9
#: What a certificate may add to the tolerance, where losses are enclosed on the finest grid.
MAX_WIDENING = 0.01
#: A minimized amount is certified exactly, or to 1e-9 if its scaled value is this large.
MAX_EXACT_AMOUNT = 10**12
#: Floats lose their digits not far below this.
SMALLEST_LOSS = 1e-305


@dataclass(frozen=True)
class DecisionProblem:
    """A knapsack whose infeasibility proves `conclusion`. Dimension 0 is loss, the rest resources.

    `name` is the key of its multipliers in the certificate.
    """

    name: str
    conclusion: str
    classes: list[ItemClass]
    capacities: Item


@dataclass(frozen=True)
class ProvedClaim:
    """What a check established. `loss` encloses the design's, and is None for infeasibility."""

    loss: LossInterval | None
    used: dict[str, Fraction]
    tolerance: float
    exact_amount: bool
    steps: int


def check(problem: Problem, stated: ParsedCertificate, deadline: float = math.inf) -> ProvedClaim:
    """Establish the claim, or raise RejectedError. The problem must have passed `scope`."""
    budget = StepBudget(stated.steps, deadline)
    enumerator = OptionEnumerator(problem, stated.cells, budget)
    table = enumerator.table(stated.max_counts, stated.design)
    design = None if stated.design is None else feasible_design(enumerator, table, stated.design)
    tolerance = max(stated.tolerance, TOLERANCE)
    may_widen = design is not None and stated.cells == GRIDS[-1] and enumerator.has_wide_enclosure
    if tolerance > TOLERANCE + MAX_WIDENING * may_widen:
        raise RejectedError(f"nothing in the problem calls for a tolerance of {tolerance:g}")

    for each in decision_problems(enumerator, table, design, tolerance):
        if each.name not in stated.multipliers:
            raise RejectedError(f"the certificate has no multipliers under prices.{each.name}")
        multipliers = [  # a resource that the certificate leaves out has the multiplier 0
            [of_loss, *(by_name.get(resource.name, 0.0) for resource in enumerator.resources)]
            for of_loss, by_name in stated.multipliers[each.name]
        ]
        if not prove_infeasible(each.classes, each.capacities, multipliers, budget):
            raise RejectedError(f"the proof does not show that {each.conclusion}")
    if design is None:
        return ProvedClaim(None, {}, 0.0, True, budget.spent)
    used = check_stated_values(problem, design, stated.entries)
    column = enumerator.minimized
    exact = column is None or sum(option.use[column] for option in design) < MAX_EXACT_AMOUNT
    return ProvedClaim(total(each.loss for each in design), used, tolerance, exact, budget.spent)


def feasible_design(
    enumerator: OptionEnumerator, table: OptionLists, allocations: list[Allocation]
) -> list[EnclosedOption]:
    """The design's options, once it is shown to obey every rule, limit and target."""
    problem, design = enumerator.problem, []
    for subsystem, options, chosen in zip(problem.subsystems, table, allocations, strict=True):
        option = next((each for each in options if each.allocation == chosen), None)
        if option is None or not option.surely_allowed:
            verb = "does not allow" if option is None else "cannot be shown to allow"
            what = f"the design's {chosen.units} units with the strategy {chosen.strategy!r}"
            raise RejectedError(f"subsystem {subsystem.name!r} {verb} {what}")
        design.append(option)
    for column, resource in enumerate(enumerator.resources):
        limit = problem.limits.get(resource.name)
        if limit is not None and sum(each.use[column] for each in design) > resource.scaled(limit):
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


def decision_problems(
    enumerator: OptionEnumerator,
    table: OptionLists,
    design: list[EnclosedOption] | None,
    tolerance: float,
) -> list[DecisionProblem]:
    """The knapsacks that together prove the design optimal, or without one, infeasibility."""
    limits, objective = enumerator.problem.limits, enumerator.problem.objective
    capacities = [
        each.scaled(limits[each.name])
        if each.name in limits
        else sum(max((option.use[column] for option in options), default=0) for options in table)
        for column, each in enumerate(enumerator.resources)
    ]
    problems = []

    def add(name: str, conclusion: str, threshold: float, lists: OptionLists = table) -> None:
        scaled, classes = _loss_scale(threshold), []
        for options in lists:
            enumerator.budget.spend(0)  # heed the deadline
            classes.append(tuple((scaled(each.loss.low), *each.use) for each in options))
        problems.append(
            DecisionProblem(name, conclusion, classes, (scaled(threshold), *capacities))
        )

    target = allowed_loss(objective.least_acceptable).high
    if design is None:
        add("feasible", "no design meets the limits and requirements", target)
        return problems

    if (column := enumerator.minimized) is not None:
        if least := sum(option.use[column] for option in design):
            capacities[column] = least - (1 if least < MAX_EXACT_AMOUNT else least // 10**9)
            add("cheaper", f"no design meets the target with less {objective.minimize}", target)
        capacities[column] = least

    low, high = total(option.loss for option in design)
    conclusion = f"no design has a higher {objective.measure}"
    if tolerance > TOLERANCE:
        # The design at its lower bounds, against other options at their upper bounds. Only the
        # enclosures in which two designs differ can then excuse a gain of more than 1e-9.
        lists = _at_upper_bound(table, design, lambda option, own: option.loss != own.loss)
        beyond = f"{conclusion}, beyond the numerical error of the options in which they differ"
        add("better", beyond, _threshold(low, TOLERANCE, low), lists)
    if high > 0:
        # The design at its upper bounds, as in the threshold, against others at their lower bounds.
        # An option that two designs share then cancels, however wide its enclosure is.
        lists = _at_upper_bound(table, design, lambda option, own: option is own)
        add("better", conclusion, _threshold(high, tolerance, low), lists)
    return problems


def _at_upper_bound(
    table: OptionLists,
    design: list[EnclosedOption],
    selected: Callable[[EnclosedOption, EnclosedOption], bool],
) -> OptionLists:
    """Move the wide enclosures that are `selected`, given the design's option, to their top."""
    return [
        [
            each._replace(loss=LossInterval(each.loss.high, each.loss.high))
            if selected(each, own) and each.allocation and not each.loss.tight
            else each
            for each in options
        ]
        for options, own in zip(table, design, strict=True)
    ]


def _threshold(loss: float, tolerance: float, of: float) -> float:
    """loss - tolerance * of, rounded up."""
    return math.nextafter(float(Fraction(loss) - Fraction(tolerance) * Fraction(of)), math.inf)


def _loss_scale(threshold: float) -> Callable[[float], int]:
    """Losses as integers, with 64 bits for the threshold. Rounding down loses no design."""
    if threshold == math.inf:
        return lambda loss: 0
    shift = 64 - math.frexp(threshold)[1]
    return lambda loss: int(math.ldexp(loss, shift)) if loss <= threshold else 2**64
