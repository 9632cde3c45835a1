"""Random problems with every kind of option, solved by every method and by listing all designs."""

import dataclasses
import functools
import itertools
import math
import random
from decimal import Decimal

import numpy as np
import pytest

import rrmodels
from rrmodels.options.catalog import catalog_of
from rrmodels.options.configurations import Configuration, from_rows
from rrmodels.options.losses import objective_losses

RESOURCES = ("cost", "weight")
MOST_UNITS = 4


def random_component(rng, name, exponential):
    life = 10 ** rng.uniform(0, 3)
    lifetimes = [{"mtbf": life}, {"failure_probability": 0.5 / life}]
    if not exponential:
        lifetimes += [
            {"weibull": {"scale": life, "shape": 2}},
            {"gamma": {"rate": 1 / life, "shape": 1.5}},
            {"lognormal": {"median": life, "sigma": 1.5}},
        ]
    uses = {resource: Decimal(rng.randint(20, 40)) / 10 for resource in RESOURCES}
    if rng.random() < 0.3:
        uses["cost"] = [Decimal(rng.randint(10, 30 * n)) / 10 for n in range(1, MOST_UNITS + 1)]
    return {"name": name, "uses": uses, "mttr": rng.uniform(0, 2), **rng.choice(lifetimes)}


def random_subsystem(rng, name, steady):
    kinds = [
        {"mixing": True},
        {"mixing": True, "strategies": ["active"]},
        {"strategies": ["active", "warm"], "dormant_fraction": 0.2},
    ]
    if not steady:
        kinds += [{"strategies": ["standby", "mixed"]}, {"common_cause": 0.02}]
    keys = {"name": name, "required": rng.choice([1, 1, 2]), **rng.choice(kinds)}
    exponential = steady or "dormant_fraction" in keys or keys["required"] > 1
    components = [random_component(rng, name, exponential) for name in "abc"]
    components[0]["forbidden"] = rng.random() < 0.2
    side_conditions = [{}, {}, {"fixed_component": "b"}, {"min_units": 3}, {"min_reliability": 0.9}]
    keys |= rng.choice(side_conditions)
    # Without max_units, a list of uses or the weight limit bounds the count.
    return keys | {"components": components} | rng.choice([{}, {"max_units": MOST_UNITS}])


def random_problem(seed):
    rng, steady = random.Random(seed), seed % 4 == 3
    model = "once" if steady else rng.choice(["once", "per_switch", "continuous"])
    objective = {"measure": "availability" if steady else "reliability"}
    if seed % 3 == 2:
        objective |= {"minimize": "cost", "target": rng.choice([0.9, 0.99])}
    return rrmodels.Problem(
        mission_time=1,
        limits={"cost": rng.randint(18, 30), "weight": rng.randint(18, 26)},
        objective=objective,
        detector={"reliability": 0.98, "model": model, "uses": {"cost": 0.3}},
        subsystems=[random_subsystem(rng, name, steady) for name in "xyz"],
    )


def ways_to_build(problem, subsystem):
    """Each allowed way as counts by component, a strategy, active units and uses."""
    k, strategies = subsystem.required, problem.strategies_of(subsystem)
    allowed = [j for j, each in enumerate(subsystem.components) if subsystem.allows(each)]
    for units in range(subsystem.fewest_units, (subsystem.max_units or 13) + 1):
        for chosen in itertools.combinations_with_replacement(allowed, units):
            counts = {j: chosen.count(j) for j in sorted(set(chosen))}
            use = [use_of(subsystem, counts, resource) for resource in RESOURCES]
            if (len(counts) > 1 and not subsystem.mixing) or use[1] > problem.limits["weight"]:
                continue
            for strategy in strategies if units > k else ["none"]:
                switched = strategy not in ("none", "active")
                for active in range(k + 1, units) if strategy == "mixed" else [None]:
                    if len(counts) == 1 or not switched:
                        yield counts, strategy, active, [use[0] + switched * Decimal("0.3"), use[1]]


def use_of(subsystem, counts, resource):
    total = 0
    for j, units in counts.items():
        use = subsystem.components[j].uses[resource]
        totals = use if isinstance(use, tuple) else [use * units] * units
        total += totals[units - 1] if units <= len(totals) else 1000
    return total


@functools.cache
def brute_force(seed):
    """The best design's cost if that is minimized, and its loss; or None."""
    problem = random_problem(seed)
    catalog, designs = catalog_of(problem), np.zeros((1, 3))
    limits = [10 * problem.limits[resource] for resource in RESOURCES]
    for first, subsystem in zip(catalog.first.tolist(), problem.subsystems, strict=False):
        ways = list(ways_to_build(problem, subsystem))
        rows = [Configuration({first + j: n for j, n in way[0].items()}, *way[1:3]) for way in ways]
        loss, _ = objective_losses(catalog, from_rows(catalog, rows))
        options = np.column_stack([[[int(10 * use) for use in way[3]] for way in ways], loss])
        options = options[np.exp(-loss) >= float(subsystem.min_reliability or 0)]
        designs = (designs[:, None] + options).reshape(-1, 3)
        designs = designs[(designs[:, :2] <= limits).all(axis=1)]
    designs = designs[np.exp(-designs[:, 2]) >= float(problem.objective.target or 0)]
    minimized = problem.objective.minimize is not None
    return min(((minimized * cost / 10, loss) for cost, _, loss in designs), default=None)


@pytest.mark.parametrize(
    ("method", "seed"),
    [("auto", seed) for seed in range(48)]
    + list(itertools.product(["core", "highs", "pyomo", "pulp"], [0, 2, 3, 5, 7])),
)
def test_exact_methods(method, seed):
    problem, best = random_problem(seed), brute_force(seed)
    result = rrmodels.solve(problem, method)
    assert result.status == ("infeasible" if best is None else "optimal")
    if best is not None:
        cost = result.used["cost"] if problem.objective.minimize else 0
        assert (cost, result.loss) == pytest.approx(best, rel=1e-9, abs=0)


@pytest.mark.parametrize("seed", [0, 2, 3])
@pytest.mark.parametrize("method", ["ppso", "ga"])
def test_heuristics(method, seed):
    problem, (cost, loss) = random_problem(seed), brute_force(seed)
    result = rrmodels.solve(problem, method, iterations=10)
    assert result.status == "feasible"
    if problem.objective.minimize:
        assert cost <= result.used["cost"] <= 1.2 * cost
    else:
        assert loss * (1 - 1e-9) <= result.loss <= 2 * loss


def test_coit_2003_with_a_detector_that_must_work_at_each_switch():
    coit = rrmodels.load("coit2003")
    problem = dataclasses.replace(coit, detector={"reliability": 0.99, "model": "per_switch"})
    assert round(rrmodels.solve(problem).reliability, 8) == 0.98741786


def test_coit_2003_with_the_mixed_strategy():
    problem = rrmodels.load("coit2003").with_changes(strategies=["active", "standby", "mixed"])
    result = rrmodels.solve(problem)
    assert (result.status, round(result.reliability, 8)) == ("optimal", 0.99233788)
    mixed = [option for option in result.design if option.strategy == "mixed"]
    assert mixed
    assert all(1 < option.active_units < option.units for option in mixed)
    assert math.prod(option.reliability for option in result.design) == pytest.approx(0.99233788)
