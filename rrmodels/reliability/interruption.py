"""Lets the time limit and Ctrl-C end a long computation.

Long loops call `checkpoint`, which does nothing except within `interruptible`. The check travels in
a context variable, so that the formulas need no argument for it.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

#: So many array entries take a small fraction of a second, even in a special function.
BATCH = 100_000

_check: ContextVar[Callable[[], None] | None] = ContextVar("check", default=None)


@contextmanager
def interruptible(check: Callable[[], None] | None) -> Iterator[None]:
    """Make each checkpoint call `check`, which may raise. With None, an enclosing one stays."""
    token = _check.set(check or _check.get())
    try:
        yield
    finally:
        _check.reset(token)


def checkpoint(entries: float = math.inf) -> None:
    """Raise if the work is to stop. A single step over few `entries` is not worth stopping for."""
    if entries > BATCH and (check := _check.get()) is not None:
        check()


def batches(rows: int, width: int = 1) -> Iterator[slice]:
    """Slices that cover the rows of an array of this width, with a checkpoint between them."""
    size = max(BATCH // max(width, 1), 1)
    for start in range(0, max(rows, 1), size):
        checkpoint(rows * width)
        yield slice(start, start + size)
