"""Compile one module to a diagram, under several variable orders that compete."""

import heapq
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, wait
from contextlib import suppress
from typing import Any

import numpy as np

from rrsolvers.bdd import diagram as limits
from rrsolvers.bdd.builders import Builder, OxiddBuilder, PythonBuilder
from rrsolvers.bdd.diagram import Checkpoint, Diagram, TooLargeError
from rrsolvers.bdd.frontier import network_diagram
from rrsolvers.bdd.modules import Module
from rrsolvers.bdd.orders import Orders
from rrsolvers.control import StoppedError
from rrsolvers.structure import Block, Network, blocks_upward

#: A module with at most this many inputs is first tried in Python, for this many nodes.
FEW_INPUTS, PYTHON_NODES = 40, 5_000
#: Each order may create this many nodes. If none finishes, the furthest may have `MAX_NODES`.
TRIAL_NODES = 300_000
#: Each order joins the race once those before it have each created this many more nodes.
HEAD_START = 10_000
#: The stack of the thread that runs OxiDD, and the inputs for which it is ample.
STACK_BYTES, MAX_INPUTS = 2**27, 100_000

_Steps = Generator[None, None, Any]
_STACK_SIZE_LOCK = threading.Lock()


def compile_module(module: Module, checkpoint: Checkpoint) -> Diagram:
    """The diagram of a module that has inputs. Its variables are their numbers."""
    count = len(module.inputs)
    if count > MAX_INPUTS:
        raise TooLargeError(f"a module of the structure has more than {MAX_INPUTS:,} parts")
    network = module.structure.parts[0]
    is_alone = len(module.structure.parts) == 1 and isinstance(network, Network)
    if is_alone and isinstance(network, Network) and _has_own_inputs(network, count):
        own = network_diagram(network, checkpoint)
        return Diagram(np.array([*network.parts, -1])[own.variable], own.high, own.low)
    plan = _Plan(module, checkpoint)
    is_symmetric = module.required is not None
    if count <= FEW_INPUTS:
        orders = [plan.orders.as_listed()] if is_symmetric else plan.orders.for_few_variables()
        if (smallest := _smallest(plan, _distinct(orders), checkpoint)) is not None:
            return smallest
    orders = [plan.orders.as_listed()] if is_symmetric else plan.orders.for_many_variables()
    return _in_thread(lambda check: _first_to_finish(plan, _distinct(orders), check), checkpoint)


def _has_own_inputs(network: Network, count: int) -> bool:
    return len(network.parts) == count and set(network.parts) == set(range(count))


def _distinct(orders: Iterable[list[int]]) -> Iterator[list[int]]:
    seen = []
    for order in orders:
        if order not in seen:
            seen.append(order)
            yield order


class _Plan:
    """A module's blocks, numbered after its inputs. A network is held as its own diagram."""

    def __init__(self, module: Module, checkpoint: Checkpoint) -> None:
        self._blocks: list[tuple[int | Diagram, list[int]]] = []
        number: dict[int, int] = {}
        ordered_parts = []
        for block in blocks_upward(module.structure):
            number[id(block)] = len(module.inputs) + len(number)
            parts = [number[id(p)] if isinstance(p, Block) else p for p in block.parts]
            if isinstance(block, Network):
                own = network_diagram(block, checkpoint)
                self._blocks.append((own, parts))
                tested = [parts[variable] for variable, _ in own.levels()][::-1]
                ordered_parts.append(list(dict.fromkeys(tested + parts)))
            else:
                self._blocks.append((block.required, parts))
                ordered_parts.append(parts)
        self.orders = Orders(len(module.inputs), ordered_parts)

    def steps(self, builder: Builder, order: list[int]) -> _Steps:
        """Build the root, pausing after each operation. Every order has the same number."""
        nodes = [builder.variable(depth) for depth in np.argsort(order).tolist()]
        for rule, numbers in self._blocks:
            parts = [nodes[number] for number in numbers]
            if isinstance(rule, Diagram):
                nodes.append((yield from _composed(builder, rule, parts)))
            else:
                nodes.append((yield from _at_least(builder, rule, parts)))
        return nodes[-1]


def _composed(builder: Builder, outer: Diagram, parts: list[Any]) -> _Steps:
    """The diagram `outer`, with `parts` in place of its variables."""
    nodes = [builder.failed, builder.working]
    columns = (column[2:].tolist() for column in (outer.variable, outer.high, outer.low))
    for variable, high, low in zip(*columns, strict=True):
        nodes.append(builder.if_then_else(parts[variable], nodes[high], nodes[low]))
        yield
    return nodes[-1]


