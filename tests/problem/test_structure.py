import re

import pytest

import rrmodels
from rrmodels import InputError, Problem
from rrmodels.problem.structure import gate_of
from rrsolvers.structure import blocks_upward

LINKS = [["s", "m", "a"], ["m", "t", "b"]]


def problem_of(structure, blocks=None, names="ab"):
    subsystems = [{"name": n, "components": [{"name": "x", "reliability": 0.9}]} for n in names]
    return Problem(structure=structure, blocks=blocks, subsystems=subsystems)


@pytest.mark.parametrize(
    ("blocks", "message"),
    [
        ({"g": {"series": ["a", "b", "h"]}, "h": {"cuts": [["g"]]}}, "'g' uses 'h' uses 'g'"),
        ({"g": {"links": [["s", "t", "g"]], "terminals": "all"}}, "'g' uses 'g'"),
        ({"g": {"series": ["a", "b"]}, "h": {"series": ["a"]}}, "does not use 'h'"),
        ({"g": {"series": ["a", "b"]}, "a": {"series": ["b"]}}, "both a block and a subsystem"),
        ({"g": "a"}, "'g': expected one of"),
        ({"g": {"series": ["a", "b", "gg"]}}, "'g': no subsystem or block is named 'gg'"),
        ({"g": {"cuts": [["a", "b"], []]}}, "at least one entry"),
        ({"g": {"series": ["a", "b"], "terminals": "all"}}, "a block is a subsystem's name or"),
        ({"g": {"links": [["g", "t", "a"]], "terminals": "all"}}, "both a node and a block"),
    ],
)
def test_faulty_blocks_are_named(blocks, message):
    with pytest.raises(InputError, match=re.escape(message)):
        problem_of({"series": ["g"]}, blocks)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"terminals": None}, "list two or more nodes"),
        ({"terminals": "st"}, "list two or more nodes"),
        ({"terminals": ["s", "tt"]}, "no link has a node 'tt'; did you mean 't'?"),
        ({"terminals": ["s", "s"]}, "'s' is listed twice"),
        ({"terminals": ["t", "s"], "directed": True}, "no directed path leads from 't' to 's'"),
        ({"terminals": "all", "directed": True}, "which node is the source"),
        ({"directed": "no"}, "expected true or false"),
        ({"links": [["s", "m", "a"], ["n", "t", "b"]]}, "no path leads from 's' to 't'"),
        ({"links": [*LINKS, ["s", "t"]]}, "they alone connect the terminals"),
        ({"links": [*LINKS, ["m", "m", "a"]]}, "entry 3: the link joins 'm' to itself"),
        ({"links": [*LINKS, ["m"]]}, "entry 3: expected [from, to, subsystem]"),
        ({"links": [*LINKS, ["m", "t", "c"]]}, "entry 3: no subsystem is named 'c'"),
    ],
)
def test_faulty_networks_are_named(changes, message):
    with pytest.raises(InputError, match=re.escape(message)):
        problem_of({"links": LINKS, "terminals": ["s", "t"]} | changes)


def test_links_that_cannot_fail_may_join_nodes_that_can():
    links = [["s", "a"], ["a", "t"], ["s", "b"], ["b", "t"]]
    problem = problem_of({"links": links, "terminals": ["s", "t"]})
    assert rrmodels.evaluate(problem).reliability == pytest.approx(0.99)


def test_a_link_with_the_name_of_a_node_is_pointed_out():
    problem = problem_of({"links": [[1, 2, 1], [2, 3, 4]], "terminals": [1, 3]}, names=[1, 4])
    assert "fail together: '1'." in " ".join(rrmodels.evaluate(problem).notes)


def test_nodes_that_are_spelt_alike_are_pointed_out():
    links = [*LINKS, ["s", "M.", "a"]]
    problem = problem_of({"links": links, "terminals": ["s", "t"]})
    assert "different nodes: 'm' and 'M.'." in " ".join(rrmodels.evaluate(problem).notes)


def test_a_deep_chain_of_shared_blocks_is_read_once_each():
    blocks = {"g0": {"parallel": ["a", "b"]}}
    for i in range(1, 1500):
        blocks[f"g{i}"] = {("series", "parallel")[i % 2]: [f"g{i - 1}", f"g{i - 1}"]}
    problem = problem_of({"series": ["g1499"]}, dict(reversed(blocks.items())))
    assert len(blocks_upward(gate_of(problem))) == 1501
    assert rrmodels.evaluate(problem).reliability == pytest.approx(0.99)


def test_a_dict_that_python_code_shares_is_read_once():
    block = {"parallel": ["a", "b"]}
    for _ in range(60):
        block = {"series": [block, block]}
    assert len(blocks_upward(gate_of(problem_of(block)))) == 61
