"""Scores, plug-ins and the study file. Runs stay in this process."""

import functools
import json
import math
import random
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import rrmodels
from rrmodels import InputError
from rrmodels.studies import comparison, scores
from rrmodels.studies.fingerprints import fingerprint, problem_fingerprint
from tests.problems import simple
from tests.sweep.enumerated import KINDS, listed

compare = functools.partial(rrmodels.compare, workers=0)
#: Option i has i + 1 units, and fails with probability 0.1 ** (i + 1). The last costs too much.
LADDER = simple((0.9, 1, {"max_units": 4}), limits={"cost": 3})


def by_seed(search):
    return [search.seed % 4]


def ascending(search):
    for option in range(4):
        search.evaluate([option])


def everything(search):
    search.evaluate(np.indices(search.sizes).reshape(len(search.sizes), -1).T)


def test_figures_by_hand():
    study = compare(LADDER, by_seed, seeds=4)
    (summary,) = study.summaries
    assert [run.status for run in study.runs] == ["feasible"] * 3 + ["rejected"]
    assert "cost is 4, over its limit of 3" in study.runs[3].error
    assert (summary.runs, summary.hits, summary.without_design, summary.proved) == (4, 1, 1, True)
    expected = {
        "optimum": 0.999,
        "best": 0.999,
        "mean": 0.963,
        "worst": 0.9,
        "deviation": np.std([0.9, 0.99, 0.999], ddof=1),
        "mean_gap": (99 + 9 + 0) / 3,
        "worst_gap": 99,
        "mpi": 0,
    }
    assert {key: getattr(summary, key) for key in expected} == pytest.approx(expected)


def test_mpi_against_another_method():
    study = compare(LADDER, {"old": lambda _: [0], "new": lambda _: [1]}, seeds=1, reference="old")
    assert study.totals["new"].mpi == pytest.approx((0.99 - 0.9) / (1 - 0.9))


def test_hits_are_judged_on_loss_where_reliability_rounds_to_one():
    problem = simple(("0.9999999999", 1, {"max_units": 3}), limits={"cost": 3})
    (summary,) = compare(problem, by_seed, seeds=[1, 2]).summaries
    assert summary.worst == summary.best == 1
    assert (summary.hits, summary.worst_gap) == (1, pytest.approx(1e10))


@pytest.mark.parametrize("kind", KINDS)
def test_exhaustive_search_hits_the_optimum_of_every_kind_of_problem(kind):
    case = listed(kind, 0)
    study = compare(case.problem, everything, seeds=1)
    (run,) = study.runs
    assert study.totals["everything"].hits == 1
    assert run.evaluations == len(case.cost) or kind == "mixing"  # dominated mixes are left out
    assert -math.expm1(-run.loss) == pytest.approx(case.ranks()[0][1], rel=1e-9, abs=0)
    assert rrmodels.evaluate(case.problem, run.design).feasible


def test_time_to_target():
    exact, near = (compare(LADDER, ascending, seeds=1, target_gap=x) for x in (0, 10))
    assert exact.totals["ascending"].evaluations_to_target == 3
    assert near.totals["ascending"].evaluations_to_target == 2


def test_the_budget_ends_a_heuristic_that_would_not_stop():
    def stubborn(search):
        while True:
            try:
                ascending(search)
            except Exception:
                continue

    (run,) = compare(LADDER, stubborn, seeds=1, evaluations=2).runs
    assert (run.evaluations, run.objective) == (2, pytest.approx(-math.log(0.99)))


def test_what_a_plug_in_sees():
    seen = []
    problem = simple((0.9, 0.5, {"max_units": 4}), limits={"cost": 1.5})
    compare(problem, lambda search: seen.extend([search, search.evaluate([3])]), seeds=1)
    search, score = seen
    assert search.use[0].tolist() == [[0.5], [1], [1.5], [2]]
    assert search.strategy[0].tolist() == ["none", "active", "active", "active"]
    assert search.choice_of([0], [3]).tolist() == [2]
    assert (score.used.tolist(), score.feasible) == ([2], False)
    assert score.violation == pytest.approx(1 / 3)


