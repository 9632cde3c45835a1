"""No false claim is accepted. Fingerprints are removed, so that only the mathematics can object."""

import copy
import itertools
import math
import random

import pytest

import rrmodels
from tests.certificates.varied import tabulated, varied_problem
from tests.problems import simple

DECISION_PROBLEMS = ("feasible", "cheaper", "better")


def bare(problem):
    """A true certificate without its fingerprint or any figure of its design."""
    document = rrmodels.certify(problem, rrmodels.solve(problem)).to_dict()
    keys = ("subsystem", "strategy", "units", "components", "active_units")
    design = document["design"] and [{key: e[key] for key in keys} for e in document["design"]]
    return {**document, "design": design, "fingerprint": None}


def entry(subsystem, allocation):
    return {
        "subsystem": subsystem.name,
        "strategy": allocation.strategy,
        "units": allocation.units,
        "components": {subsystem.components[j].name: units for j, units in allocation.counts},
        "active_units": allocation.active_units,
    }


def ranked_designs(problem):
    """Every design with its (amount minimized, loss), or with None if it is infeasible."""
    target, limits = problem.objective.target, problem.limits.values()
    for choice in itertools.product(*(each.items() for each in tabulated(problem))):
        loss = sum(loss for _, (loss, _) in choice)
        use = [sum(column) for column in zip(*(use for _, (_, use) in choice), strict=True)]
        fits = all(a <= b for a, b in zip(use, limits, strict=True))
        meets = not target or loss <= -math.log(target) * (1 + 1e-12)
        rank = (use[0] if problem.objective.minimize else 0, loss) if fits and meets else None
        yield list(map(entry, problem.subsystems, (allocation for allocation, _ in choice))), rank


def forged(draw, genuine, design):
    sizes = draw.choice([[0], [0, 1], [0, 1e-9, 0.03, 0.2, 0.5, 1, 1e9]])
    multipliers = {
        name: [[draw.choice(sizes) for _ in range(3)] for _ in range(draw.randint(1, 4))]
        for name in DECISION_PROBLEMS
    }
    return {
        **genuine,
        "claim": "infeasible" if design is None else "optimal",
        "design": design,
        "prices": multipliers | draw.choice([{}, genuine["prices"]]),
        "horizons": [draw.choice([0, 2, 9, 9, 9]) for _ in genuine["horizons"]],
    }


@pytest.mark.parametrize("seed", range(16))
def test_every_design_that_is_not_optimal_is_rejected_under_any_multipliers(seed):
    problem = varied_problem(seed, distributions=("probability", "rate"))
    draw, genuine, designs = random.Random(seed), bare(problem), list(ranked_designs(problem))
    best = min((rank for _, rank in designs if rank), default=None)
    assert rrmodels.verify(problem, genuine).claim == ("optimal" if best else "infeasible")
    if best:
        assert not rrmodels.verify(problem, forged(draw, genuine, None))
    infeasible = [design for design, rank in designs if rank is None]
    for design in draw.sample(infeasible, min(len(infeasible), 10)):
        assert not rrmodels.verify(problem, forged(draw, genuine, design))
    for design, rank in designs:
        if rank and rank > (best[0], best[1] * (1 + 2e-9)):
            assert not rrmodels.verify(problem, forged(draw, genuine, design))


@pytest.fixture(scope="module")
def fyffe():
    problem = rrmodels.load("fyffe")
    return problem, bare(problem)


def reason(problem, document):
    verdict = rrmodels.verify(problem, document)
    assert not verdict.accepted
    assert verdict.claim is None
    return verdict.reason


def test_a_worse_design(fyffe):
    problem, genuine = fyffe
    worse = bare(problem.with_changes(limits={"weight": 190}))["design"]
    assert "higher reliability" in reason(problem, {**genuine, "design": worse})


def test_other_limits(fyffe):
    problem, genuine = fyffe
    assert "higher reliability" in reason(problem.with_changes(limits={"weight": 193}), genuine)
    assert "exceeds the limit" in reason(problem.with_changes(limits={"weight": 190}), genuine)
    assert "misses the target" in reason(problem.with_changes(target=0.99), genuine)


def test_altered_component_data(fyffe):
    problem, genuine = fyffe
    data = problem.to_dict()
    del data["format"]
    chosen = genuine["design"][0]["components"]
    other = next(each for each in data["subsystems"][0]["components"] if each["name"] not in chosen)
    other["reliability"] = 0.9999
    assert "higher reliability" in reason(rrmodels.Problem(**data), genuine)


