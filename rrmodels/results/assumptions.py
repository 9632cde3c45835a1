"""Notes on the modelling assumptions that can decide an answer."""

from collections.abc import Iterator

from rrmodels.display import numbers
from rrmodels.options.strategy_rule import is_ruled
from rrmodels.problem import Lifetime, Problem
from rrmodels.problem.lifetime import is_probability
from rrmodels.problem.subsystem import SWITCHED
from rrmodels.results.design import Design

_MOST_NAMES = 3


def assumption_notes(problem: Problem, design: Design | None) -> tuple[str, ...]:
    """One note for each assumption that applies to this problem and its design, if it has one."""
    notes = []
    escaping = [
        subsystem.name
        for subsystem, option in zip(problem.subsystems, design or (), strict=False)
        if option.strategy == "standby"
        and subsystem.common_cause
        and not subsystem.common_cause_strikes_spares
    ]
    if escaping:
        notes.append(
            f"The standby spares of {_subsystems(escaping)} are assumed to escape the common "
            "cause. If it fails them too, set common_cause_strikes_spares = true."
        )
    stated_at, mission = problem.reference_time, problem.mission_time
    if stated_at and mission and stated_at != mission and any(map(_ages, _in_use(problem))):
        notes.append(
            f"Probabilities stated for {numbers.duration(stated_at)} are extrapolated to "
            f"{numbers.duration(mission)}, assuming constant failure rates."
        )
    if any(is_ruled(problem, subsystem) for subsystem in problem.subsystems):
        notes.append(
            "Only designs that follow the critical-count rule are allowed: standby up to the "
            "critical count, and active above it."
        )
    return tuple(notes)


def unused_key_notes(problem: Problem) -> Iterator[str]:
    """One note for each key that is stated, but has no effect on the optimization."""
    for key, strategy in ("dormant_fraction", "warm"), ("common_cause_strikes_spares", "standby"):
        stating = (each for each in problem.subsystems if getattr(each, key))
        if names := [each.name for each in stating if strategy not in problem.strategies_of(each)]:
            yield f"{key} has no effect in {_subsystems(names)}, where {strategy!r} is not offered."
    if problem.objective.measure == "reliability" and any(each.mttr for each in _in_use(problem)):
        yield "mttr has no effect on the design: reliability is computed without repair."


def _subsystems(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMES:,} more" if len(names) > _MOST_NAMES else ""
    return f"subsystem{'s' * (len(names) > 1)} {', '.join(map(repr, names[:_MOST_NAMES]))}{more}"


def _in_use(problem: Problem) -> Iterator[Lifetime]:
    """The components and detectors that some option needs to survive over time."""
    for subsystem in problem.subsystems:
        yield from filter(subsystem.allows, subsystem.components)
        detector = problem.detector_of(subsystem)
        switched = SWITCHED.intersection(problem.strategies_of(subsystem))
        if detector and switched and not detector.is_per_demand:
            yield detector


def _ages(lifetime: Lifetime) -> bool:
    """Whether it is a stated probability that is different at another time."""
    stated = {lifetime.reliability, lifetime.failure_probability}
    return is_probability(lifetime) and stated.isdisjoint((0, 1))
