"""Which formula serves which options."""

from collections.abc import Sequence

from flint import arb, ctx

from rrmodels.certificates.checker import redundancy, switching
from rrmodels.certificates.checker.amounts import SWITCHED, Layout
from rrmodels.certificates.checker.curves import Space
from rrmodels.certificates.checker.laws import ball, law_of, stated_probability
from rrmodels.problem import Component, Problem, Subsystem


def failures(
    problem: Problem, subsystem: Subsystem, layouts: Sequence[Layout], space: Space
) -> list[arb]:
    """Each layout's failure probability, or its unavailability.

    The layouts are all without a switch, or else differ only in their count, which ascends.
    """
    for life in (*subsystem.components, problem.detector_of(subsystem)):
        if life is not None and life.phase_type is not None:
            space.budget.spend(len(life.phase_type.initial) ** 3 * ctx.prec // 32)
    if layouts[0].strategy not in SWITCHED:
        return _running(problem, subsystem, layouts, space)
    component = subsystem.components[layouts[0].counts[0][0]]
    if problem.objective.measure == "availability":
        space.budget.spend(20 * sum(layout.units for layout in layouts))
        return [_repaired(problem, subsystem, component, layout) for layout in layouts]

    detector = problem.detector_of(subsystem)
    assert detector is not None
    running = layouts[0].active_units or subsystem.required
    bank = switching.Bank(
        law=law_of(component, problem),
        required=subsystem.required,
        spares=layouts[-1].units - running,
        detector=law_of(detector, problem),
        model=detector.model,
        space=space,
    )
    if layouts[0].strategy == "warm":
        by_spares = switching.warm(bank, ball(subsystem.dormant_fraction or 0))
    else:
        by_spares = switching.cold(bank, running)
    return [by_spares[layout.units - running - 1] for layout in layouts]


def _running(
    problem: Problem, subsystem: Subsystem, layouts: Sequence[Layout], space: Space
) -> list[arb]:
    required = subsystem.required
    present = {j for layout in layouts for j, _ in layout.counts}
    failed = {j: _failed(problem, subsystem.components[j]) for j in present}

    def chance(layout: Layout) -> arb:
        if len(layout.counts) > 1:
            space.budget.spend((20 + required) * layout.units)
            units = [failed[j] for j, count in layout.counts for _ in range(count)]
            return redundancy.too_few_of_mixture(units, required)
        space.budget.spend(100 + 30 * required)
        ((j, count),) = layout.counts
        if subsystem.common_cause and layout.strategy == "active":
            share = ball(subsystem.common_cause)
            return redundancy.with_common_cause(failed[j], count, required, share)
        return redundancy.too_few(failed[j], count, required)

    return list(map(chance, layouts))


def _failed(problem: Problem, component: Component) -> arb:
    if problem.objective.measure == "availability":
        return redundancy.unavailability(component, problem)
    return law_of(component, problem).failed(arb(1))


def _repaired(problem: Problem, subsystem: Subsystem, component: Component, layout: Layout) -> arb:
    ratio, detector = redundancy.downtime_ratio(component, problem), problem.detector_of(subsystem)
    if ratio is None:
        return arb(1)
    assert detector is not None
    stated = stated_probability(detector) if detector.mttr is None else None
    lapse = redundancy.unavailability(detector, problem) if stated is None else ball(1 - stated)
    dormant = ball(subsystem.dormant_fraction or 0) if layout.strategy == "warm" else arb(0)
    required = subsystem.required
    perfect = redundancy.standby_unavailability(ratio, layout.units, required, dormant)
    unaided = redundancy.too_few(ratio / (1 + ratio), required, required)
    return (1 - lapse) * perfect + lapse * unaided
