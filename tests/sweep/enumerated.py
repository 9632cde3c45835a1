"""Small timed problems with every design listed, by formulas that the product does not share."""

import functools
import itertools
import math
import random
from dataclasses import dataclass

import numpy as np

import rrmodels

TIMES = (200.0, 1000.0, 2500.0, 5000.0)
KINDS = ("series", "reliable", "mixing", "network", "least cost")


@dataclass(frozen=True)
class Listed:
    """`cost` and `weight` are by design, whether it is within the limits or not."""

    problem: rrmodels.Problem
    options: list
    cost: np.ndarray
    weight: np.ndarray

    def failure(self, time):
        first, second, third = np.meshgrid(
            *([option[2](time) for option in each] for each in self.options), indexing="ij"
        )
        rest = second * third if self.problem.structure else second + third - second * third
        return (first + rest - first * rest).ravel()

    def ranks(self, time=1000.0, **limits):
        """(minimized cost or 0, failure probability) of each feasible design, best first."""
        limits = {"cost": math.inf, **self.problem.limits, **limits}
        failure, objective = self.failure(time), self.problem.objective
        fits = (self.cost <= limits["cost"]) & (self.weight <= limits["weight"])
        fits &= failure <= 1 - float(objective.least_acceptable or 0)
        return sorted(zip(self.cost[fits] * bool(objective.minimize), failure[fits], strict=True))


def rank_of(result):
    return result.used["cost"] * bool(result.minimize), result.unreliability


@functools.cache
def listed(kind, seed):
    draw = random.Random(f"{kind} {seed}")
    scale = 1e-9 if kind == "reliable" else 1e-4
    detector = scale * draw.uniform(0.05, 0.5)
    subsystems, options = [], []
    for name in "abc":
        parts = [
            (scale * draw.uniform(0.3, 4), draw.randint(1, 5), draw.randint(1, 5)) for _ in "xy"
        ]
        components = [
            {"name": label, "failure_rate": rate, "uses": {"cost": cost, "weight": weight}}
            for label, (rate, cost, weight) in zip("xy", parts, strict=True)
        ]
        mixing = kind == "mixing"
        subsystems.append(
            {"name": name, "max_units": 3, "mixing": mixing, "components": components}
        )
        options.append(list(_options(parts, detector, mixing)))
    cost, weight = np.array(
        [
            np.sum([option[:2] for option in design], axis=0)
            for design in itertools.product(*options)
        ]
    ).T
    keys = {"limits": {"cost": int(np.median(cost)), "weight": int(np.median(weight))}}
    if kind == "network":
        keys["structure"] = {"series": ["a", {"parallel": ["b", "c"]}]}
    if kind == "least cost":
        keys["objective"] = {"minimize": "cost", "target": 0.8}
        del keys["limits"]["cost"]
    problem = rrmodels.Problem(
        subsystems=subsystems,
        mission_time=1000,
        detector={"failure_rate": detector, "uses": {"cost": 1, "weight": 0}},
        **keys,
    )
    return Listed(problem, options, cost, weight)


def _options(parts, detector, mixing):
    """(cost, weight, failure probability as a function of time) of each option."""
    for count in (1, 2, 3):
        for units in itertools.combinations_with_replacement(parts, count):
            rates, costs, weights = zip(*units, strict=True)
            if mixing or len(set(units)) == 1:
                yield sum(costs), sum(weights), functools.partial(_active, rates)
            if count > 1 and len(set(units)) == 1:
                standby = functools.partial(_standby, rates[0], count, detector)
                yield sum(costs) + 1, sum(weights), standby


def _active(rates, time):
    return math.prod(-math.expm1(-rate * time) for rate in rates)


def _standby(rate, count, detector, time):
    mean = rate * time
    exhausted = sum(math.exp(-mean) * mean**x / math.factorial(x) for x in range(count, 30))
    return _active([detector, rate], time) + math.exp(-detector * time) * exhausted
