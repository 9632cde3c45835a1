"""A coherent structure as a reduced ordered binary decision diagram (BDD; Bryant 1986).

Each node tests whether one subsystem works. No path tests a subsystem twice, so probabilities
multiply along it, however often the subsystem appears in the structure. Losses and importances are
sums of products of probabilities: nothing is subtracted, and so no digits are lost.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rrsolvers.arrays import Floats, Ints
from rrsolvers.control import Control, StoppedError
from rrsolvers.structure import Gate, gates_upward, mentions, subsystems_in

#: The most nodes that compiling a structure may visit, those of intermediate results included.
MAX_NODES = 500_000
#: The two terminal nodes.
FAILED, WORKING = 0, 1

#: Nodes times designs in one batch of an evaluation. This bounds its memory.
_BATCH_CELLS = 2**18
#: With fewer nodes a level than this, a Python loop evaluates one design faster than NumPy does.
_NARROW = 8

_Triple = tuple[int, int, int]


class TooLargeError(ValueError):
    """Compiling the structure would visit more than `MAX_NODES` nodes."""

    def __init__(self) -> None:
        super().__init__(f"the structure's decision diagram needs more than {MAX_NODES:,} nodes")


class Level(NamedTuple):
    """The nodes that test one subsystem, and their children if it works (high) or fails (low)."""

    subsystem: int
    nodes: slice
    high: Ints
    low: Ints


class Bdd:
    """A structure, compiled for exact evaluation. Compiling calls `checkpoint`, which may raise.

    Attributes
    ----------
    levels
        From the terminals to the root. An irrelevant subsystem has no level.
    size
        The number of nodes, terminals included. The root is the last.
    batch_size
        The number of designs that are evaluated together.
    """

    def __init__(self, gate: Gate, checkpoint: Callable[[], None] = lambda: None) -> None:
        self.levels = _compile(gate, checkpoint)
        self.size = self.levels[-1].nodes.stop
        self.batch_size = max(16, _BATCH_CELLS // self.size)
        self._critical: tuple[list[Level], Ints] | None = None
        self._critical_is_too_large = False

    def loss(self, losses: Floats) -> Floats:
        """-ln of the system's reliability, from subsystem losses of shape (..., subsystems)."""
        return self._batched(self._loss, losses).reshape(np.shape(losses)[:-1])

    def importance(self, losses: Floats, control: Control | None = None) -> Floats:
        """Birnbaum importance: the probability that each subsystem is critical to the system.

        This needs a second, larger BDD. If that exceeds `MAX_NODES`, or `control` stops its
        compilation, the importances are found by subtraction, and those far below the system's
        failure probability lose their digits.
        """
        if self._critical is None and not self._critical_is_too_large:
            try:
                self._critical = _compile_critical(self.levels, control or Control())
            except (StoppedError, TooLargeError) as error:
                self._critical_is_too_large = isinstance(error, TooLargeError)
        return self._batched(self._importance, losses).reshape(np.shape(losses))

    def derivatives(self, losses: Floats) -> tuple[Floats, Floats, Floats]:
        """The system's failure probability Q, dQ/dq and dQ/dp, from losses by design and subsystem.

        Q is taken as a polynomial in each subsystem's probabilities q of failing and p of working.
        """
        losses = losses.T.copy()
        p, q = np.exp(-losses), -np.expm1(-losses)
        failure = self._bottom_up((1.0, 0.0), _expansion, p, q)
        by_q, by_p = np.zeros_like(losses), np.zeros_like(losses)
        for (subsystem, _, high, low), reached in self._top_down(p, q):
            by_q[subsystem] = np.einsum("nd,nd->d", reached, failure[low])
            by_p[subsystem] = np.einsum("nd,nd->d", reached, failure[high])
        return failure[-1], by_q.T, by_p.T

    def _batched(self, function: Callable[[Floats], Floats], losses: Floats) -> Floats:
        """Apply `function` to one batch at a time, as an array of subsystems by designs."""
        rows = np.asarray(losses, dtype=np.float64).reshape(-1, np.shape(losses)[-1])
        return np.concatenate([function(each.T.copy()) for each in batches(rows, self.batch_size)])

    def _loss(self, losses: Floats) -> Floats:
        p, q = np.exp(-losses), -np.expm1(-losses)
        failure = self._bottom_up((1.0, 0.0), _expansion, p, q)[-1]
        loss = -np.log1p(-np.minimum(failure, 0.5))
        unreliable = failure > 0.5
        if unreliable.any():  # in logarithms, because the reliability itself may underflow
            with np.errstate(divide="ignore"):
                log_p, log_q = -losses[:, unreliable], np.log(q[:, unreliable])
            loss[unreliable] = -self._bottom_up((-math.inf, 0.0), _log_expansion, log_p, log_q)[-1]
        return loss

    def _importance(self, losses: Floats) -> Floats:
        if self._critical is None:
            _, by_q, by_p = self.derivatives(losses.T)
            return np.maximum(by_q - by_p, 0.0)
        # The probability that a node's two children end differently. Subtracting their
        # reliabilities would lose a difference of 1e-20 behind a subsystem that fails at 1e-3.
        levels, root_of_node = self._critical
        p, q = np.exp(-losses), -np.expm1(-losses)
        critical = _by_levels(levels, (0.0, 1.0), _expansion, p, q)
        importance = np.zeros_like(losses)
        for level, reached in self._top_down(p, q):
            importance[level.subsystem] = (reached * critical[root_of_node[level.nodes]]).sum(0)
        return importance.T

    def _bottom_up(
        self, terminals: tuple[float, float], expand: Callable[..., Any], p: Floats, q: Floats
    ) -> Floats:
        """As `_by_levels`, with a faster loop for one design on a narrow BDD."""
        if p.shape[1] != 1 or self.size > _NARROW * len(self.levels):
            return _by_levels(self.levels, terminals, expand, p, q)
        value, works, fails = list(terminals), p.ravel().tolist(), q.ravel().tolist()
        for subsystem, high, low in self._nodes:
            value.append(expand(works[subsystem], value[high], fails[subsystem], value[low]))
        return np.array(value)[:, None]

    def _top_down(self, p: Floats, q: Floats) -> Iterator[tuple[Level, Floats]]:
        """Each level from the root down, with the probability of reaching each of its nodes."""
        reached = np.zeros((self.size, p.shape[1]))
        reached[-1] = 1.0
        for level, groups in zip(reversed(self.levels), reversed(self._edge_groups), strict=True):
            here = reached[level.nodes]
            yield level, here
            leaving = np.concatenate((here * p[level.subsystem], here * q[level.subsystem]))
            for edges, children in groups:
                reached[children] += leaving[edges]

    @cached_property
    def _nodes(self) -> list[_Triple]:
        return list(_nodes_of(self.levels))

    @cached_property
    def _edge_groups(self) -> list[list[tuple[Ints, Ints]]]:
        """Each level's edges, in groups that share no child: far faster than `np.add.at`."""
        by_level = []
        for level in self.levels:
            children = np.concatenate((level.high, level.low))
            edges = np.argsort(children)[np.count_nonzero(children <= WORKING) :]
            repeat = np.arange(len(edges)) - children[edges].searchsorted(children[edges])
            groups = [edges[repeat == each] for each in range(repeat.max(initial=-1) + 1)]
            by_level.append([(group, children[group]) for group in groups])
        return by_level


