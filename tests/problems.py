"""Small random problems, and their optima by brute force in high-precision arithmetic.

Nothing here uses the product's formulas, tables or solvers.
"""

import functools
import itertools
import random
from decimal import Decimal

import mpmath

import rrmodels

PRECISE = mpmath.mp.clone()
PRECISE.dps = 150

PUMP_SKID = """
format = 1
name = "Pump skid"
mission_time = "3 years"

[limits]
cost = 6
weight = 12.5

[detector]
reliability = 0.99
uses = { cost = 1, weight = 0.5 }

[[subsystems]]
name = "pump"
max_units = 4

[[subsystems.components]]
name = "P-100"
fit = 4010
uses = { cost = 1, weight = 3 }

[[subsystems]]
name = "valve"
max_units = 3

[[subsystems.components]]
name = "V-1"
reliability = 0.98
uses = { cost = 1, weight = 1 }
"""


def simple(*subsystems, **keys):
    """A problem from (reliability, cost, subsystem keys) for subsystems of one component."""
    return rrmodels.Problem(
        subsystems=[
            {
                "name": f"s{i + 1}",
                "components": [{"name": "c", "reliability": reliability, "uses": {"cost": cost}}],
                **more,
            }
            for i, (reliability, cost, more) in enumerate(subsystems)
        ],
        **keys,
    )


@functools.cache
def random_case(seed, least_cost):
    """A problem, and its best (cost, failure probability), or None if it is infeasible.

    Unit failure probabilities run from 1e-12 to 0.9 within one problem. There are paid detectors,
    repeated subsystems, free components, and decimal limits that some design meets exactly.
    """
    draw = random.Random(seed)

    def uses():
        steps = [0, 1, 1, 2, 3, 7, 11]
        return {name: draw.choice(steps) * Decimal("0.1") for name in ("cost", "weight")}

    def failure():
        return Decimal(f"{0.9 * 10 ** draw.uniform(smallest, 0):.3g}")

    smallest = draw.choice([-2, -12, -12])
    detector = {"failure_probability": draw.choice([0, failure()]), "uses": uses()}
    subsystems = []
    for i in range(draw.randint(2, 4)):
        required = draw.choice([1, 1, 2])
        fresh = {
            "required": required,
            "max_units": required + draw.randint(1, 2),
            "components": [
                {"name": name, "failure_probability": failure(), "uses": uses()} for name in "ab"
            ],
        }
        repeated = subsystems and draw.random() < 0.25
        subsystems.append({**(subsystems[-1] if repeated else fresh), "name": f"s{i}"})

    designs = [
        (sum(o[0] for o in design), sum(o[1] for o in design), PRECISE.fprod(o[2] for o in design))
        for design in itertools.product(*(_options(each, detector) for each in subsystems))
    ]
    cost, weight, reliability = draw.choice(designs)
    limits = {"cost": cost, "weight": weight * draw.choice([1, 1, Decimal("0.5")])}
    objective, target = {}, 0
    if least_cost:
        allowed = Decimal(PRECISE.nstr(1 - reliability, draw.choice([2, 10])))
        allowed = min(allowed, Decimal("0.999"))
        objective, target = {"minimize": "cost", "max_unreliability": allowed}, 1 - _mpf(allowed)
        target **= 1 + _mpf("1e-12")
        del limits["cost"]
    ranks = [
        (cost if least_cost else 0, 1 - reliability)
        for cost, weight, reliability in designs
        if cost <= limits.get("cost", cost) and weight <= limits["weight"] and reliability >= target
    ]
    problem = rrmodels.Problem(
        subsystems=subsystems, detector=detector, limits=limits, objective=objective
    )
    best = min(ranks, default=None)
    return problem, best and (float(best[0]), float(best[1]))


def _mpf(value):
    return PRECISE.mpf(str(value))


def _options(subsystem, detector):
    """(cost, weight, reliability) of every option."""
    k, rho, options = subsystem["required"], 1 - _mpf(detector["failure_probability"]), []
    for component in subsystem["components"]:
        r = 1 - _mpf(component["failure_probability"])
        mean = -k * PRECISE.log(r)
        for n in range(k, subsystem["max_units"] + 1):
            cost, weight = (n * amount for amount in component["uses"].values())
            terms = (PRECISE.binomial(n, x) * r**x * (1 - r) ** (n - x) for x in range(k, n + 1))
            options.append((cost, weight, sum(terms)))
            if n > k:
                perfect = r**k * sum(mean**x / PRECISE.factorial(x) for x in range(n - k + 1))
                paid = cost + detector["uses"]["cost"], weight + detector["uses"]["weight"]
                options.append((*paid, (1 - rho) * r**k + rho * perfect))
    return options
