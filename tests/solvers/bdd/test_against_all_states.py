import numpy as np
import pytest

from rrsolvers.bdd import Bdd, bdd_of, compilation, irrelevant_subsystems, leading_cut_sets
from rrsolvers.structure import Gate, subsystems_in
from tests.solvers.bdd.all_states import random_structure, states_of, works

COUNT = 11
STATES = states_of(COUNT)


def random_losses(seed):
    """Moderate, tiny, equal, or with perfect and dead subsystems."""
    rng = np.random.default_rng(seed)
    return [
        rng.exponential(size=COUNT),
        10 ** rng.uniform(-20, 0, COUNT),
        np.full(COUNT, 0.1),
        rng.choice([0, 0.1, 0.5, 2, np.inf], COUNT),
        rng.uniform(0, 0.1, COUNT),
    ][seed % 5]


def check_probabilities(seed):
    gate, losses = random_structure(seed, COUNT), random_losses(seed)
    p, q = np.exp(-losses), -np.expm1(-losses)
    factors = np.where(STATES, p[:, None], q[:, None])
    up, bdd = works(gate, STATES), Bdd(gate)
    failure, reliability = (factors.prod(axis=0)[states].sum() for states in (~up, up))
    importance = [
        np.delete(factors, i, 0).prod(axis=0)[up & ~up[np.arange(len(up)) | 1 << i]].sum()
        for i in range(COUNT)
    ]
    for rows in losses[None], np.tile(losses, (3, 1)):
        assert np.exp(-bdd.loss(rows)[-1]) == pytest.approx(reliability, rel=1e-12, abs=0)
        assert -np.expm1(-bdd.loss(rows)[-1]) == pytest.approx(failure, rel=1e-13, abs=0)
        assert bdd.importance(rows)[-1] == pytest.approx(importance, rel=1e-13, abs=0)
        total, by_q, by_p = (each[-1] for each in bdd.derivatives(rows))
        assert total == pytest.approx(failure, rel=1e-13, abs=0)
        assert by_q - by_p == pytest.approx(importance, abs=1e-14)
        assert (q * by_q + p * by_p <= failure * (1 + 1e-13)).all()


@pytest.mark.parametrize("seed", range(60))
def test_loss_importance_and_derivatives(seed):
    check_probabilities(seed)


@pytest.mark.parametrize("seed", range(20))
def test_oxidd_and_numpy_give_the_same_on_small_structures(seed, monkeypatch):
    monkeypatch.setattr(compilation, "FEW_INPUTS", 0)
    monkeypatch.setattr(compilation, "TRIAL_NODES", 30 if seed % 3 else 1000)
    monkeypatch.setattr("rrsolvers.bdd.diagram.MAX_NODES", 100_000)
    monkeypatch.setattr("rrsolvers.bdd.circuit._NARROW", 0)
    monkeypatch.setattr("rrsolvers.bdd.circuit._FEW_EDGES", 0)
    check_probabilities(seed)


@pytest.mark.parametrize("seed", range(60))
def test_leading_cut_sets(seed, monkeypatch):
    monkeypatch.setattr("rrsolvers.bdd.cut_set_search.MIN_WIDTH", 1)
    gate, losses = random_structure(seed, COUNT), random_losses(seed)
    up, q = works(gate, STATES), -np.expm1(-losses)
    minimal = {}
    for state in np.flatnonzero(~up).tolist():
        members = [i for i in range(COUNT) if state >> i & 1]
        if all(up[state ^ 1 << i] for i in members):
            minimal[tuple(members)] = q[members].prod()
    for count in 1, 4, 1000:
        found = dict(leading_cut_sets(gate, losses, count))
        expected = sorted(minimal.values(), reverse=True)[:count]
        assert list(found.values()) == pytest.approx(expected, rel=1e-10, abs=0)
        assert found == pytest.approx({members: minimal[members] for members in found})


@pytest.mark.parametrize("seed", range(20))
def test_the_modules_are_independent_and_make_up_the_structure(seed):
    gate = random_structure(seed, COUNT)
    modules = bdd_of(gate).modules
    inputs = [each for module in modules for each in module.inputs]
    assert len(set(inputs)) == len(inputs)
    up = dict(enumerate(STATES))
    for index, module in enumerate(modules):
        assert sorted(subsystems_in(module.structure)) == list(range(len(module.inputs)))
        own = np.array([up[each] for each in module.inputs]).reshape(-1, 2**COUNT)
        up[~index] = works(module.structure, own)
        if module.required is not None:
            assert ((own.sum(axis=0) >= module.required) == up[~index]).all()
    assert (up[~index] == works(gate, STATES)).all()


@pytest.mark.parametrize("seed", range(20))
def test_irrelevant_subsystems(seed):
    gate = random_structure(seed, COUNT)
    up = works(gate, STATES)
    same = [i for i in subsystems_in(gate) if (up == up[np.arange(len(up)) ^ 1 << i]).all()]
    assert irrelevant_subsystems(gate) == sorted(same)


@pytest.mark.parametrize("seed", range(6))
def test_long_lists_of_path_sets_and_cut_sets(seed):
    rng = np.random.default_rng(seed)
    sets = [tuple(rng.permutation(COUNT)[: rng.integers(4, 9)].tolist()) for _ in range(150)]
    paths = Gate(1, tuple(Gate(len(each), each) for each in sets))
    cuts = Gate(len(sets), tuple(Gate(1, each) for each in sets))
    for gate in paths, cuts:
        assert ((Bdd(gate).loss(np.where(STATES.T, 0, np.inf)) == 0) == works(gate, STATES)).all()
