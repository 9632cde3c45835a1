import math
import random
import re
import shutil
import subprocess

import pytest

import rrmodels
from rrmodels import InputError, Problem
from tests.stated_structures import problem_of, random_blocks

TREE = """<?xml version="1.0"?>
<opsa-mef>
<define-fault-tree name="cooling"><label>Loss of
   cooling</label>
<define-gate name="top"><label>No flow</label>
<or><event name="power"/><and><gate name="trains"/><house-event name="summer"/></and></or>
</define-gate>
<define-gate name="trains">
<atleast min="2"><basic-event name="a"/><event name="b" type="basic-event"/><event name="c"/>
<house-event name="test"/></atleast>
</define-gate>
<define-basic-event name="power"><label>Grid</label><float value="1e-3"/></define-basic-event>
</define-fault-tree>
<model-data>
<define-house-event name="summer"><constant value="true"/></define-house-event>
<define-house-event name="test"><constant value="false"/></define-house-event>
<define-parameter name="rate" unit="years-1"><float value="0.5"/></define-parameter>
<define-parameter name="q"><float value="0.1"/></define-parameter>
<define-basic-event name="a"><parameter name="q"/></define-basic-event>
<define-basic-event name="b"><float value="0.2"/></define-basic-event>
<define-basic-event name="c">
<exponential><parameter name="rate"/><system-mission-time/></exponential>
</define-basic-event>
</model-data>
</opsa-mef>
"""
C = -math.expm1(-0.5)
B = '<float value="0.2"/>'
DATA = "<model-data>"


@pytest.fixture
def load(tmp_path):
    def read(*changes, text=TREE, mission_time="1 year", **arguments):
        for old, new in changes:
            assert old in text
            text = text.replace(old, new)
        (path := tmp_path / "tree.xml").write_text(text, encoding="utf-8")
        return rrmodels.load(path, mission_time=mission_time, **arguments)

    return read


def top_probability(problem):
    return rrmodels.evaluate(problem).unreliability


def with_power(trains):
    return pytest.approx(1 - 0.999 * (1 - trains), rel=1e-12)


def two_of(a, b, c):
    return a * b + a * c + b * c - 2 * a * b * c


def test_a_tree_is_read_with_its_labels(load):
    problem = load()
    assert top_probability(problem) == with_power(two_of(0.1, 0.2, C))
    assert [s.name for s in problem.subsystems] == ["power", "a", "b", "c"]
    assert (problem.name, problem.description) == ("cooling", "Loss of cooling")
    assert problem.subsystems[0].components[0].name == "Grid"
    assert problem.blocks["top"]["description"] == "No flow"


def test_house_events_switch_parts_of_the_tree(load):
    assert top_probability(load(('"false"', '"true"'))) == with_power(1 - 0.9 * 0.8 * (1 - C))
    assert [s.name for s in load(('"true"', '"false"')).subsystems] == ["power"]


@pytest.mark.parametrize(
    ("changes", "exponent"),
    [
        ([("years-1", "fit"), ("0.5", "2e4")], 2e-5 * 8760),
        ([("years-1", "hours-1"), ("0.5", "1e-4")], 0.876),
        ([(' unit="years-1"', ""), ("0.5", "1e-4")], 0.876),
        ([("<system-mission-time/>", '<system-mission-time unit="years"/>')], 0.5),
    ],
)
def test_units_are_converted(load, changes, exponent):
    assert top_probability(load(*changes)) == with_power(two_of(0.1, 0.2, -math.expm1(-exponent)))


def test_one_time_of_all_events_is_the_mission_time_and_constants_do_not_age(load):
    fixed = [
        ("<system-mission-time/>", '<parameter name="t"/>'),
        (
            DATA,
            DATA + '<define-parameter name="t" unit="years"><int value="2"/></define-parameter>',
        ),
    ]
    assert load(*fixed, mission_time=None).mission_time == 2 * 8760
    assert top_probability(load(*fixed)) == with_power(two_of(0.1, 0.2, C))


