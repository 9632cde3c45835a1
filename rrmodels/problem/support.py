"""Which keys go together. What has no formula is refused, and never approximated."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from rrmodels.errors import InputError
from rrmodels.problem.lifetime import Lifetime, constant_rate, is_probability, lifetime_key
from rrmodels.problem.subsystem import SWITCHED, Component, Detector, Strategy, Subsystem

if TYPE_CHECKING:
    from rrmodels.problem.system import Problem


def check_support(problem: "Problem") -> None:
    """Refuse a problem that offers an option without a formula."""
    measure = problem.objective.measure
    for subsystem in problem.subsystems:
        strikes = subsystem.common_cause_strikes_spares
        ordinary = subsystem.strategies is None or {"mixed", "warm"}.isdisjoint(
            subsystem.strategies
        )
        if ordinary and measure == "reliability" and not (subsystem.mixing or strikes):
            continue
        has_spares = subsystem.most_units != subsystem.required
        strategies = problem.strategies_of(subsystem) if has_spares else ()
        if subsystem.mixing:
            _refuse(subsystem, _obstacle_to_mixing(problem, subsystem, strategies))
        components = list(filter(subsystem.allows, subsystem.components))
        for strategy in strategies or ("none",):
            for component in components:
                check_option(problem, subsystem, [component], strategy, measure)


def check_option(
    problem: "Problem",
    subsystem: Subsystem,
    components: Sequence[Component],
    strategy: Strategy,
    measure: str,
) -> None:
    """Refuse one way to build a subsystem if this measure has no formula for it."""
    if len(components) > 1 and subsystem.common_cause:
        _refuse(subsystem, _COMMON_CAUSE.format("a mix of components"))
    detector = problem.detector_of(subsystem) if strategy in SWITCHED else None
    if detector is not None:
        _refuse(subsystem, _obstacle_to_switching(subsystem, components[0], strategy, detector))
    if measure == "availability":
        for component in components:
            _refuse(subsystem, _obstacle_to_repair(problem, component, _called(component)))
        struck = strategy == "standby" and subsystem.common_cause_strikes_spares
        if subsystem.common_cause and (strategy == "active" or struck):
            _refuse(subsystem, "availability has no model of common_cause; remove that key")
        if detector is not None:
            _refuse(subsystem, _obstacle_to_standby_repair(components[0], strategy, detector))
            if detector.mttr is not None or not is_probability(detector):
                _refuse(subsystem, _obstacle_to_repair(problem, detector, "the detector"))


_COMMON_CAUSE = "common_cause is defined for identical active units, and not for {}"


def _refuse(subsystem: Subsystem, obstacle: str | None) -> None:
    if obstacle is not None:
        raise InputError(f"subsystem {subsystem.name!r}: {obstacle}")


def _called(component: Component) -> str:
    return f"component {component.name!r}"


def _is_exponential(lifetime: Lifetime) -> bool:
    if (law := lifetime.erlang or lifetime.gamma or lifetime.weibull) is not None:
        return law.shape == 1
    return is_probability(lifetime) or constant_rate(lifetime) is not None


def _needs_constant_rate(what: str, component: Component) -> str:
    return (
        f"{what} needs a constant failure rate, and {_called(component)} has a "
        f"{lifetime_key(component)} lifetime"
    )


def _obstacle_to_mixing(
    problem: "Problem", subsystem: Subsystem, strategies: tuple[Strategy, ...]
) -> str | None:
    if subsystem.common_cause:
        return _COMMON_CAUSE.format("mixing") + "; remove one of the two keys"
    if "active" not in strategies and SWITCHED.intersection(strategies):
        return (
            "mixing applies to active units only, and spares that are switched in are all of one "
            'component; add "active" to strategies, or remove mixing'
        )
    if problem.strategy_rule == "critical_count" and "standby" in strategies:
        return 'a mix of components has no critical count; use strategy_rule = "best"'
    return None


def _obstacle_to_switching(
    subsystem: Subsystem, component: Component, strategy: Strategy, detector: Detector
) -> str | None:
    if strategy == "standby":
        if subsystem.common_cause_strikes_spares and not _is_exponential(component):
            return _needs_constant_rate("common_cause_strikes_spares", component)
        return None
    if subsystem.common_cause:
        return _COMMON_CAUSE.format(f"the strategy {strategy!r}")
    if strategy == "warm" and subsystem.dormant_fraction is None:
        return (
            "the strategy 'warm' needs dormant_fraction, a waiting spare's failure rate as a "
            "fraction of the working rate"
        )
    if _is_exponential(component):
        return None
    if strategy == "warm":
        return _needs_constant_rate("the strategy 'warm'", component)
    if detector.model == "continuous" and subsystem.required > 1:
        what = "with required above 1, the strategy 'mixed' under a continuous detector"
        return _needs_constant_rate(what, component) + '; model = "once" gives a lower bound'
    return None


def _obstacle_to_repair(problem: "Problem", lifetime: Lifetime, called: str) -> str | None:
    if lifetime.mttr is None:
        return f"availability needs the mttr of {called}, its mean time to repair (0 for none)"
    never_down = not lifetime.mttr or lifetime.reliability == 1 or lifetime.failure_probability == 0
    if is_probability(lifetime) and problem.mission_time is None and not never_down:
        return (
            f"availability needs the mean life of {called}, and its {lifetime_key(lifetime)} gives "
            "none without mission_time; add mission_time, or give its mtbf"
        )
    return None


def _obstacle_to_standby_repair(
    component: Component, strategy: Strategy, detector: Detector
) -> str | None:
    if strategy == "mixed":
        return "availability has no model of the strategy 'mixed'"
    if detector.model != "once":
        return f'availability has no model of a {detector.model} detector; use model = "once"'
    if not _is_exponential(component):
        what = f"the availability of the strategy {strategy!r}"
        return _needs_constant_rate(what, component) + '; strategies = ["active"] takes any law'
    return None
