"""Availability as the objective, from the problem to the certificate."""

import itertools
import math

import numpy as np
import pytest
from scipy.linalg import null_space

import rrmodels

#: For each subsystem: the units required, and each component's MTBF, MTTR and cost.
STATION = [
    (1, [(2000, 24, 3), (900, 4, 4)]),
    (2, [(500, 6, 1), (3000, 12, 2)]),
    (1, [(800, 2, 2), (400, 8, 1)]),
]
DETECTOR = {"mtbf": 5000, "mttr": 2}


def station(**keys):
    subsystems = [
        {
            "name": f"stage {i}",
            "required": required,
            "max_units": 4,
            "components": [
                {"name": f"make {j}", "mtbf": up, "mttr": down, "uses": {"cost": cost}}
                for j, (up, down, cost) in enumerate(makes)
            ],
        }
        for i, (required, makes) in enumerate(STATION)
    ]
    return rrmodels.Problem(detector=DETECTOR, subsystems=subsystems, **keys)


def chain(required, units, running, mtbf, mttr):
    """Solve the balance equations of failed units and the detector: (availability, frequency)."""
    states = list(itertools.product(range(units + 1), [True, False]))
    rates = np.zeros((len(states), len(states)))
    for i, (failed, detects) in enumerate(states):
        rates[i, i ^ 1] = 1 / DETECTOR["mtbf" if detects else "mttr"]
        if failed < units:
            rates[i, i + 2] = min(units - failed, running) / mtbf
        rates[i, i - 2] += failed / mttr
    probabilities = null_space((rates - np.diag(rates.sum(axis=1))).T)[:, 0]
    up = np.array([failed <= units - required for failed, _ in states])
    probabilities /= probabilities.sum()
    return probabilities[up].sum(), probabilities[up] @ rates[up][:, ~up].sum(axis=1)


def every_design():
    """(availability, cost) of each."""
    detector = DETECTOR["mtbf"] / sum(DETECTOR.values())
    stages = []
    for k, makes in STATION:
        options = []
        for (mtbf, mttr, cost), n in itertools.product(makes, range(k, 5)):
            bare, active, cold = (chain(k, *c, mtbf, mttr)[0] for c in ((k, k), (n, n), (n, k)))
            options.append((max(active, (1 - detector) * bare + detector * cold), n * cost))
        stages.append(options)
    for design in itertools.product(*stages):
        yield math.prod(up for up, _ in design), sum(cost for _, cost in design)


@pytest.mark.parametrize("method", ["auto", "core", "highs", "pyomo", "pulp", "ppso", "ga"])
def test_every_method_finds_the_most_available_design(method):
    problem = station(limits={"cost": 14}, objective={"measure": "availability"})
    result = rrmodels.solve(problem, method)
    best = max(up for up, cost in every_design() if cost <= 14)
    assert result.unavailability == pytest.approx(1 - best, rel=1e-7)
    assert result.status == ("feasible" if method in ("ppso", "ga") else "optimal")
    assert rrmodels.evaluate(problem, result).availability == result.availability


def test_least_cost_for_an_availability_is_certified():
    problem = station(objective={"measure": "availability", "minimize": "cost", "target": 0.9999})
    result = rrmodels.solve(problem)
    assert result.used["cost"] == min(cost for up, cost in every_design() if up >= 0.9999)
    assert rrmodels.verify(problem, rrmodels.certify(problem, result)).accepted


@pytest.mark.parametrize(("strategy", "running"), [("active", 4), ("standby", 2)])
def test_outages_of_a_repaired_group_follow_its_markov_chain(strategy, running):
    unit = {"name": "pump", "mtbf": 300, "mttr": 20}
    group = {"name": "pumps", "required": 2, "units": 4, "strategies": [strategy]}
    problem = rrmodels.Problem(
        mission_time=1, detector={"reliability": 1}, subsystems=[{**group, "components": [unit]}]
    )
    available, frequency = chain(2, 4, running, 300, 20)
    evaluation = rrmodels.evaluate(problem)
    assert evaluation.unavailability == pytest.approx(1 - available)
    assert evaluation.mtbf == pytest.approx(available / frequency)
