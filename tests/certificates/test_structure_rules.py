"""The checker's diagram, modules and bounds, against enumeration in fractions."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest
from flint import arb, ctx

import rrmodels
from rrmodels.certificates.checker.branching import TreeRules, log
from rrmodels.certificates.checker.budget import RejectedError, StepBudget
from rrmodels.certificates.checker.compiled import CompiledStructure
from rrmodels.certificates.checker.mixes import mixes_within
from rrmodels.certificates.checker.modules import DesignSpace, Front
from tests.certificates.structures import failure_of, random_structure, truth_table

SEEDS = range(20)


def compiled(draw, count):
    """A random structure's truth table, and its diagram in a random order."""
    unit = {"name": "a", "reliability": 0.9}
    subsystems = [{"name": f"s{i}", "units": 1, "components": [unit]} for i in range(count)]
    while True:
        try:
            problem = rrmodels.Problem(subsystems=subsystems, **random_structure(draw, count))
        except rrmodels.InputError:
            continue
        order = draw.sample(range(count), count)
        return truth_table(problem), CompiledStructure.of(problem, order, StepBudget())


def random_space(draw, count=4):
    """A design space, and the exact failure probability of each choice that is within its slack."""
    table, structure = compiled(draw, count)
    values = draw.choice([[0.05, 0.2, 0.5, 0.9], [0, 1e-200, 1e-90, 1e-8, 0.3, 1 - 1e-15, 1]])
    fronts = [
        Front(
            np.array(sorted(draw.choices(values, k=3)), dtype=float),
            np.array([[draw.randint(0, 3), 2 - j] for j in range(3)]),
        )
        for _ in range(count)
    ]
    space = DesignSpace(structure.diagram, fronts, np.array([draw.randint(5, 9), 5]))
    failures = {}
    for choice in itertools.product(range(3), repeat=count):
        if (use_of(space, choice) <= space.slack).all():
            q = [Fraction(fronts[v].q[choice[v]]) for v in np.argsort(structure.order)]
            failures[choice] = failure_of(table, q)
    return space, failures


def use_of(space, choice):
    return sum(front.use[j] for front, j in zip(space.fronts, choice, strict=True))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_diagram_has_the_structure_s_truth_table(seed):
    draw = random.Random(seed)
    for _ in range(5):
        table, structure = compiled(draw, 6)
        up = np.array(list(itertools.product((0.0, 1.0), repeat=6))).T[structure.order]
        assert structure.diagram.failure(1 - up, up)[-1].tolist() == table


@pytest.mark.parametrize("seed", SEEDS)
def test_no_row_removes_a_design_that_is_within_the_threshold(seed):
    draw, numbers = random.Random(seed), np.random.default_rng(seed)
    space, failures = random_space(draw)
    for choice in draw.sample(sorted(failures), min(4, len(failures))):
        threshold = math.nextafter(float(failures[choice]), 2)
        rules = TreeRules(space, threshold, StepBudget())
        wanted = rules.starts[:-1] + choice
        nodes = numbers.random((12, 60)) < numbers.random(60)
        nodes[wanted] = True
        at_design = np.tile((rules.log_q - rules.log_p)[wanted].T, (60, 1))
        rows = np.hstack(
            (
                numbers.integers(-1, 5, (60, 2)),
                numbers.choice([-5, 0, 0, 0, 0.3, 4, 1e300], (60, 2)),
                at_design + numbers.normal(size=(60, 4)) * numbers.choice([0, 1, 1e3], (60, 1)),
            )
        )
        assert rules.children(nodes, rows)[wanted].all(axis=0).sum() >= 60 + sum(
            not 0 <= variable < 4 for variable in rows[:, 0]
        )


def test_a_module_keeps_a_counterpart_of_every_design_and_anything_else_is_rejected():
    outcomes = []
    for seed in range(15):
        space, failures = random_space(random.Random(seed))
        for first, count in ((0, 2), (1, 2), (2, 2), (0, 3), (1, 3), (0, 4)):
            try:
                merged = space.merged(first, count, StepBudget())
            except RejectedError:
                outcomes.append(False)
                continue
            outcomes.append(True)
            choices = list(itertools.product(*(range(len(each.q)) for each in merged.fronts)))
            q = np.array([[each.q[x[v]] for x in choices] for v, each in enumerate(merged.fronts)])
            found = merged.diagram.failure(q, 1 - q)[-1]
            use = np.array([use_of(merged, choice) for choice in choices]).reshape(-1, 2)
            for choice, failure in failures.items():
                least = found[(use <= use_of(space, choice)).all(axis=1)].min()
                assert least <= float(failure) * (1 + 1e-14) + 1e-300
    assert 20 < sum(outcomes) < len(outcomes) - 20


def test_the_logarithm_has_its_stated_error():
    numbers = np.random.default_rng(0)
    points = [1e-305, 0.5, 1.0, *numbers.random(300), *10 ** numbers.uniform(-305, 0, 300)]
    with ctx.workprec(128):
        for x, found in zip(points, log(np.array(points)), strict=True):
            assert abs(arb(x).log() - found) < 2e-15 * (1 + abs(found))


@pytest.mark.parametrize("seed", range(10))
def test_the_mixes_within_capacities_are_all_found(seed):
    draw = random.Random(seed)
    most = {j: draw.choice([0, 2, math.inf]) for j in (0, 2, 3, 5)}
    per_unit = {j: [draw.randint(0, 4), draw.randint(1, 3)] for j in most}
    for units in range(1, 6):
        expected = [
            tuple((j, n) for j, n in zip(most, counts, strict=True) if n)
            for counts in itertools.product(*(range(min(n, units) + 1) for n in most.values()))
            if sum(counts) == units and (np.dot(counts, list(per_unit.values())) <= [9, 8]).all()
        ]
        assert sorted(mixes_within(units, most, per_unit, [9, 8], StepBudget())) == sorted(expected)
