"""The whole-number core, against brute force."""

import itertools
import random

import pytest

from rrmodels.certificates.checker import proof
from rrmodels.certificates.checker.work import Budget, TooLargeError


def any_choice_fits(groups, limits):
    totals = {(0,) * len(limits)}
    for group in groups:
        sums = (
            tuple(map(sum, zip(*pair, strict=True))) for pair in itertools.product(totals, group)
        )
        totals = {each for each in sums if all(a <= b for a, b in zip(each, limits, strict=True))}
    return bool(totals)


def random_question(draw, top):
    """Rows trade one column against another, groups repeat, and limits lie near some choice."""
    columns = draw.randint(1, 4)
    groups = []
    for _ in range(draw.randint(1, 3)):
        rows = [
            tuple(draw.randint(0, top) for _ in range(columns)) for _ in range(draw.randint(1, 4))
        ]
        groups += [tuple(rows)] * draw.choice([1, 1, 2, 3, 7])
    totals = map(sum, zip(*map(draw.choice, groups), strict=True))
    limits = tuple(max(total + draw.choice([0, 0, 0, -1, -top // 2]), 0) for total in totals)
    sizes = [0.0, 1.0, 1e-300, 1e300] if draw.random() < 0.3 else [draw.random() for _ in range(9)]
    prices = [[draw.choice(sizes) for _ in limits] for _ in range(draw.randint(1, 30))]
    return groups, limits, prices


@pytest.mark.parametrize("top", [3, 50, 10**9])
def test_the_answer_is_exact_under_any_prices(top):
    draw, answers = random.Random(top), set()
    for _ in range(250):
        groups, limits, prices = random_question(draw, top)
        fits = any_choice_fits(groups, limits)
        assert proof.refute(groups, limits, prices, Budget()) != fits
        answers.add(fits)
    assert answers == {True, False}


@pytest.mark.parametrize("top", [2**62, 10**90])
def test_numbers_beyond_int64_never_hide_a_choice(top):
    draw, refuted = random.Random(top), 0
    for _ in range(200):
        groups, limits, prices = random_question(draw, top)
        if proof.refute(groups, limits, prices, Budget()):
            assert not any_choice_fits(groups, limits)
            refuted += 1
    assert refuted > 20


def test_pairing_keeps_every_total_of_many_copies():
    group = ((0, 0), (1, 0), (0, 1), (1000, 1000))
    for copies in range(1, 20):
        totals = {(0, 0)}
        for stage in proof._paired(group, copies, (0, 0), 0):
            totals = {(a + x, b + y) for a, b in totals for x, y in stage}
        shares = itertools.product(range(copies + 1), repeat=3)
        assert totals == {(a + 1000 * c, b + 1000 * c) for a, b, c in shares if a + b + c <= copies}


def test_a_subsystem_without_options_fits_nothing():
    assert proof.refute([((1,),), ()], (5,), [[1.0]], Budget())


def test_work_and_memory_are_bounded(monkeypatch):
    groups = [((3**i, 0), (0, 3**i)) for i in range(12)] * 2
    limits = (3**12 // 2, 3**12 // 2)
    with pytest.raises(TooLargeError, match="steps of work"):
        proof.refute(groups, limits, [[1.0, 1.0]], Budget(1000))
    monkeypatch.setattr(proof, "MAX_CELLS", 2)
    with pytest.raises(TooLargeError, match="in memory"):
        proof.refute(groups, limits, [[1.0, 1.0]], Budget())