def test_an_event_with_a_time_of_its_own_keeps_it(load):
    problem = load((B, '<exponential><float value="0.01"/><float value="24"/></exponential>'))
    assert top_probability(problem) == with_power(two_of(0.1, -math.expm1(-0.24), C))
    assert "'b'" in problem.notes[0]


def test_the_top_event_is_never_picked_silently(load):
    other = (
        DATA,
        '<define-fault-tree name="fire"><define-gate name="alarm"><and><event name="a"/>'
        f'<event name="b"/></and></define-gate></define-fault-tree>{DATA}',
    )
    with pytest.raises(InputError, match=r"2 top events: 'top' \(line 5\), 'alarm' \(line 14\)"):
        load(other)
    for name, expected in ("alarm", 0.02), ("fire", 0.02), ("trains", two_of(0.1, 0.2, C)):
        assert top_probability(load(other, top_event=name)) == pytest.approx(expected)
    with pytest.raises(InputError, match="did you mean 'alarm'"):
        load(other, top_event="alarms")


def test_a_private_event_hides_a_public_one(load):
    private = (
        '<define-basic-event name="a" role="private"><float value="0.3"/></define-basic-event>'
    )
    problem = load(("</define-fault-tree>", private + "</define-fault-tree>"))
    assert "cooling.a" in [s.name for s in problem.subsystems]
    assert top_probability(problem) == with_power(two_of(0.3, 0.2, C))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('<event name="c"/>', '<not><event name="c"/></not>', "line 9: gate 'trains': <not>"),
        ("and>", "xor>", "line 6: gate 'top': <xor> can make a tree non-coherent"),
        (DATA, '<define-CCF-group name="g"/>' + DATA, "line 14: <define-CCF-group> 'g'"),
        (DATA, '<define-event-tree name="g"/>' + DATA, "event trees are not supported"),
        (DATA, '<define-substitution name="g"/>' + DATA, "substitutions are not supported"),
        (B, "<Weibull/>", "line 20: basic event 'b': the expression <Weibull>"),
        ('<float value="0.1"/>', "<lognormal-deviate/>", "line 18: basic event 'a'"),
        (B, "", "is given for 'b' (line 20)"),
        (B, '<float value="1.2"/>', "line 20: basic event 'b': a probability lies between"),
        (B, '<parameter name="rate"/>', "needs a probability, not a figure in years-1"),
        (B, '<float value="0.2" scale="2"/>', "the attribute 'scale' of <float>"),
        (B, B + "0.3", "cannot hold the text '0.3'"),
        ("<system-mission-time/>", '<float value="2"/>', "give both a unit"),
        ('<float value="0.1"/>', '<parameter name="q"/>', "'q' is defined by itself"),
        ('<event name="c"/>', '<event name="top"/>', "is an input of itself"),
        ('<event name="c"/>', '<event name="a"/>', "the same input twice"),
        ('<event name="c"/>', '<gate name="c"/>', "basic event 'c' is used as a gate"),
        ('<gate name="trains"/>', '<gate name="train"/>', "did you mean 'trains'"),
        ('min="2"', 'min="5"', "min = 5 is above its 4 inputs"),
        ('-event name="b">', '-event name="a">', "line 20: 'a' is already defined, in line 19"),
        ('<event name="power"/>', '<event name="summer"/>', "'top' always occurs"),
        ("</or>", "</and>", "line 6: not valid XML: mismatched tag"),
        ("opsa-mef>", "html>", "no Open-PSA model"),
        ('version="1.0"', 'version="1.0" encoding="nonesuch"', "encoding"),
        ("<opsa-mef>", '<!DOCTYPE x [<!ENTITY e "ee">]><opsa-mef>', "line 2: a DOCTYPE"),
        ("<opsa-mef>", '<!DOCTYPE x SYSTEM "other.dtd"><opsa-mef>', "line 2: a DOCTYPE"),
        ("Grid", "&e;", "undefined entity"),
        (DATA, '<xi:include href="other.xml"/>' + DATA, "line 14: <xi:include> refers to"),
        ('<event name="c"/>', "<or>" * 200, "nest at most 100 deep"),
    ],
    ids=lambda text: text[:30],
)
def test_what_is_not_read_is_refused_by_name(load, old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load((old, new))


def mutated(draw):
    """The tree with a few of its tags, names or values dropped, repeated or exchanged."""
    pattern = draw.choice([r"(<[^>]*>)", r'("[^"]*")', r"(<[^>]*/>)", r"([\w.-]+)"])
    pieces = re.split(pattern, TREE)
    odd = ['""', '"-1"', '"1e999"', '"nan"', '"0"', '"1e-400"', '"a.b"', '"hours"', "\0", "&", ""]
    for _ in range(draw.randint(1, 3)):
        at, other = draw.randrange(1, len(pieces), 2), draw.choice(pieces[1::2])
        pieces[at] = draw.choice([other, other, pieces[at] + other, draw.choice(odd)])
    return "".join(pieces)


def test_a_damaged_file_is_read_or_refused_but_never_crashes(load):
    draw, read = random.Random(1), 0
    for _ in range(300):
        try:
            read += bool(load(text=mutated(draw)).subsystems)
        except InputError:
            continue
    assert 5 < read < 150


def test_names_labels_and_the_mission_time_survive_saving(tmp_path):
    names = ["pump A", "pump_A", "1.5 <kV> & 펌프", "top", "-", " gate"]
    problem = Problem(
        name="my plant",
        description="a & b",
        mission_time=100,
        structure={"series": ["the top"]},
        blocks={"the top": {"required": 2, "of": names, "description": "<no flow>"}},
        subsystems=[
            {"name": name, "components": [{"name": "x y", "failure_rate": 1e-3}]} for name in names
        ],
    )
    rrmodels.save(problem, tmp_path / "p.xml")
    assert rrmodels.load(tmp_path / "p.xml") == problem


def voted_problem():
    subsystems = [
        {"name": "a b", "units": 3, "required": 2, "components": [{"name": "x", "mtbf": 500}]},
        {"name": "c", "units": 1, "components": [{"name": "y", "reliability": 0.99}]},
    ]
    return Problem(mission_time=100, subsystems=subsystems)


def test_fixed_units_become_a_gate(tmp_path):
    rrmodels.save(voted_problem(), tmp_path / "p.xml")
    expected = 1 - 0.99 * (1 - two_of(*[-math.expm1(-0.2)] * 3))
    assert top_probability(rrmodels.load(tmp_path / "p.xml")) == pytest.approx(expected)


def test_what_a_tree_cannot_hold_is_named(tmp_path):
    with pytest.raises(InputError, match=r"limits.*uses.*a choice of components"):
        rrmodels.save(rrmodels.load("fyffe"), tmp_path / "p.xml")
    component = {"name": "x", "reliability": 0.9}
    optional = {"name": "a", "min_units": 0, "max_units": 1, "components": [component]}
    with pytest.raises(InputError, match=r"a choice of the number of units \(in 'a'\)"):
        rrmodels.save(Problem(subsystems=[optional]), tmp_path / "p.xml")
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(not shutil.which("scram"), reason="SCRAM is not installed")
def test_scram_agrees_on_what_is_written(tmp_path):
    draw, path = random.Random(2), tmp_path / "p.xml"
    for problem in [voted_problem(), *(problem_of(draw, *random_blocks(draw)) for _ in range(6))]:
        rrmodels.save(problem, path)
        command = ["scram", "--bdd", "--probability", "true", path]
        report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        found = float(re.search(r'<sum-of-products [^>]*probability="(.*?)"', report)[1])
        assert found == pytest.approx(top_probability(problem), rel=1e-5)
