import json

import openpyxl
import pytest

import rrmodels
from rrmodels import InputError, Problem
from rrmodels.formats.tables import save_table

SUFFIXES = [".csv", ".tsv", ".xlsx"]


def one_subsystem(component, **keys):
    subsystem = {"name": "a", "max_units": 2, "components": [{"name": "x", **component}]}
    return Problem(mission_time=10, subsystems=[subsystem], **keys)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_every_key_that_a_table_holds_comes_back(tmp_path, suffix):
    lifetimes = [
        {"reliability": "0.99999999999999999999", "mttr": 0},
        {"failure_probability": 1e-30, "forbidden": True},
        {"failure_rate": 1e-5 / 3, "mttr": 1.234},
        {"fit": 4010.125},
        {"fpmh": 1e-3},
        {"mtbf": "1.5 years"},
        {"erlang": {"rate": 1e-6, "shape": 2}},
        {"gamma": {"rate": 0.01, "shape": 2.5}},
        {"weibull": {"scale": 900, "shape": 1.5}},
        {"lognormal": {"median": 900, "sigma": 0.5}},
    ]
    uses = {"cost": 0.1, "Mass [kg]": 10**20 + 1, "max units": 0}
    components = [{"name": f"={i}", **keys, "uses": uses} for i, keys in enumerate(lifetimes)]
    problem = Problem(
        name='펌프, "skid"',
        description="Two\nlines: here",
        mission_time=100,
        reference_time=50,
        limits={"cost": 9.5, "Mass [kg]": 10**22},
        objective={"minimize": "max units", "max_unreliability": 1e-12},
        detector={"weibull": {"scale": 1e5, "shape": 2}, "uses": {"Mass [kg]": 1}},
        subsystems=[
            {"name": "007", "units": 2, "fixed_component": "=0", "components": components},
            {"name": "b", "required": 2, "min_units": 3, "mixing": True, "components": components},
            {
                "name": "c",
                "max_units": 3,
                "strategies": ["warm", "mixed"],
                "dormant_fraction": 0.1,
                "min_reliability": 0.5,
                "detector": {"fit": 3, "model": "per_switch", "uses": {"cost": 2}},
                "components": components[:1],
            },
            {"name": "Total", "common_cause": 0.05, "components": components[:1]},
        ],
    )
    save_table(problem, tmp_path / f"all{suffix}")
    assert rrmodels.load(tmp_path / f"all{suffix}") == problem


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (one_subsystem({"parts": [{"fit": 1}]}), "subsystem 'a'.*a parts list"),
        (one_subsystem({"fit": 1, "uses": {"cost": [2, 3]}}), "uses by count"),
        (one_subsystem({"fit": 1}, structure={"parallel": ["a"]}), "a structure"),
        (one_subsystem({"fit": 1, "name": "x "}), "'x ' would come back as 'x'"),
    ],
)
def test_what_a_table_cannot_hold_is_refused(tmp_path, problem, message):
    path = tmp_path / "kept.csv"
    path.write_text("as it was")
    with pytest.raises(InputError, match=message):
        save_table(problem, path)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["as it was"]


def test_a_chain_of_conversions_loses_nothing(cli, tmp_path):
    source = "coit2003"
    for name in ("a.xlsx", "b.toml", "c.json", "d.csv"):
        assert cli("convert", source, tmp_path / name).exit_code == 0
        source = tmp_path / name
    copy, original = rrmodels.load(source).to_dict(), rrmodels.load("coit2003").to_dict()
    assert copy == {**original, "description": original["description"].strip()}


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_the_template_solves_and_replaces_nothing(cli, tmp_path, suffix):
    path = tmp_path / f"parts{suffix}"
    assert cli("convert", "--template", path).exit_code == 0
    assert rrmodels.solve(rrmodels.load(path)).status == "optimal"
    assert cli("convert", "--template", path).exit_code == 2
    assert cli("convert", path, path).exit_code == 2


@pytest.mark.parametrize("max_units", [[], [8]])
def test_fyffes_sheet_gives_the_published_optimum(cli, tmp_path, max_units):
    book = openpyxl.Workbook()
    book.active.append(["Subsystem", "r", "Cost", "Weight", *["Max units"] * len(max_units)])
    for subsystem in rrmodels.load("fyffe").subsystems:
        for each in subsystem.components:
            figures = each.reliability, each.uses["cost"], each.uses["weight"]
            book.active.append([int(subsystem.name), *figures, *max_units])
    book.save(tmp_path / "parts.xlsx")
    flags = ["--limit", "cost=130", "--limit", "weight=191", "--column", "r=reliability", "--json"]
    answer = cli("solve", tmp_path / "parts.xlsx", *flags)
    # Fyffe's problem at weight 191, without mixing, by dynamic programming.
    assert json.loads(answer.stdout)["reliability"] == pytest.approx(0.9863992004, abs=1e-9)
    assert "-> reliability" in answer.stderr


@pytest.mark.parametrize(
    ("flag", "keys"),
    [
        ("0.99", {"reliability": 0.99}),
        (
            "fit=383,cost=1,model=per_switch",
            {"fit": 383, "uses": {"cost": 1}, "model": "per_switch"},
        ),
    ],
)
def test_the_detector_flag_serves_tables_and_problem_files(cli, tmp_path, flag, keys):
    (tmp_path / "parts.csv").write_text("Subsystem,FIT,Cost,Strategy\na,5,1,Cold standby\n")
    for source in (tmp_path / "parts.csv", "kompsat2"):
        answer = cli("convert", source, "--detector", flag, "--mission-time", 5, "--json")
        assert json.loads(answer.stdout)["detector"] == keys


def test_a_lone_decimal_is_written_so_that_it_reads_back(tmp_path):
    problem = one_subsystem({"fit": 1.234})
    save_table(problem, tmp_path / "parts.tsv")
    assert rrmodels.load(tmp_path / "parts.tsv") == problem


@pytest.mark.parametrize(
    ("flag", "keys"),
    [("99.5%", {"reliability": 0.995}), ("383 FIT", {"fit": 383}), ("FIT=383", {"fit": 383})],
)
def test_the_detector_flag_takes_what_a_cell_would(cli, flag, keys):
    assert cli("convert", "kompsat2", "p.json", "--detector", flag).exit_code == 0
    assert rrmodels.load("p.json").detector == rrmodels.Detector(**keys)