def bdd_of(gate: Gate, control: Control | None = None, *, grace: bool = True) -> Bdd:
    """The structure's BDD, compiled once for all the tables that share the structure.

    Raises
    ------
    StoppedError
        If `control` is stopped and, given `grace`, has run for more than `GRACE_SECONDS`.
    TooLargeError
        If compiling would visit more than `MAX_NODES` nodes.
    """
    if "bdd" not in vars(gate):
        clock = control or Control()
        vars(gate)["bdd"] = Bdd(gate, clock.check_after_grace if grace else clock.check)
    return vars(gate)["bdd"]


def is_compiled_in_time(structure: Gate | None, control: Control) -> bool:
    """Whether `bdd_of` finishes before it is stopped. A series needs no compiling."""
    with suppress(StoppedError):
        return structure is None or bool(bdd_of(structure, control))
    return False


def batches(
    rows: NDArray[Any], size: int, control: Control | None = None
) -> Iterator[NDArray[Any]]:
    """`size` rows at a time, until `control` stops. There is always a first batch."""
    yield rows[:size]
    for first in range(size, len(rows), size):
        if control is not None and control.stopped:
            return
        yield rows[first : first + size]


def _expansion(p: Any, high: Any, q: Any, low: Any) -> Any:
    """Shannon's expansion: a node's probability, from those of its children."""
    return p * high + q * low


