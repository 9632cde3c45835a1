"""The front around a design, against every design in exact arithmetic."""

import itertools

import pytest

import rrmodels
from rrmodels.sweep.sampled_front import sampled_front
from rrsolvers.control import Control
from tests.sweep.priced import KINDS, priced, within


def true_front(problem, designs):
    front = []
    for design in sorted(within(problem, designs, cost=10**9), key=lambda x: (x.cost, -x.works)):
        if not front or design.works > front[-1].works:
            front.append(design)
    return [(float(x.cost), pytest.approx(float(x.works), rel=1e-12)) for x in front]


def sampled(problem, most_points):
    front = sampled_front(problem, rrmodels.solve(problem), "cost", most_points, Control(), None)
    return front, [(x.used["cost"], getattr(x, x.measure)) for x in front.results]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("least_cost", [False, True])
def test_a_small_front_is_complete_and_runs_past_the_limit(kind, least_cost):
    problem, designs = priced(kind, 1, least_cost)
    expected = true_front(problem, designs)
    front, points = sampled(problem, 48)
    assert front.complete
    assert points == expected[: len(points)]
    assert len(points) >= sum(cost <= 16_500 for cost, _ in expected)
    present = rrmodels.solve(problem).used["cost"]
    assert front.can_improve == (expected[-1][0] > present) == (points[-1][0] > present)


def test_a_large_front_is_thinned_evenly():
    problem = rrmodels.load("coit2003")
    front, points = sampled(problem, 12)
    costs = [cost for cost, _ in points]
    assert not front.complete
    assert (len(costs), costs[0], costs[-1]) == (12, 34, 123)
    assert max(b - a for a, b in itertools.pairwise(costs)) < 2 * (123 - 34) / 11
    best = rrmodels.solve(problem.with_changes(limits={"cost": costs[5]}))
    assert points[5][1] == pytest.approx(best.reliability, rel=1e-12)


def test_the_next_better_design_is_included_however_far():
    units = [
        {"name": "plain", "reliability": 0.9, "uses": {"cost": 1}},
        {"name": "best", "reliability": 0.99, "uses": {"cost": 100}},
    ]
    subsystems = [{"name": "s", "units": 1, "components": units}]
    front, points = sampled(rrmodels.Problem(subsystems=subsystems, limits={"cost": 2}), 48)
    assert front.complete
    assert points == [(1, pytest.approx(0.9)), (100, pytest.approx(0.99))]
