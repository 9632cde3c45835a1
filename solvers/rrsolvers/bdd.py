"""A structure as a reduced ordered binary decision diagram (Bryant 1986).

A node asks whether one subsystem works. No route asks twice, so probabilities multiply along it,
however often a subsystem appears in the structure. Every figure is a sum of products of
probabilities: nothing is subtracted, and so no digits are lost.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rrsolvers.arrays import Floats, Ints
from rrsolvers.control import Control
from rrsolvers.structure import Gate, gates_upward, mentions, subsystems_in

#: The most nodes that compiling a structure may visit, those of intermediate results included.
MAX_NODES = 500_000

#: Compiling may take this long even past the time limit: without a diagram there is no design.
GRACE_SECONDS = 1.0

#: The two terminal nodes.
FAILED, WORKING = 0, 1

_CELLS_AT_ONCE = 2**18


class TooLargeError(ValueError):
    """The structure's decision diagram would pass `MAX_NODES`."""

    def __init__(self) -> None:
        super().__init__(f"the structure's decision diagram needs more than {MAX_NODES:,} nodes")


class CompilationStopped(Exception):
    """The time limit or Ctrl-C came before the decision diagram was complete."""


class Level(NamedTuple):
    """The nodes that ask about one subsystem, and where each goes if it works or has failed."""

    subsystem: int
    nodes: slice
    up: Ints
    down: Ints


class Slopes(NamedTuple):
    """The system's failure probability, as a polynomial in each subsystem's two chances.

    Attributes
    ----------
    failure
        Its value for each design.
    failed, working
        Its derivatives by each subsystem's chance of failing, and by its chance of working.
    """

    failure: Floats
    failed: Floats
    working: Floats


