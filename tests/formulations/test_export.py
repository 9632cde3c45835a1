import math
import random
import re
import shutil
import signal
import subprocess

import highspy
import pytest

import rrmodels
from rrmodels.formulations import model_files
from tests.problems import random_case, simple

pytestmark = [
    pytest.mark.parametrize("suffix", [".lp", ".mps"]),
    pytest.mark.filterwarnings("error"),
]


def read_back(path):
    """The objective as the file's legend explains it, and the chosen variables."""
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None, []
    offset, unit = map(
        float, re.search(r" = (\S+) \+ (\S+) \* objective", path.read_text()).groups()
    )
    values = zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True)
    return offset + unit * highs.getObjectiveValue(), [name for name, y in values if y > 0.5]


@pytest.mark.parametrize("least_cost", [False, True])
def test_highs_at_its_defaults_reads_back_the_optimum(suffix, least_cost, tmp_path):
    path = tmp_path / f"model{suffix}"
    for seed in range(40):
        problem, best = random_case(seed, least_cost)
        rrmodels.export(problem, path)
        found, _ = read_back(path)
        if best is None:
            assert found is None
        elif least_cost:
            assert found == pytest.approx(best[0]), seed
        else:
            assert -math.expm1(-found) == pytest.approx(best[1], rel=1e-9, abs=0), seed


def test_a_target_missed_by_less_than_the_solvers_tolerance_is_cut_off(suffix, tmp_path):
    objective = {"minimize": "cost", "target": 0.9900000000001}
    rrmodels.export(
        simple((0.9, 1, {"max_units": 4}), objective=objective), tmp_path / f"m{suffix}"
    )
    assert read_back(tmp_path / f"m{suffix}") == (pytest.approx(3), ["y_1_1_3_active"])


def test_names_stay_in_comments(suffix, tmp_path):
    names = ["é", "è", "a-b", "a/b", "end\nmin x", "펌프 " * 400]
    subsystems = [(0.9, 1, {"name": name, "max_units": 2}) for name in names]
    path = tmp_path / f"model{suffix}"
    rrmodels.export(simple(*subsystems, limits={"cost": 12}, name="bounds\nend"), path)
    assert path.read_text().isascii()
    assert read_back(path)[0] == pytest.approx(-6 * math.log(0.99))


def solve_with_highs(path):
    return read_back(path)[1]


def solve_with_cbc(path):
    report = path.with_suffix(".txt")
    subprocess.run(["cbc", path, "solve", "solution", report], check=True, capture_output=True)
    status, *lines = report.read_text().splitlines()
    if "infeasible" in status.lower():
        return []
    assert status.startswith("Optimal")
    values = {name: float(y) for *_, name, y, _ in map(str.split, lines)}
    assert all(abs(y - round(y)) < 1e-5 for y in values.values())
    return [name for name, y in values.items() if y > 0.5]


def solve_with_glpk(path):
    report, form = path.with_suffix(".txt"), {".lp": "--lp", ".mps": "--freemps"}[path.suffix]
    subprocess.run(["glpsol", form, path, "-o", report], check=True, capture_output=True)
    if "INTEGER EMPTY" in (text := report.read_text()):
        return []
    assert "INTEGER OPTIMAL" in text
    return re.findall(r"(y_\w+)\s+\*\s+1\s", text)


def needing(program, solver):
    missing = pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")
    return pytest.param(solver, marks=missing)


