import itertools
import json
import math

import pytest

from rrmodels import InputError, compare_duplication


def test_two_stages_follow_the_published_formulas():
    a, b, switch = 0.99, 0.98, 0.9999
    layouts = compare_duplication([a, b], switch)
    assert layouts.end_switch.availability == pytest.approx(a * b * (2 - a * b) * switch)
    per_stage = (2 * a - a**2) * (2 * b - b**2) * switch**2
    assert layouts.per_stage.availability == pytest.approx(per_stage)


def test_three_stages_agree_with_enumerating_every_state():
    stages, switch = [0.9, 0.8, 0.7], 0.95
    end = each = 0
    for state in itertools.product([True, False], repeat=6):
        probability = math.prod(a if up else 1 - a for a, up in zip(stages * 2, state, strict=True))
        end += probability * (all(state[:3]) or all(state[3:]))
        each += probability * all(state[i] or state[i + 3] for i in range(3))
    layouts = compare_duplication(stages, switch)
    assert layouts.end_switch.availability == pytest.approx(end * switch)
    assert layouts.per_stage.availability == pytest.approx(each * switch**3)


@pytest.mark.parametrize("stages", [[0.99, 0.98], [0.9, 0.99, 0.999, 0.95]])
def test_the_winner_changes_at_the_break_even_switch(stages):
    fault = compare_duplication(stages).break_even.unavailability
    assert compare_duplication(stages, 1 - fault * 0.9999).best == "per_stage"
    assert compare_duplication(stages, 1 - fault * 1.0001).best == "end_switch"


def test_a_poor_switch_makes_duplication_pointless():
    assert compare_duplication([0.999, 0.999], 0.99).best == "single"


def test_break_even_keeps_its_digits_beside_a_much_worse_stage():
    fault = compare_duplication(["0.999999", "0.999999999999999"]).break_even.unavailability
    assert fault == pytest.approx(2e-6 * 1e-15, rel=1e-5, abs=0)


def test_mean_times_give_the_stage_availabilities():
    layouts = compare_duplication(mtbf=[1999, "1 year"], mttr=1)
    assert [stage.availability for stage in layouts.stages] == [0.9995, 8760 / 8761]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"stages": [0.9]}, "2 to 1,000 stages"),
        ({"stages": [0.9, 1.2]}, "stages, entry 2"),
        ({"stages": [0.9, 0]}, "stage 2 is never available"),
        ({"stages": [0.9, 0.9], "switch": -1}, "switch"),
        ({"mtbf": [1, 2, 3], "mttr": [1, 2]}, "same length"),
        ({"mtbf": [1, 2]}, "either"),
    ],
)
def test_bad_input_is_refused_with_its_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        compare_duplication(**arguments)


@pytest.mark.parametrize(("stages", "best"), [("0.99,0.98", "per_stage"), ("1,1", "single")])
def test_command_prints_json_and_saves_a_plot(cli, tmp_path, stages, best):
    plot = tmp_path / "layouts.svg"
    flags = ["--stages", stages, "--switch", "0.9999", "--json", "--plot", str(plot)]
    assert json.loads(cli("duplication", *flags).stdout)["best"] == best
    assert "One switch at the end" in plot.read_text()