class Bdd:
    """A structure, compiled for exact evaluation.

    Attributes
    ----------
    levels
        From the terminals to the root. A subsystem that never matters has no level.
    size
        The number of nodes, terminals included. The root is the last.
    """

    def __init__(self, gate: Gate, control: Control | None = None) -> None:
        self.levels = _compile(gate, control or Control())
        self.size = self.levels[-1].nodes.stop

    def loss(self, losses: Floats) -> Floats:
        """-ln of the system's reliability, from subsystem losses of shape (..., subsystems)."""
        return self._in_batches(self._loss, losses).reshape(np.shape(losses)[:-1])

    def importance(self, losses: Floats) -> Floats:
        """Birnbaum importance: the chance that each subsystem decides whether the system works.

        It takes a second, larger diagram. Should that pass `MAX_NODES`, the figures are found by
        subtraction, and those far below the system's failure probability lose their digits.
        """
        return self._in_batches(self._importance, losses).reshape(np.shape(losses))

    def slopes(self, losses: Floats) -> Slopes:
        """The failure probability and its derivatives, from losses of designs by subsystems."""
        losses = losses.T.copy()
        works, fails = np.exp(-losses), -np.expm1(-losses)
        failure = self._chances(FAILED, works, fails)
        failed, working = np.zeros_like(losses), np.zeros_like(losses)
        for (subsystem, _, up, down), reached in self._descend(works, fails):
            failed[subsystem] = np.einsum("nd,nd->d", reached, failure[down])
            working[subsystem] = np.einsum("nd,nd->d", reached, failure[up])
        return Slopes(failure[-1], failed.T, working.T)

    def _in_batches(self, figure: Callable[[Floats], Floats], losses: Floats) -> Floats:
        """Apply `figure` to arrays of subsystems by designs, small enough to bound memory."""
        rows = np.asarray(losses, dtype=np.float64).reshape(-1, np.shape(losses)[-1])
        step = max(16, _CELLS_AT_ONCE // self.size)
        firsts = range(0, max(1, len(rows)), step)
        return np.concatenate([figure(rows[first : first + step].T.copy()) for first in firsts])

    def _loss(self, losses: Floats) -> Floats:
        works, fails = np.exp(-losses), -np.expm1(-losses)
        failure = self._chances(FAILED, works, fails)[-1]
        loss = -np.log1p(-np.minimum(failure, 0.5))
        unreliable = failure > 0.5
        if unreliable.any():
            loss[unreliable] = -self._log_reliability(losses[:, unreliable], fails[:, unreliable])
        return loss

    def _chances(self, terminal: int, works: Floats, fails: Floats) -> Floats:
        """The chance of ending at `terminal`, from each node."""
        chance = np.empty((self.size, works.shape[1]))
        chance[terminal], chance[1 - terminal] = 1.0, 0.0
        for subsystem, nodes, up, down in self.levels:
            chance[nodes] = works[subsystem] * chance[up] + fails[subsystem] * chance[down]
        return chance

    def _log_reliability(self, losses: Floats, fails: Floats) -> Floats:
        """In logarithms throughout, because the reliability itself may underflow."""
        with np.errstate(divide="ignore"):
            log_fails = np.log(fails)
        log = np.empty((self.size, losses.shape[1]))
        log[FAILED], log[WORKING] = -math.inf, 0.0
        for subsystem, nodes, up, down in self.levels:
            log[nodes] = np.logaddexp(log[up] - losses[subsystem], log[down] + log_fails[subsystem])
        return log[-1]

    def _importance(self, losses: Floats) -> Floats:
        if self._pairs is None:
            slopes = self.slopes(losses.T)
            return np.maximum(slopes.failed - slopes.working, 0.0)
        works, fails = np.exp(-losses), -np.expm1(-losses)
        # The chance that a node's two branches end differently. Subtracting their reliabilities
        # would lose a difference of 1e-20 behind a subsystem in series that fails at 1e-3.
        pair_levels, pair_of_node = self._pairs
        differ = np.empty((pair_levels[-1].nodes.stop, losses.shape[1]))
        differ[FAILED], differ[WORKING] = 0.0, 1.0
        for subsystem, nodes, up, down in pair_levels:
            differ[nodes] = works[subsystem] * differ[up] + fails[subsystem] * differ[down]

        importance = np.zeros_like(losses)
        for (subsystem, nodes, _, _), reached in self._descend(works, fails):
            importance[subsystem] = (reached * differ[pair_of_node[nodes]]).sum(axis=0)
        return importance.T

    def _descend(self, works: Floats, fails: Floats) -> Iterator[tuple[Level, Floats]]:
        """Each level from the root down, with the chance of reaching its nodes."""
        reached = np.zeros((self.size, works.shape[1]))
        reached[-1] = 1.0
        for level, passes in zip(reversed(self.levels), reversed(self._passes), strict=True):
            here = reached[level.nodes]
            yield level, here
            leaving = np.concatenate((here * works[level.subsystem], here * fails[level.subsystem]))
            for branches, targets in passes:
                reached[targets] += leaving[branches]

    @cached_property
    def _passes(self) -> list[list[tuple[Ints, Ints]]]:
        """Each level's branches, in groups that share no target: far faster than `np.add.at`."""
        passes = []
        for level in self.levels:
            targets = np.concatenate((level.up, level.down))
            branches = np.argsort(targets)[np.count_nonzero(targets <= WORKING) :]
            turn = np.arange(len(branches)) - targets[branches].searchsorted(targets[branches])
            groups = [branches[turn == each] for each in range(turn.max(initial=-1) + 1)]
            passes.append([(group, targets[group]) for group in groups])
        return passes

    @cached_property
    def _pairs(self) -> tuple[list[Level], Ints] | None:
        """A diagram of "works by the upper branch, fails by the lower", and each node's root."""
        builder = _Builder(
            [level.subsystem for level in reversed(self.levels)], MAX_NODES, Control()
        )
        copies = [FAILED, WORKING]
        roots = [FAILED, FAILED]
        for level in self.levels:
            for up, down in zip(level.up.tolist(), level.down.tolist(), strict=True):
                copies.append(builder.node(level.subsystem, copies[up], copies[down]))
                try:
                    roots.append(builder.choose(copies[down], FAILED, copies[up]))
                except TooLargeError:
                    return None
        # The root goes along so that there is a level even for a single subsystem.
        levels = builder.levels(*roots, copies[-1])
        return levels, np.array([builder.number[root] for root in roots])


def bdd_of(gate: Gate, control: Control | None = None) -> Bdd:
    """The structure's diagram, compiled once for all the tables that share the structure.

    Raises
    ------
    CompilationStopped
        If `control` is stopped, and has run for more than `GRACE_SECONDS`.
    TooLargeError
        If compiling would visit more than `MAX_NODES` nodes.
    """
    if "bdd" not in vars(gate):
        vars(gate)["bdd"] = Bdd(gate, control)
    return vars(gate)["bdd"]


def _compile(gate: Gate, control: Control) -> list[Level]:
    """The levels of the smaller diagram under two orders of asking.

    Order of appearance suits nested blocks. Path sets criss-cross a network, and there the order
    in which the subsystems are listed is often far better.
    """
    appearing = subsystems_in(gate)

    orders = [appearing]
    if max(mentions(gate).values()) > 1 and appearing != sorted(appearing):
        orders.insert(0, sorted(appearing))
    diagrams = []
    allowed = MAX_NODES
    for order in orders:
        builder = _Builder(order, allowed, control)
        with suppress(TooLargeError):
            diagrams.append(builder.levels(builder.compile(gate)))
            allowed = min(allowed, 2 * builder.visited + 1)
    if not diagrams:
        raise TooLargeError
    return min(diagrams, key=lambda levels: levels[-1].nodes.stop)


class _Builder:
    """Makes nodes, never the same one twice. It keeps its own stack, as diagrams can be deep."""

    def __init__(self, order: list[int], allowed: int, control: Control) -> None:
        self._control = control
        self._order = order
        self._allowed = allowed
        self._depth = {subsystem: depth for depth, subsystem in enumerate(order)}
        self._nodes = [(len(order), terminal, terminal) for terminal in (FAILED, WORKING)]
        self._unique: dict[tuple[int, int, int], int] = {}
        self._chosen: dict[tuple[int, int, int], int] = {}
        self.number = {FAILED: FAILED, WORKING: WORKING}

    @property
    def visited(self) -> int:
        return len(self._chosen)

    def _poll(self) -> None:
        if self._control.stopped and self._control.elapsed > GRACE_SECONDS:
            raise CompilationStopped

    def compile(self, gate: Gate) -> int:
        roots: dict[int, int] = {}
        for current in gates_upward(gate):
            self._poll()
            parts = [
                roots[id(part)] if isinstance(part, Gate) else self.node(part, WORKING, FAILED)
                for part in current.parts
            ]
            roots[id(current)] = self._at_least(current.required, parts)
        return roots[id(gate)]

    def _at_least(self, required: int, parts: list[int]) -> int:
        # From the bottom up, so that each part is put on top of what has been built.
        parts = sorted(parts, key=lambda part: self._nodes[part][0], reverse=True)
        enough = [WORKING] + [FAILED] * required
        for taken, part in enumerate(parts, start=1):
            fewest = max(1, required - (len(parts) - taken))
            for count in range(min(required, taken), fewest - 1, -1):
                enough[count] = self.choose(part, enough[count - 1], enough[count])
        return enough[required]

    def node(self, subsystem: int, up: int, down: int) -> int:
        if up == down:
            return up
        key = (self._depth[subsystem], up, down)
        node = self._unique.setdefault(key, len(self._nodes))
        if node == len(self._nodes):
            self._nodes.append(key)
        return node

    def choose(self, condition: int, then: int, otherwise: int) -> int:
        """The node for `then` where `condition` works, and `otherwise` where it fails."""
        results: list[int] = []
        pending = [((condition, then, otherwise), -1)]
        while pending:
            key, depth = pending.pop()
            if depth >= 0:
                down, up = results.pop(), results.pop()
                self._chosen[key] = self.node(self._order[depth], up, down)
                results.append(self._chosen[key])
            elif (known := self._known(key)) is not None:
                results.append(known)
            elif self.visited >= self._allowed:
                raise TooLargeError
            else:
                if not self.visited % 1024:
                    self._poll()
                pending += self._branches(key)
        return results[0]

    def _known(self, key: tuple[int, int, int]) -> int | None:
        condition, then, otherwise = key
        if condition == WORKING or then == otherwise:
            return then
        if condition == FAILED:
            return otherwise
        if then == WORKING and otherwise in (FAILED, condition):
            return condition
        return self._chosen.get(key)

    def _branches(self, key: tuple[int, int, int]) -> list[tuple[tuple[int, int, int], int]]:
        """The work that settles `key`, last step first: join the lower and the upper branch."""
        a, b, c = (self._nodes[node] for node in key)
        depth = min(a[0], b[0], c[0])
        _, a_up, a_down = a if a[0] == depth else (depth, key[0], key[0])
        _, b_up, b_down = b if b[0] == depth else (depth, key[1], key[1])
        _, c_up, c_down = c if c[0] == depth else (depth, key[2], key[2])
        return [(key, depth), ((a_down, b_down, c_down), -1), ((a_up, b_up, c_up), -1)]

    def levels(self, *roots: int) -> list[Level]:
        """The nodes under `roots`, renumbered from the terminals up as `number` then records."""
        levels = []
        for depth, nodes in self._by_depth(roots):
            self._poll()
            first = len(self.number)
            self.number.update(zip(nodes, range(first, first + len(nodes)), strict=True))
            up, down = (
                np.array([self.number[self._nodes[node][branch]] for node in nodes])
                for branch in (1, 2)
            )
            levels.append(Level(self._order[depth], slice(first, len(self.number)), up, down))
        return levels

    def _by_depth(self, roots: tuple[int, ...]) -> Iterator[tuple[int, list[int]]]:
        reached = set(roots)
        nodes_at: dict[int, list[int]] = {}
        for node in range(max(roots), WORKING, -1):
            if node in reached:
                depth, up, down = self._nodes[node]
                reached.update((up, down))
                nodes_at.setdefault(depth, []).append(node)
        return iter(sorted(nodes_at.items(), reverse=True))