def varied_problem(seed):
    """Either objective, with or without resources, limits, a target, huge amounts and mixes."""
    draw = random.Random(seed)
    resources = draw.choice([[], ["cost"], ["cost", "weight"], ["cost", "weight"]])
    step, smallest = draw.choice([1, 1, 0.25, 123_456_789_011]), draw.choice([-1, -3, -7])
    subsystems = [
        {
            "name": f"s{i}",
            "max_units": draw.randint(2, 4),
            "mixing": draw.random() < 0.3,
            "components": [
                {
                    "name": name,
                    "failure_probability": float(
                        f"{0.5 * 10 ** draw.uniform(smallest, smallest / 2):.3g}"
                    ),
                    "uses": {m: draw.randint(1, 9) * step + draw.randint(0, 1) for m in resources},
                }
                for name in "ab"
            ],
        }
        for i in range(draw.randint(1, 6))
    ]
    limited = [name for name in resources if draw.random() < 0.8]
    limits = {name: draw.randint(4, 14) * len(subsystems) * step for name in limited}
    target = {"max_unreliability": float(f"{10 ** (smallest * draw.uniform(0.5, 2.5)):.2g}")}
    least_cost = {**target, "minimize": "cost"} if resources else {}
    objective = draw.choice([{}, {}, target, least_cost, least_cost])
    return rrmodels.Problem(subsystems=subsystems, limits=limits, objective=objective)


def check_file(problem, path, solver):
    rrmodels.export(problem, path)
    chosen, best, model = solver(path), rrmodels.solve(problem), rrmodels.to_pulp(problem)
    assert bool(chosen) == (best.status == "optimal")
    if chosen:
        for y in model.y.values():
            y.varValue = int(y.name in chosen)
        result = rrmodels.read_result(model)
        assert result.status == "optimal"
        return result.loss / best.loss if best.loss else 1
    return 1


SOLVERS = [solve_with_highs, needing("cbc", solve_with_cbc), needing("glpsol", solve_with_glpk)]


@pytest.mark.parametrize("solver", SOLVERS)
def test_other_solvers_find_the_design_of_solve(suffix, solver, tmp_path):
    fixed = {"name": "s", "units": 2, "components": [{"name": "c", "reliability": 0.9}]}
    missed = simple((0.9, 1, {"max_units": 3}), limits={"cost": 2}, objective={"target": 0.999})
    named = [rrmodels.load("kompsat2"), rrmodels.Problem(subsystems=[fixed]), missed]
    named.append(random_case(24, True)[0])  # losses from 1e-26 in the target row
    for problem in (*named, *map(varied_problem, [*range(10), 59, 70])):
        assert check_file(problem, tmp_path / f"m{suffix}", solver) == pytest.approx(1, rel=1e-9)


def test_the_unscaled_file_has_the_textbooks_numbers(suffix, tmp_path):
    problem, path = (
        simple((0.9, 0.5, {"max_units": 3}), limits={"cost": 1.2}),
        tmp_path / f"m{suffix}",
    )
    rrmodels.export(problem, path, scaled=False)
    assert read_back(path) == (pytest.approx(-math.log(0.99)), ["y_1_1_2_active"])
    assert " = 0.0 + 1.0 * objective" in path.read_text()
    assert " 1.2\n" in path.read_text()


def test_a_time_limit_gives_a_whole_file_or_none(suffix, tmp_path, monkeypatch):
    problem, path = simple((0.9, 1, {"max_units": 3}), limits={"cost": 2}), tmp_path / f"m{suffix}"
    monkeypatch.setattr("rrsolvers.control.GRACE_SECONDS", 0)
    with pytest.raises(rrmodels.InputError, match="time limit of 0 s is too short"):
        rrmodels.export(problem, path, time_limit=0)
    assert not list(tmp_path.iterdir())
    monkeypatch.setattr("rrsolvers.control.GRACE_SECONDS", math.inf)
    with pytest.warns(UserWarning, match="not confirmed in time"):
        rrmodels.export(problem, path, time_limit=0)
    assert read_back(path)[1] == ["y_1_1_2_active"]


def test_ctrl_c_leaves_the_old_file(suffix, tmp_path, monkeypatch):
    def interrupted(_):
        signal.raise_signal(signal.SIGINT)
        return []

    path = tmp_path / f"m{suffix}"
    path.write_text("old")
    monkeypatch.setattr(model_files, "_legend", interrupted)
    with pytest.raises(KeyboardInterrupt):
        rrmodels.export(rrmodels.load("kompsat2"), path)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]
