"""Order a diagram's variables so that it is small, and modules are adjacent. Not trusted."""

import random
from collections import defaultdict
from collections.abc import Iterator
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
    orders = list(dict.fromkeys(_depth_first(blocks, count, sign) for sign in (0, -1, 1)))
    found: list[CompiledStructure] = []
    for max_operations in (MAX_OPERATIONS // 20, MAX_OPERATIONS // 4):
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


def _depth_first(blocks: Blocks, subsystems: int, sign: int) -> tuple[int, ...]:
    """Parts as written for the sign 0, and else by rising or by falling size."""
    sizes, parts = [1] * subsystems, []
    for block in blocks:
        if isinstance(block, Graph):
            parts.append(list(_breadth_first(block, block.terminals[-1 if sign < 0 else 0])))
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


def _breadth_first(graph: Graph, start: str) -> Iterator[int]:
    """The parts of a graph, by their distance from a node."""
    links = defaultdict(list)
    for tail, head, part in graph.arcs:
        links[tail].append((head, part))
        links[head].append((tail, part))
    queue, seen = [start], {start}
    for node in queue:
        if node in graph.nodes:
            yield graph.nodes[node]
        for other, part in links[node]:
            if part is not None:
                yield part
            if other not in seen:
                seen.add(other)
                queue.append(other)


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