def _log_expansion(log_p: Any, high: Any, log_q: Any, low: Any) -> Any:
    return np.logaddexp(log_p + high, log_q + low)


def _by_levels(
    levels: list[Level],
    terminals: tuple[float, float],
    expand: Callable[..., Any],
    p: Floats,
    q: Floats,
) -> Floats:
    """Each node's value for each design, from the values of `FAILED` and `WORKING`."""
    value = np.empty((levels[-1].nodes.stop, p.shape[1]))
    value[FAILED], value[WORKING] = terminals
    for subsystem, nodes, high, low in levels:
        value[nodes] = expand(p[subsystem], value[high], q[subsystem], value[low])
    return value


def _nodes_of(levels: list[Level]) -> Iterator[_Triple]:
    """Each inner node's subsystem and children, in the order of the nodes' numbers."""
    for level in levels:
        for high, low in zip(level.high.tolist(), level.low.tolist(), strict=True):
            yield level.subsystem, high, low


def _compile(gate: Gate, checkpoint: Callable[[], None]) -> list[Level]:
    """The levels of the smaller BDD under two variable orders.

    Order of appearance suits nested blocks. For the path sets of a network, the order in which the
    subsystems are listed is often far better.
    """
    appearance = subsystems_in(gate)
    orders = [appearance]
    if appearance != sorted(appearance) and max(mentions(gate).values()) > 1:
        orders.insert(0, sorted(appearance))
    compiled = []
    max_visits = MAX_NODES
    for order in orders:
        builder = _Builder(order, max_visits, checkpoint)
        with suppress(TooLargeError):
            compiled.append(builder.levels(builder.compile(gate)))
            max_visits = min(max_visits, 2 * len(builder.computed) + 1)
    if not compiled:
        raise TooLargeError
    return min(compiled, key=lambda levels: levels[-1].nodes.stop)


def _compile_critical(levels: list[Level], control: Control) -> tuple[list[Level], Ints]:
    """A shared BDD of "the high child works and the low child fails", and each node's root."""
    order = [level.subsystem for level in reversed(levels)]
    builder = _Builder(order, MAX_NODES, control.check)
    copies, roots = [FAILED, WORKING], [FAILED, FAILED]
    for subsystem, high, low in _nodes_of(levels):
        copies.append(builder.node(subsystem, copies[high], copies[low]))
        roots.append(builder.if_then_else(copies[low], FAILED, copies[high]))
    # The structure's own root is included so that even a single subsystem has a level.
    return builder.levels(*roots, copies[-1]), np.array([builder.number[root] for root in roots])


