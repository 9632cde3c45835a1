"""Weighted sampling of one item from each of many groups at once."""

import numpy as np

from rrsolvers.arrays import Floats, Ints


def draw(weight: Floats, group: Ints, times: int, rng: np.random.Generator) -> Ints:
    """Times by groups: items, each in proportion to its weight. `group` ascends from 0."""
    # With each group's probabilities summing to one, group i has the interval from i to i + 1.
    edges = np.cumsum(weight / np.bincount(group, weight)[group])
    counts = np.bincount(group)
    points = np.arange(len(counts)) + rng.random((times, len(counts)))
    ends = np.cumsum(counts)
    return np.clip(np.searchsorted(edges, points), ends - counts, ends - 1)
