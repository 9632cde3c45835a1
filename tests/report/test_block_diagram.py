"""The drawing is read back as a circuit, and must work exactly when the structure does."""

import itertools
import random
import re
from xml.etree import ElementTree

import pytest

from rrmodels import Option, Problem
from rrmodels.report.block_diagram import WIDTH, block_diagram


def panels_of(names, structure=None):
    subsystems = [{"name": n, "components": [{"name": "x", "reliability": 0.9}]} for n in names]
    design = tuple(
        Option(name, "active", 2 + i % 7, {"x": 2 + i % 7}, 0.9, 0.1, {})
        for i, name in enumerate(names)
    )
    problem = Problem(subsystems=subsystems, structure=structure)
    return block_diagram(problem, design, range(len(names)))


def segments(path, x, y):
    here = None
    for command, numbers in re.findall(r"([MHVhvl])([^MHVhvl]+)", path):
        a, b = [*map(float, numbers.split()), 0][:2]
        if command == "M":
            here = x + a, y + b
            continue
        there = {"H": (x + a, here[1]), "V": (here[0], y + a), "h": (here[0] + a, here[1])}[command]
        yield here, there
        here = there


def collect(group, x, y, wires, frames):
    """Wires between subsystems, and each subsystem's name and rectangle."""
    frame = group.find("rect")
    if frame is not None:
        name = group.find("title").text.partition(":")[0]
        frames.append((name, x, y, x + float(frame.get("width")), y + float(frame.get("height"))))
        return
    for path in group.findall("path"):
        wires += segments(path.get("d"), x, y)
    for inner in group.findall("g"):
        dx, dy = map(float, re.findall(r"[-\d.]+", inner.get("transform")))
        collect(inner, x + dx, y + dy, wires, frames)


def touches(point, box):
    return all(
        min(box[0][i], box[1][i]) - 0.01 <= point[i] <= max(box[0][i], box[1][i]) + 0.01
        for i in (0, 1)
    )


def conducts(strip, working):
    wires, frames = [], []
    collect(ElementTree.fromstring(strip), 0, 0, wires, frames)
    ends = sorted(point for wire in wires for point in wire)
    pieces = wires + [((a, b), (c, d)) for name, a, b, c, d in frames if name in working]
    reached = [(ends[0], ends[0])]
    for piece in reached:
        joined = [
            other
            for other in pieces
            if any(touches(p, other) for p in piece) or any(touches(p, piece) for p in other)
        ]
        pieces = [other for other in pieces if other not in joined]
        reached += joined
    return any(ends[-1] in piece for piece in reached)


def works(block, working):
    if isinstance(block, str):
        return block in working
    if "paths" in block:
        return any(set(path) <= working for path in block["paths"])
    ((kind, parts),) = block.items()
    return (all if kind == "series" else any)(works(part, working) for part in parts)


def nested(names, draw, kind):
    if len(names) == 1:
        return names[0]
    cuts = sorted(draw.sample(range(1, len(names)), draw.randint(1, min(7, len(names) - 1))))
    other = "series" if kind == "parallel" else "parallel"
    spans = itertools.pairwise([0, *cuts, len(names)])
    return {kind: [nested(names[a:b], draw, other) for a, b in spans]}


@pytest.mark.parametrize("seed", range(8))
def test_nested_blocks_are_wired_as_stated(seed):
    draw, names = random.Random(seed), [f"s{i}" for i in range(16)]
    structure = nested(names, draw, "series")
    if seed % 2:  # a branch too long for one row
        structure = {"parallel": [{"series": names[:9]}, nested(names[9:], draw, "series")]}
    (panel,) = panels_of(names, structure)
    for _ in range(12):
        working = {name for name in names if draw.random() < 0.8}
        assert all(conducts(strip, working) for strip in panel.strips) == works(structure, working)


@pytest.mark.parametrize(
    ("paths", "is_bridge"),
    [("ab cd aed ceb", True), ("bae bd ec dac", True), ("ab cd aed ce", False)],
)
def test_path_sets_are_wired_as_stated(paths, is_bridge):
    structure = {"paths": [list(path) for path in paths.split()]}
    panels = panels_of("abcde", structure)
    assert len(panels) == (1 if is_bridge else 2)
    for states in itertools.product((0, 1), repeat=5):
        working = set(itertools.compress("abcde", states))
        assert conducts(panels[0].strips[0], working) == works(structure, working)


@pytest.mark.parametrize("count", [3, 48, 300])
def test_a_series_is_drawn_whole_at_full_size_without_overlap(count):
    names, drawn = [f"s{i}" for i in range(count)], []
    for strip in panels_of(names)[0].strips:
        frames = []
        collect(ElementTree.fromstring(strip), 0, 0, [], frames)
        edges = [edge for _, left, _, right, _ in frames for edge in (left, right)]
        assert edges == sorted(edges)
        assert 0 < edges[0] < edges[-1] < WIDTH
        drawn += [name for name, *_ in frames]
    assert drawn == names


def test_a_voter_shows_how_many_are_required():
    (panel,) = panels_of("abc", {"required": 2, "of": list("abc")})
    assert ">2/3<" in panel.strips[0]


@pytest.mark.parametrize(
    ("strategy", "active_units", "styles"),
    [
        ("active", None, "active active active"),
        ("standby", None, "active cold cold"),
        ("warm", None, "active warm warm"),
        ("mixed", 2, "active active cold"),
    ],
)
def test_units_show_how_they_are_held(strategy, active_units, styles):
    problem = Problem(subsystems=[{"name": "a", "components": [{"name": "x", "reliability": 1}]}])
    design = (Option("a", strategy, 3, {"x": 3}, 1, 0, {}, active_units),)
    (strip,) = block_diagram(problem, design, [])[0].strips
    assert re.findall(r'<rect class="(\w+)" x', strip) == styles.split()
