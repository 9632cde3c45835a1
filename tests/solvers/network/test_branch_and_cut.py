"""Every piece of the cut-set bound, and the search on it alone, against all choices."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from rrsolvers.control import Control
from rrsolvers.network import presolve
from rrsolvers.network.branch_and_cut import CutSetBound, cut_sets, search, tree
from rrsolvers.network.branch_and_cut.relaxation import Node, Relaxation
from rrsolvers.network.branch_and_cut.separation import Domains, Point, separate
from rrsolvers.network.queries import Minimization
from rrsolvers.network.search_data import SearchData
from tests.solvers.network.networks import all_choices, brute_force, large_kind
from tests.solvers.network.structures import parallel, series
from tests.tables import make_table


def prepared(seed):
    table = presolve.remove_dominated(large_kind(seed), Control()).table
    choices = all_choices(table)
    return table, choices, table.bdd.loss(table.loss[choices]), np.random.default_rng(seed)


def some_cut_sets(table, choices, rng):
    terms = CutSetBound(table)
    for count in rng.integers(1, 30, 2):
        terms.extend(table.loss[rng.choice(choices)], count, Control())
    return terms


def some_domains(table, rng):
    allowed = rng.random(len(table.loss)) < 0.75
    allowed[rng.integers(table.start[:-1], table.start[1:])] = True
    return allowed


def some_point(data, allowed, rng):
    shares = (rng.random(len(allowed)) ** 30 + 1e-40) * allowed
    return Point(data, shares / np.add.reduceat(shares, data.table.start[:-1])[data.table.owner])


@pytest.mark.parametrize("seed", range(12))
def test_any_list_of_cut_sets_bounds_the_loss(monkeypatch, seed):
    monkeypatch.setattr(cut_sets, "BLOCK", 4)
    monkeypatch.setattr(cut_sets, "ABSORBING_SIZE", 1 + seed % 3)
    table, choices, losses, rng = prepared(seed)
    terms = some_cut_sets(table, choices, rng)
    for row in rng.integers(len(choices), size=40):
        assert terms.value(table.loss[choices[row]]) <= losses[row] * (1 + 1e-12)


def test_overlap_factors_are_exact_for_a_product_of_sums():
    structure = parallel(series(0, 1, 2), series(3, 4))
    table = make_table([[(0.1 * i + 0.05, [])] for i in range(5)], [], structure=structure)
    terms = CutSetBound(table)
    assert terms.extend(table.loss, 100, Control()) == 6
    failure = -math.expm1(-table.total_loss(np.arange(5)))
    assert terms.value(table.loss) == pytest.approx(failure, rel=1e-12)


@pytest.mark.parametrize("seed", range(12))
def test_no_cut_exceeds_its_cut_sets_probability(seed):
    table, choices, _, rng = prepared(seed)
    data, members = SearchData(table), some_cut_sets(table, choices, rng).members
    allowed, count = some_domains(table, rng), members.shape[1]
    point, above = some_point(data, allowed, rng), np.full(count, -np.inf)
    cuts = separate(Domains(data, allowed), point, np.arange(count), members, above, 0.01)
    choices = choices[allowed[choices].all(axis=1)]
    q = np.column_stack((data.failure[choices], np.ones(len(choices))))
    coefficients = cuts.coefficients.toarray()[:, choices]
    values = cuts.constant + coefficients.sum(axis=2).T
    rounding = 1e-13 * (np.abs(cuts.constant) + np.abs(coefficients).sum(axis=2).T) + 1e-300
    assert (values - rounding <= q[:, members[:, cuts.cut_set]].prod(axis=1)).all()


@pytest.mark.parametrize("seed", range(16))
def test_a_node_keeps_and_bounds_every_choice_that_meets_the_cutoff(seed):
    table, choices, losses, rng = prepared(seed)
    data, allowed = SearchData(table), some_domains(table, rng)
    inside = allowed[choices].all(axis=1) & (table.use[choices].sum(axis=1) <= table.limit).all(1)
    cutoff = np.quantile(losses[inside], rng.choice([0, 0.02, 0.5])) if inside.any() else 1.0
    query = Minimization(replace(table, max_loss=max(cutoff, 1e-200)), table.limit)
    node = Node.without_cuts(Domains(data, allowed), some_point(data, allowed, rng))
    relaxation = Relaxation(data, some_cut_sets(table, choices, rng), query, Control())
    is_open = relaxation.solve(node) and relaxation.tighten(node, 6, patience=6)
    wanted = inside & (losses <= cutoff)
    assert is_open or not wanted.any()
    assert node.domains.allowed[choices[wanted]].all()
    assert node.bound <= losses[wanted].min(initial=math.inf)


@pytest.mark.parametrize("seed", range(16))
def test_the_search_alone_matches_brute_force(monkeypatch, seed):
    monkeypatch.setattr(tree, "FIRST_CUT_SETS", 3 if seed % 3 else 100)
    monkeypatch.setattr(tree, "MAX_COEFFICIENTS", 10**6 * (seed % 2))
    monkeypatch.setattr(tree._Tree, "_improve", lambda *_: None)  # so that leaves must find it
    table, choices, _, rng = prepared(seed)
    best = brute_force(table)
    max_loss = 1.0 if best is None else 30 * best[0] + 1e-200
    query = Minimization(replace(table, max_loss=max_loss), table.limit)
    bounds = search(SearchData(table), CutSetBound(table), query, rng.choice(choices), Control())
    for bound in itertools.takewhile(lambda _: not query.finished, bounds):
        assert best is None or min(bound, query.loss) <= best[0] * (1 + 1e-10)
    assert query.loss == (math.inf if best is None else pytest.approx(best[0], rel=1e-10, abs=0))
