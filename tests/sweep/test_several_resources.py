"""The Pareto front of the measure and two or more resources."""

import csv
import itertools
import json
import math
import random
from decimal import Decimal
from pathlib import Path

import pytest

import rrmodels
from rrmodels import InputError, sweep
from rrmodels.sweep import optima
from tests.sweep.enumerated import KINDS, listed

TWO_RESOURCES = """Subsystem,Component,Reliability,Cost,Weight,Max units
A,light,0.9,3,1,2
A,cheap,0.9,1,3,
"""


def nondominated(points):
    """In ascending order, in which a point can only be dominated by an earlier one."""
    front = []
    for point in sorted(points):
        if not any(all(a <= b for a, b in zip(kept, point, strict=True)) for kept in front):
            front.append(point)
    return [pytest.approx(tuple(map(float, point)), rel=1e-9, abs=0) for point in front]


def points_of(answer):
    return [(*map(x.used.get, answer.resources), x.unreliability) for x in answer.results]


@pytest.mark.parametrize("kind", KINDS)
def test_two_resources_against_every_design(kind):
    case = listed(kind, 0)
    limits = case.problem.limits
    fits = (case.weight <= limits["weight"]) & (case.cost <= limits.get("cost", math.inf))
    points = zip(case.cost[fits], case.weight[fits], case.failure(1000)[fits], strict=True)
    answer = sweep.pareto(case.problem, ["cost", "weight"])
    assert answer.complete
    assert points_of(answer) == nondominated(points)
    assert all(result.limits == result.used for result in answer.results)
    meeting = sum(result.reliability >= 0.8 for result in answer.results)
    assert (f"it is met by {meeting} of the" in str(answer)) == (kind == "least cost")


@pytest.mark.parametrize("traded", ["ab", "cab"])
@pytest.mark.parametrize("seed", range(4))
def test_decimal_amounts_ties_and_a_third_resource(seed, traded):
    draw = random.Random(seed)
    parts = [
        [
            {
                "name": name,
                "reliability": Decimal(draw.choice(["0.8", "0.9", "0.95"])),
                "uses": {key: draw.choice([0, 1, 2, 7]) * Decimal("0.15") for key in "abc"},
            }
            for name in "xy"
        ]
        for _ in range(3)
    ]
    designs = [
        {key: sum(n * part["uses"][key] for part, n in design) for key in "abc"}
        | {"failure": 1 - math.prod(1 - (1 - part["reliability"]) ** n for part, n in design)}
        for design in itertools.product(*(itertools.product(each, (1, 2)) for each in parts))
    ]
    limit = sorted(design["c"] for design in designs)[40]
    subsystems = [{"name": f"s{i}", "max_units": 2, "components": x} for i, x in enumerate(parts)]
    answer = sweep.pareto(rrmodels.Problem(subsystems=subsystems, limits={"c": limit}), [*traded])
    points = [tuple(x[key] for key in (*traded, "failure")) for x in designs if x["c"] <= limit]
    assert answer.complete
    assert points_of(answer) == nondominated(points)
    assert seed or len(answer.plot().axes) == len(traded)  # the panels and the colour bar


def test_a_front_that_is_cut_short_has_its_most_reliable_points(monkeypatch):
    problem = listed("series", 0).problem
    whole = sorted(x.loss for x in sweep.pareto(problem, ["cost", "weight"]).results)
    monkeypatch.setattr(optima, "MAX_POINTS", 4)
    answer = sweep.pareto(problem, ["cost", "weight"])
    assert sorted(x.loss for x in answer.results) == whole[:4]
    assert not answer.complete
    assert "The limit of 4 points ended the search at reliability" in str(answer)


def test_the_flag_may_be_repeated(cli):
    Path("p.csv").write_text(TWO_RESOURCES)
    words = ["--pareto", "cost", "--pareto", "weight", "--csv", "f.csv", "--plot", "f.svg"]
    document = json.loads(cli("sweep", "p.csv", *words, "--json").stdout)
    assert (document["resource"], document["resources"]) == ("cost", ["cost", "weight"])
    assert document["complete"]
    expected = [(1, 3), (2, 6), (3, 1), (6, 2)]
    assert [(x["used"]["cost"], x["used"]["weight"]) for x in document["results"]] == expected
    rows = csv.DictReader(Path("f.csv").read_text(encoding="utf-8-sig").splitlines())
    assert [(int(x["used_cost"]), int(x["used_weight"])) for x in rows] == expected
    assert "weight used" in Path("f.svg").read_text()
    assert "name the resource of each" in cli("sweep", "p.csv", *words[:3]).stderr


@pytest.mark.parametrize(
    ("resources", "message"),
    [([], "name the resource"), (["cost", "wieght"], "did you mean 'weight'"), (3, "uses 3")],
)
def test_bad_resources_are_refused(resources, message):
    with pytest.raises(InputError, match=message):
        sweep.pareto(listed("series", 0).problem, resources)
