import json
import math

import pytest


@pytest.fixture
def run(cli):
    return lambda flags, *more: cli("voting", *flags.split(), *more)


def test_modes_stand_side_by_side_over_time_and_mttr(run):
    document = json.loads(run("-k 2 -n 4 --fpmh 100 --times 0,5000 --mttr 8,1day --json").stdout)
    normal, bypassed = document["modes"]
    e = math.exp(-0.5)
    assert normal["reliability"] == pytest.approx([1, 6 * e**2 - 8 * e**3 + 3 * e**4])
    assert bypassed["reliability"] == pytest.approx([1, 3 * e**2 - 2 * e**3])
    mttf = 5 / 6e-4
    assert bypassed["availability"] == pytest.approx([mttf / (mttf + 8), mttf / (mttf + 24)])


def test_text_names_the_repair_assumption(run, tmp_path):
    flags = "-k 2 -n 3 --mtbf 1year --mttr 8"
    assert "Repair after failure" in run(flags).stdout
    plot = tmp_path / "modes.svg"
    running = run(flags, "--repair", "while_running", "--crews", 2, "--plot", plot)
    assert "Repair while running: 2 crews" in running.stdout
    assert "1 bypassed" in plot.read_text()


def test_one_command_goes_from_the_voted_target_to_six_boxes(run, tmp_path):
    flags = "plant-protection -k 2 -n 4 --target 0.9995"
    document = json.loads(run(flags, "--json").stdout)
    assert [option["units"] for option in document["design"]] == [2, 2, 2]
    assert document["channel"]["reliability"] == pytest.approx(0.9560474779, abs=1e-10)
    rates = [entry["failure_rate"] * 1e6 for entry in document["failure_rates"]]
    assert rates == pytest.approx([2.047191, 10.10487, 5.052435])
    assert "each channel needs 0.9493504" in run(flags, "--plot", tmp_path / "channel.svg").stdout
    assert "this design" in (tmp_path / "channel.svg").read_text()


def test_a_target_beyond_the_limits_exits_1(run):
    outcome = run("plant-protection -k 2 -n 4 --target 0.9995 --limit cost=5")
    assert outcome.exit_code == 1
    assert "Infeasible" in outcome.stdout


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("-k 2 -n 4", "give one of"),
        ("-k 2 -n 4 --fit 1 --fpmh 1", "give one of"),
        ("-k 2 -n 4 --fit -1", "must not be negative"),
        ("-k 2 -n 4 --fit 1 --times 5,-1", "times, entry 2"),
        ("-k 2 -n 4 --fit 1 --bypassed 3", "at most 2 of 4"),
        ("-k 2 -n 4 --fit 1 --target 0.9", "give PROBLEM"),
        ("plant-protection -k 2 -n 4", "--target"),
        ("plant-protection -k 2 -n 4 --target 0.9 --mttr 8", "--mttr does not apply"),
    ],
)
def test_bad_input_exits_2_with_its_cause(run, flags, cause):
    outcome = run(flags)
    assert outcome.exit_code == 2
    assert cause in outcome.stderr


def test_a_channel_problem_is_told_when_its_own_target_is_replaced(cli):
    vote = ("-k", 2, "-n", 4, "--target", 0.9995)
    assert "own target of 0.95 is replaced" in cli("voting", "plant-protection", *vote).output
    assert "own target" not in cli("voting", "fyffe", *vote, "--minimize", "weight").output
