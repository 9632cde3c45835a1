"""The checker applies each assumption as the problem states it, or refuses it by name."""

import json
import math
import random
from dataclasses import replace
from pathlib import Path

import pytest

import rrmodels
from rrmodels.problem import Component, Subsystem
from rrmodels.problem.record import record
from tests.certificates.test_certify import certified
from tests.certificates.test_enclosures import listed, one_subsystem
from tests.certificates.varied import tabulated
from tests.problems import simple

STORED = Path(__file__).parents[1] / "stored" / "format-1"


def reliability(problem):
    (option,) = listed(problem).values()
    assert option.loss.tight
    return math.exp(-option.loss.low)


@pytest.mark.parametrize(
    ("detector", "success"),
    [
        ({"reliability": 0.9, "model": "per_switch"}, 0.9),
        ({"failure_probability": 0.1, "model": "per_switch"}, 0.9),
        ({"failure_rate": 0.1, "model": "per_switch"}, math.exp(-1)),
        ({"reliability": 0.9, "model": "once"}, 0.9**10),
    ],
)
def test_only_a_probability_per_demand_does_not_age(detector, success):
    problem = one_subsystem({"mtbf": 10}, detector, units=2, strategies=["standby"])
    later = problem.with_changes(mission_time=10)
    assert reliability(later) == pytest.approx((1 + success) / math.e, rel=1e-13)


def test_a_certificate_of_the_old_rule_is_rejected_as_such():
    problem = rrmodels.load(STORED / "aged-switch.toml")
    stored = json.loads((STORED / "aged-switch-certificate.json").read_text())
    for each in (stored, {**stored, "fingerprint": None}):
        verdict = rrmodels.verify(problem, each)
        assert not verdict.accepted
        assert "old rule" in verdict.reason
        assert "solve the problem again" in verdict.reason
    assert certified(problem).reliability == pytest.approx(1.9 / math.e)

    false_under_both = {**stored, "claim": "infeasible", "design": None, "fingerprint": None}
    verdict = rrmodels.verify(problem, {**false_under_both, "prices": {"feasible": [[1]]}})
    assert verdict.reason.startswith("the proof does not show")


@pytest.mark.parametrize("model", ["once", "per_switch", "continuous"])
@pytest.mark.parametrize("beta", [0, 0.1, 1])
def test_a_common_cause_that_strikes_spares(model, beta):
    keys = {"common_cause": beta, "common_cause_strikes_spares": True, "required": 2}
    detector = {"reliability": 0.9, "model": model}
    problem = one_subsystem(
        {"failure_rate": 0.3}, detector, units=3, strategies=["standby"], **keys
    )
    demands = 2 * (1 - beta) * 0.3
    success = 0.1 / -math.log(0.9) if model == "continuous" else 0.9
    expected = math.exp(-0.3 * beta - demands) * (1 + success * demands)
    assert reliability(problem) == pytest.approx(expected, rel=1e-13)

    problem = one_subsystem({"failure_rate": 0.3}, detector, max_units=5, **keys)
    ours, (theirs,) = listed(problem), tabulated(problem)
    assert {key: each.loss.low for key, each in ours.items()} == pytest.approx(
        {key: loss for key, (loss, _) in theirs.items()}, rel=1e-8
    )
    certified(problem)


def test_a_certificate_for_spares_that_escape_is_rejected_where_they_do_not():
    keys = {"max_units": 3, "common_cause": 0.1}
    escapes = simple((0.9, 1, keys), detector={"reliability": 1})
    struck = simple(
        (0.9, 1, {**keys, "common_cause_strikes_spares": True}), detector={"fit": 0}, mission_time=1
    )
    document = rrmodels.certify(escapes, rrmodels.solve(escapes)).to_dict()
    assert "misstates" in rrmodels.verify(struck, {**document, "fingerprint": None}).reason


