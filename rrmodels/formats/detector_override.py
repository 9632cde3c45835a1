"""A detector that is given beside a problem's file, as with ``--detector``."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any

from rrmodels.errors import first_few
from rrmodels.problem import Problem
from rrmodels.problem.checks import lifetimes
from rrmodels.problem.lifetime import LIFETIME_KEYS, is_probability, repair_time
from rrmodels.quantities import EXACT

Explain = Callable[[str], object]

_REPAIR_KEYS = {"mttr", "repair_rate"}


def merged_detector(stated: Any, given: Any, explain: Explain) -> Any:
    """The file's detector with the given keys changed. A `Detector` replaces it whole."""
    if isinstance(given, float | int | str | Decimal):
        given = {"reliability": given}
    if not (isinstance(stated, Mapping) and isinstance(given, Mapping)):
        return given
    replaced = {*given, *(LIFETIME_KEYS if given.keys() & LIFETIME_KEYS else ())}
    replaced |= _REPAIR_KEYS if replaced & _REPAIR_KEYS else set()
    keys = {key: value for key, value in stated.items() if key not in replaced}
    if keys:
        explain(f"The detector keeps the file's {' and '.join(keys)}.")
    keys |= given
    if all(isinstance(each.get("uses"), Mapping) for each in (stated, given)):
        keys["uses"] = {**stated["uses"], **given["uses"]}
    return keys


def check_detector_applies(problem: Problem, explain: Explain) -> None:
    """Say which subsystems have a detector of their own."""
    own = [repr(subsystem.name) for subsystem in problem.subsystems if subsystem.detector]
    if own:
        explain(f"--detector does not apply to subsystems with their own: {first_few(own)}.")


def detector_at_mission_time(problem: Problem, given: Any, explain: Explain) -> Problem:
    """Let a given probability hold at the mission time, and not at the file's reference time."""
    detector, time = problem.detector, problem.mission_time
    if (
        (isinstance(given, Mapping) and not given.keys() & LIFETIME_KEYS)
        or detector is None
        or time is None
        or problem.reference_time in (None, time)
        or not is_probability(detector)
        # These two are probabilities on demand, which are the same at every time.
        or detector.is_per_demand
        or (problem.objective.measure == "availability" and repair_time(detector) is None)
    ):
        return problem
    if not any(is_probability(each) for _, each in lifetimes(problem) if each is not detector):
        return replace(problem, reference_time=None)
    failure = detector.failure_probability
    reliability = detector.reliability if failure is None else EXACT.subtract(1, failure)
    if not reliability or reliability == 1:
        return problem
    rate = -float(EXACT.ln(reliability)) / time
    explain(f"The detector's probability holds at {time:g} h: it is a rate of {rate:.6g} per hour.")
    detector = replace(detector, reliability=None, failure_probability=None, failure_rate=rate)
    return replace(problem, detector=detector)
