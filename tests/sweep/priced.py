"""Small problems with decimal amounts and ties, and all of their designs in exact arithmetic."""

import functools
import itertools
import math
import random
from fractions import Fraction
from typing import NamedTuple

import rrmodels

KINDS = ("series", "ties", "open counts", "network", "availability")
_STRUCTURE = {"series": ["a", {"parallel": ["b", "c"]}]}


class Design(NamedTuple):
    cost: Fraction
    weight: Fraction
    works: Fraction


@functools.cache
def priced(kind, seed, least_cost=False):
    """The problem, and its designs within the limits or not. Open counts are listed up to 9."""
    draw = random.Random(f"{kind} {seed}")
    names, most = ("ab", 9) if kind == "open counts" else ("abc", 3)
    subsystems, options = [], []
    for name in names:
        parts = [
            Design(
                Fraction(draw.randint(150_000, 300_000), 100),
                Fraction(draw.randint(20, 45), 10),
                Fraction(draw.choice([8, 9]), 10) if kind == "ties" else _probability(draw),
            )
            for _ in "xy"
        ]
        components = [_component(kind, *each) for each in zip("xy", parts, strict=True)]
        cap = None if kind == "open counts" else most
        subsystems.append({"name": name, "max_units": cap, "components": components})
        counts = itertools.product(parts, range(1, most + 1))
        options.append(
            [Design(n * x.cost, n * x.weight, 1 - (1 - x.works) ** n) for x, n in counts]
        )
    designs = [_system(kind, chosen) for chosen in itertools.product(*options)]
    limits = {"cost": "11000.55", "weight": str(draw.randint(140, 190) / 10)}
    objective = {"measure": "availability" if kind == "availability" else "reliability"}
    if least_cost:
        objective |= {"minimize": "cost", "target": "0.75"}
    structure = _STRUCTURE if kind == "network" else None
    problem = rrmodels.Problem(
        subsystems=subsystems, limits=limits, objective=objective, structure=structure
    )
    return problem, designs


def within(problem, designs, **changes):
    limits = {"cost": math.inf, **problem.limits, **changes}
    return [x for x in designs if x.cost <= limits["cost"] and x.weight <= limits["weight"]]


def _probability(draw):
    return Fraction(draw.randint(75, 95), 100)


def _component(kind, name, part):
    lifetime = {"reliability": float(part.works)}
    if kind == "availability":
        lifetime = {"mtbf": float(100 * part.works), "mttr": float(100 - 100 * part.works)}
    uses = {"cost": float(part.cost), "weight": float(part.weight)}
    return {"name": name, **lifetime, "uses": uses}


def _system(kind, chosen):
    costs, weights, works = zip(*chosen, strict=True)
    if kind == "network":
        works = works[0], 1 - (1 - works[1]) * (1 - works[2])
    return Design(sum(costs), sum(weights), math.prod(works))
