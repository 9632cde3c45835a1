import itertools
import json
import math

import pytest

import rrmodels
from rrmodels import InputError, Problem, evaluate

BRIDGE = {"paths": [["a", "b"], ["c", "d"], ["a", "e", "d"], ["c", "e", "b"]]}
NESTED = {
    "series": [
        {"parallel": ["a", {"series": ["b", "e"]}]},
        {"required": 2, "of": ["a", "c", "d"]},
    ]
}
WORKS = {
    "bridge": (BRIDGE, lambda a, b, c, d, e: a * b + c * d + a * e * d + c * e * b > 0),
    "repeated": (NESTED, lambda a, b, c, d, e: (a or (b and e)) and a + c + d >= 2),
    "series": (None, lambda *up: all(up)),
}
MTBF, MTTR = [100, 250, 80, 400, 60], [5, 20, 2, 30, 9]


def close(value, rel=1e-9):
    return pytest.approx(value, rel=rel, abs=0)


def block(name, units=1, required=1, **lifetime):
    component = {"name": name, **lifetime}
    return {"name": name, "units": units, "required": required, "components": [component]}


def five_blocks(structure, measure="reliability"):
    blocks = [block(n, mtbf=up, mttr=down) for n, up, down in zip("abcde", MTBF, MTTR, strict=True)]
    objective = {"measure": measure}
    return Problem(mission_time=50, structure=structure, objective=objective, subsystems=blocks)


def states(probabilities):
    for up in itertools.product([1, 0], repeat=len(probabilities)):
        yield up, math.prod(p if u else 1 - p for p, u in zip(probabilities, up, strict=True))


def flipped(up, i):
    return (*up[:i], 1 - up[i], *up[i + 1 :])


@pytest.mark.parametrize(("structure", "works"), WORKS.values(), ids=WORKS)
def test_reliability_and_mttf_agree_with_enumerating_states(structure, works):
    def mttf(up):
        if not works(*up):
            return 0
        rates = {i: 1 / MTBF[i] for i in range(5) if up[i]}
        return (1 + sum(r * mttf(flipped(up, i)) for i, r in rates.items())) / sum(rates.values())

    evaluation = evaluate(five_blocks(structure), times=[0, 50, "1 week"])
    for point in evaluation.curve:
        probabilities = [math.exp(-point.time / mtbf) for mtbf in MTBF]
        assert point.reliability == close(sum(p for up, p in states(probabilities) if works(*up)))
    assert evaluation.reliability == close(evaluation.curve[1].reliability)
    assert evaluation.mttf == close(mttf((1,) * 5))


@pytest.mark.parametrize(("structure", "works"), WORKS.values(), ids=WORKS)
def test_steady_state_and_importance_agree_with_enumerating_states(structure, works):
    probabilities = [up / (up + down) for up, down in zip(MTBF, MTTR, strict=True)]
    available = sum(p for up, p in states(probabilities) if works(*up))
    # The probability that the system works, and would not if block i failed.
    deciding = [
        sum(p for up, p in states(probabilities) if works(*up) and not works(*flipped(up, i)))
        for i in range(5)
    ]
    frequency = sum(p / mtbf for p, mtbf in zip(deciding, MTBF, strict=True))
    evaluation = evaluate(five_blocks(structure, "availability"))
    assert evaluation.availability == close(available)
    assert evaluation.mtbf == close(available / frequency)
    assert evaluation.mttr == close((1 - available) / frequency)
    assert evaluation.yearly_downtime == close(8760 * (1 - available))
    birnbaum = {name: p / a for name, p, a in zip("abcde", deciding, probabilities, strict=True)}
    assert {entry.subsystem: entry.birnbaum for entry in evaluation.importance} == close(birnbaum)
    criticality = {
        n: birnbaum[n] * (1 - a) / (1 - available)
        for n, a in zip("abcde", probabilities, strict=True)
    }
    assert [e.criticality for e in evaluation.importance] == close(
        sorted(criticality.values())[::-1]
    )