def test_a_plug_in_cannot_spoil_the_table():
    def vandal(search):
        search.loss[0][:] = search.use[0][:] = 0
        return [0]

    study = compare(LADDER, [vandal, ascending], seeds=2)
    assert [total.hits for total in study.totals.values()] == [0, 2]


@pytest.mark.parametrize(
    ("answer", "error"),
    [
        ([-1], "options 0 to 3, not -1"),
        ([0.5], "whole numbers"),
        ([math.nan], "whole numbers"),
        ([0, 0], "needs 1 option indices"),
        ("best", "whole numbers"),
        (([2], 0.999), "the choice alone"),
        ([{"subsystem": "s9", "units": 1}], "no subsystem 's9'"),
    ],
)
def test_a_malformed_answer_fails_its_run(answer, error):
    (run,) = compare(LADDER, lambda _: answer, seeds=1).runs
    assert run.status == "failed"
    assert error in run.error


def test_a_run_that_raises_does_not_end_the_study():
    study = compare(LADDER, lambda search: [2 // search.seed], seeds=2)
    assert [run.status for run in study.runs] == ["failed", "feasible"]
    assert "1 run failed: ZeroDivisionError" in str(study)


def test_the_seed_fixes_the_global_generators_and_leaves_them_as_they_were():
    before = random.getstate()
    first, second = (compare(LADDER, lambda _: [random.randrange(3)]) for _ in range(2))
    assert [run.loss for run in first.runs] == [run.loss for run in second.runs]
    assert random.getstate() == before


def test_built_in_runs_are_those_of_solve():
    problem = rrmodels.load("coit2003")
    study = compare(problem, ["ga:published", "core"], seeds=[5], iterations=20)
    alone = rrmodels.solve(problem, "ga", preset="published", seed=5, iterations=20)
    assert (study.runs[0].loss, study.runs[0].evaluations) == (alone.loss, alone.evaluations)
    assert study.totals["core"].hits == 1


def test_without_a_proof_nothing_is_called_the_optimum():
    study = compare(LADDER, by_seed, seeds=2, proof_time_limit=0)
    assert not study.totals["by_seed"].proved
    assert "against the best known" in str(study)


def test_an_infeasible_case_is_not_run():
    study = compare(LADDER, ascending, seeds=1, limits={"cost": [0, 2]})
    assert [case.status for case in study.cases] == ["infeasible", "optimal"]
    assert (len(study.runs), study.complete) == (1, True)


@pytest.mark.parametrize(("hits", "runs"), [(0, 20), (7, 20), (20, 20), (1, 1)])
def test_wilson_interval(hits, runs):
    expected = stats.binomtest(hits, runs).proportion_ci(method="wilson")
    assert scores.wilson_interval(hits, runs) == pytest.approx(tuple(expected))


def test_rank_tests_by_hand():
    methods = {"best": ascending, "same": ascending, "none": lambda _: None}
    same, none, _ = compare(LADDER, methods, seeds=6).tests
    assert (same.ties, same.better, same.p_value) == (6, None, 1)
    assert (none.wins, none.better) == (6, "best")
    assert (none.p_value, none.adjusted_p_value) == pytest.approx((2 / 2**6, 3 * 2 / 2**6))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"methods": "pso"}, "did you mean 'ppso'"),
        ({"methods": "ga:fast"}, "unknown preset"),
        ({"methods": ["ga", "ga"]}, "two methods are called 'ga'"),
        ({"methods": []}, "empty"),
        ({"methods": {"a": {"method": "ga", "budget": 1}}}, "unknown key 'budget'"),
        ({"methods": "nowhere.py:search"}, "cannot load nowhere.py"),
        ({"settings": {"swarmz": 1}}, "unknown setting"),
        ({"methods": "core:tuned"}, "take a preset"),
        ({"methods": {"method": "ga:tuned", "preset": "published"}}, "two presets"),
        ({"methods": "ga:tuned", "preset": "fast"}, "unknown preset 'fast'"),
        ({"methods": {"method": by_seed, "settings": {"heat": 1}}}, "argument 'heat'"),
        ({"seeds": 0}, "seeds"),
        ({"seeds": 10**9}, "seeds"),
        ({"evaluations": -1}, "evaluations"),
        ({"reference": "ma"}, "no method 'ma'"),
        ({"scheduler": ""}, "one or the other"),
    ],
)
def test_bad_arguments_are_refused_before_any_file_is_made(keys, message, tmp_path):
    with pytest.raises(InputError, match=message):
        compare(LADDER, study=tmp_path / "study.jsonl", **keys)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("keys", "unused"),
    [
        ({"methods": "core", "evaluations": 5}, "evaluations"),
        ({"methods": {"method": "core", "iterations": 5}}, "iterations"),
        ({"methods": by_seed, "preset": "published"}, "preset"),
        ({"methods": {"method": by_seed, "preset": "tuned"}}, "preset"),
        ({"methods": by_seed, "settings": {"heat": 1}}, "settings"),
    ],
)
def test_an_argument_that_no_method_takes_is_named(keys, unused):
    with pytest.warns(UserWarning, match=f"{unused} has no effect"):
        compare(LADDER, seeds=1, **keys)


