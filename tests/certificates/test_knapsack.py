"""The proof of a knapsack's infeasibility, against brute force."""

import itertools
import random

import numpy as np
import pytest

from rrmodels.certificates.checker import knapsack
from rrmodels.certificates.checker.budget import ProofTooLargeError, StepBudget


def any_choice_fits(classes, capacities):
    totals = {(0,) * len(capacities)}
    for items in classes:
        sums = (
            tuple(map(sum, zip(*pair, strict=True))) for pair in itertools.product(totals, items)
        )
        totals = {
            each for each in sums if all(a <= b for a, b in zip(each, capacities, strict=True))
        }
    return bool(totals)


def random_knapsack(draw, top):
    """Classes repeat, and the capacities lie near the total of some choice."""
    columns = draw.randint(1, 4)
    classes = []
    for _ in range(draw.randint(1, 3)):
        items = [
            tuple(draw.randint(0, top) for _ in range(columns)) for _ in range(draw.randint(1, 4))
        ]
        classes += [tuple(items)] * draw.choice([1, 1, 2, 3, 7])
    totals = map(sum, zip(*map(draw.choice, classes), strict=True))
    capacities = tuple(max(total + draw.choice([0, 0, 0, -1, -top // 2]), 0) for total in totals)
    sizes = [0.0, 1.0, 1e-300, 1e300] if draw.random() < 0.3 else [draw.random() for _ in range(9)]
    multipliers = [[draw.choice(sizes) for _ in capacities] for _ in range(draw.randint(1, 30))]
    return classes, capacities, multipliers


@pytest.mark.parametrize("top", [3, 50, 10**9])
def test_the_answer_is_exact_under_any_multipliers(top):
    draw, answers = random.Random(top), set()
    for _ in range(250):
        classes, capacities, multipliers = random_knapsack(draw, top)
        fits = any_choice_fits(classes, capacities)
        assert knapsack.prove_infeasible(classes, capacities, multipliers, StepBudget()) != fits
        answers.add(fits)
    assert answers == {True, False}


@pytest.mark.parametrize("top", [2**62, 10**90])
def test_numbers_beyond_int64_never_hide_a_choice(top):
    draw, refuted = random.Random(top), 0
    for _ in range(200):
        classes, capacities, multipliers = random_knapsack(draw, top)
        if knapsack.prove_infeasible(classes, capacities, multipliers, StepBudget()):
            assert not any_choice_fits(classes, capacities)
            refuted += 1
    assert refuted > 20


def test_pairing_keeps_every_total_of_many_copies():
    items = ((0, 0), (1, 0), (0, 1), (1000, 1000))
    for copies in range(1, 20):
        totals = {(0, 0)}
        for stage in knapsack._paired(items, copies, (0, 0), 0):
            totals = {(a + x, b + y) for a, b in totals for x, y in stage}
        shares = itertools.product(range(copies + 1), repeat=3)
        assert totals == {(a + 1000 * c, b + 1000 * c) for a, b, c in shares if a + b + c <= copies}


def test_a_subsystem_without_options_fits_nothing():
    assert knapsack.prove_infeasible([((1,),), ()], (5,), [[1.0]], StepBudget())


def test_steps_and_memory_are_bounded(monkeypatch):
    classes = [((3**i, 0), (0, 3**i)) for i in range(12)] * 2
    capacities = (3**12 // 2, 3**12 // 2)
    with pytest.raises(ProofTooLargeError, match="1,000 steps"):
        knapsack.prove_infeasible(classes, capacities, [[1.0, 1.0]], StepBudget(1000))
    monkeypatch.setattr(knapsack, "MAX_ENTRIES", 2)
    with pytest.raises(ProofTooLargeError, match="in memory"):
        knapsack.prove_infeasible(classes, capacities, [[1.0, 1.0]], StepBudget())


def test_sorting_in_blocks_keeps_every_distinct_state_in_order(monkeypatch):
    monkeypatch.setattr(knapsack, "SORT_BLOCK", 1)
    states = np.random.default_rng(0).integers(-3, 3, size=(500, 3))
    blocks = np.concatenate(list(knapsack._sorted_blocks(states, StepBudget())))
    assert blocks[:, ::-1].tolist() == np.unique(states[:, ::-1], axis=0).tolist()
