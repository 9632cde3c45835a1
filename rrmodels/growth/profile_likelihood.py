"""Maxima and confidence regions of profile likelihoods in ln(beta), many at a time.

Each model maximizes over its scale parameter for a given beta, so the searches are one-dimensional.
"""

import math
from collections.abc import Callable
from statistics import NormalDist

import numpy as np

from rrsolvers.arrays import Floats

Curve = Callable[[Floats], Floats]

#: A grid of ln(beta) on one side of beta = 1: fine near it, and reaching 1e13.
GRID = 0.2 * np.sinh(np.linspace(0, 5.7, 20))


def log_shares(ends: Floats, log_beta: Floats) -> Floats:
    """The log of each period's share of the expected failures. Periods are the last axis."""
    beta = np.exp(log_beta)
    widths = np.concatenate([[np.inf], np.log1p(np.diff(ends) / ends[:-1])])
    reached = np.outer(np.log(ends / ends[-1]), beta)
    # Transposed, so that sums over a few periods run along the many values of beta.
    return (reached + np.log(-np.expm1(-np.outer(widths, beta)))).T


def maximize(profile: Curve, count: int) -> Floats:
    """The ln(beta) at which each of `count` profile log likelihoods is highest.

    A constrained profile has a corner at beta = 1 and can have a maximum on either side of it.
    """
    below, above = (_golden_section(profile, steps, count) for steps in (-GRID[::-1], GRID))
    best = np.where(profile(below) >= profile(above), below, above)
    # Whether beta is below 1 decides whether more testing helps. Rounding must not.
    value = profile(best)
    return np.where(profile(np.zeros(count)) >= value - 1e-14 * np.abs(value), 0.0, best)


def _golden_section(profile: Curve, steps: Floats, count: int) -> Floats:
    """Golden-section search around the best grid point."""
    best = np.argmax([profile(np.full(count, step)) for step in steps], axis=0)
    near, far = steps[np.maximum(best - 1, 0)], steps[np.minimum(best + 1, len(steps) - 1)]
    golden = (3 - 5**0.5) / 2
    middle = near + golden * (far - near)
    value = profile(middle)
    for _ in range(42):
        probe = middle + golden * (far - middle)
        probe_value = profile(probe)
        higher = probe_value > value
        near, far = np.where(higher, middle, probe), np.where(higher, far, near)
        middle, value = np.where(higher, probe, middle), np.maximum(probe_value, value)
    return middle


def bisect_root(margin: Curve, inside: Floats, outside: Floats) -> Floats:
    """Bisect for where `margin` turns negative. Gives `outside` where it never does."""
    for _ in range(60):
        middle = (inside + outside) / 2
        within = margin(middle) >= 0
        inside, outside = np.where(within, middle, inside), np.where(within, outside, middle)
    return inside


def likelihood_drop(confidence: float) -> float:
    """How far the log likelihood may fall within a two-sided interval (Wilks's theorem)."""
    return NormalDist().inv_cdf((1 - confidence) / 2) ** 2 / 2


def confidence_region(margin: Curve, best: float) -> Floats:
    """Values of ln(beta) across the whole confidence region, densest at its two ends."""
    steps = np.sort(np.concatenate([-GRID, GRID, [best]]))
    within = np.flatnonzero((margin(steps) >= 0) | (steps == best))[[0, -1]]
    beyond = np.clip(within + np.array([-1, 1]), 0, len(steps) - 1)
    low, high = bisect_root(margin, steps[within], steps[beyond])
    return low + (high - low) * np.sin(np.linspace(0, np.pi / 2, 801)) ** 2


def poisson_bounds(
    profile: Curve, log_intensity: Curve, best: Floats, total: float, confidence: float
) -> tuple[tuple[float, float], tuple[float, float]]:
    """Likelihood-ratio bounds on beta and on the MTBF, when the `total` of failures is Poisson.

    `log_intensity` is that at the end, for the scale at which `total` failures are expected.
    """
    cutoff = profile(best) - likelihood_drop(confidence)
    log_beta = confidence_region(lambda log_beta: profile(log_beta) - cutoff, best[0])
    surplus, central = profile(log_beta) - cutoff, log_intensity(log_beta)

    def at_edge(far: float) -> Floats:
        """At the region's edge, the expected total is e^shift times the observed one."""
        return central + bisect_root(
            lambda shift: surplus + total * (shift - np.expm1(shift)),
            np.zeros_like(surplus),
            np.full_like(surplus, far),
        )

    mtbf_bounds = math.exp(-at_edge(50).max()), math.exp(-at_edge(-50).min())
    return (math.exp(log_beta[0]), math.exp(log_beta[-1])), mtbf_bounds


def missing_estimate(failures: Floats, group: str) -> str | None:
    """Why the likelihood has no maximum, or None when it has one."""
    total = failures.sum()
    if total == 0:
        return "No estimate: nothing failed, so the record cannot show how failures change."
    if len(failures) == 1:
        return f"No estimate: one {group} cannot show a trend. At least two are needed."
    if total not in (failures[0], failures[-1]):
        return None
    place, limit = ("first", "0") if total == failures[0] else ("last", "infinity")
    return (
        f"No estimate: only the {place} {group} had failures, "
        f"so the fit keeps improving as beta runs to {limit}."
    )
