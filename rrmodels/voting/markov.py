"""Chains that move one state at a time. State j has j failed channels.

Nothing here subtracts probabilities, so the smallest of them keeps its digits.
"""

import math

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def transient(failing: Floats, repairing: Floats, time: float) -> Floats:
    """The state probabilities at `time`, from state 0.

    `failing[j]` is the rate from state j to j + 1, and `repairing[j]` the rate back. This is the
    matrix exponential by scaling and squaring, shifted so that no term is negative.
    """
    leaving = np.append(failing, 0) + np.append(0, repairing)
    fastest = leaving.max()
    squarings = max(0, math.frexp(fastest * time)[1])
    step = math.ldexp(time, -squarings)
    shifted = step * (np.diag(failing, 1) + np.diag(repairing, -1) + np.diag(fastest - leaving))
    term = moves = np.eye(len(leaving))
    for order in range(1, len(leaving) + 20):
        term = term @ shifted / order
        moves = moves + term
    # Dividing by the row sums undoes the shift, and then stops rounding errors from doubling.
    moves /= moves.sum(axis=1, keepdims=True)
    for _ in range(squarings):
        moves = moves @ moves
        moves /= moves.sum(axis=1, keepdims=True)
    return moves[0]


def stationary(failing: Floats, repairing: Floats) -> Floats:
    """The long-run state probabilities."""
    log_weights = np.append(0, np.cumsum(np.log(failing) - np.log(repairing)))
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum()


def mean_passage(failing: Floats, repairing: Floats) -> float:
    """The mean time from state 0 to the last state. It is infinite when a float cannot hold it."""
    total = onward = 0.0
    for forward, back in zip(failing.tolist(), [0.0, *repairing[:-1].tolist()], strict=True):
        onward = (1 + (back and back * onward)) / forward
        total += onward
    return total
