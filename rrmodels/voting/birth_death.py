"""Birth-death Markov chains, in which state j has j failed channels.

Nothing here subtracts probabilities, so the smallest keeps its relative accuracy.
"""

import math

import numpy as np

from rrsolvers.arrays import Floats


def transient(failure_rates: Floats, repair_rates: Floats, time: float) -> Floats:
    """The state probabilities at `time`, from state 0.

    `failure_rates[j]` leads from state j to j + 1, and `repair_rates[j]` back. This is the
    matrix exponential by scaling and squaring, shifted so that no term is negative.
    """
    exit_rates = np.append(failure_rates, 0) + np.append(0, repair_rates)
    fastest = exit_rates.max()
    squarings = max(0, math.frexp(fastest * time)[1])
    step = math.ldexp(time, -squarings)
    shifted = step * (
        np.diag(failure_rates, 1) + np.diag(repair_rates, -1) + np.diag(fastest - exit_rates)
    )
    term = transition = np.eye(len(exit_rates))
    for order in range(1, len(exit_rates) + 20):
        term = term @ shifted / order
        transition = transition + term
    # Dividing by the row sums undoes the shift, and then stops rounding errors from doubling.
    transition /= transition.sum(axis=1, keepdims=True)
    for _ in range(squarings):
        transition = transition @ transition
        transition /= transition.sum(axis=1, keepdims=True)
    return transition[0]


def stationary(failure_rates: Floats, repair_rates: Floats) -> Floats:
    """The long-run state probabilities."""
    log_weights = np.append(0, np.cumsum(np.log(failure_rates) - np.log(repair_rates)))
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum()


def mean_first_passage(failure_rates: Floats, repair_rates: Floats) -> float:
    """The mean time from state 0 to the last state. It is infinite when a float cannot hold it."""
    total = step_time = 0.0
    for forward, back in zip(
        failure_rates.tolist(), [0.0, *repair_rates[:-1].tolist()], strict=True
    ):
        step_time = (1 + (back and back * step_time)) / forward
        total += step_time
    return total
