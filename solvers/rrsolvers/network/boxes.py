"""Sets of choices, many at a time.

A *box* allows each subsystem some of its options, and holds every choice made of those. Branch and
bound narrows and splits boxes. They travel in batches, so that NumPy does the work.
"""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rrsolvers.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Boxes:
    """A batch of boxes, none of them empty.

    Attributes
    ----------
    options
        The allowed options: box by box, subsystem by subsystem, least loss first.
    sizes
        Boxes by subsystems: how many options are allowed.
    bound
        For each box, a loss that none of its wanted choices is below.
    point, prices
        Where the last tangent touched (each subsystem's log odds of failing), and the resource
        prices that went with it. The halves of a box go on from there.
    blame
        Boxes by subsystems: how strongly the last tangent depended on each subsystem.
    """

    options: Ints
    sizes: Ints
    bound: Floats
    point: Floats
    multipliers: Floats
    blame: Floats

    @classmethod
    def joined(cls, batches: list["Boxes"]) -> "Boxes":
        return cls(
            *(np.concatenate([getattr(each, key.name) for each in batches]) for key in fields(cls))
        )

    def __len__(self) -> int:
        return len(self.sizes)

    @cached_property
    def firsts(self) -> Ints:
        """Boxes by subsystems: where its options begin."""
        return self.sizes.cumsum().reshape(self.sizes.shape) - self.sizes

    @cached_property
    def lengths(self) -> Ints:
        return self.sizes.sum(axis=1)

    @cached_property
    def best(self) -> Ints:
        """Each box's most reliable choice."""
        return self.options[self.firsts]

    @cached_property
    def worst(self) -> Ints:
        return self.options[self.firsts + self.sizes - 1]

    def least(self, values: Floats) -> Floats:
        """Boxes by subsystems: the least of the values that stand beside `options`."""
        return np.minimum.reduceat(values, self.firsts.ravel()).reshape(self.sizes.shape)

    def first_where(self, flags: Bools) -> Ints:
        """Each box's choice of first flagged options. Every subsystem must have one."""
        flagged = flags.nonzero()[0]
        if len(flagged) > self.sizes.size:
            flagged = flagged[flagged.searchsorted(self.firsts)]
        return self.options[flagged].reshape(self.sizes.shape)

    def spread(self, values: NDArray[Any]) -> NDArray[Any]:
        """Values for each box, or for boxes by subsystems, repeated to stand beside `options`."""
        return values.repeat(self.lengths if values.ndim == 1 else self.sizes.ravel())

    def keep(self, allowed: Bools) -> "Boxes":
        """Only these options. A box goes when one of its subsystems is left without any."""
        if allowed.all():
            return self
        sizes = np.add.reduceat(allowed, self.firsts.ravel(), dtype=np.int64)
        sizes = sizes.reshape(self.sizes.shape)
        left = sizes.min(axis=1) > 0
        return Boxes(
            options=self.options[allowed & self.spread(left)],
            sizes=sizes[left],
            bound=self.bound[left],
            point=self.point[left],
            multipliers=self.multipliers[left],
            blame=self.blame[left],
        )

    def only(self, wanted: Bools) -> "Boxes":
        """Only these boxes."""
        return self.keep(self.spread(wanted))
