"""Structures from problem to result, against every design of every kind of option."""

import itertools
import json

import numpy as np
import pytest

import rrmodels
from rrmodels.options import tabulate
from tests.solvers.network.structures import reliability

BRIDGE = {"paths": [["a", "b"], ["c", "d"], ["a", "e", "d"], ["c", "e", "b"]]}
BLOCKS = {"series": ["a", {"required": 2, "of": ["b", {"parallel": ["c", "a"]}, "d", "e"]}]}


def component(name, cost, weight, **life):
    return {"name": name, "uses": {"cost": cost, "weight": weight}, "mttr": 40, **life}


def subsystem(name, *components, **keys):
    return {"name": name, "max_units": 3, "strategies": ["active"], "components": components} | keys


def every_kind(structure, **keys):
    plain, better = component("x", 1, 2.5, mtbf=3000), component("y", 2.2, 1, mtbf=8000)
    worn = component("z", 1.5, 1.5, weibull={"scale": 2500, "shape": 2})
    subsystems = [
        subsystem("a", plain, better, mixing=True),
        subsystem("b", worn, better, strategies=["active", "standby"]),
        subsystem("c", plain, strategies=["mixed"], max_units=4),
        subsystem("d", plain, strategies=["warm"], dormant_fraction=0.2),
        subsystem("e", better, required=2, common_cause=0.05),
    ]
    detector = {"reliability": 0.99, "uses": {"cost": 0.3, "weight": 0.1}}
    return rrmodels.Problem(
        mission_time=1000, subsystems=subsystems, detector=detector, structure=structure, **keys
    )


def all_designs(problem):
    """Every design's use, and its reliability summed over the states of the system."""
    table = tabulate(problem).table
    choices = np.array(list(itertools.product(*map(range, table.start[:-1], table.start[1:]))))
    choices = choices[(table.use[choices].sum(axis=1) <= table.limit).all(axis=1)]
    return table.use[choices].sum(axis=1), reliability(
        table.structure, np.exp(-table.loss[choices.T])
    )


@pytest.mark.parametrize("structure", [BRIDGE, BLOCKS])
@pytest.mark.parametrize("cost", [12, 16, 21])
def test_the_most_reliable_design(structure, cost):
    problem = every_kind(structure, limits={"cost": cost, "weight": 22})
    result = rrmodels.solve(problem)
    assert (result.status, result.method, result.gap) == ("optimal", "network", 0)
    assert result.reliability == pytest.approx(all_designs(problem)[1].max(), rel=1e-12)


@pytest.mark.parametrize("structure", [BRIDGE, BLOCKS])
@pytest.mark.parametrize("target", [0.9, 0.99])
def test_the_cheapest_design_and_of_those_the_most_reliable(structure, target):
    problem = every_kind(structure, objective={"minimize": "cost", "target": target})
    use, reliabilities = all_designs(problem)
    cheapest = use[reliabilities >= target].min()
    result = rrmodels.solve(problem)
    assert result.status == "optimal"
    assert result.reliability == pytest.approx(
        reliabilities[use[:, 0] == cheapest].max(), rel=1e-12
    )


def test_the_most_available_design():
    parts = [component("x", 1, 1, mtbf=300 * (1 + i)) for i in range(5)]
    problem = rrmodels.Problem(
        subsystems=list(map(subsystem, "abcde", parts)),
        structure=BRIDGE,
        limits={"cost": 8},
        objective={"measure": "availability"},
    )
    result = rrmodels.solve(problem)
    assert result.status == "optimal"
    assert result.availability == pytest.approx(all_designs(problem)[1].max(), rel=1e-12)


def test_a_structure_that_is_only_a_series_takes_the_series_solver():
    problem = every_kind({"series": ["a", {"paths": [list("bcde")]}]}, limits={"cost": 16})
    assert rrmodels.solve(problem).method == "core"


def test_an_infeasible_network_says_what_would_do():
    result = rrmodels.solve(every_kind(BRIDGE, limits={"cost": 5}))
    assert result.status == "infeasible"
    assert "8.9" in str(result)


@pytest.mark.parametrize("method", ["ppso", "ga"])
def test_heuristics_stay_between_a_design_and_a_valid_bound(method):
    problem = rrmodels.load("bridge")
    best, found = rrmodels.solve(problem), rrmodels.solve(problem, method, iterations=5)
    assert found.reliability <= best.reliability <= found.bound


def test_the_bundled_bridge_from_the_command_line(cli):
    answer = json.loads(cli("solve", "bridge", "--json").stdout)
    assert answer["status"] == "optimal"
    best = all_designs(rrmodels.load("bridge"))[1].max()
    assert answer["reliability"] == pytest.approx(best, rel=1e-12)


def test_a_linear_method_is_refused_with_the_one_to_use(cli):
    refusal = cli("solve", "bridge", "--method", "highs")
    assert refusal.exit_code == 2
    assert "auto" in refusal.stderr