def test_series_rates_add_and_the_published_conventions_keep_their_own_names():
    blocks = [block("dish", mtbf=1000, mttr=10), block("software", mtbf=200, mttr=0)]
    evaluation = evaluate(Problem(mission_time=100, subsystems=blocks))
    assert evaluation.availability == close(1000 / 1010)
    assert evaluation.failure_rate == close(1 / 1000 + 1 / 200)
    assert evaluation.mttr == close((10 / 1000) / (1 / 1000 + 1 / 200))
    assert (evaluation.mean_unit_mttr, evaluation.mtbf_from_mean_mttr) == close((5, 500))
    assert evaluation.equivalent_mtbf == close(1 / evaluation.failure_rate)


def test_two_parallel_units_of_availability_0_9995():
    evaluation = evaluate(Problem(mission_time=100, subsystems=[block("a", 2, mtbf=1999, mttr=1)]))
    assert evaluation.availability == close(0.99999975, rel=1e-15)
    assert evaluation.mttr == close(0.5)
    assert evaluation.equivalent_mtbf == close(-100 / math.log(1 - math.expm1(-100 / 1999) ** 2))


def test_unavailability_keeps_its_digits_at_1e_minus_15():
    units = [block(name, mtbf=99_999, mttr=1) for name in "abc"]
    for keys in (
        {"subsystems": [block("a", 3, mtbf=99_999, mttr=1)]},
        {"subsystems": units, "structure": {"parallel": ["a", "b", "c"]}},
    ):
        evaluation = evaluate(Problem(objective={"measure": "availability"}, **keys))
        assert (evaluation.unavailability, evaluation.mttr) == close((1e-15, 1 / 3), rel=1e-12)
        assert "Availability 1 - 1.000e-15" in str(evaluation)
        assert (evaluation.reliability, evaluation.mttf) == (None, close(99_999 * 11 / 6))


@pytest.mark.parametrize("rate", [1e-20, 1e-4, 1e7])
def test_mttf_is_accurate_at_any_scale(rate):
    problem = Problem(mission_time=1000, subsystems=[block("a", 4, 2, failure_rate=rate)])
    assert evaluate(problem).mttf == close(13 / (12 * rate))


@pytest.mark.parametrize(
    ("lifetime", "mean"),
    [
        *(
            ({"weibull": {"scale": 700, "shape": shape}}, 700 * math.gamma(1 + 1 / shape))
            for shape in (0.2, 3, 400)
        ),
        ({"erlang": {"rate": 0.01, "shape": 5000}}, 5e5),
        ({"lognormal": {"median": 10, "sigma": 3}}, 10 * math.exp(4.5)),
    ],
)
def test_mttf_of_wear_out_and_of_long_tails(lifetime, mean):
    assert evaluate(Problem(mission_time=5, subsystems=[block("a", **lifetime)])).mttf == close(
        mean
    )


@pytest.mark.parametrize(
    ("lifetime", "mean", "accuracy"),
    [
        ({"mtbf": 500}, 500, 1e-9),
        ({"weibull": {"scale": 500, "shape": 2}}, 250 * math.pi**0.5, 1e-6),
    ],
)
def test_lifetimes_add_up_in_standby_with_a_perfect_detector(lifetime, mean, accuracy):
    spared = {**block("a", 3, **lifetime), "strategies": ["standby"]}
    problem = Problem(mission_time=100, detector={"reliability": 1}, subsystems=[spared])
    assert evaluate(problem).mttf == close(3 * mean, accuracy)


@pytest.mark.parametrize(("reliability", "mttf"), [(1, None), (0, 0)])
def test_what_never_fails_or_never_works_gives_valid_output(reliability, mttf):
    blocks = [block(name, reliability=reliability, mttr=1) for name in "ab"]
    evaluation = evaluate(Problem(mission_time=5, subsystems=blocks))
    document = json.loads(json.dumps(evaluation.to_dict(), allow_nan=False))
    assert document["reliability"] == reliability
    assert document["mttf"] == mttf or document["mttf"] < 1e-90
    assert "nan" not in str(evaluation)


