import math
import re

import highspy
import pytest

import rrmodels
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