def _at_least(builder: Builder, required: int, parts: list[Any]) -> _Steps:
    # Deepest first, so that each part is put on top of what has been built.
    parts = sorted(parts, key=builder.depth, reverse=True)
    if len(parts) > 32 and required in (1, len(parts)):
        # In halves, so that a long list of path sets does not rebuild a large diagram for each.
        halves = []
        for half in parts[: len(parts) // 2], parts[len(parts) // 2 :]:
            halves.append((yield from _at_least(builder, min(required, len(half)), half)))
        required, parts = min(required, 2), halves
    at_least = [builder.working] + [builder.failed] * required
    for taken, part in enumerate(parts, start=1):
        fewest = max(1, required - (len(parts) - taken))
        for count in range(min(required, taken), fewest - 1, -1):
            at_least[count] = builder.if_then_else(part, at_least[count - 1], at_least[count])
            yield
    return at_least[required]


class _Attempt:
    """A compilation under one order, which can be paused."""

    def __init__(self, plan: _Plan, order: list[int], builder: Builder) -> None:
        self.order, self.builder = order, builder
        self.operations = 0
        self._steps = plan.steps(builder, order)

    def run(self, max_nodes: int, checkpoint: Checkpoint) -> Diagram | None:
        """Go on until the diagram is finished, or has taken more than `max_nodes` nodes."""
        period = 4 + len(self.order) // 16  # counting the nodes takes a step for each variable
        try:
            while self.builder.work() <= max_nodes:
                checkpoint()
                for _ in range(period):
                    next(self._steps)
                    self.operations += 1
        except StopIteration as finished:
            return self.builder.diagram(finished.value, self.order)
        return None


def _smallest(plan: _Plan, orders: Iterable[list[int]], checkpoint: Checkpoint) -> Diagram | None:
    """The smallest of the orders' diagrams, or None if the first is too much for Python."""
    best, max_nodes = None, min(PYTHON_NODES, limits.MAX_NODES)
    for order in orders:
        attempt = _Attempt(plan, order, PythonBuilder(len(order), max_nodes))
        with suppress(TooLargeError):
            found = attempt.run(max_nodes, checkpoint)
            if found is not None and (best is None or len(found) < len(best)):
                best, max_nodes = found, min(max_nodes, 2 * attempt.builder.work())
        if best is None or len(best) <= 2 * len(order) + 2:
            break
    return best


def _first_to_finish(plan: _Plan, orders: Iterator[list[int]], checkpoint: Checkpoint) -> Diagram:
    """A race, in which the order that has created the fewest nodes always goes next."""
    trial_nodes = min(TRIAL_NODES, limits.MAX_NODES)
    entered: list[tuple[int, list[int]]] = []
    queue: list[tuple[int, int, _Attempt | None]] = [(0, 0, None)]
    while queue:
        nodes, rank, attempt = heapq.heappop(queue)
        if attempt is None:
            if (order := next(orders, None)) is None:
                continue
            attempt = _Attempt(plan, order, OxiddBuilder(len(order), trial_nodes))
            entered.append((0, order))
            heapq.heappush(queue, (2 * nodes + HEAD_START, rank + 1, None))
        with suppress(TooLargeError):
            target = min(trial_nodes, attempt.builder.work() * 9 // 8 + 2000)
            if (found := attempt.run(target, checkpoint)) is not None:
                return found
            if attempt.builder.work() <= trial_nodes:
                heapq.heappush(queue, (attempt.builder.work(), rank, attempt))
        entered[rank] = attempt.operations, attempt.order
    _, order = max(entered, key=lambda entry: entry[0])
    attempt = _Attempt(plan, order, OxiddBuilder(len(order), limits.MAX_NODES))
    if (found := attempt.run(limits.MAX_NODES, checkpoint)) is None:
        raise TooLargeError
    return found


def _in_thread(work: Callable[[Checkpoint], Diagram], checkpoint: Checkpoint) -> Diagram:
    """Run `work` on a deep stack, so that one long operation does not delay `checkpoint`.

    If that raises, the work is abandoned, and ends after its current operation.
    """
    result: Future[Diagram] = Future()
    abandoned = threading.Event()

    def check() -> None:
        if abandoned.is_set():
            raise StoppedError

    def run() -> None:
        try:
            result.set_result(work(check))
        except BaseException as error:
            result.set_exception(error)

    checkpoint()
    try:
        with _STACK_SIZE_LOCK:
            usual = threading.stack_size(STACK_BYTES)
            try:
                threading.Thread(target=run, daemon=True).start()
            finally:
                threading.stack_size(usual)
        while not wait([result], timeout=0.02).done:
            checkpoint()
    finally:
        abandoned.set()
    return result.result()
