"""Certificates of structures: true claims are proved, and no false one is accepted."""

import copy
import itertools
import json
import math
import random
from dataclasses import replace
from pathlib import Path

import pytest

import rrmodels
from rrmodels.certificates import structure_proof, tree_search, variable_order, writer
from rrmodels.certificates.checker import claims, compilation
from rrmodels.certificates.checker.budget import MAX_STEPS, RejectedError
from tests.certificates.structures import random_problem, ranked
from tests.certificates.varied import varied_problem
from tests.problems import simple

STORED = Path(__file__).parents[1] / "stored" / "format-2"
TWO_OF_THREE = {"required": 2, "of": ["s1", "s2", "s3"]}


@pytest.fixture
def without_modules(monkeypatch):
    """Small structures are modules as a whole, and would need no tree."""
    monkeypatch.setattr(structure_proof, "MAX_INPUTS", 1)


def written(problem, design):
    """The writer's best attempt at any claim, not yet checked. None if it finds no proof."""
    try:
        proof = writer._proof(problem, design, math.inf)
    except RejectedError:
        return None
    claim = "infeasible" if design is None else "optimal"
    keys = {"format": 1 + ("structure" in proof), "claim": claim, "design": design}
    return {**keys, **proof, "work": MAX_STEPS}


def mutated(draw, document):
    document = copy.deepcopy(document)
    structure = document.get("structure", {"order": [], "trees": {}, "modules": {}})
    for rows in structure["trees"].values():
        for row in rows:
            row[draw.randrange(len(row))] = draw.choice([-1e300, -7, 0, 1, 2, 0.4, 30, 1e300])
        rows += rows * draw.choice([0, 5])
    for modules in structure["modules"].values():
        if draw.random() < 0.3:
            modules.insert(0, [draw.randrange(4), draw.randint(2, 5)])
    if draw.random() < 0.2:
        draw.shuffle(structure["order"])
    return document | {"horizons": [draw.choice([0, n, n, n]) for n in document["horizons"]]}


@pytest.mark.parametrize("seed", range(10))
def test_just_the_optimal_designs_have_certificates(seed, request):
    if seed % 4:
        request.getfixturevalue("without_modules")
    problem, draw = random_problem(seed), random.Random(seed)
    designs = list(ranked(problem))
    feasible = sorted((each for each in designs if each[1]), key=lambda each: each[1])
    best, least = feasible[0] if feasible else (None, None)
    if least and least[1] == math.inf:
        assert written(problem, best) is None
        return
    genuine = written(problem, best)
    verdict = rrmodels.verify(problem, genuine)
    assert verdict, verdict.reason
    if least:
        assert verdict.loss_bounds == pytest.approx([least[1]] * 2, rel=1e-13, abs=0)

    def is_false(rank):
        return not (rank and rank[0] == least[0] and rank[1] * (1 - 1e-9) <= least[1])

    others = [(None, None)] * bool(least) + feasible[:12] + draw.sample(designs, 4)
    false = [design for design, rank in others if is_false(rank)]
    for design in false[:3]:
        assert written(problem, design) is None
    for design in false:
        claim = {"claim": "infeasible" if design is None else "optimal", "design": design}
        assert not rrmodels.verify(problem, genuine | claim)
        assert not rrmodels.verify(problem, mutated(draw, genuine) | claim)


@pytest.mark.parametrize("seed", range(5))
def test_every_strategy_and_measure_agrees_with_the_solver(seed, without_modules):
    series = varied_problem(seed, ("probability", "rate", "erlang"), subsystems=3)
    names = [subsystem.name for subsystem in series.subsystems]
    problem = replace(series, structure={"required": 2, "of": names})
    result = rrmodels.solve(problem)
    verdict = rrmodels.verify(problem, rrmodels.certify(problem, result))
    assert verdict.claim == result.status
    if result.design:
        assert verdict.loss_bounds[0] == pytest.approx(result.loss, rel=1e-9)


def test_a_certificate_for_a_series_proves_nothing_about_another_structure():
    series = simple(*[(0.9, 1, {"max_units": 3})] * 3, limits={"cost": 6})
    document = rrmodels.certify(series, rrmodels.solve(series)).to_dict() | {"fingerprint": None}
    verdict = rrmodels.verify(replace(series, structure=TWO_OF_THREE), document)
    assert "for subsystems in series" in verdict.reason


def test_counts_without_a_maximum_are_enumerated_as_far_as_needed():
    rows = (0.5, 1, {}), (0.6, 3, {}), (0.7, 4, {})
    problem = simple(*rows, structure=TWO_OF_THREE, limits={"cost": 500})
    problem = problem.with_changes(minimize="cost", target=0.9999)
    document = rrmodels.certify(problem, rrmodels.solve(problem)).to_dict()
    assert rrmodels.verify(problem, document)
    assert not rrmodels.verify(problem.with_changes(target=0.999), document | {"fingerprint": None})


