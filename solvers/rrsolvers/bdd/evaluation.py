"""A compiled structure: its loss, the derivatives of its failure probability, and importances."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from rrsolvers.arrays import Floats
from rrsolvers.bdd.circuit import Circuit
from rrsolvers.bdd.compilation import compile_module
from rrsolvers.bdd.diagram import FAILED, WORKING, Checkpoint, Diagram
from rrsolvers.bdd.importance import birnbaum
from rrsolvers.bdd.modules import Module, decompose
from rrsolvers.control import Control, StoppedError
from rrsolvers.structure import Gate, subsystems_in

#: Rows times designs in one batch of an evaluation. This bounds its memory.
_BATCH_CELLS = 2**18
#: The diagrams of the modules that are in use, so that an equal one is not compiled again.
_DIAGRAMS: WeakKeyDictionary[Gate, Diagram] = WeakKeyDictionary()


class Bdd:
    """A structure, compiled for exact evaluation. Compiling calls `checkpoint`, which may raise.

    Attributes
    ----------
    modules
        Each after its inputs. `bdd_of` a module's structure compiles nothing again.
    diagrams
        By index, those of the modules that are neither series nor parallel.
    size
        The number of nodes that an evaluation visits, terminals included.
    batch_size
        The number of designs that are evaluated together.
    """

    def __init__(self, gate: Gate, checkpoint: Checkpoint = lambda: None) -> None:
        self.modules = decompose(gate, checkpoint)
        self.diagrams = {
            index: _diagram_of(module, checkpoint)
            for index, module in enumerate(self.modules)
            if module.required not in (1, len(module.inputs))
        }
        self._failure = Circuit(self.modules, self.diagrams, FAILED)
        self.size = self._failure.size - 2 * self._failure.subsystems
        self.batch_size = max(1 if self.size > _BATCH_CELLS else 16, _BATCH_CELLS // self.size)

    def loss(self, losses: Floats) -> Floats:
        """-ln of the system's reliability, from subsystem losses of shape (..., subsystems)."""
        return self._batched(self._loss, losses).reshape(np.shape(losses)[:-1])

    def importance(self, losses: Floats, control: Control | None = None) -> Floats:
        """Birnbaum importance: the probability that each subsystem is critical to the system.

        If `control` stops it, the importances are found by subtraction in floating point, and those
        far below the system's failure probability lose their digits.
        """

        def of_batch(batch: Floats) -> Floats:
            return _padded(birnbaum(self._failure, *_probabilities(batch), control), len(batch))

        return self._batched(of_batch, losses).reshape(np.shape(losses))

    def derivatives(self, losses: Floats) -> tuple[Floats, Floats, Floats]:
        """The system's failure probability Q, dQ/dq and dQ/dp, from losses by design and subsystem.

        Q is taken as a polynomial in each subsystem's probabilities q of failing and p of working.
        Its coefficients are positive, and no term holds a subsystem twice.
        """
        value = self._failure.values(*_probabilities(losses.T))
        by_q, by_p = (_padded(each, losses.shape[1]) for each in self._failure.gradient(value))
        return np.atleast_1d(value[self._failure.result]), by_q, by_p

    def _batched(self, function: Callable[[Floats], Floats], losses: Floats) -> Floats:
        """Apply `function` to one batch at a time, as an array of subsystems by designs."""
        rows = np.asarray(losses, dtype=np.float64).reshape(-1, np.shape(losses)[-1])
        return np.concatenate([function(each.T) for each in batches(rows, self.batch_size)])

    def _loss(self, losses: Floats) -> Floats:
        failure = np.atleast_1d(self._failure.values(*_probabilities(losses))[self._failure.result])
        loss = -np.log1p(-np.minimum(failure, 0.5))
        unreliable = failure > 0.5
        if unreliable.any():  # in logarithms, because the reliability itself may underflow
            log_p = -_compact(losses[:, unreliable])
            with np.errstate(divide="ignore"):
                log_q = np.log(-np.expm1(log_p))
            value = self._reliability.values(log_p, log_q, _log_expansion, (-math.inf, 0.0))
            loss[unreliable] = -value[self._reliability.result]
        return loss

    @cached_property
    def _reliability(self) -> Circuit:
        return Circuit(self.modules, self.diagrams, WORKING)


def bdd_of(gate: Gate, control: Control | None = None, *, grace: bool = True) -> Bdd:
    """The structure's BDD, compiled once for all the tables that share the structure.

    Raises
    ------
    StoppedError
        If `control` is stopped and, given `grace`, has run for more than `GRACE_SECONDS`.
    TooLargeError
        If compiling a module would create more than `MAX_NODES` nodes.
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


def irrelevant_subsystems(gate: Gate, control: Control | None = None) -> list[int]:
    """The structure's subsystems whose state never decides its own. Raises as `bdd_of` does."""
    bdd = bdd_of(gate, control)
    relevant = {~(len(bdd.modules) - 1)}
    for index, module in reversed(list(enumerate(bdd.modules))):
        if ~index in relevant and index in bdd.diagrams:
            relevant.update(module.inputs[variable] for variable, _ in bdd.diagrams[index].levels())
        elif ~index in relevant:
            relevant.update(module.inputs)
    return sorted(set(subsystems_in(gate)) - relevant)


def batches(
    rows: NDArray[Any], size: int, control: Control | None = None
) -> Iterator[NDArray[Any]]:
    """`size` rows at a time, until `control` stops. There is always a first batch."""
    yield rows[:size]
    for first in range(size, len(rows), size):
        if control is not None and control.stopped:
            return
        yield rows[first : first + size]


def _diagram_of(module: Module, checkpoint: Checkpoint) -> Diagram:
    if (diagram := _DIAGRAMS.get(module.structure)) is None:
        diagram = _DIAGRAMS[module.structure] = compile_module(module, checkpoint)
    return diagram


def _compact(by_design: Floats) -> Floats:
    """A contiguous array by subsystem and design, or by subsystem alone for one design."""
    return np.ascontiguousarray(by_design[:, 0] if by_design.shape[1] == 1 else by_design)


def _probabilities(losses: Floats) -> tuple[Floats, Floats]:
    log_p = -_compact(losses)
    return np.exp(log_p), -np.expm1(log_p)


def _padded(by_subsystem: Floats, subsystems: int) -> Floats:
    """By design and subsystem, with zeros for the last subsystems if they are irrelevant."""
    padded = np.zeros((subsystems, math.prod(by_subsystem.shape[1:])))
    padded[: len(by_subsystem)] = by_subsystem.reshape(len(by_subsystem), padded.shape[1])
    return padded.T


def _log_expansion(log_p: Any, high: Any, log_q: Any, low: Any) -> Any:
    return np.logaddexp(log_p + high, log_q + low)
