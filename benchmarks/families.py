"""Seeded families of series problems, for the benchmark of the exact methods."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

import rrmodels
from rrmodels.problem import Problem


@dataclass(frozen=True)
class Family:
    """Problems from `rrmodels.generate`, which takes `keys`.

    With `least_cost`, cost loses its limit and is minimized for a target. With `decades`, each
    subsystem's amounts are multiplied by its own factor, of up to that many powers of ten.
    """

    subsystems: int
    resources: int
    kind: str
    keys: dict[str, Any] = field(default_factory=dict)
    least_cost: bool = False
    decades: int = 0

    def problem(self, seed: int) -> Problem:
        problem = rrmodels.generate(
            self.subsystems, resources=self.resources, seed=seed, **self.keys
        )
        if self.decades:
            problem = _with_mixed_sizes(problem, self.decades, seed)
        if self.least_cost:
            problem = _for_least_cost(problem)
        return problem


def _with_mixed_sizes(problem: Problem, decades: int, seed: int) -> Problem:
    draws = np.random.default_rng(seed).uniform(0, decades, len(problem.subsystems))
    factors = np.rint(10**draws).astype(int).tolist()
    subsystems = [
        {
            "name": subsystem.name,
            "max_units": subsystem.max_units,
            "components": [
                {
                    "name": component.name,
                    "failure_probability": component.failure_probability,
                    "uses": {name: use * factor for name, use in component.uses.items()},
                }
                for component in subsystem.components
            ],
        }
        for subsystem, factor in zip(problem.subsystems, factors, strict=True)
    ]
    mean = sum(factors) // len(factors)
    limits = {name: limit * mean for name, limit in problem.limits.items()}
    return Problem(limits=limits, subsystems=subsystems)


def _for_least_cost(problem: Problem) -> Problem:
    """Ask for a little less reliability than the limits allow, at the least cost."""
    target = math.exp(-1.1 * rrmodels.solve(problem).loss)
    return Problem(
        limits={name: limit for name, limit in problem.limits.items() if name != "cost"},
        objective={"minimize": "cost", "target": f"{target:.9g}"},
        subsystems=problem.subsystems,
    )


DECIMAL = {"decimals": 2}
CORRELATED = {"correlated": True}
RELIABLE = {"reliability": (0.9999, 0.999999)}
REPEATED = {"distinct": 10}

FAMILIES = (
    Family(14, 2, "whole"),
    Family(50, 1, "whole"),
    Family(50, 2, "whole"),
    Family(100, 2, "whole"),
    Family(1_000, 1, "whole"),
    Family(1_000, 2, "whole"),
    Family(10_000, 2, "whole"),
    Family(100_000, 2, "whole"),
    Family(100, 3, "whole"),
    Family(50, 5, "whole"),
    Family(100, 2, "two decimals", DECIMAL),
    Family(1_000, 2, "two decimals", DECIMAL),
    Family(10_000, 2, "two decimals", DECIMAL),
    Family(100, 3, "two decimals", DECIMAL),
    Family(1_000, 3, "two decimals", DECIMAL),
    Family(100, 4, "two decimals", DECIMAL),
    Family(50, 5, "two decimals", DECIMAL),
    Family(200, 5, "two decimals", DECIMAL),
    Family(1_000, 5, "two decimals", DECIMAL),
    Family(100, 2, "correlated", CORRELATED),
    Family(1_000, 2, "correlated, two decimals", CORRELATED | DECIMAL),
    Family(100, 2, "highly reliable", RELIABLE),
    Family(1_000, 2, "highly reliable", RELIABLE),
    Family(100, 2, "repeated", REPEATED),
    Family(1_000, 2, "repeated", REPEATED),
    Family(10_000, 2, "repeated", REPEATED),
    Family(200, 2, "mixed sizes", decades=3),
    Family(100, 2, "least cost", least_cost=True),
    Family(1_000, 2, "least cost", least_cost=True),
    Family(100, 3, "least cost, two decimals", DECIMAL, least_cost=True),
)