class _Builder:
    """If-then-else with a unique table and a computed table (Brace, Rudell and Bryant 1990).

    It keeps its own stack, because a BDD can be deeper than Python's recursion limit.
    """

    def __init__(self, order: list[int], max_visits: int, checkpoint: Callable[[], None]) -> None:
        self._order = order
        self._max_visits = max_visits
        self._checkpoint = checkpoint
        self._depth = {subsystem: depth for depth, subsystem in enumerate(order)}
        self._nodes = [(len(order), terminal, terminal) for terminal in (FAILED, WORKING)]
        self._unique: dict[_Triple, int] = {}
        self.computed: dict[_Triple, int] = {}
        self.number = {FAILED: FAILED, WORKING: WORKING}

    def compile(self, gate: Gate) -> int:
        roots: dict[int, int] = {}
        for current in gates_upward(gate):
            self._checkpoint()
            parts = [
                roots[id(part)] if isinstance(part, Gate) else self.node(part, WORKING, FAILED)
                for part in current.parts
            ]
            roots[id(current)] = self._at_least(current.required, parts)
        return roots[id(gate)]

    def _at_least(self, required: int, parts: list[int]) -> int:
        # Deepest first, so that each part is put on top of what has been built.
        parts = sorted(parts, key=lambda part: self._nodes[part][0], reverse=True)
        at_least = [WORKING] + [FAILED] * required
        for taken, part in enumerate(parts, start=1):
            fewest = max(1, required - (len(parts) - taken))
            for count in range(min(required, taken), fewest - 1, -1):
                at_least[count] = self.if_then_else(part, at_least[count - 1], at_least[count])
        return at_least[required]

    def node(self, subsystem: int, high: int, low: int) -> int:
        if high == low:
            return high
        key = (self._depth[subsystem], high, low)
        node = self._unique.setdefault(key, len(self._nodes))
        if node == len(self._nodes):
            self._nodes.append(key)
        return node

    def if_then_else(self, condition: int, then: int, otherwise: int) -> int:
        """The node that equals `then` where `condition` works, and `otherwise` where it fails."""
        results: list[int] = []
        pending = [((condition, then, otherwise), -1)]
        while pending:
            key, depth = pending.pop()
            if depth >= 0:
                low, high = results.pop(), results.pop()
                self.computed[key] = self.node(self._order[depth], high, low)
                results.append(self.computed[key])
                if not len(self.computed) % 1024:
                    self._checkpoint()
            elif (known := self._known(key)) is not None:
                results.append(known)
            elif len(self.computed) >= self._max_visits:
                raise TooLargeError
            else:
                pending += self._cofactors(key)
        return results[0]

    def _known(self, key: _Triple) -> int | None:
        condition, then, otherwise = key
        if condition == WORKING or then == otherwise:
            return then
        if condition == FAILED:
            return otherwise
        if then == WORKING and otherwise in (FAILED, condition):
            return condition
        return self.computed.get(key)

    def _cofactors(self, key: _Triple) -> list[tuple[_Triple, int]]:
        """The stack entries that compute `key`: its node, on top of which go its two cofactors."""
        a, b, c = self._nodes[key[0]], self._nodes[key[1]], self._nodes[key[2]]
        depth = min(a[0], b[0], c[0])
        _, a_high, a_low = a if a[0] == depth else (depth, key[0], key[0])
        _, b_high, b_low = b if b[0] == depth else (depth, key[1], key[1])
        _, c_high, c_low = c if c[0] == depth else (depth, key[2], key[2])
        return [(key, depth), ((a_low, b_low, c_low), -1), ((a_high, b_high, c_high), -1)]

    def levels(self, *roots: int) -> list[Level]:
        """The nodes under `roots`, renumbered from the terminals up as `number` then records."""
        reached = set(roots)
        nodes_at: dict[int, list[int]] = {}
        for node in range(max(roots), WORKING, -1):
            if node in reached:
                depth, *children = self._nodes[node]
                reached.update(children)
                nodes_at.setdefault(depth, []).append(node)
        levels = []
        for depth, nodes in sorted(nodes_at.items(), reverse=True):
            self._checkpoint()
            first = len(self.number)
            self.number.update(zip(nodes, range(first, first + len(nodes)), strict=True))
            high, low = (
                np.array([self.number[self._nodes[node][child]] for node in nodes])
                for child in (1, 2)
            )
            levels.append(Level(self._order[depth], slice(first, len(self.number)), high, low))
        return levels
