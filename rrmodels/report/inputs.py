"""What a report says of the problem: its settings, its components and its assumptions."""

import dataclasses
from collections.abc import Iterator, Sequence
from typing import Any

from rrmodels.display import numbers
from rrmodels.display.blocks import TextTable
from rrmodels.problem import Component, Detector, Lifetime, Problem, Subsystem
from rrmodels.problem.checks import lifetimes
from rrmodels.problem.lifetime import (
    RATE_KEYS,
    constant_rate,
    is_availability_only,
    is_by_count,
    is_probability,
    lifetime_key,
)
from rrmodels.problem.record import stated
from rrmodels.problem.subsystem import SWITCHED
from rrmodels.report.amounts import in_units
from rrmodels.results.result import Result
from rrmodels.results.summary import resource_heading

MOST_CANDIDATES = 250
#: Tables have a column for each of this many resources, the limited ones first.
MOST_RESOURCES = 6
_LIFETIMES = {
    "reliability": "reliability {}",
    "failure_probability": "failure probability {}",
    "failure_rate": "{} failures per hour",
    "fit": "{} FIT",
    "fpmh": "{} per million hours",
    "mtbf": "MTBF {} h",
    "annual_failure_rate": "{} failures per year",
    "availability": "availability {}",
}
_PARAMETER_UNITS = {"rate": " per hour", "scale": " h", "median": " h"}
_STRATEGIES = {
    "active": "Active spares work, and can fail, from the start. Nothing has to switch them in.",
    "standby": "Standby spares are cold: they cannot fail until they are switched in.",
    "warm": "Warm spares can fail while they wait, at the stated fraction of the working rate.",
    "mixed": "Under the mixed strategy, a cold spare starts only when too few active units remain.",
}
_DETECTORS = {
    "once": "A detector must last the whole mission if any spare is switched in. This is a "
    "conservative model.",
    "per_switch": "A per-switch detector must work at every switch-over, each time independently.",
    "continuous": "A continuous detector has its own lifetime, and must last until the last "
    "switch-over.",
}


def shown_resources(problem: Problem) -> list[str]:
    matter = {*problem.limits, problem.objective.minimize}
    return sorted(problem.resources, key=lambda name: name not in matter)[:MOST_RESOURCES]


def settings(problem: Problem) -> Iterator[tuple[str, str]]:
    components = sum(len(subsystem.components) for subsystem in problem.subsystems)
    yield "Size", f"subsystems {len(problem.subsystems):,}, candidate components {components:,}"
    if problem.mission_time is not None:
        yield "Mission time", numbers.duration(problem.mission_time)
    if problem.reference_time not in (None, problem.mission_time):
        yield "Probabilities hold at", numbers.duration(problem.reference_time or 0)
    limits = (f"{name} {in_units(problem, name, x)}" for name, x in problem.limits.items())
    yield "Limits", "; ".join(limits) or "none"
    if (target := problem.objective.least_acceptable) is not None:
        yield "Target", f"{problem.objective.measure} of at least {numbers.amount(target)}"
    if problem.detector is not None:
        yield "Detector", _detector(problem, problem.detector)
    if problem.strategy_rule != "best":
        yield "Strategy rule", "standby up to the critical count, and active above it"


def candidates(
    problem: Problem, result: Result, order: Sequence[int]
) -> tuple[str, TextTable, set[int]]:
    """A caption, the components of the subsystems in `order`, and the rows that were chosen."""
    resources, design = shown_resources(problem), result.design
    total = sum(len(subsystem.components) for subsystem in problem.subsystems)
    only_chosen = design is not None and total > MOST_CANDIDATES
    rows: list[list[str]] = []
    chosen = set()
    for i in order:
        subsystem = problem.subsystems[i]
        opening = [subsystem.name, "; ".join(_rules(problem, subsystem))]
        for component in subsystem.components:
            in_design = design is not None and component.name in design[i].components
            if len(rows) < 2 * MOST_CANDIDATES and (in_design or not only_chosen):
                chosen |= {len(rows)} if in_design and not only_chosen else set()
                rows.append([*opening, *_candidate(subsystem, component, resources)])
                opening = ["", ""]
    caption = "The chosen components are marked." if chosen else ""
    if len(rows) < total:
        which = "that the design table uses" if only_chosen else "that come first"
        caption = f"Of {total:,} candidates, {len(rows):,} {which} are listed."
    headers = ["Subsystem", "Allowed", "Component", "Lifetime of one unit"]
    headers += [resource_heading(name, problem.resource_units) for name in resources]
    return caption, TextTable(headers, rows, "llll" + "r" * len(resources)), chosen


