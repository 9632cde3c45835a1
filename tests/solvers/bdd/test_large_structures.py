import copy
import itertools
import math
import pickle

import numpy as np
import pytest

from rrsolvers.bdd import Bdd, TooLargeError, compilation, decompose, leading_cut_sets
from rrsolvers.bdd.builders import OxiddBuilder
from rrsolvers.control import Control, StoppedError
from rrsolvers.structure import Gate, Network, mentions, substitute, subsystems_in
from tests.solvers.network.structures import BRIDGE, parallel, series


def network(ends, terminals):
    return Gate(1, (Network(tuple((a, b, i) for i, (a, b) in enumerate(ends)), tuple(terminals)),))


def grid(side):
    across = [(n, n + 1) for n in range(side * side) if (n + 1) % side]
    return network(across + [(n, n + side) for n in range(side * side - side)], [0, side**2 - 1])


def doubling(depth, last=0):
    """Written out, this would have 2 ** `depth` gates."""
    gate = network([("s", "t")], "st")
    for level in range(depth):
        gate = Gate(2, (gate, gate, last if level == 0 else 1))
    return gate


def test_deep_shared_gates_are_hashed_compared_copied_and_traversed():
    gate = doubling(1500)
    assert {gate: 1}[doubling(1500)] == 1
    assert gate != doubling(1500, last=1)
    assert pickle.loads(pickle.dumps(gate)) == copy.deepcopy(gate) == gate
    assert len(repr(gate)) < 100
    assert mentions(gate)[0] == 2**1500 + 2**1499
    assert subsystems_in(substitute(gate, {0: 7, 1: 3})) == [7, 3]
    assert Bdd(gate).loss(np.array([0.3, 0.1])) == pytest.approx(0.3)


def test_a_complete_graph_follows_gilberts_recurrence():
    connected = {1: 1.0}
    for n in range(2, 9):
        split = (math.comb(n - 1, k - 1) * connected[k] * 0.4 ** (k * (n - k)) for k in range(1, n))
        connected[n] = 1 - sum(split)
    gate = network(itertools.combinations(range(8), 2), range(8))
    loss = Bdd(gate).loss(np.full(28, -math.log(0.6)))
    assert math.exp(-loss) == pytest.approx(connected[8], rel=1e-13)


def test_the_leading_cut_sets_of_a_grid_isolate_its_corners():
    gate = grid(5)
    links = gate.parts[0].links
    corners = [tuple(link.part for link in links if node in link[:2]) for node in (0, 24)]
    found = leading_cut_sets(gate, np.full(len(links), -math.log(0.9)), 3)
    assert [cut_set.subsystems for cut_set in found[:2]] == corners
    assert [cut_set.probability for cut_set in found] == pytest.approx([0.01, 0.01, 0.001])


def test_the_leading_cut_sets_among_billions():
    trains = parallel(*(series(*range(first, first + 10)) for first in range(0, 120, 10)))
    q = np.tile([0.1, 0.05, *[0.001] * 8], 12)
    found = leading_cut_sets(trains, -np.log1p(-q), 14)
    assert found[0].subsystems == tuple(range(0, 120, 10))
    assert [each.probability * 1e12 for each in found] == pytest.approx([1, *[0.5] * 12, 0.25])


def test_the_search_for_cut_sets_has_a_budget_and_stops(monkeypatch):
    losses = np.full(5, 0.1)
    with pytest.raises(StoppedError):
        leading_cut_sets(BRIDGE, losses, 3, Control(0))
    monkeypatch.setattr("rrsolvers.bdd.cut_set_search.MAX_STEPS", 5)
    with pytest.raises(TooLargeError, match="budget"):
        leading_cut_sets(BRIDGE, losses, 3)


def test_modules_are_found_among_a_gates_parts_and_across_gates():
    other = substitute(BRIDGE, {i: i + 5 for i in range(4)} | {4: series(9, 10)})
    modules = decompose(parallel(*itertools.chain(*zip(BRIDGE.parts, other.parts, strict=True))))
    shapes = sorted((len(module.inputs), module.required or 0) for module in modules)
    assert shapes == [(2, 1), (2, 2), (5, 0), (5, 0)]


@pytest.mark.parametrize(
    "gate", [grid(7), network(itertools.combinations(range(64), 2), [0, 1])], ids=["grid", "dense"]
)
def test_a_network_past_the_limits_is_refused(gate, monkeypatch):
    monkeypatch.setattr("rrsolvers.bdd.diagram.MAX_NODES", 2000)
    with pytest.raises(TooLargeError, match="more than"):
        Bdd(gate)


def test_a_large_module_is_abandoned_when_the_checkpoint_raises():
    [module] = decompose(Gate(1000, tuple(range(2000))))
    polls = itertools.count()

    def checkpoint():
        if next(polls):  # the first is before the work starts
            raise StoppedError

    with pytest.raises(StoppedError):
        compilation.compile_module(module, checkpoint)


def test_a_full_manager_is_not_taken_for_a_machine_out_of_memory():
    builder = OxiddBuilder(24, max_nodes=100)
    nodes = [builder.failed]

    def add_pairs():
        for first in range(12):
            pair = builder.if_then_else(builder.variable(first + 12), builder.working, nodes[-1])
            nodes.append(builder.if_then_else(builder.variable(first), pair, nodes[-1]))

    with pytest.raises(TooLargeError) as refusal:
        add_pairs()
    assert refusal.value.__context__ is None
