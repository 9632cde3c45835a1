"""Order a diagram's variables so that it is small, and modules are adjacent. Not trusted."""

import random
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress

import numpy as np
from flint import nmod

from rrmodels.certificates.checker.budget import ProofTooLargeError, StepBudget
from rrmodels.certificates.checker.compilation import MAX_OPERATIONS, compile_diagram
from rrmodels.certificates.checker.compiled import CompiledStructure
from rrmodels.certificates.checker.diagram import Diagram
from rrmodels.certificates.checker.structure import Blocks, Graph, read_blocks
from rrmodels.problem import Problem

_PRIME = 2**61 - 1


def compile_structure(problem: Problem, budget: StepBudget) -> CompiledStructure:
    """Try a few orders under a growing limit, and then bring series and parallel pairs together."""
    blocks, count = read_blocks(problem), len(problem.subsystems)
    orders = list(dict.fromkeys(_depth_first(blocks, count, sign, budget) for sign in (0, -1, 1)))
    found: list[CompiledStructure] = []
    for max_operations in (MAX_OPERATIONS // 20, MAX_OPERATIONS // 4) if orders[1:] else ():
        for order in map(list, orders if not found else ()):
            with suppress(ProofTooLargeError):
                found.append(
                    CompiledStructure(order, compile_diagram(blocks, order, budget, max_operations))
                )
    if not found:
        found.append(CompiledStructure.of(problem, list(orders[0]), budget))
    best = min(found, key=lambda each: each.diagram.size)
    order = [best.order[v] for v in _grouped(best.diagram, budget)]
    return best if order == best.order else CompiledStructure.of(problem, order, budget)


def _depth_first(blocks: Blocks, subsystems: int, sign: int, budget: StepBudget) -> tuple[int, ...]:
    """Parts as written for the sign 0, and else by rising or by falling size."""
    sizes, parts = [1] * subsystems, []
    for block in blocks:
        if isinstance(block, Graph):
            parts.append(_parts_along(block, budget))
        else:
            parts.append(sorted(block.parts, key=lambda part: sign * sizes[part]))
        sizes.append(sum(sizes[part] for part in parts[-1]))
    seen: dict[int, None] = {}
    pending = [*range(subsystems), len(sizes) - 1]
    while pending:
        if (part := pending.pop()) not in seen:
            seen[part] = None
            pending += reversed(parts[part - subsystems] if part >= subsystems else [])
    return tuple(part for part in seen if part < subsystems)


def _parts_along(graph: Graph, budget: StepBudget) -> list[int]:
    """The parts of a graph, node by node, in an order that keeps the frontier small."""
    neighbours = defaultdict(set)
    for tail, head, _ in graph.arcs:
        neighbours[tail].add(head)
        neighbours[head].add(tail)
    starts = sorted(neighbours)[:: 1 + len(neighbours) ** 2 // 5000]
    _, order = min(_node_order(neighbours, start, budget) for start in starts)
    place = {node: i for i, node in enumerate(order)}
    placed = [((place[node], -1), part) for node, part in graph.nodes.items()]
    for tail, head, part in graph.arcs:
        if part is not None:
            placed.append(((max(place[tail], place[head]), min(place[tail], place[head])), part))
    return [part for _, part in sorted(placed)]


def _node_order(
    neighbours: Mapping[str, set[str]], start: str, budget: StepBudget
) -> tuple[int, list[str]]:
    """An estimate of the work, and the order. Each next node adds the least to the frontier."""
    ahead = {node: set(others) for node, others in neighbours.items()}  # not yet in the order
    order: dict[str, None] = {}
    frontier, work = set[str](), 0

    def growth(node: str) -> tuple[int, int, str]:
        behind = neighbours[node] - ahead[node]
        return bool(ahead[node]) - sum(len(ahead[x]) == 1 for x in behind), -len(behind), node

    while len(order) < len(neighbours):
        candidates = {x for node in frontier for x in ahead[node]} or neighbours.keys() - order
        budget.spend(30 * len(candidates))
        node = min(candidates, key=growth) if order else start
        order[node] = None
        for other in neighbours[node]:
            ahead[other].discard(node)
        frontier = {each for each in (*frontier, node) if ahead[each]}
        work += 4 ** len(frontier)
    return work, list(order)


def _grouped(diagram: Diagram, budget: StepBudget) -> list[int]:
    """The variables, with each moved up to any that it is in series or in parallel with.

    Two are in series if p times Birnbaum's importance is the same polynomial for both, and in
    parallel if q times it is. That is tested at a random point modulo a prime. The first then
    stands for the pair, and the second is fixed in the state in which it has no effect.
    """
    draw = random.Random(0)
    groups = {v: [v] for v in range(diagram.variables)}
    q = np.array([[nmod(draw.randrange(2, _PRIME), _PRIME)] for _ in groups], dtype=object)
    while True:
        budget.spend(30 * diagram.size + 300 * diagram.variables)
        _, by_q, by_p = diagram.derivatives(q, 1 - q)
        before, first_with = len(groups), dict[tuple[int, int], int]()
        for v in list(groups):
            importance = by_q[v, 0] - by_p[v, 0]
            for neutral, factor in enumerate((1 - q[v, 0], q[v, 0])):
                if (first := first_with.setdefault((neutral, int(factor * importance)), v)) != v:
                    groups[first] += groups.pop(v)
                    q[v, 0] = nmod(neutral, _PRIME)
                    break
        if len(groups) == before:
            return [v for group in groups.values() for v in group]
