"""Branch-and-bound nodes, held in batches so that NumPy processes many at once.

A node gives each subsystem a *domain*, a subset of its options, and stands for every choice made
from those domains.
"""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rrsolvers.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Nodes:
    """A batch of nodes. No domain is empty.

    Attributes
    ----------
    options
        The domains, concatenated: node by node, subsystem by subsystem, least loss first.
    sizes
        Nodes by subsystems: the size of each domain.
    bound
        For each node, a lower bound on the loss of its choices that meet the limits and the cutoff.
    point, multipliers
        The point for the next tangent (each subsystem's log odds of failing), and the Lagrange
        multipliers of the resources. A node's children inherit both as a warm start.
    sensitivity
        Nodes by subsystems: the last tangent's coefficient of the log failure probability.
    """

    options: Ints
    sizes: Ints
    bound: Floats
    point: Floats
    multipliers: Floats
    sensitivity: Floats

    @classmethod
    def joined(cls, batches: list["Nodes"]) -> "Nodes":
        return cls(
            *(np.concatenate([getattr(each, key.name) for each in batches]) for key in fields(cls))
        )

    def __len__(self) -> int:
        return len(self.sizes)

    @cached_property
    def starts(self) -> Ints:
        """Nodes by subsystems: where each domain begins in `options`."""
        return self.sizes.cumsum().reshape(self.sizes.shape) - self.sizes

    @cached_property
    def option_counts(self) -> Ints:
        return self.sizes.sum(axis=1)

    @cached_property
    def most_reliable(self) -> Ints:
        """Each node's most reliable choice."""
        return self.options[self.starts]

    @cached_property
    def least_reliable(self) -> Ints:
        return self.options[self.starts + self.sizes - 1]

    def minimum(self, values: Floats) -> Floats:
        """Nodes by subsystems: each domain's least value, given one for each of `options`."""
        return np.minimum.reduceat(values, self.starts.ravel()).reshape(self.sizes.shape)

    def first_where(self, flags: Bools) -> Ints:
        """Each node's choice of the first flagged option in each domain. There must be one."""
        flagged = flags.nonzero()[0]
        if len(flagged) > self.sizes.size:
            flagged = flagged[flagged.searchsorted(self.starts)]
        return self.options[flagged].reshape(self.sizes.shape)

    def expand(self, values: NDArray[Any]) -> NDArray[Any]:
        """Values for each node, or for each domain, repeated to give one for each of `options`."""
        return values.repeat(self.option_counts if values.ndim == 1 else self.sizes.ravel())

    def keep_options(self, allowed: Bools) -> "Nodes":
        """Reduce the domains to the `allowed` options, and prune the nodes with an empty domain."""
        if allowed.all():
            return self
        sizes = np.add.reduceat(allowed, self.starts.ravel(), dtype=np.int64)
        sizes = sizes.reshape(self.sizes.shape)
        kept = sizes.min(axis=1) > 0
        per_node = (sizes, self.bound, self.point, self.multipliers, self.sensitivity)
        return Nodes(self.options[allowed & self.expand(kept)], *(each[kept] for each in per_node))

    def keep_nodes(self, kept: Bools) -> "Nodes":
        return self.keep_options(self.expand(kept))
