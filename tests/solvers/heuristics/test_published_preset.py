"""Each step of the published algorithms, against its formula."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

import rrmodels
from rrmodels.options import tabulate
from rrsolvers import heuristics
from rrsolvers.control import Control
from rrsolvers.heuristics.evaluator import Evaluator
from rrsolvers.heuristics.published import ga, ppso
from rrsolvers.heuristics.published.construction import construct
from rrsolvers.heuristics.published.encoding import Encoding
from rrsolvers.heuristics.sampling import draw
from rrsolvers.heuristics.swarms import Swarms
from tests.tables import make_table


@pytest.fixture
def random():
    return np.random.default_rng(0)


@pytest.mark.parametrize("seed", range(20))
def test_genes_reach_every_option_however_the_cells_are_filled(seed):
    random = np.random.default_rng(seed)
    sizes = random.integers(1, 12, 2)
    # Loss falls as use rises, so that no option dominates another.
    table = make_table([[(1 / (1 + i), (i,)) for i in range(size)] for size in sizes], [9])
    labels = random.integers(0, 4, (2, sizes.sum()))
    table = replace(table, component=labels[0], units=1 + 2 * labels[1])
    encoding = Encoding(table)
    choices = encoding.decode(np.array(list(itertools.product(*map(range, encoding.upper + 1)))))
    assert (table.owner[choices] == [0, 1]).all()
    assert len(np.unique(choices, axis=0)) == sizes.prod()
    assert (encoding.decode(encoding.encode(choices)) == choices).all()


def test_with_a_free_detector_the_strategy_follows_from_component_and_count(random):
    table = tabulate(rrmodels.load("coit2003")).table
    encoding = Encoding(table)
    assert len(encoding.upper) == 2 * 14
    for option in np.unique(encoding.decode(encoding.random(500, random))):
        labels = (table.owner, table.component, table.units)
        cell = np.logical_and.reduce([label == label[option] for label in labels])
        assert table.loss[option] == table.loss[cell].min()


def test_draws_follow_the_weights(random):
    drawn = draw(np.array([1.0, 3, 5, 2, 0, 2]), np.array([0, 0, 1, 2, 2, 2]), 20_000, random)
    assert np.bincount(drawn.ravel()) / 20_000 == pytest.approx(
        [0.25, 0.75, 1, 0.5, 0, 0.5], abs=0.01
    )


def test_constructed_designs_fit_and_use_the_slack(random):
    table = tabulate(rrmodels.load("coit2003")).table
    choices = construct(table, 300, random, Control())
    assert all(map(table.is_feasible, choices))
    assert table.units[choices].sum(axis=1).min() > table.subsystems


def test_construction_draws_components_by_reliability_for_resources(random):
    table = make_table([[(-math.log(0.9), (4, 0)), (-math.log(0.6), (0, 1))]] * 400, [1000, 1000])
    table = replace(table, limit=np.array([2, 2]))  # there is no slack, so the draw stands
    share = (construct(table, 20, random, Control()) % 2).mean()
    assert share == pytest.approx(0.6 / (0.6 + 0.9 / 4), abs=0.02)


def test_adaptive_penalty_is_the_published_formula():
    reliability = np.array([0.8, 0.9, 0.95])
    uses = [(10, 20), (12, 20), (13, 25)]
    table = make_table([list(zip(-np.log(reliability), uses, strict=True))], [10, 20])
    penalty = ppso.AdaptivePenalty(
        Evaluator(table, Control(), "", None, 0), ppso.PublishedPpsoSettings(nft=0.5)
    )
    fitness = penalty.fitness(*penalty.evaluate(np.arange(3)[:, None]), iteration=4)
    cost_nft, weight_nft = 5 / (1 + 4), 10 / (1 + 4)
    terms = np.array([0, (2 / cost_nft) ** 2, (3 / cost_nft) ** 2 + 5 / weight_nft])
    assert 0.95 * (1 + fitness) == pytest.approx(reliability - (0.95 - 0.8) * terms)


def test_the_velocity_limit_shrinks_and_is_obeyed(random):
    assert ppso.next_velocity_limit(np.array([5.0]), 0.1 * 10 / 50) == pytest.approx(
        4.5 * math.exp(-0.1) + 0.5
    )
    start = random.integers(0, 100, (2, 50, 3))
    swarms = Swarms(start, np.full(3, 99), random)
    fitness = random.random((2, 50))
    swarms.move(fitness, (0.5, 1), (2, 2), np.array([1.0, 3, 7]))
    step = swarms.position - start
    assert abs(step).max(axis=(0, 1)).tolist() == [1, 3, 7]
    assert (step * (start[[0, 1], fitness.argmax(axis=1), None] - start) >= 0).all()


def test_migration_sends_distinct_bests_round_the_ring_over_duplicates(random):
    best = np.array([[19, 19, 18, 11], [21, 22, 23, 24], [39, 39, 39, 39]])
    swarms = Swarms(best[..., None].copy(), np.array([99]), random)
    fitness = best.astype(float)
    swarms.migrate(fitness, 0.5, fitness)
    assert np.sort(fitness).tolist() == [[11, 18, 19, 39], [18, 19, 23, 24], [23, 24, 39, 39]]
    assert (swarms.best[..., 0] == fitness).all()


def test_roulette_is_the_published_fitness():
    table = make_table([[(0.1, (1,))]], [100], minimize=0, max_loss=-math.log(0.95))
    probabilities = ga.roulette(table, -np.log([0.99, 0.9]), np.array([[7], [5]]), 5000)
    fitness = np.array([1 / 7, 1 / (5 + 5000 * 0.05**2)])
    assert probabilities == pytest.approx(fitness / fitness.sum())


def test_crossover_swaps_one_tail_at_its_rate(random):
    parents = np.tile([[0] * 6, [1] * 6], (2000, 1))
    children = ga.one_point_crossover(parents, 0.7, random)
    assert (children[::2] + children[1::2] == 1).all()
    assert (np.diff(children[::2]) >= 0).all()
    assert not children[::2, 0].any()
    assert children[::2, -1].mean() == pytest.approx(0.7, abs=0.03)


@pytest.mark.parametrize(("algorithm", "expected"), [("ppso", 5 * 200 * 51), ("ga", 100 * 101)])
def test_the_published_budgets_solve_the_plant_protection_channel(algorithm, expected):
    table = tabulate(rrmodels.load("plant-protection")).table
    outcome = heuristics.solve(table, Control(), algorithm=algorithm, preset="published")
    assert outcome.evaluations == expected
    assert table.units[outcome.choice].tolist() == [2, 2, 2]
