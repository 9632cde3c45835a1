"""The detector as a result stores it: with any probability holding at the mission time."""

from dataclasses import replace
from typing import Any

from rrmodels.options.lifetimes import lifetimes_of
from rrmodels.problem import Detector, Problem
from rrmodels.problem.lifetime import is_probability, repair_time
from rrmodels.problem.record import as_document


def saved_detector(problem: Problem) -> dict[str, Any] | None:
    """None without a detector, or with a SciPy distribution, which no file can hold."""
    detector = problem.detector
    if detector is None or detector.distribution is not None:
        return None
    if problem.reference_time not in (None, problem.mission_time):
        detector = with_rate(problem, detector, problem.reference_time)
    return as_document(detector)


def with_rate(problem: Problem, detector: Detector, stated_at: float | None) -> Detector:
    """The detector, with a failure rate in place of a probability that depends on the time."""
    on_demand = detector.is_per_demand or (
        problem.objective.measure == "availability" and repair_time(detector) is None
    )
    certain = {detector.reliability, detector.failure_probability} & {0, 1}
    if stated_at is None or on_demand or certain or not is_probability(detector):
        return detector
    rate = float(lifetimes_of([detector], stated_at).rate[0])
    return replace(
        detector, reliability=None, failure_probability=None, failure_rate=max(rate, 1e-100)
    )
