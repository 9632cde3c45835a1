"""The candidates that no other is as good as in every way."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rrsolvers.arrays import Bools, Ints

_BLOCK = 128
_EARLIER = np.triu(np.ones((_BLOCK, _BLOCK), dtype=bool), 1)


def undominated(criteria: Sequence[NDArray[Any]], most: int) -> Ints | None:
    """The candidates to keep, ascending, or None once there are more than `most`.

    Less is better in every criterion. Of equal candidates the first stays.
    """
    ranks = np.array([np.unique(each, return_inverse=True)[1] for each in criteria], dtype=np.int32)
    # In this order a candidate can only be dominated by one before it.
    waiting = np.argsort(ranks.sum(axis=0), kind="stable")
    kept: list[Ints] = []
    while len(waiting):
        block, waiting = waiting[:_BLOCK], waiting[_BLOCK:]
        size = len(block)
        beaten = _no_worse(ranks[:, block], ranks[:, block]) & _EARLIER[:size, :size]
        kept.append(block[~beaten.any(axis=0)])
        if (most := most - len(kept[-1])) < 0:
            return None
        waiting = waiting[~_no_worse(ranks[:, kept[-1]], ranks[:, waiting]).any(axis=0)]
    return np.sort(np.concatenate(kept)) if kept else waiting


def _no_worse(rivals: NDArray[Any], candidates: NDArray[Any]) -> Bools:
    """Rivals by candidates."""
    candidates = np.ascontiguousarray(candidates)
    verdict = rivals[0, :, None] <= candidates[0]
    for rival, candidate in zip(rivals[1:], candidates[1:], strict=True):
        verdict &= rival[:, None] <= candidate
    return verdict