def test_modules_in_series_need_no_tree():
    rows = [(0.8 + i / 500, 1 + i % 5, {"max_units": 3}) for i in range(60)]
    groups = [{"required": 2, "of": [f"s{i + k}" for k in (1, 2, 3)]} for i in range(0, 60, 3)]
    problem = simple(*rows, limits={"cost": 350}, structure={"series": groups})
    document = rrmodels.certify(problem, rrmodels.solve(problem)).to_dict()
    assert (list(document["prices"]), document["structure"]["trees"]) == (["better"], {})


def test_blocks_may_nest_deeper_than_python_recurses():
    blocks = {f"b{i}": {"parallel": [f"b{i + 1}", f"b{i + 1}"]} for i in range(1500)}
    keys = {"structure": {"series": ["b0"]}, "blocks": blocks | {"b1500": TWO_OF_THREE}}
    problem = simple(*[(0.9, 1, {"units": 1})] * 3, **keys)
    verdict = rrmodels.verify(problem, rrmodels.certify(problem, rrmodels.solve(problem)))
    assert verdict.reliability == pytest.approx(0.972)


def test_a_lifetime_on_a_grid_widens_the_tolerance(monkeypatch):
    for module in (claims, writer.document):
        monkeypatch.setattr(module, "GRIDS", (4096,))  # the finest takes seconds
    unit = {"name": "a", "lognormal": {"median": 300, "sigma": 1}, "uses": {"cost": 1}}
    spare = {"max_units": 2, "strategies": ["standby"], "components": [unit]}
    problem = rrmodels.Problem(
        mission_time=100,
        detector={"reliability": 0.99},
        limits={"cost": 3},
        structure={"parallel": ["s1", "s2"]},
        subsystems=[{"name": "s1", **spare}, {"name": "s2", "units": 1, "components": [unit]}],
    )
    verdict = rrmodels.verify(problem, rrmodels.certify(problem, rrmodels.solve(problem)))
    assert verdict.coefficient_error < verdict.tolerance < 0.01
    assert "in which the two designs differ" not in verdict.reason


def test_a_design_that_leaves_out_a_cut_set_has_no_certificate():
    problem = simple(*[(0.9, 2, {"min_units": 0})] * 3, limits={"cost": 3}, structure=TWO_OF_THREE)
    with pytest.raises(rrmodels.NoCertificateError, match="too near 0"):
        rrmodels.certify(problem, rrmodels.solve(problem))


def test_a_proof_beyond_the_limits_is_given_up(monkeypatch, without_modules):
    problem = rrmodels.load("bridge")
    result = rrmodels.solve(problem)
    with pytest.raises(rrmodels.NoCertificateError, match="time limit"):
        rrmodels.certify(problem, result, time_limit=0)
    monkeypatch.setattr(tree_search, "MAX_NUMBERS", 10)
    with pytest.raises(rrmodels.NoCertificateError, match="branch-and-bound nodes"):
        rrmodels.certify(problem, result)
    for module in (compilation, variable_order):
        monkeypatch.setattr(module, "MAX_OPERATIONS", 20)
    with pytest.raises(rrmodels.NoCertificateError, match="too large for the checker"):
        rrmodels.certify(problem, result)


@pytest.mark.parametrize("name", ["ring", "plant"])
def test_a_stored_certificate_is_still_accepted(name):
    problem = rrmodels.load(STORED / f"{name}.toml")
    verdict = rrmodels.verify(problem, STORED / f"{name}-certificate.json")
    assert verdict
    assert rrmodels.evaluate(problem, STORED / f"{name}-certificate.json").used == verdict.used


def test_damage_to_the_structure_s_keys_is_rejected_or_harmless():
    problem = rrmodels.load(STORED / "ring.toml")
    genuine = json.loads((STORED / "ring-certificate.json").read_text())
    structure, reliability = genuine["structure"], rrmodels.verify(problem, genuine).reliability
    places = [(genuine, "structure"), *((structure, key) for key in structure)]
    places += [(structure["order"], 0), (structure["trees"]["better"][0], 2)]
    for lists in (structure["modules"], structure["trees"]):
        places += [(lists, "better"), (lists["better"], 0), (lists["better"][0], 1)]
    junk = [None, True, -1, 10**400, math.nan, "1", [], [[]], {}]
    for (holder, key), value in itertools.product(places, junk):
        kept, holder[key] = holder[key], value
        assert rrmodels.verify(problem, genuine).reliability in (None, reliability)
        holder[key] = kept
    assert not rrmodels.verify(problem, genuine | {"work": 10_000})