def test_a_design_that_is_worse_by_a_few_billionths():
    components = [
        {"name": "best", "failure_probability": "1e-20"},
        {"name": "within", "failure_probability": "1.0000000005e-20"},
        {"name": "beyond", "failure_probability": "1.000000002e-20"},
    ]
    problem = rrmodels.Problem(subsystems=[{"name": "s", "units": 1, "components": components}])
    document = bare(problem)
    for name, accepted in (("within", True), ("beyond", False)):
        document["design"][0]["components"] = {name: 1}
        assert rrmodels.verify(problem, document).accepted == accepted
    for cells in (512, 32768):
        assert "tolerance" in reason(problem, {**document, "tolerance": 1e-8, "cells": cells})


def test_the_tie_break_among_the_cheapest_is_certified():
    counts = {"max_units": 3}
    problem = simple(
        (0.9, 1, counts), (0.8, 1, counts), objective={"minimize": "cost", "target": 0.75}
    )
    document = bare(problem)
    assert [each["units"] for each in document["design"]] == [1, 2]
    for units, fault in (((2, 1), "higher reliability"), ((2, 2), "less cost")):
        for each, count in zip(document["design"], units, strict=True):
            each.update(
                units=count, components={"c": count}, strategy=["none", "active"][count - 1]
            )
        assert fault in reason(problem, document)


def test_a_low_maximum_count_cannot_hide_larger_counts():
    problem = simple((0.5, 1, {}), limits={"cost": 40})
    document = bare(problem.with_changes(limits={"cost": 39}))
    assert "higher reliability" in reason(problem, {**document, "horizons": [0]})


def test_a_discount_far_down_the_list_is_found():
    problem = simple((0.5, [1, 2, 9, 9, 9, 2], {}), limits={"cost": 2})
    assert bare(problem)["design"][0]["units"] == 6
    document = bare(simple((0.5, [1, 2, 9, 9, 9, 9], {}), limits={"cost": 2}))
    assert "higher reliability" in reason(problem, {**document, "horizons": [2]})


def test_options_that_the_problem_rules_out():
    document = bare(simple((0.9, 1, {"max_units": 2})))
    for keys in ({"max_units": 1}, {"max_units": 3, "min_reliability": 0.995}, {"units": 3}):
        assert "does not allow" in reason(simple((0.9, 1, keys)), document)


def test_false_values_and_altered_multipliers():
    problem = rrmodels.load("kompsat2")
    genuine = rrmodels.certify(problem, rrmodels.solve(problem)).to_dict()
    for key, figure in (("reliability", 1), ("unreliability", 1e-9), ("used", {"cost": 0})):
        document = copy.deepcopy(genuine)
        document["design"][3][key] = figure
        assert "misstates" in reason(problem, {**document, "fingerprint": None})
    document = copy.deepcopy(genuine)
    document["prices"]["better"][0][1] *= 1.01
    assert "fingerprint differs" in reason(problem, document)
    document["prices"]["better"][0][1] = -1
    assert "not negative" in reason(problem, {**document, "fingerprint": None})


def test_any_value_in_any_place_gives_a_verdict():
    problem = simple((0.9, 1, {"max_units": 3}), (0.8, 2, {"max_units": 3}), limits={"cost": 6})
    genuine = rrmodels.certify(problem, rrmodels.solve(problem)).to_dict()
    junk = [
        None,
        True,
        -1,
        0.5,
        10**400,
        math.nan,
        math.inf,
        "",
        "x",
        [],
        [[]],
        [None],
        {},
        {"c": []},
    ]

    def places(value):
        keys = value if isinstance(value, dict) else range(len(value))
        for key in list(keys):
            yield value, key
            if isinstance(value[key], dict | list):
                yield from places(value[key])

    verdicts = set()
    for (holder, key), value in itertools.product(list(places(genuine)), junk):
        if (key, value) != ("format", 10**400):
            kept, holder[key] = holder[key], value
            verdict = rrmodels.verify(problem, genuine)
            holder[key] = kept
            verdicts.add((verdict.accepted, verdict.reliability))
    assert verdicts == {(False, None), (True, rrmodels.verify(problem, genuine).reliability)}
