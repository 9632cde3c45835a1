"""The modules of a structure as one arithmetic circuit, for one outcome of the system.

Each row of the circuit is ``p * high + q * low`` of four earlier rows: Shannon's expansion on an
input that works with probability p and fails with q. A module that is another's input has rows for
both of its outcomes. So nothing is subtracted, and no digits are lost.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rrsolvers.arrays import Floats, Ints
from rrsolvers.bdd.diagram import FAILED, WORKING, Diagram
from rrsolvers.bdd.modules import Module

#: The first two rows are constants. Each subsystem's q follows, and then each one's p.
ZERO, ONE = 0, 1
#: With fewer rows a step than this, a Python loop evaluates one design faster than NumPy does.
_NARROW = 16
#: A step with at most this many edges to other than constants passes weights on one at a time.
_FEW_EDGES = 12

#: The rows of something's probabilities, by outcome: q, then p. One that is not needed is `ZERO`.
_Rows = tuple[int, int]
_BOTH = (FAILED, WORKING)


class Step(NamedTuple):
    """Rows that are computed together. A diagram's level has one p and q for all its rows."""

    rows: slice
    p: int | Ints
    high: Ints
    q: int | Ints
    low: Ints


class Circuit:
    """The probability of `outcome`. Modules without a diagram are series or parallel.

    Values are arrays by row and design, or by row alone for a single design.
    """

    def __init__(self, modules: list[Module], diagrams: Mapping[int, Diagram], outcome: int):
        self.subsystems = 1 + max(max((-1, *module.inputs)) for module in modules)
        self.size = 2 + 2 * self.subsystems
        self.steps: list[Step] = []
        needs = _Needs(modules, diagrams, outcome)
        rows = {s: (2 + s, 2 + self.subsystems + s) for s in range(self.subsystems)}
        for stage in needs.stages:
            operands = {m: [rows[each] for each in needs.inputs[m]] for m in stage}
            joined = {m: operands[m] for m in stage if m not in diagrams}
            while any(len(each) > 1 for each in joined.values()):
                joined = self._add_pairs(joined, modules, needs.outcomes)
            for m in stage:
                if m in diagrams:
                    rows[~m] = self._add_diagram(diagrams[m], operands[m], needs.outcomes[m])
                else:
                    constant = (ONE, ZERO) if modules[m].required else (ZERO, ONE)
                    rows[~m] = joined[m][0] if joined[m] else constant
        self.result = rows[~(len(modules) - 1)][outcome]

    def _add_step(self, p: int | Ints, high: Ints, q: int | Ints, low: Ints) -> None:
        self.steps.append(Step(slice(self.size, self.size + len(high)), p, high, q, low))
        self.size += len(high)

    def _add_pairs(
        self, operands: dict[int, list[_Rows]], modules: list[Module], needs: list[tuple[int, ...]]
    ) -> dict[int, list[_Rows]]:
        """Join the operands of series and parallel modules two by two, all in one step."""
        added: list[tuple[int, int, int, int]] = []
        joined = {}
        for m, each in operands.items():
            decisive = FAILED if modules[m].required != 1 else WORKING
            joined[m] = each[: len(each) % 2]
            for index in range(len(each) % 2, len(each), 2):
                (q, p), second, pair = each[index], each[index + 1], [ZERO, ZERO]
                is_last = index + 2 == len(each)
                for outcome in needs[m] if is_last or decisive not in needs[m] else _BOTH:
                    pair[outcome] = self.size + len(added)
                    children = [second[outcome]] * 2
                    children[decisive] = ONE if outcome == decisive else ZERO
                    added.append((p, children[WORKING], q, children[FAILED]))
                joined[m].append((pair[FAILED], pair[WORKING]))
        self._add_step(*np.array(added).T.copy())
        return joined

    def _add_diagram(self, diagram: Diagram, inputs: list[_Rows], needs: tuple[int, ...]) -> _Rows:
        """A row for each node and outcome that is needed."""
        row = self.size + np.add.outer(
            np.arange(-2, len(diagram) - 2) * len(needs), range(len(needs))
        )
        row[:2] = np.where(np.equal.outer(_BOTH, needs), ONE, ZERO)
        high, low = row[diagram.high], row[diagram.low]
        for variable, nodes in diagram.levels():
            q, p = inputs[variable]
            self._add_step(p, high[nodes].ravel(), q, low[nodes].ravel())
        roots = dict(zip(needs, row[-1].tolist(), strict=True))
        return roots.get(FAILED, ZERO), roots.get(WORKING, ZERO)

    def values(
        self,
        p: NDArray[Any],
        q: NDArray[Any],
        expand: Callable[..., Any] = lambda p, high, q, low: p * high + q * low,
        constants: tuple[Any, Any] = (0.0, 1.0),
    ) -> NDArray[Any]:
        """Every row's value, from each subsystem's p and q, in floats or other arithmetic."""
        count = self.subsystems
        if p.ndim == 1 and self._is_narrow:
            known = [*constants, *q[:count].tolist(), *p[:count].tolist()]
            for works, high, fails, low in self._rows:
                known.append(expand(known[works], known[high], known[fails], known[low]))
            return np.array(known, dtype=p.dtype)
        value = np.empty((self.size, *p.shape[1:]), p.dtype)
        value[ZERO], value[ONE] = constants
        value[2 : 2 + count], value[2 + count : 2 + 2 * count] = q[:count], p[:count]
        for step in self.steps:
            highs, lows = value.take(step.high, 0), value.take(step.low, 0)
            value[step.rows] = expand(value[step.p], highs, value[step.q], lows)
        return value

    def gradient(self, value: Floats, differences: Floats | None = None) -> tuple[Floats, Floats]:
        """The result's derivatives by each subsystem's q and p, in one pass from the root down.

        Given each row's ``low - high``, the first is instead the derivative by q when p is 1 - q.
        """
        weight = np.zeros_like(value)
        weight[self.result] = 1.0
        if value.ndim == 1 and self._is_narrow and differences is None:
            weight = np.array(self._narrow_gradient(value.tolist(), weight.tolist()))
        else:
            for step, edges in zip(reversed(self.steps), reversed(self._edges), strict=True):
                here = weight[step.rows]
                if differences is not None:
                    _add_products(weight, step.q, here, differences[step.rows])
                else:
                    _add_products(weight, step.p, here, value.take(step.high, 0))
                    _add_products(weight, step.q, here, value.take(step.low, 0))
                leaving = np.concatenate((here * value[step.p], here * value[step.q]))
                edges.add(weight, leaving)
        count = self.subsystems
        return weight[2 : 2 + count], weight[2 + count : 2 + 2 * count]

    def _narrow_gradient(self, value: list[float], weight: list[float]) -> list[float]:
        for p, high, q, low in reversed(self._rows):
            here = weight.pop()
            weight[p] += here * value[high]
            weight[q] += here * value[low]
            weight[high] += here * value[p]
            weight[low] += here * value[q]
        return weight

    @property
    def _is_narrow(self) -> bool:
        return self.size - 2 * self.subsystems <= _NARROW * len(self.steps)

    @cached_property
    def _edges(self) -> list["_Edges"]:
        return [_Edges(np.concatenate((step.high, step.low))) for step in self.steps]

    @cached_property
    def _rows(self) -> list[list[int]]:
        table = np.empty((self.size, 4), dtype=np.int64)
        for rows, *operands in self.steps:
            for column, operand in enumerate(operands):
                table[rows, column] = operand
        return table[2 + 2 * self.subsystems :].tolist()