def assumptions(problem: Problem, result: Result, *, repaired: bool) -> Iterator[str]:
    """Those behind any option that was considered, whether or not it was chosen."""
    subsystems = problem.subsystems
    yield "A unit either works or has failed. A subsystem works while its required units do."
    if any(subsystem.common_cause for subsystem in subsystems):
        yield (
            "Units fail independently, except for the stated common-cause share, which fails all "
            "the active units of one subsystem at once. Cold spares escape it, except where the "
            "table of candidates says that it strikes them."
        )
    else:
        yield "Units fail independently. A common cause would make spares worth less than shown."
    if result.measure == "availability" or repaired:
        yield (
            "Availability is the long-run average. Each failed unit is repaired at once by its own "
            "crew, and the other units keep running meanwhile."
        )
    yield "Reliability and mean time to failure are without repair."
    yield from _about_spares(problem)
    given = [lifetime for _, lifetime in lifetimes(problem)]
    if any(lifetime_key(each) in (*RATE_KEYS, "parts") for each in given):
        yield "A stated failure rate or MTBF is constant: it has no early failures or wear-out."
    if any(map(is_availability_only, given)):
        yield "A unit with only an availability is up with that probability, independently."
    if any(each.availability is not None and not is_availability_only(each) for each in given):
        yield "A stated availability and repair time imply a constant failure rate."
    if any(map(is_by_count, given)):
        yield "Reliabilities listed by count are the subsystem's, and are taken as stated."
    if any(subsystem.is_optional for subsystem in subsystems):
        yield "A subsystem that is left out counts as failed, and uses nothing."
    if any(is_probability(each) and not is_by_count(each) for each in given):
        yield "A stated probability is taken as a constant failure rate wherever time matters."
        if any(isinstance(each, Detector) and each.is_per_demand for each in given):
            yield "That of a per-switch detector is a probability on demand, and does not age."
    if result.coefficient_error:
        yield (
            "Some reliabilities come from numerical integration. Their logarithms have a relative "
            f"error of up to {result.coefficient_error:.1e}, and any proof holds to that accuracy."
        )
    if problem.mission_time is not None:
        yield "A year is 8,760 hours."


def lifetime_text(lifetime: Lifetime) -> str:
    key = lifetime_key(lifetime)
    value = getattr(lifetime, key)
    if is_by_count(lifetime):
        text = f"subsystem reliability with 1, 2, … units: {', '.join(map(_figure, value))}"
    elif key in _LIFETIMES:
        text = _LIFETIMES[key].format(_figure(value))
    elif key == "parts":
        parts, rate = sum(part.quantity for part in value), constant_rate(lifetime) or 0
        text = f"{rate * 1e6:.7g} per million hours, from a parts list of {parts:,}"
    elif key == "phase_type":
        text = f"phase-type of order {len(value.initial)}"
    elif dataclasses.is_dataclass(value):
        keys = stated(value).items()
        parameters = (f"{name} {_figure(x)}{_PARAMETER_UNITS.get(name, '')}" for name, x in keys)
        text = f"{key.capitalize()}, {', '.join(parameters)}"
    else:
        text = f"SciPy distribution {getattr(getattr(value, 'dist', None), 'name', '')}".strip()
    if lifetime.repair_rate is not None:
        return f"{text}; repair rate {_figure(lifetime.repair_rate)} per hour"
    return text if lifetime.mttr is None else f"{text}; MTTR {_figure(lifetime.mttr)} h"


def _figure(value: Any) -> str:
    return f"{value:.10g}" if isinstance(value, float) else f"{value:g}"


def _about_spares(problem: Problem) -> Iterator[str]:
    strategies: set[str] = set()
    models: set[str] = set()
    for subsystem in problem.subsystems:
        if subsystem.most_units != subsystem.required:
            strategies.update(allowed := problem.strategies_of(subsystem))
            if SWITCHED.intersection(allowed) and (detector := problem.detector_of(subsystem)):
                models.add(detector.model)
    yield from (text for name, text in _STRATEGIES.items() if name in strategies)
    if problem.objective.measure == "reliability":
        yield from (text for name, text in _DETECTORS.items() if name in models)
    elif models:
        yield "While a detector is down, a subsystem's waiting spares are of no use."


def _detector(problem: Problem, detector: Detector) -> str:
    uses = "".join(f", {name} {in_units(problem, name, x)}" for name, x in detector.uses.items())
    return f"{lifetime_text(detector)}, model {detector.model}{uses}"


def _rules(problem: Problem, subsystem: Subsystem) -> Iterator[str]:
    fewest, most = subsystem.fewest_units, subsystem.most_units
    counts = f"{fewest} or more" if most is None else f"{fewest}" + f" to {most}" * (most > fewest)
    yield f"{counts} unit{'s' * (most != 1)}" + f", {subsystem.required} required" * (
        subsystem.required > 1
    )
    if subsystem.is_optional:
        yield "may be left out"
    if most != subsystem.required:
        yield " or ".join(problem.strategies_of(subsystem))
    if subsystem.mixing:
        yield "mixing"
    for key, label in (
        ("min_reliability", "minimum reliability"),
        ("dormant_fraction", "dormant fraction"),
        ("common_cause", "common cause"),
    ):
        if (value := getattr(subsystem, key)) is not None:
            yield f"{label} {numbers.amount(value)}"
    if subsystem.common_cause_strikes_spares:
        yield "the common cause strikes waiting spares"
    if subsystem.detector is not None:
        yield f"detector: {_detector(problem, subsystem.detector)}"


def _candidate(subsystem: Subsystem, component: Component, resources: list[str]) -> list[str]:
    uses = [component.uses[name] for name in resources]
    remark = "" if component.max_units is None else f" (at most {component.max_units:,})"
    return [
        component.name + (remark if subsystem.allows(component) else " (not allowed)"),
        lifetime_text(component),
        *(
            "by count: " + ", ".join(map(numbers.amount, use))
            if isinstance(use, tuple)
            else numbers.amount(use)
            for use in uses
        ),
    ]
