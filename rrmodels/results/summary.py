"""A result in tables and plain words."""

import math
from collections.abc import Iterator, Mapping
from decimal import Decimal

from rrmodels.display import numbers
from rrmodels.display.blocks import Block, TextTable
from rrmodels.results.data import ResultData, Shortfall
from rrmodels.results.design import Design, Option

#: A longer design is shown by its weakest subsystems.
MOST_ROWS = 1000
_WEAKEST_SHOWN = 30


def result_blocks(result: ResultData) -> Iterator[Block]:
    yield [line for line in (result.problem, aim(result)) if line]
    if result.design is not None and result.used is not None:
        yield from design_blocks(result.design)
        if result.used:
            yield use_grid(result.used, result.limits)
        yield _measures(result)
    yield verdict(result)
    yield list(result.notes)


def aim(result: ResultData) -> str:
    measure: str = result.measure
    if result.mission_time is not None and result.measure == "reliability":
        measure += f" over {numbers.duration(result.mission_time)}"
    within = " within the limits" if result.limits else ""
    if result.minimize is not None:
        least = f"the least {result.minimize}{within}"
        return f"Aim: {least}, with {measure} at least {_target(result)}."
    required = "" if result.target is None else f", and at least {_target(result)}"
    return f"Aim: the highest {measure}{within}{required}."


def design_blocks(design: Design) -> Iterator[Block]:
    if len(design) > MOST_ROWS:
        yield f"The {_WEAKEST_SHOWN} weakest of {len(design):,} subsystems (--json gives them all):"
        design = tuple(sorted(design, key=_failure, reverse=True)[:_WEAKEST_SHOWN])
    yield design_grid(design)


def design_grid(design: Design) -> TextTable:
    resources = list(design[0].used)
    failure = "Failure probability" if design[0].unavailability is None else "Unavailability"
    return TextTable(
        ["Subsystem", "Component", "Units", "Strategy", failure, *resources],
        [
            [
                option.subsystem,
                components_text(option),
                str(option.units),
                strategy_text(option),
                numbers.small(_failure(option)),
                *(numbers.amount(option.used[name]) for name in resources),
            ]
            for option in design
        ],
        "llrlr" + "r" * len(resources),
    )


def components_text(option: Option) -> str:
    if len(option.components) == 1:
        return next(iter(option.components))
    return counts_text(option.components)


def counts_text(components: Mapping[str, int]) -> str:
    """Such as "2 x P-100 + 1 x #4", where "#4" is a component that is named by a number."""
    return " + ".join(f"{n} x {'#' * name.isdecimal()}{name}" for name, n in components.items())


def strategy_text(option: Option) -> str:
    if option.active_units is None:
        return option.strategy
    return f"{option.strategy} ({option.active_units} active)"


def use_grid(used: Mapping[str, int | float], limits: Mapping[str, int | float]) -> TextTable:
    def against_limit(name: str) -> list[str]:
        if name not in limits:
            return ["none", ""]
        left = Decimal(str(limits[name])) - Decimal(str(used[name]))
        return [numbers.amount(limits[name]), numbers.amount(left)]

    rows = [[name, numbers.amount(used[name]), *against_limit(name)] for name in used]
    return TextTable(["Resource", "Used", "Limit", "Left"], rows, "lrrr")


def verdict(result: ResultData) -> list[str]:
    """The status and the bound in plain words."""
    seconds = f"{result.seconds:.2g}" if result.seconds < 10 else f"{result.seconds:,.0f}"
    how = f"(method {result.method}, {seconds} s)"
    if result.side_constraints:
        how = f"under the added constraints {how}"
    if result.status == "optimal":
        claim = f"no design within the limits has a higher {result.measure}"
        if result.minimize is not None:
            claim = f"no design reaches the target with less {result.minimize}"
        return [f"Optimal: it is proved that {claim} {how}.", *_numerical(result)]
    if result.status == "feasible":
        return [f"Feasible, but not proved optimal {how}.", *_bound(result)]
    if result.status == "unknown":
        return [f"Unknown: no design was found, but one may exist {how}.", *_bound(result)]
    remedies = [_remedy(result, shortfall) for shortfall in result.shortfalls]
    heading = ["Any one of these changes would do:"] if len(remedies) > 1 else []
    return [
        f"Infeasible: it is proved that no design exists {how}.",
        *_numerical(result),
        *heading,
        *remedies,
    ]


def _numerical(result: ResultData) -> list[str]:
    if result.coefficient_error is None:
        return []
    return [
        "Some reliabilities come from numerical integration, with an estimated relative error of "
        f"{result.coefficient_error:.1e} in -ln R. The proof holds to that accuracy."
    ]


def _measures(result: ResultData) -> list[str]:
    lines = []
    if result.availability is not None and result.unavailability is not None:
        value = numbers.probability(result.availability, result.unavailability)
        lines.append(
            f"Availability {value} (unavailability {numbers.small(result.unavailability)})"
        )
    if result.reliability is not None and result.unreliability is not None:
        value = numbers.probability(result.reliability, result.unreliability)
        if result.reliability == 0 and result.loss is not None and result.measure == "reliability":
            value = f"exp(-{result.loss:.7g})"
        failure = numbers.small(result.unreliability)
        lines.append(f"Reliability {value} (failure probability {failure})")
    return lines


def _bound(result: ResultData) -> list[str]:
    if result.bound is None or (result.minimize is not None and result.bound == 0):
        return []
    gap = "" if result.gap is None else f"; the gap is {numbers.percent(result.gap)}"
    if result.minimize is not None:
        least = numbers.amount(result.bound)
        return [f"No design reaches the target with less {result.minimize} than {least}{gap}."]
    failure = 1 - result.bound
    if result.loss is not None and result.gap is not None:
        failure = -math.expm1(-result.loss * (1 - result.gap))
    if failure == 0:
        return [f"No bound on the best {result.measure} is known."]
    most = numbers.probability(result.bound, failure)
    return [f"No design has a higher {result.measure} than {most}{gap}."]


def _remedy(result: ResultData, shortfall: Shortfall) -> str:
    nearest = numbers.amount(shortfall.nearest)
    if shortfall.resource is not None:
        which = "the least that would do is" if shortfall.proved else "one that would do is"
        stated = numbers.amount(shortfall.stated)
        return f"- The {shortfall.resource} limit of {stated} is too low: {which} {nearest}."
    which = "the best within the limits is" if shortfall.proved else "one within reach is"
    return f"- The target of {_target(result)} is too high: {which} {nearest}."


def _target(result: ResultData) -> str:
    assert result.target is not None
    if result.max_unreliability is not None and result.max_unreliability < 1e-9:
        return f"1 - {result.max_unreliability:g}"
    return numbers.amount(result.target)


def _failure(option: Option) -> float:
    failure = option.unreliability if option.unavailability is None else option.unavailability
    return failure or 0.0
