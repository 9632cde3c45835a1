"""A flag is honoured, refused or remarked on, and never passed over in silence."""

import json
from pathlib import Path

import click
import pytest

import rrmodels
from rrmodels.cli import COMMANDS, app

STANDBY = """
mission_time = 100
[detector]
reliability = 0.5
model = "{model}"
uses = {{ cost = 2, mass = 3 }}
[[subsystems]]
name = "a"
units = 2
strategies = ["standby"]
components = [{{ name = "x", {lifetime}, uses = {{ cost = 1, mass = 1 }} }}]
"""
STANDBY_TABLE = """Mission time,100
Detector reliability,0.5
Detector model,{model}
Detector cost,2
Detector mass,3
Subsystem,Units,Strategy,Cost,Mass,{heading}
a,2,standby,1,1,{value}
"""


def two_values(flag):
    return flag.type.choices[:2] if isinstance(flag.type, click.Choice) else ("1", "2")


@pytest.mark.parametrize("name", COMMANDS)
def test_every_flag_of_every_command_reports_two_different_values(cli, name):
    flags = [
        flag
        for flag in app.get_command(None, name).params
        if isinstance(flag, click.Option) and not (flag.multiple or flag.is_flag)
    ]
    for flag in flags:
        first, second = two_values(flag)
        run = cli(name, f"{flag.opts[0]}={first}", flag.opts[-1], second, "--help")
        assert f"{flag.opts[0]} takes one value" in run.stderr


def test_the_last_value_is_used(cli):
    run = cli("solve", "fyffe", "--json", "--target", 0.9, "--target", 0.5)
    assert json.loads(run.stdout)["target"] == 0.5
    assert "given as '0.9' and as '0.5'. The last is used" in run.stderr


def test_equal_values_pass(cli):
    flags = ["--time-limit", "9", "--time-limit=9.0", "--json", "--json", *["--target", "0.5"] * 2]
    run = cli("solve", "fyffe", *flags)
    assert (json.loads(run.stdout)["target"], run.stderr) == (0.5, "")


@pytest.mark.parametrize(
    ("words", "is_reported"),
    [
        ("--on --on --optional --optional=x -vv", False),
        ("--optional y -- --optional z", False),
        ("--on --off", True),
        ("--optional --optional y", True),
        ("--number bad --number 1", True),
    ],
)
def test_other_kinds_of_flag_are_checked_too(cli, monkeypatch, words, is_reported):
    params = [
        click.Option(["--on/--off"]),
        click.Option(["--optional"], is_flag=False, flag_value="x"),
        click.Option(["--number"], type=int),
        click.Option(["-v"], count=True),
        click.Argument(["rest"], nargs=-1),
    ]
    monkeypatch.setattr("rrmodels.cli.solve.command", click.Command("solve", params=params))
    assert cli("solve", *words.split()).stderr.startswith(("Warning", "Usage")) == is_reported


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("solve fyffe --column r=reliability", 0, "--column had no effect"),
        ("solve fyffe --sheet one --limit cost=1", 1, "--sheet had no effect"),
        ("convert fyffe out.csv --encoding cp949", 0, "--encoding had no effect"),
        ("convert fyffe --decimal comma", 0, "--decimal had no effect"),
        ("solve fyffe --preset published", 0, "--preset has no effect"),
        ("solve fyffe --method core --seed 3", 0, "--seed has no effect"),
        ("solve fyffe --limit cost=1 --plot p.png", 1, "p.png was not written"),
        ("convert fyffe --detector fit=1,FIT=2", 2, "gives fit twice"),
        ("convert fyffe --detector 0.9,reliability=0.8", 2, "gives reliability twice"),
        ("convert fyffe --detector 0.9,fit=3", 2, "each give a lifetime"),
        ("convert fyffe out.toml --json", 0, "--json has no effect"),
        ("convert --template t.csv --limit cost=5", 0, "--limit had no effect"),
        ("generate out.toml --json", 0, "--json has no effect"),
        ("instances fyffe out.toml --json", 0, "--json has no effect"),
        ("instances coit2003-published.csv --json", 0, "--json has no effect"),
        ("instances fyffe out.xlsx", 2, "only as .toml or .json"),
    ],
)
def test_flags_that_cannot_apply(cli, words, status, message):
    run = cli(*words.split())
    assert (run.exit_code, message in run.stderr) == (status, True), run.stderr


def test_table_flags_that_serve_another_table_get_no_remark(cli):
    Path("claims.csv").write_text("weight;reliability\n191;0,98\n")
    run = cli("audit", "fyffe", "claims.csv", "--decimal", "comma")
    assert (run.exit_code, "no effect" in run.stderr) == (0, False)


def standby_file(suffix, model, key, value):
    text = STANDBY if suffix == ".toml" else STANDBY_TABLE
    path = Path(f"p{suffix}")
    path.write_text(text.format(model=model, lifetime=f"{key} = {value}", heading=key, value=value))
    return path


@pytest.mark.parametrize("suffix", [".toml", ".csv"])
@pytest.mark.parametrize("lifetime", [("mtbf", 200), ("reliability", 0.6065306597126334)])
@pytest.mark.parametrize("detector", ["0.9", "failure_probability=0.1"])
def test_a_detectors_probability_holds_at_the_mission_time(cli, suffix, lifetime, detector):
    path = standby_file(suffix, "once", *lifetime)

    def reliability(*flags):
        return json.loads(cli("solve", path, "--json", *flags).stdout)["reliability"]

    Path("same.toml").write_text(
        STANDBY.format(model="once", lifetime="mtbf = 200")
        .replace("= 100", "= 400")
        .replace("0.5", "0.9")
    )
    expected = rrmodels.solve(rrmodels.load("same.toml")).reliability
    flags = ("--mission-time", 400, "--detector", detector)
    assert reliability(*flags) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("suffix", [".toml", ".csv"])
def test_the_detector_keeps_the_keys_that_the_flag_does_not_name(cli, suffix):
    path = standby_file(suffix, "per_switch", "reliability", 0.9)
    run = cli("convert", path, "--json", "--mission-time", 400, "--detector", "0.9,cost=5")
    kept = {"reliability": 0.9, "model": "per_switch", "uses": {"cost": 5, "mass": 3}}
    assert json.loads(run.stdout)["detector"] == kept
    assert "keeps the file's model" in run.stderr
    assert "probability holds" not in run.stderr


def test_the_flag_supplies_a_detector_that_the_file_lacks(cli):
    text = STANDBY.format(model="once", lifetime="fit = 1")
    Path("p.toml").write_text(text[: text.index("[detector]")] + text[text.index("[[sub") :])
    assert cli("solve", "p.toml").exit_code == 2
    assert cli("solve", "p.toml", "--detector", "0.9").exit_code == 0


@pytest.mark.parametrize(("other", "message"), [("", "own: 'a'."), (0.8, "own: 'a', 'b'.")])
def test_subsystems_with_their_own_detector_are_named(cli, other, message):
    Path("p.csv").write_text(
        f"Subsystem,Reliability,Units,Detector reliability\na,0.9,2,0.7\nb,0.9,2,{other}\n"
    )
    run = cli("solve", "p.csv", "--detector", "0.99")
    assert (run.exit_code, message in run.stderr) == (0, True)
