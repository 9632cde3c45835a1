"""The binomial likelihood of one-shot trials, maximized subject to 0 <= f <= 1.

A configuration's failure probability is f = f_max * relative(beta), where the largest relative
value is 1. The constraint is then f_max <= 1, and the likelihood is concave in f_max.
Configurations are the last axis of every array.
"""

import math
from bisect import bisect_left

import numpy as np

from rrmodels.growth.profile_likelihood import bisect_root, confidence_region, log_shares, maximize
from rrsolvers.arrays import Floats

#: A fit is good to about eight digits. A target that it meets exactly must count as met.
_TOLERANCE = 1 + 1e-7
_MOST_TRIALS = 10**15


def estimate(trials: Floats, failures: Floats) -> tuple[Floats, Floats]:
    """Beta and the failure probabilities for each row of failures, which must have an estimate."""
    log_beta = maximize(lambda log_beta: profile(trials, failures, log_beta), len(failures))
    relative = np.exp(_log_relative(trials, log_beta))
    return np.exp(log_beta), _best_f_max(trials, failures, relative)[..., None] * relative


def profile(trials: Floats, failures: Floats, log_beta: Floats) -> Floats:
    log_relative = _log_relative(trials, log_beta)
    f_max = _best_f_max(trials, failures, np.exp(log_relative))
    return _log_likelihood(trials, failures, np.log(f_max)[..., None] + log_relative)


def bounds(trials: Floats, failures: Floats, beta: float, drop: float) -> tuple[Floats, Floats]:
    """Confidence bounds on beta and on each f: the log likelihood may fall by `drop`."""
    cutoff = profile(trials, failures, np.log([beta]))[0] - drop

    def margin(log_beta: Floats) -> Floats:
        return profile(trials, failures, log_beta) - cutoff

    def margin_at_constraint(log_beta: Floats) -> Floats:
        return _log_likelihood(trials, failures, _log_relative(trials, log_beta)) - cutoff

    # An extreme can sit in a corner of the region: at beta = 1, or where it meets f_max = 1.
    steps = confidence_region(margin, math.log(beta))
    steps = np.sort(np.append(steps, np.clip(0, steps[0], steps[-1])))
    meets = margin_at_constraint(steps) >= 0
    edges = np.flatnonzero(meets[:-1] != meets[1:])
    corners = bisect_root(
        margin_at_constraint, steps[edges + ~meets[edges]], steps[edges + meets[edges]]
    )
    log_beta = np.concatenate([steps, corners])
    log_relative = _log_relative(trials, log_beta[margin(log_beta) >= -1e-9 * abs(cutoff)])

    def margin_at(log_f_max: Floats) -> Floats:
        return _log_likelihood(trials, failures, log_f_max[:, None] + log_relative) - cutoff

    best = np.log(_best_f_max(trials, failures, np.exp(log_relative)))
    least = bisect_root(margin_at, best, best - drop - 50)[:, None] + log_relative
    greatest = bisect_root(margin_at, best, np.zeros_like(best))[:, None] + log_relative
    return np.exp(steps[[0, -1]]), np.exp([least.min(axis=0), greatest.max(axis=0)])


def additional_trials(
    trials: Floats, beta: float, unreliability: Floats, target: float
) -> int | None:
    """The fewest further trials whose configuration is expected to meet the target.

    0 when the last configuration meets it, and None when no number of trials would.
    """
    allowed = (1 - target) * _TOLERANCE
    if unreliability[-1] <= allowed:
        return 0
    done, expected = float(trials.sum()), float(trials @ unreliability)

    def enough(more: int) -> bool:
        return expected * math.expm1(beta * math.log1p(more / done)) / more <= 1 - target

    if beta >= 1 or not enough(_MOST_TRIALS):
        return None
    return bisect_left(range(_MOST_TRIALS), True, lo=1, key=enough)


def _log_relative(trials: Floats, log_beta: Floats) -> Floats:
    per_trial = log_shares(np.cumsum(trials), log_beta) - np.log(trials)
    per_trial[log_beta == 0] = 0  # exactly, or rounding would pick one configuration as the worst
    return per_trial - per_trial.max(axis=-1, keepdims=True)


def _log_likelihood(trials: Floats, failures: Floats, log_unreliability: Floats) -> Floats:
    successes = trials - failures
    with np.errstate(divide="ignore"):
        log_working = np.log1p(-np.exp(log_unreliability) * (successes > 0))
    return (failures * log_unreliability + successes * log_working).sum(axis=-1)


def _best_f_max(trials: Floats, failures: Floats, relative: Floats) -> Floats:
    """Solve sum(successes * f / (1 - f)) = total failures, or stop at the constraint.

    The left side is convex and rising, so Newton's method converges monotonically from above.
    """
    successes, total = trials - failures, failures.sum(axis=-1)
    relative = relative * (successes > 0)
    # No single term can exceed the total, which gives a start above the root.
    f_max = 1 / np.maximum((relative * (1 + successes / total[..., None])).max(axis=-1), 1)
    weights = successes * relative
    for _ in range(100):
        inverse = 1 / (1 - f_max[..., None] * relative)
        terms = weights * inverse
        excess = np.maximum(f_max * terms.sum(axis=-1) - total, 0)
        step = excess / np.maximum((terms * inverse).sum(axis=-1), 1e-300)
        f_max = f_max - step
        if np.all(step <= 1e-10 * f_max):
            break
    return f_max