@pytest.mark.parametrize("seed", range(12))
def test_the_critical_count_is_taken_among_the_counts_that_solve_takes(seed):
    """Active wins at 10 units and standby from about 20, so the last count decides the rule."""
    draw = random.Random(seed)
    totals = [1.5 * n + draw.choice([0, 1, 3]) + 30 * (n > 11) for n in range(1, 31)]
    first = (0.3, draw.choice([1.5, totals, totals]), {"required": 9})
    second = (0.9, draw.choice([2, [5, 5, 6]]), {"max_units": 3})
    problem = simple(
        first,
        second,
        limits={"cost": draw.randint(19, 45)},
        detector={"reliability": 0.5},
        strategy_rule="critical_count",
    )
    for subsystem, theirs in enumerate(tabulated(problem)):
        assert listed(problem, subsystem).keys() - {None} == theirs.keys()
    certified(problem)


@pytest.mark.parametrize(("beta", "switch"), [(1, 0.5), (0.1, 1)])
def test_a_tie_at_the_critical_count_goes_to_standby(beta, switch):
    keys = {"units": 5, "common_cause": beta, "common_cause_strikes_spares": True}
    detector = {"reliability": switch}
    problem = simple((0.999999, 1, keys), detector=detector, strategy_rule="critical_count")
    assert [each.strategy for each in listed(problem)] == ["standby"]
    assert certified(problem).reliability == pytest.approx(0.999999**beta, rel=1e-14)


@record
class LaterSubsystem(Subsystem):
    shelf_life: float | None = None


@record
class LaterComponent(Component):
    derated: bool = False


def test_a_key_that_the_checker_does_not_know_is_refused():
    def problem(subsystem=None, derated=False):
        component = LaterComponent(name="c", reliability=0.9, derated=derated)
        keys = {"name": "s", "units": 1, "components": [component], "shelf_life": subsystem}
        return rrmodels.Problem(subsystems=[LaterSubsystem(**keys)])

    result = rrmodels.solve(problem())
    certificate = rrmodels.certify(problem(), result)
    for later, key in ((problem(subsystem=5), "shelf_life"), (problem(derated=True), "derated")):
        with pytest.raises(rrmodels.InputError, match=f"do not support the key '{key}'"):
            rrmodels.verify(later, certificate)
        with pytest.raises(rrmodels.InputError, match=f"do not support the key '{key}'"):
            rrmodels.certify(later, result)


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"mission_time": 2}, "mission_time"),
        ({"limits": {"cost": 10}}, "limits"),
        ({"target": 0.5}, "max_unreliability"),
        ({"target": 0.5, "minimize": "cost"}, "minimize"),
    ],
)
def test_a_result_of_another_problem_gets_no_certificate(changes, key):
    problem = simple((0.9, 1, {"units": 2}), limits={"cost": 9}, mission_time=1)
    with pytest.raises(rrmodels.NoCertificateError, match=f"another problem, with {key}"):
        rrmodels.certify(problem.with_changes(**changes), rrmodels.solve(problem))


def test_nor_does_one_of_other_components_or_under_side_constraints():
    problem = simple((0.9, 1, {"units": 2}))
    result = rrmodels.solve(problem)
    with pytest.raises(rrmodels.NoCertificateError, match="misstates"):
        rrmodels.certify(simple((0.8, 1, {"units": 2})), result)
    with pytest.raises(rrmodels.NoCertificateError, match="side constraints"):
        rrmodels.certify(problem, replace(result, side_constraints=True))


def test_a_form_of_block_that_the_checker_does_not_know_is_refused():
    problem = simple((0.9, 1, {"units": 2}), structure={"series": ["s1"]})
    certificate = rrmodels.certify(problem, rrmodels.solve(problem))
    problem.structure["sequence"] = ["s1"]
    with pytest.raises(rrmodels.InputError, match="do not support the structure key 'sequence'"):
        rrmodels.verify(problem, certificate)


def test_notes_and_units_of_measurement_leave_a_certificate_valid():
    problem = simple((0.9, 1, {"units": 2}))
    annotated = replace(problem, notes=("from the 2019 list",), resource_units={"cost": "$"})
    certificate = rrmodels.certify(annotated, rrmodels.solve(annotated))
    assert rrmodels.verify(problem, certificate)
    assert rrmodels.verify(annotated, certificate)
