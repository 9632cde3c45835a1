"""Edge tables and graphs, and the join of a structure to parts."""

import re
from pathlib import Path

import networkx as nx
import openpyxl
import pandas as pd
import pytest

import rrmodels
from rrmodels import InputError, load, load_table

BRIDGE = [("s", "a"), ("s", "b"), ("a", "b"), ("a", "t"), ("b", "t")]
EDGES = "From,To,Reliability\n" + "".join(f"{u},{v},0.9\n" for u, v in BRIDGE)
TREE = """<opsa-mef><define-fault-tree name="t">
<define-gate name="top"><or><event name="operator"/><gate name="both"/></or></define-gate>
<define-gate name="both"><and><event name="pump"/><event name="fan"/></and></define-gate>
<define-basic-event name="operator"><float value="0.01"/></define-basic-event>
<define-basic-event name="pump"><float value="0.1"/></define-basic-event>
<define-basic-event name="fan"><float value="0.2"/></define-basic-event>
<define-basic-event name="unused"><float value="0.2"/></define-basic-event>
</define-fault-tree></opsa-mef>"""


@pytest.fixture(autouse=True)
def in_a_folder_with_the_tree(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    written(TREE, "tree.xml")


def written(text, name="table.csv"):
    Path(name).write_text(text, encoding="utf-8")
    return name


def reliability(problem):
    return pytest.approx(rrmodels.evaluate(problem).reliability, rel=1e-12)


def test_an_edge_table_with_figures():
    assert reliability(load(written(EDGES), terminals=["s", "t"])) == 0.97848
    assert reliability(load("table.csv", terminals=["s", "t"], directed=True)) == 0.97119
    assert reliability(load("table.csv", terminals="all")) == 0.97686


def test_rows_of_one_name_are_one_subsystem():
    rows = (
        "Source,Target,Link,Reliability\ns,a,duct,0.9\na,s,duct,0.9\ns,b,duct,\na,t,p,0.8\nb,t,,\n"
    )
    problem = load(written(rows), terminals=["s", "t"])
    assert problem.structure["links"][::3] == [["s", "a", "duct"], ["b", "t"]]
    assert [len(subsystem.components) for subsystem in problem.subsystems] == [1, 1]
    assert reliability(problem) == 0.9
    assert problem.notes == ("Links without a name cannot fail: b to t.",)


def test_other_headings_are_named_by_the_user():
    table = written(EDGES.replace("From,To,Reliability", "Von,Nach,Z"))
    columns = {"Von": "from", "B": "to", "Z": "reliability"}
    assert reliability(load_table(table, columns=columns, terminals=["s", "t"])) == 0.97848


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (EDGES + "t,b,0.9\n", "rows 6 and 7 both give the link 't-b'"),
        (EDGES + "t,,0.9\n", "cell B7 (To): name the node"),
        (EDGES + "t,t,0.9\n", "row 7: the link joins 't' to itself"),
        (EDGES + "s,t,\n", "is given for 's-t' (row 7)"),
        (EDGES + "s,t,9x\n", "C7"),
        ("From,To,ID,Reliability\ns,1,1,0.9\n1,t,2,0.9\n", "links and nodes have the same names"),
        ("From,To,Directed,Reliability\ns,t,yes,0.9\n", "column C gives links directions"),
        ("Subsystem,Reliability\na,0.9\n", "needs columns headed From and To"),
    ],
)
def test_faulty_edge_tables_are_named(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load(written(text), terminals=["s", "t"])


def test_links_are_not_taken_for_a_series_unless_they_form_a_line():
    rows = "Subsystem,From,To,Reliability\np,s,a,0.9\nq,a,t,0.9\n"
    assert reliability(load(written(rows))) == 0.81
    with pytest.raises(InputError, match="--terminals"):
        load(written(rows + "r,s,t,0.9\n"))


def test_one_workbook_may_hold_the_links_and_the_parts():
    book = openpyxl.Workbook()
    for row in [("From", "To"), (1, 2), (2, 3)]:
        book.active.append(row)
    parts = book.create_sheet("parts")
    for row in [("Subsystem", "Reliability"), ("1-2", 0.9), ("2-3", 0.8), (2, 0.5)]:
        parts.append(row)
    book.save("book.xlsx")
    assert reliability(load("book.xlsx", structure="book.xlsx", terminals=[1, 3])) == 0.36


@pytest.mark.parametrize(
    ("kind", "expected"),
    [(nx.Graph, 0.97848), (nx.DiGraph, 0.97119), (nx.MultiGraph, 0.97848)],
)
def test_a_graph_with_figures(kind, expected):
    graph = kind()
    graph.add_edges_from(BRIDGE, reliability=0.9, cost=2, units=1, colour="red")
    problem = load(graph, terminals=["s", "t"])
    assert reliability(problem) == expected
    assert {(s.units, s.components[0].uses["cost"]) for s in problem.subsystems} == {(1, 2)}
    assert "'colour'" in problem.notes[0]


def test_parallel_edges_failing_nodes_and_labels_that_are_not_text():
    graph = nx.MultiDiGraph()
    graph.add_edges_from([((0, 0), 1), ((0, 0), 1)], reliability=0.9)
    graph.add_edge(1, 2, subsystem=None)
    graph.add_node(1, reliability=0.5)
    assert reliability(load(graph, terminals=[(0, 0), 2])) == 0.495


def test_nothing_about_a_graph_is_guessed():
    graph = nx.Graph()
    graph.add_edges_from(BRIDGE, reliability=0.9)
    graph.add_node("island")
    for arguments, message in [
        ({}, "say which nodes"),
        ({"terminals": "all"}, "no edge reaches 'island'"),
        ({"terminals": ["s", "t"], "directed": True}, "pass a DiGraph"),
        ({"terminals": ["s", "t"], "top_event": "s"}, "is for a fault tree"),
    ]:
        with pytest.raises(InputError, match=message):
            load(graph, **arguments)


def test_from_a_tree_and_costs_to_a_design(cli):
    written("Event,Cost\npump,3\nfan,1\nunused,5\n")
    flags = "--structure", "tree.xml", "--limit", "cost=7", "--max-units", 3
    assert cli("solve", "table.csv", *flags, "--output", "r.json").exit_code == 0
    result = rrmodels.load_result("r.json")
    assert {o.subsystem: o.units for o in result.design} == {"operator": 1, "pump": 1, "fan": 3}
    assert result.reliability == pytest.approx(0.99 * (1 - 0.1 * 0.2**3))
    assert [re.findall("'(.*?)'", note) for note in result.notes] == [["unused"], ["operator"]]


def test_the_figures_of_the_parts_replace_those_of_the_tree():
    rows = "Event,Candidate,Failure probability,Cost\npump,old,,1\npump,new,0.05,2\nfan,fan,0.2,1\n"
    problem = load(written(rows + "operator,staff,,0\n"), structure="tree.xml")
    pump = problem.subsystems[1].components
    assert [(c.name, float(c.failure_probability)) for c in pump] == [("old", 0.1), ("new", 0.05)]
    assert [re.findall("'(.*?)'", note) for note in problem.notes] == [["pump"]]


@pytest.mark.parametrize(
    ("rows", "message"),
    [("pumpp,1", "no place for 'pumpp'; for 'pumpp', did you mean 'pump'"), ("both,1", "a gate")],
)
def test_a_part_without_a_place_is_refused(rows, message):
    with pytest.raises(InputError, match=message):
        load(written(f"Event,Cost\n{rows}\n"), structure="tree.xml")


def test_constants_of_a_tree_do_not_age_with_the_mission_time_of_the_parts():
    parts = 'mission_time = 100\n[[subsystems]]\nname = "pump"\ncomponents = [{ name = "x", %s }]\n'
    written(parts % "failure_rate = 0", "parts.toml")
    assert reliability(load("parts.toml", structure="tree.xml", mission_time=500)) == 0.99
    written(parts % "reliability = 0.9", "parts.toml")
    with pytest.raises(InputError, match="hold at different times"):
        load("parts.toml", structure="tree.xml", mission_time=500)


def test_a_detector_of_the_parts_keeps_its_time():
    parts = 'mission_time = 100\ndetector = { reliability = 0.9 }\n[[subsystems]]\nname = "s-t"\n'
    links = written("From,To,MTBF\ns,t,1000\n")
    problem = load(written(parts, "p.toml"), structure=links, terminals="all", mission_time=500)
    assert (problem.mission_time, problem.reference_time) == (500, 100)


def test_a_data_frame_of_links():
    frame = pd.DataFrame(BRIDGE, columns=["source", "target"]).assign(reliability=0.9)
    assert reliability(load(frame, terminals=["s", "t"])) == 0.97848


def test_a_saved_network_takes_other_terminals(cli):
    assert cli("convert", written(EDGES), "p.toml", "--terminals", "s, t").exit_code == 0
    assert reliability(load("p.toml", terminals="all")) == 0.97686


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("bridge --terminals a,b", "--terminals is for a network"),
        ("bridge --top-event g", "--top-event is for a fault tree"),
        ("bridge --structure tree.xml", "a structure of its own"),
        ("tree.xml --directed", "--directed is for a network"),
        ("tree.xml --structure table.csv", "give the table of parts as the problem"),
        ("table.csv --directed", "--terminals"),
    ],
)
def test_no_flag_is_dropped(cli, words, message):
    written(EDGES)
    assert message in cli("convert", *words.split()).stderr
