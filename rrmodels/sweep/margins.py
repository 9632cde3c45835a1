"""How far each limit, and the target of a least-cost problem, can move before the optimum does."""

import math
from dataclasses import dataclass, replace
from decimal import Decimal

from rrmodels.errors import InputError, located
from rrmodels.problem import Objective, Problem
from rrmodels.quantities import EXACT, MAX_AMOUNT, plain
from rrmodels.results.result import Result
from rrmodels.solving.final_check import PROMISED_GAP
from rrmodels.sweep.optima import loss_of, objective_of, optimum, options_of, search, share_of
from rrmodels.sweep.thresholds import (
    exact,
    in_steps,
    lowest_improving_limit,
    lowest_sufficient_limit,
)
from rrsolvers.control import Control, StoppedError
from rrsolvers.structure import Gate


@dataclass(frozen=True)
class Margin:
    """The effect of changing one limit alone. None stands for what is not proved, or is not there.

    Attributes
    ----------
    binds
        Whether raising this limit far enough would improve the optimum.
    improves_at, increase
        The lowest limit that does, and how far above the present one it lies.
    improved, improvement
        The optimum at that limit, and its rise in the measure or fall in the minimized resource.
    holds_down_to, surplus
        The lowest limit whose optimum is as good, and how far below the present one it lies. It is
        less than `used` where an equally good design uses less.
    raised, gain
        The optimum with `step` added to the limit, and its rise in the measure or fall in the
        minimized resource.
    """

    resource: str
    limit: int | float
    used: int | float
    binds: bool | None
    improves_at: int | float | None
    step: int | float
    gain: float | None
    raised: Result
    increase: int | float | None = None
    improved: Result | None = None
    improvement: float | None = None
    holds_down_to: int | float | None = None
    surplus: int | float | None = None

    @property
    def proved(self) -> bool:
        """Whether no figure is missing for want of a proof."""
        known = None not in (self.binds, self.gain, self.surplus)
        return known and (self.improvement is not None or not self.binds)


@dataclass(frozen=True)
class TargetMargin:
    """The effect of changing the target alone, when a resource is minimized.

    None stands for what is not proved, or is not there.

    Attributes
    ----------
    holds_up_to
        The highest target that needs no more of the resource.
    cheaper, saving
        The optimum at the highest target that needs less, and how much less it needs.
    better, increase
        The optimum at a target just above `holds_up_to`, and how much more it needs.
    proved
        Whether no figure is missing for want of a proof.
    """

    target: float
    holds_up_to: float | None
    cheaper: Result | None
    saving: int | float | None
    better: Result | None
    increase: int | float | None
    proved: bool


def limit_margin(
    problem: Problem,
    best: Result,
    name: str,
    step: int | Decimal,
    control: Control,
    structure: Gate | None,
) -> Margin:
    assert best.used is not None
    limit = problem.limits[name]

    def optimum_at(amount: int | Decimal, share: Control) -> tuple[Result, float | None]:
        result = optimum(problem.with_changes(limits={name: amount}), share, structure)
        return result, _gain(best, result) if result.status == "optimal" else None

    more = EXACT.min(EXACT.add(limit, step), MAX_AMOUNT)
    with located(f"with a step of {step} in {name}"):
        raised, gain = optimum_at(more, share_of(control, 4))
    least = lowest_sufficient_limit(problem, best, name, share_of(control, 3), structure)
    binds, lowest = lowest_improving_limit(problem, best, name, share_of(control, 2), structure)
    improved = improvement = None
    if lowest is not None:
        improved, improvement = optimum_at(lowest, control)
    return Margin(
        resource=name,
        limit=plain(limit),
        used=best.used[name],
        binds=True if gain and gain > 0 else binds,
        improves_at=None if lowest is None else plain(lowest),
        step=plain(step),
        gain=gain,
        raised=raised,
        increase=None if lowest is None else plain(EXACT.subtract(lowest, limit)),
        improved=None if improvement is None else improved,
        improvement=improvement,
        holds_down_to=None if least is None else plain(least),
        surplus=None if least is None else plain(EXACT.subtract(limit, least)),
    )


def target_margin(
    problem: Problem, best: Result, control: Control, structure: Gate | None
) -> TargetMargin:
    assert best.target is not None

    def optimum_within(loss: float) -> Result | None:
        """With the target that this loss just meets."""
        objective = Objective(measure=best.measure, minimize=best.minimize, **_target_of(loss))
        try:
            return optimum(replace(problem, objective=objective), share_of(control, 2), structure)
        except InputError:
            return None

    cheaper = better = None
    loss, proved = loss_of(best), True  # among the cheapest designs, an optimum has the least loss
    if loss > 0:
        better = optimum_within(loss * (1 - PROMISED_GAP))
        proved = better is not None and better.status in ("optimal", "infeasible")
    if better is not None and objective_of(better) == objective_of(best):
        better, proved = None, False  # time ran out before that tie was broken
    holds_up_to = math.exp(-loss) if proved else None
    is_known, cheaper_loss = _least_loss_for_less(problem, best, control, structure)
    if cheaper_loss is not None:
        cheaper = optimum_within(cheaper_loss)
        is_known = cheaper is not None and cheaper.status == "optimal"
    cheaper, better = (x if x and x.status == "optimal" else None for x in (cheaper, better))
    return TargetMargin(
        target=best.target,
        holds_up_to=holds_up_to,
        cheaper=cheaper,
        saving=None if cheaper is None else _amount_saved(best, cheaper),
        better=better,
        increase=None if better is None else _amount_saved(better, best),
        proved=proved and is_known,
    )


def _least_loss_for_less(
    problem: Problem, best: Result, control: Control, structure: Gate | None
) -> tuple[bool, float | None]:
    """Whether it is proved, and the least loss of any design that needs less than `best`."""
    try:
        options = options_of(problem, control, structure)
    except StoppedError:
        return False, None
    column, limit = options.table.minimize, options.table.limit.copy()
    assert column is not None
    limit[column] = in_steps(options, column, objective_of(best)) - 1
    if options.rounded.any() or limit[column] < 0:
        return not options.rounded.any(), None
    table = replace(options.table, limit=limit, minimize=None, max_loss=math.inf)
    outcome = search(options, table, share_of(control, 2))
    if outcome.status != "optimal" or outcome.choice is None:
        return outcome.status == "infeasible", None
    return True, table.total_loss(outcome.choice)


def _target_of(loss: float) -> dict[str, Decimal]:
    """An objective's key for the target with this loss, in the form that keeps its digits."""
    if loss < 1:
        return {"max_unreliability": Decimal(f"{-math.expm1(-loss):.15e}")}
    return {"target": Decimal(f"{math.exp(-loss):.15e}" if loss < 100 else 0)}


def _amount_saved(before: Result, after: Result) -> int | float:
    return plain(EXACT.subtract(exact(objective_of(before)), exact(objective_of(after))))


def _gain(best: Result, raised: Result) -> float:
    """It is negative where a higher limit raises the critical count, and so forbids the optimum."""
    before, after = objective_of(best), objective_of(raised)
    if best.minimize is not None:
        return float(_amount_saved(best, raised))
    return 0.0 if math.isclose(after, before, rel_tol=PROMISED_GAP) else measure_gain(before, after)


def measure_gain(loss_before: float, loss_after: float) -> float:
    """The rise in reliability or availability, without cancellation near 1."""
    if loss_before == loss_after:
        return 0.0
    size = math.exp(-min(loss_before, loss_after)) * -math.expm1(-abs(loss_after - loss_before))
    return size if loss_after < loss_before else -size
