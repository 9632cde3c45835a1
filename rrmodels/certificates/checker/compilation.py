"""Compile a structure to a reduced ordered binary decision diagram (Bryant 1986)."""

from collections import defaultdict
from functools import reduce

import numpy as np

from rrmodels.certificates.checker.budget import ProofTooLargeError, StepBudget
from rrmodels.certificates.checker.connectivity import Arcs, State, transitions
from rrmodels.certificates.checker.diagram import FAILS, WORKS, Diagram
from rrmodels.certificates.checker.structure import Blocks, Graph

#: An operation, such as combining two nodes, takes some microseconds and 200 bytes.
MAX_OPERATIONS = 2_000_000


def compile_diagram(
    blocks: Blocks, order: list[int], budget: StepBudget, max_operations: int | None = None
) -> Diagram:
    """The diagram in which variable v, counted from the root, is subsystem `order[v]`."""
    builder = _Builder(len(order), budget, max_operations or MAX_OPERATIONS)
    parts = [builder.node(v, FAILS, WORKS) for v in np.argsort(order).tolist()]
    for block in blocks:
        if isinstance(block, Graph):
            parts.append(builder.connected(block, parts))
        else:
            parts.append(builder.at_least(block.required, [parts[i] for i in block.parts]))
    return Diagram.reachable(len(order), builder.nodes, parts[-1])


class _Builder:
    """A node is a variable, and the nodes that follow if it has failed and if it works."""

    def __init__(self, variables: int, budget: StepBudget, max_operations: int) -> None:
        self.budget, self.max_operations = budget, max_operations
        self.nodes = [(variables, FAILS, FAILS), (variables, WORKS, WORKS)]
        self._operations = 0
        self._numbers: dict[tuple[int, int, int], int] = {}
        self._combined: dict[tuple[int, int, int], int] = {}

    def node(self, variable: int, failed: int, working: int) -> int:
        if failed == working:
            return failed
        key = variable, failed, working
        if key not in self._numbers:
            self._numbers[key] = len(self.nodes)
            self.nodes.append(key)
        return self._numbers[key]

    def both(self, f: int, g: int) -> int:
        return self._combine(FAILS, f, g)

    def either(self, f: int, g: int) -> int:
        return self._combine(WORKS, f, g)

    def at_least(self, required: int, parts: list[int]) -> int:
        """Entry k of `row` says that k of the parts so far work. Only those needed are kept up."""
        row = [WORKS] + [FAILS] * required
        for seen, part in enumerate(sorted(parts, key=lambda f: -self.nodes[f][0]), start=1):
            for k in range(min(seen, required), max(required - (len(parts) - seen), 1) - 1, -1):
                row[k] = self.either(row[k], self.both(part, row[k - 1]))
        return row[required]

    def connected(self, graph: Graph, parts: list[int]) -> int:
        """An arc works if its part and both its ends do. Any order of the arcs is valid."""
        ends = [*graph.terminals, *(node for arc in graph.arcs for node in arc[:2])]
        number = {node: i for i, node in enumerate(dict.fromkeys(ends))}
        groups: dict[int, Arcs] = defaultdict(list)
        for tail, head, part in graph.arcs:
            needed = (part, graph.nodes.get(tail), graph.nodes.get(head))
            condition = reduce(self.both, (parts[i] for i in needed if i is not None), WORKS)
            groups[condition].append((number[tail], number[head]))
        conditions = sorted(groups, key=lambda f: self.nodes[f][0])
        terminals, moves = [number[node] for node in graph.terminals], []
        for move in transitions(len(number), terminals, [groups[f] for f in conditions]):
            self._count(4 + len(number) * (1 + len(groups[conditions[move[0]]])) // 20)
            moves.append(move)
        result: dict[tuple[int, State], int] = {}
        for step, state, *following in reversed(moves):
            failed, working = (
                (WORKS if each else FAILS) if isinstance(each, bool) else result[step + 1, each]
                for each in following
            )
            result[step, state] = self.either(failed, self.both(conditions[step], working))
        return result[moves[0][:2]]

    def _combine(self, absorbing: int, f: int, g: int) -> int:
        """The conjunction if FAILS is `absorbing`, and the disjunction if WORKS is."""
        self._count(1)
        nodes, combined, neutral = self.nodes, self._combined, FAILS + WORKS - absorbing
        results: list[int] = []
        pending: list[tuple[int, int, int | None]] = [(f, g, None)]
        while pending:
            f, g, variable = pending.pop()
            if f > g:
                f, g = g, f
            if variable is not None:  # the results for both states of the variable are ready
                results[-2:] = [self.node(variable, results[-2], results[-1])]
                combined[absorbing, f, g] = results[-1]
                if len(combined) % 1000 == 0:
                    self._count(1000)
            elif absorbing in (f, g):
                results.append(absorbing)
            elif f in (neutral, g):
                results.append(g)
            elif (known := combined.get((absorbing, f, g))) is not None:
                results.append(known)
            else:
                (u, f0, f1), (v, g0, g1) = nodes[f], nodes[g]
                if u < v:
                    pending += (f, g, u), (f1, g, None), (f0, g, None)
                elif v < u:
                    pending += (f, g, v), (f, g1, None), (f, g0, None)
                else:
                    pending += (f, g, u), (f1, g1, None), (f0, g0, None)
        return results[0]

    def _count(self, operations: int) -> None:
        self.budget.spend(30 * operations)
        self._operations += operations
        if self._operations > self.max_operations:
            raise ProofTooLargeError(
                "the structure is too large for the checker, whose binary decision diagram may "
                f"take {self.max_operations:,} operations to build"
            )