def _add_products(weight: Floats, rows: int | Ints, left: Floats, right: Floats) -> None:
    """Add ``left * right`` to `rows`, which may repeat, or be one row for all."""
    if isinstance(rows, int):
        weight[rows] += left @ right if left.ndim == 1 else np.einsum("nd,nd->d", left, right)
    else:
        _add_at(weight, rows, left * right)


def _add_at(weight: Floats, rows: Ints, amounts: Floats) -> None:
    """As `np.add.at`, which is fast only in one dimension."""
    if weight.ndim > 1:
        rows = rows[:, None] * weight.shape[1] + np.arange(weight.shape[1])
    np.add.at(weight.reshape(-1), rows.ravel(), amounts.ravel())


class _Edges:
    """Adds an amount for each of a step's edges to the row that it leads to."""

    def __init__(self, children: Ints) -> None:
        self._children = children

    def add(self, weight: Floats, amounts: Floats) -> None:
        if weight.ndim == 1:
            np.add.at(weight, self._children, amounts)
        elif len(self._inner) <= _FEW_EDGES:
            for edge, child in self._pairs:
                weight[child] += amounts[edge]
        else:
            _add_at(weight, self._children[self._inner], amounts.take(self._inner, 0))

    @cached_property
    def _inner(self) -> Ints:
        return np.flatnonzero(self._children > ONE)

    @cached_property
    def _pairs(self) -> list[tuple[int, int]]:
        return list(zip(self._inner.tolist(), self._children[self._inner].tolist(), strict=True))


class _Needs:
    """The outcomes needed of each module, the order of its inputs, and modules by height.

    A series fails if its first part does, or that works and the rest fails. So only the failure of
    its last part is needed, and the largest goes there. A parallel block is the mirror image.
    """

    def __init__(self, modules: list[Module], diagrams: Mapping[int, Diagram], outcome: int):
        self.inputs: list[list[int]] = []
        sizes: dict[int, int] = defaultdict(int)
        heights: dict[int, int] = defaultdict(int)
        stages = defaultdict(list)
        for m, module in enumerate(modules):
            is_ordered = m in diagrams
            self.inputs.append(sorted(module.inputs, key=lambda x: 0 if is_ordered else sizes[x]))
            sizes[~m] = len(diagrams.get(m, module.inputs)) + sum(sizes[x] for x in module.inputs)
            heights[~m] = 1 + max((heights[each] for each in module.inputs), default=0)
            stages[heights[~m]].append(m)
        self.stages = [stages[height] for height in sorted(stages)]

        self.outcomes: list[tuple[int, ...]] = [_BOTH] * (len(modules) - 1) + [(outcome,)]
        for m in reversed(range(len(modules))):
            if m not in diagrams and len(self.outcomes[m]) == 1:
                is_product = (modules[m].required == 1) == (outcome == FAILED)
                for each in self.inputs[m] if is_product else self.inputs[m][-1:]:
                    if each < 0:
                        self.outcomes[~each] = (outcome,)