@pytest.fixture
def saved(tmp_path):
    compare(LADDER, by_seed, seeds=4, study=tmp_path / "study.jsonl")
    return tmp_path / "study.jsonl"


def test_a_study_resumes_after_a_torn_line_and_takes_more_seeds(saved):
    whole = rrmodels.load_study(saved)
    saved.write_bytes(saved.read_bytes()[:-30])
    assert not rrmodels.load_study(saved).complete
    resumed = compare(LADDER, by_seed, seeds=6, study=saved)
    assert resumed.runs[:3] == whole.runs[:3]  # their seconds too, so they were not run again
    assert (len(resumed.runs), resumed.complete) == (6, True)
    assert rrmodels.load_study(saved).to_dict() == resumed.to_dict()


def test_a_last_run_that_lacks_only_its_line_end_is_kept(saved):
    whole = rrmodels.load_study(saved)
    saved.write_bytes(saved.read_bytes().rstrip())
    assert rrmodels.load_study(saved).runs == whole.runs
    compare(LADDER, by_seed, seeds=6, study=saved)
    assert rrmodels.load_study(saved).runs[: len(whole.runs)] == whole.runs


def test_ctrl_c_returns_the_finished_runs(monkeypatch):
    def execute(task, real=comparison.execute):
        if task.seed == 2:
            raise KeyboardInterrupt
        return real(task)

    monkeypatch.setattr(comparison, "execute", execute)
    assert "Unfinished: 2 of 4 runs" in str(compare(LADDER, by_seed, seeds=4))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"limits": {"cost": 2}}, "other problems"),
        ({"methods": ascending}, "of the methods by_seed"),
        ({"methods": {"by_seed": ascending}}, "other code"),
        ({"evaluations": 9}, "evaluations None, not 9"),
        ({"seeds": 2}, "seeds that are now left out"),
    ],
)
def test_a_different_study_is_not_resumed(saved, keys, message):
    before = saved.read_bytes()
    with pytest.raises(InputError, match=message):
        compare(LADDER, **{"methods": by_seed, "seeds": 4, "study": saved, **keys})
    assert saved.read_bytes() == before


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 1', '"format": 2', "format 2 is newer"),
        ('{"format"', "my notes", "not a study file"),
        ('"seed": 1', '"seed": ', "line 4: the line is damaged"),
        ('"case": 0', '"case": 7', "line 3: the line is damaged"),
    ],
)
def test_a_file_that_cannot_be_read_is_left_alone(saved, old, new, message):
    saved.write_text(text := saved.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        compare(LADDER, by_seed, seeds=4, study=saved)
    assert saved.read_text() == text


HEURISTIC = """import functools
RATE, SIZES, step = 0.1, {"swarm": [20]}, lambda x: x + 1
class Base:
    ELITE = 3
    @staticmethod
    def cross(): return 7
class Breeder(Base): pass
class Tuning:
    def __init__(self, heat): self.heat = heat
TUNING = Tuning(8)
@functools.cache
def g(): return RATE
def f(search, size=5): return g() in {'a', 'b'}, SIZES, Breeder, TUNING, step, f
"""
CHANGES = [
    *[("0.1", "0.2"), ("5", "6"), ("return RATE", "return -RATE"), ("20", "21")],
    *[("3", "4"), ("7", "9"), ("(8)", "(9)"), ("x + 1", "x - 1")],
]


@pytest.fixture
def loaded(tmp_path):
    def load(source):
        (path := tmp_path / f"own{len(list(tmp_path.iterdir()))}.py").write_text(source)
        return runpy.run_path(str(path))["f"]

    return load


def test_a_fingerprint_follows_code_and_parameters_but_not_layout(loaded):
    def of(source):
        return fingerprint(loaded(source))

    assert of(HEURISTIC) == of(f"\n# a comment\n{HEURISTIC}\ndef unused(): pass")
    assert len({of(HEURISTIC), *(of(HEURISTIC.replace(*change)) for change in CHANGES)}) == 9


def test_a_function_without_source_text_has_a_fingerprint():
    def of(source):
        exec(source, names := {"__name__": "own"})
        return fingerprint(names["f"])

    assert of(HEURISTIC) == of(HEURISTIC)
    assert len({of(HEURISTIC), *(of(HEURISTIC.replace(*change)) for change in CHANGES)}) == 9


def test_a_file_edited_after_loading_does_not_stand_for_the_running_code(loaded):
    running, edited = loaded("def f(x): return x + 1"), "def f(x): return x - 1"
    Path(running.__code__.co_filename).write_text(edited)
    assert fingerprint(running) != fingerprint(loaded(edited))


def test_a_fingerprint_is_the_same_in_another_process(loaded):
    heuristic = loaded(HEURISTIC)
    script = (
        "import runpy, sys; from rrmodels.studies.fingerprints import fingerprint;"
        "print(fingerprint(runpy.run_path(sys.argv[1])['f']))"
    )
    printed = subprocess.check_output(
        [sys.executable, "-c", script, heuristic.__code__.co_filename]
    )
    assert printed.decode().strip() == fingerprint(heuristic)


def test_a_problem_keeps_the_fingerprint_of_format_1():
    assert problem_fingerprint(rrmodels.load("plant-protection")) == "c502552057ce457f"


def test_a_plug_in_with_a_bytecode_digest_opens_but_is_not_resumed(saved):
    saved.write_text(text := saved.read_text().replace("#source:", "#"))
    with pytest.raises(InputError, match="by_seed with code that this release cannot check"):
        compare(LADDER, by_seed, seeds=6, study=saved)
    assert (saved.read_text(), len(rrmodels.load_study(saved).runs)) == (text, 4)


@pytest.mark.parametrize("flag", [("--seeds", 10), ("--methods", "ga"), ("--limit", "cost=2")])
def test_showing_a_study_names_the_flags_of_runs(saved, cli, flag):
    assert f"{flag[0]} has no effect" in cli("compare", "--study", saved, *flag).stderr


def test_a_method_s_own_setting_comes_before_a_shared_one(cli):
    words = ["plant-protection", "--seeds", 1, "--workers", 0, "--iterations", 1, "--json"]
    run = cli(
        "compare", *words, "--methods", "ga", "--set", "ga.population=8", "--set", "population=6"
    )
    assert json.loads(run.stdout)["methods"][0]["settings"] == {"population": "8"}


def test_an_output_may_not_replace_the_heuristic(cli):
    Path("own.py").write_text(HEURISTIC)
    run = cli("compare", "coit2003", "--methods", "own.py:f", "--latex", "own.py")
    assert "is an input" in run.stderr


def test_the_command(cli):
    Path("own.py").write_text("def pick(search, units):\n    return [units - 1] * 3\n")
    methods = ["--methods", "ga,own.py:pick", "--set", "pick.units=2", "--evaluations", 500]
    files = ["--csv", "t.csv", "--latex", "t.tex", "--plot", "t.png", "--study", "t.jsonl"]
    words = ["plant-protection", "--mission-time", "1y,2y", "--seeds", 2, "--workers", 0]
    document = json.loads(cli("compare", *words, *methods, *files, "--json").stdout)
    assert [x["hits"] for x in document["summaries"] if x["method"] == "pick"] == [0, 2]
    assert len(Path("t.csv").read_text().splitlines()) == 5
    assert r"100\%" in Path("t.tex").read_text()
    assert json.loads(cli("compare", "--study", "t.jsonl", "--json").stdout) == document