def test_probabilities_without_a_mission_time_give_no_times():
    problem = Problem(subsystems=[block("a", 2, reliability=0.9, mttr=4)])
    evaluation = evaluate(problem)
    assert (evaluation.reliability, evaluation.curve) == (close(0.99), ())
    assert (evaluation.mttf, evaluation.availability) == (None, None)
    with pytest.raises(InputError, match="mission_time"):
        evaluation.at(10)


def test_a_missing_repair_time_is_named():
    blocks = [block("a", mtbf=10, mttr=1), block("b", mtbf=10)]
    evaluation = evaluate(Problem(mission_time=1, subsystems=blocks))
    assert evaluation.availability is None
    assert "component 'b' has no mttr" in str(evaluation)


def test_a_result_its_options_and_its_file_give_the_same_figures(tmp_path):
    problem = rrmodels.load("plant-protection")
    result = rrmodels.solve(problem)
    (tmp_path / "result.json").write_text(json.dumps(result.to_dict()))
    for design in (result, result.design, tmp_path / "result.json"):
        evaluation = evaluate(problem, design)
        assert (evaluation.reliability, evaluation.used) == (result.reliability, result.used)
        assert (evaluation.design, evaluation.feasible) == (result.design, True)


def test_a_violated_limit_and_a_missed_target_are_reported_not_refused():
    problem = rrmodels.load("plant-protection").with_changes(limits={"cost": 6})
    published, bare = (
        evaluate(problem, [{"subsystem": f"box {i}", "units": n} for i, n in enumerate(counts, 1)])
        for counts in ((1, 3, 3), (1, 1, 1))
    )
    assert published.reliability == pytest.approx(0.9532, abs=5e-5)
    assert (published.feasible, published.meets_target) == (False, True)
    assert "cost is 7, over its limit of 6" in str(published)
    assert (bare.feasible, bare.meets_target, bare.breaches) == (False, False, ())


@pytest.fixture
def run(cli):
    return lambda *words: cli("evaluate", *words)


def test_ground_station_passes_its_requirement_and_says_it_is_illustrative(run, tmp_path):
    document = json.loads(run("ground-station", "--json").stdout)
    assert len(document["design"]) == 9
    assert document["availability"] == close(
        math.prod(o["availability"] for o in document["design"])
    )
    assert (document["feasible"], document["importance"][0]["subsystem"]) == (True, "antenna")
    stricter = run("ground-station", "--target", "0.999", "--plot", tmp_path / "station.svg")
    assert stricter.exit_code == 0
    assert "illustrative" in stricter.stdout
    assert "Fail: the availability is below the required 0.999" in stricter.stdout
    assert "antenna" in (tmp_path / "station.svg").read_text()


def test_bad_input_exits_2_with_its_cause(run, tmp_path):
    misnamed = five_blocks(BRIDGE).to_dict() | {"structure": {"series": ["a", "z"]}}
    (tmp_path / "misnamed.json").write_text(json.dumps(misnamed))
    (tmp_path / "design.json").write_text('{"design": [{"subsystem": "box 9", "units": 1}]}')
    for arguments, cause in [
        ([tmp_path / "misnamed.json"], "no subsystem is named 'z'"),
        (["plant-protection"], "'box 1' leaves a choice of count"),
        (["plant-protection", tmp_path / "design.json"], "no subsystem 'box 9'"),
        (["ground-station", "--times", "5,-1"], "must not be negative"),
    ]:
        outcome = run(*arguments)
        assert outcome.exit_code == 2
        assert cause in outcome.stderr


def test_underflow_is_not_shown_as_perfection():
    unit = {"name": "c", "reliability": 0.999, "mttr": 1}
    subsystem = {"name": "s", "units": 200, "components": [unit]}
    evaluation = rrmodels.evaluate(rrmodels.Problem(mission_time=100, subsystems=[subsystem]))
    assert min(evaluation.unavailability, *(at.unreliability for at in evaluation.curve)) > 0
    assert "Availability > 1 - 1e-308" in str(evaluation)
