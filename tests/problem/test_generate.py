import pytest

import rrmodels


def test_a_seed_fixes_the_problem():
    assert rrmodels.generate(seed=3) == rrmodels.generate(seed=3) != rrmodels.generate(seed=4)


def test_the_problem_has_the_shape_asked_for():
    problem = rrmodels.generate(9, resources=6, decimals=2, reliability=(0.6, 0.7), distinct=3)
    components = [each for subsystem in problem.subsystems for each in subsystem.components]
    amounts = [amount for each in components for amount in each.uses.values()]
    assert (len(problem.subsystems), len(problem.limits)) == (9, 6)
    assert all(0.3 <= each.failure_probability <= 0.4 for each in components)
    assert all(1 <= amount <= 10 and amount * 100 % 1 == 0 for amount in amounts)
    assert any(amount % 1 for amount in amounts)
    assert problem.subsystems[0].components == problem.subsystems[3].components


def test_the_tightest_budget_is_still_feasible():
    assert rrmodels.solve(rrmodels.generate(budget=0.01)).status == "optimal"


@pytest.mark.parametrize(
    "shape", [{"subsystems": 10**9}, {"resources": 0}, {"reliability": (0.9, 0.5)}, {"seed": -1}]
)
def test_bad_shapes_are_refused(shape):
    with pytest.raises(rrmodels.InputError, match=next(iter(shape))):
        rrmodels.generate(**shape)
