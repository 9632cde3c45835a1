"""Fault trees and networks: everything is drawn, inside the page, and nothing covers a label."""

import itertools
import random
import re
from collections import Counter
from xml.etree import ElementTree

import networkx as nx
import pytest

from rrmodels import Option, Problem
from rrmodels.report.diagram import diagram
from rrmodels.report.diagram_shapes import WIDTH
from rrmodels.report.fault_tree_diagram import MOST_INPUTS


def drawn(names, structure, blocks=None):
    """Subsystem i has i mod 4 units, and the last is the most critical."""
    subsystems = [{"name": n, "components": [{"name": n, "reliability": 0.9}]} for n in names]
    design = tuple(
        Option(name, "active", i % 4, {name: i % 4} if i % 4 else {}, 0.9, 0.1, {})
        for i, name in enumerate(names)
    )
    problem = Problem(subsystems=subsystems, structure=structure, blocks=blocks)
    indices = range(len(names))
    return diagram(problem, design, indices[::-1], [(i + 1) / len(names) for i in indices])


def strips(drawing):
    return [strip for panel in drawing.panels for strip in panel.strips]


def boxes(group, x=0.0, y=0.0):
    """The rectangles that hold text, as left, top, right and bottom."""
    for element in group:
        if element.tag == "rect" and float(element.get("width")) > 8:
            left, top = x + float(element.get("x", 0)), y + float(element.get("y", 0))
            yield left, top, left + float(element.get("width")), top + float(element.get("height"))
        dx, dy = map(float, re.findall(r"[-\d.]+", element.get("transform", "0 0")))
        yield from boxes(element, x + dx, y + dy)


def assert_readable(strip):
    root = ElementTree.fromstring(strip)
    _, top, width, height = map(float, root.get("viewBox").split())
    found = list(boxes(root))
    assert width == WIDTH
    assert all(a >= 0 and b >= top and c <= width and d <= top + height for a, b, c, d in found)
    for one, other in itertools.combinations(found, 2):
        assert any(min(one[i + 2], other[i + 2]) <= max(one[i], other[i]) for i in (0, 1))


def random_tree(events, seed):
    draw, names = random.Random(seed), [f"e{i}" for i in range(events)]
    free, blocks = list(names), {}
    while len(free) > 1:
        inputs = [free.pop(draw.randrange(len(free))) for _ in range(min(len(free), 9))]
        keep = draw.randint(2, len(inputs))
        free += inputs[keep:]
        inputs[keep:] = [draw.choice([*blocks, *names[:5]])] * (draw.random() < 0.4)
        required = draw.choice([1, 2, len(inputs)])
        blocks[name := f"g{len(blocks)}"] = {"required": required, "of": inputs}
        free.append(name)
    return names, {"series": free}, blocks


@pytest.mark.parametrize("events", [4, 40, 300])
def test_a_tree_is_drawn_whole(events):
    names, structure, blocks = random_tree(events, seed=events)
    drawing = drawn(names, structure, blocks)
    svg = "".join(strips(drawing))
    assert drawing.title == "Fault tree"
    inputs = [part for block in blocks.values() for part in block["of"]]
    assert Counter(re.findall(r"<title>(e\d+):", svg)) == Counter(x for x in inputs if x in names)
    heads = re.findall(r'<title>(g\d+)</title>(?:(?!<title>).)*?class="node (or|and|vote)"', svg)
    assert sorted(heads) == sorted(
        (name, {1: "and", len(block["of"]): "or"}.get(block["required"], "vote"))
        for name, block in blocks.items()
    )
    sources = set(re.findall(r'href="#(transfer-\d+)"><title>(\w+)', svg))
    targets = re.findall(r'<title>(\w+)</title><path[^>]*><g id="(transfer-\d+)"', svg)
    assert sources == {(number, name) for name, number in targets}
    for strip in strips(drawing):
        assert_readable(strip)


def test_a_vote_counts_failures():
    blocks = {"top": {"required": 2, "of": list("abcde")}}
    assert ">4/5<" in strips(drawn("abcde", {"series": ["top"]}, blocks))[0]


def test_a_large_tree_keeps_its_most_critical_event():
    drawing = drawn(*random_tree(4000, seed=1))
    svg = "".join(strips(drawing))
    assert "too large to draw whole" in drawing.panels[0].caption
    assert "<title>e3999:" in svg
    assert svg.count("<circle") < MOST_INPUTS


def test_a_grid_shows_every_link_with_its_units():
    links = [[f"{u[0]}{u[1]}", f"{v[0]}{v[1]}"] for u, v in nx.grid_2d_graph(5, 5).edges]
    names = ["-".join(link) for link in links]
    links = [[*link, name] for link, name in zip(links, names, strict=True)]
    drawing = drawn(names, {"links": links, "terminals": ["00", "44"]})
    picture = strips(drawing)[0]
    assert drawing.title == "Network"
    labels = dict(re.findall(r'<g><title>([\d-]+):.*?"label"[^>]*>.(\d)<', picture))
    assert labels == {name: str(i % 4) for i, name in enumerate(names)}
    assert picture.count('class="link left-out"') == 10
    assert picture.count("terminal") == 2
    assert_readable(picture)


def test_shared_blocks_and_networks_are_drawn_once_each():
    blocks = {
        "supply": {"cuts": [["a", "b"], ["c"]]},
        "ring": {"links": [["s", "t", "supply"], ["s", "t", "d"]], "terminals": "all"},
    }
    structure = {"parallel": [{"series": ["supply", "e"]}, {"series": ["supply", "ring"]}]}
    drawing = drawn("abcde", structure, blocks)
    assert re.findall("“(.*?)”", " ".join(p.caption for p in drawing.panels)) == ["ring", "supply"]
    assert strips(drawing)[0].count("supply: a block") == 2


@pytest.mark.parametrize(
    "top", [{"series": ["g1199"]}, {"links": [[1, 2, "g1199"]], "terminals": "all"}]
)
def test_a_deep_structure_is_drawn(top):
    blocks = {"g0": {"parallel": ["a", "b"]}}
    blocks |= {f"g{i}": {("series", "parallel")[i % 2]: [f"g{i - 1}", "a"]} for i in range(1, 1200)}
    assert "<title>b:" in "".join(strips(drawn("ab", top, blocks)))


@pytest.mark.parametrize("is_network", [False, True])
def test_names_stay_text(is_network):
    name = '</text><script>"&'
    block = {"links": [[name, "t", "a"], [name, "t", name + "2"]], "terminals": "all"}
    block = block if is_network else {"parallel": [name, "a", name + "2"], "description": name}
    drawing = drawn([name, "a", name + "2"], {"series": [name + "3"]}, {name + "3": block})
    for strip in strips(drawing):
        assert "script" not in {element.tag for element in ElementTree.fromstring(strip).iter()}
