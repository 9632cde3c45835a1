"""Cuts: linear underestimators of a cut set's probability, valid over a node's domains.

A *secant cut* uses that the probability is exp(S), where S sums the members' ln q. The line
through two neighbouring values that S can attain is below exp at every other attainable value.

A *Fréchet cut* splits each member's q into layers, and expands the product. A product of numbers
from 0 to 1 is at least 1 less the sum of their shortfalls from 1. With up to two fractional members
of up to three options each, the best such cut is as high as any linear underestimator can be.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np
from scipy import sparse

from rrsolvers.arrays import Bools, Floats, Ints
from rrsolvers.bdd import NO_MEMBER
from rrsolvers.network.branch_and_cut.cut_sets import gathered
from rrsolvers.network.search_data import SearchData

#: An option with a smaller share of an LP solution is not in its support.
MIN_SHARE = 1e-7
#: The layers of a member, and the members of a cut set that get more than the first layer.
LAYERS = LAYERED_MEMBERS = 3
#: With more options in a domain, or more attainable values of S, a secant becomes a tangent.
MAX_DOMAIN, MAX_ATTAINABLE = 12, 400
#: Values of S count as equal if they agree to this many decimals.
DECIMALS = 11


@dataclass(frozen=True, eq=False)
class Domains:
    """The options that a node allows. Every subsystem has one at least."""

    data: SearchData
    allowed: Bools

    @cached_property
    def options(self) -> Ints:
        return np.flatnonzero(self.allowed)

    @cached_property
    def starts(self) -> Ints:
        """Where each subsystem's domain begins in `options`, and where the last ends."""
        return self.options.searchsorted(self.data.table.start)

    @cached_property
    def most_reliable(self) -> Ints:
        return self.options[self.starts[:-1]]

    @cached_property
    def least_reliable(self) -> Ints:
        return self.options[self.starts[1:] - 1]

    @cached_property
    def is_free(self) -> Bools:
        return self.most_reliable < self.least_reliable

    @cached_property
    def rise(self) -> Floats:
        """Each option's ln q above its domain's least, and 0 for one that is not allowed."""
        log_failure = self.data.log_failure
        return (log_failure - log_failure[self.most_reliable][self.data.table.owner]) * self.allowed

    @cached_property
    def shapes(self) -> tuple[list[tuple[float, ...]], Ints]:
        """The different domains of `rise`, and each subsystem's. An empty one has many options."""
        rises, starts = self.rise[self.options].round(DECIMALS).tolist(), self.starts.tolist()
        number: dict[tuple[float, ...], int] = {(0.0,): 0}
        own = [
            number.setdefault(tuple(rises[a:b]) if b - a <= MAX_DOMAIN else (), len(number))
            for a, b in pairwise(starts)
        ]
        return list(number), np.array([*own, 0])


@dataclass(frozen=True, eq=False)
class Point:
    """A fractional choice: each option's share of its subsystem."""

    data: SearchData
    shares: Floats

    def mean(self, values: Floats | Bools) -> Floats:
        """Each subsystem's mean of its options' values, which run along the last axis."""
        return np.add.reduceat(values * self.shares, self.data.table.start[:-1], axis=-1)

    @cached_property
    def knots(self) -> Ints:
        """Each subsystem's first, second and last option in the support, as three rows."""
        support = np.flatnonzero(self.shares > MIN_SHARE)
        starts = support.searchsorted(self.data.table.start)
        first, last = starts[:-1], starts[1:] - 1
        return support[np.array([first, np.minimum(first + 1, last), last])]


@dataclass(frozen=True, eq=False)
class Cuts:
    """For each row: q(cut set) >= constant + the sum of the chosen options' coefficients."""

    cut_set: Ints
    constant: Floats
    coefficients: sparse.csr_array

    def __len__(self) -> int:
        return len(self.cut_set)

    def __getitem__(self, rows: Ints) -> "Cuts":
        return Cuts(self.cut_set[rows], self.constant[rows], self.coefficients[rows])

    def __add__(self, other: "Cuts") -> "Cuts":
        return Cuts(
            np.concatenate((self.cut_set, other.cut_set)),
            np.concatenate((self.constant, other.constant)),
            sparse.vstack((self.coefficients, other.coefficients), format="csr"),
        )


def separate(
    domains: Domains, point: Point, cut_sets: Ints, members: Ints, above: Floats, ceiling: float
) -> Cuts:
    """Cuts of these cut sets whose value at the point is `above` theirs.

    No cut aims at a probability far over `ceiling`, which would only harm the LP's scaling.
    """
    data, options = domains.data, domains.options
    owner, subsystems = data.table.owner, data.table.subsystems
    tops = data.failure[point.knots]
    thickness = np.diff(tops, axis=0, prepend=0.0)
    missing = np.clip(tops[:, owner] - data.failure, 0, thickness[:, owner])
    shortfall = missing / np.where(thickness > 0, thickness, 1.0)[:, owner]

    layer_value, layer_constant, layer_weights = _frechet(
        members, thickness, point.mean(shortfall), 100 * ceiling
    )
    secant_value, secant_constant, slope = _secants(domains, point, members, ceiling)
    layered = np.flatnonzero((layer_value > above) & (layer_value > 0.99 * secant_value))
    secant = np.flatnonzero((secant_value > above) & (secant_value > 0.7 * layer_value))

    # A cut weights four functions of each member's option: the three shortfalls, and the rise.
    weights = np.zeros((len(layered) + len(secant), len(members), LAYERS + 1))
    weights[: len(layered), :, :LAYERS] = -layer_weights[:, :, layered].transpose(2, 1, 0)
    weights[len(layered) :, :, LAYERS] = slope[secant, None]
    rows = np.concatenate((layered, secant))
    held = members.T[rows]
    weights[held == NO_MEMBER] = 0
    row, place, function = weights.nonzero()
    by_function = sparse.csr_array(
        (weights[row, place, function], (row, function * subsystems + held[row, place])),
        shape=(len(rows), (LAYERS + 1) * subsystems),
    )
    values = np.vstack((shortfall, domains.rise))[:, options]
    function, index = values.nonzero()
    functions = sparse.csr_array(
        (values[function, index], (function * subsystems + owner[options[index]], options[index])),
        shape=((LAYERS + 1) * subsystems, len(owner)),
    )
    constant = np.concatenate((layer_constant[layered], secant_constant[secant]))
    return Cuts(cut_sets[rows], constant, by_function @ functions)


def _frechet(
    members: Ints, thickness: Floats, shortfall: Floats, ceiling: float
) -> tuple[Floats, Floats, Floats]:
    """Each cut's value and constant, and its weights of the shortfalls by layer and member."""
    count = members.shape[1]
    filling = np.full((max(0, LAYERED_MEMBERS - len(members)), count), NO_MEMBER)
    filled = np.vstack((members, filling))
    spread = thickness[1:].sum(axis=0) / np.maximum(thickness.sum(axis=0), 1e-300)
    order = np.argsort(-gathered(spread, filled, -1.0), axis=0, kind="stable")
    ranked = np.take_along_axis(filled, order, axis=0)
    sizes = np.column_stack((thickness, [1.0, 0.0, 0.0]))[:, ranked[:LAYERED_MEMBERS]]
    gaps = np.column_stack((shortfall, np.zeros(LAYERS)))[:, ranked[:LAYERED_MEMBERS]]
    rest = gathered(thickness[0], ranked[LAYERED_MEMBERS:], 1.0).prod(axis=0)

    left = 1 - gaps[:, None, None, 0] - gaps[None, :, None, 1] - gaps[None, None, :, 2]
    size = sizes[:, None, None, 0] * sizes[None, :, None, 1] * (sizes[None, None, :, 2] * rest)
    size *= left > MIN_SHARE
    size *= ceiling / np.maximum(size.sum(axis=(0, 1, 2)), ceiling)
    total = size.sum(axis=(0, 1, 2))
    weights = np.zeros((LAYERS, len(filled), count))
    weights[0] = total
    for place, others in enumerate(((1, 2), (0, 2), (0, 1))):
        weights[:, order[place], np.arange(count)] = size.sum(axis=others)
    return (size * left).sum(axis=(0, 1, 2)), total, weights[:, : len(members)]


def _secants(
    domains: Domains, point: Point, members: Ints, ceiling: float
) -> tuple[Floats, Floats, Floats]:
    """Each cut's value and constant, and its slope in the sum of the members' rises."""
    least = gathered(domains.data.log_failure[domains.most_reliable], members, 0.0).sum(axis=0)
    rise = gathered(point.mean(domains.rise), members, 0.0).sum(axis=0)
    left = np.minimum(rise, np.log(ceiling) - least)
    right = left.copy()
    shapes, shape_of = domains.shapes
    groups: dict[tuple[int, ...], list[int]] = {}
    for index, key in enumerate(np.sort(shape_of[members], axis=0).T.tolist()):
        groups.setdefault(tuple(key), []).append(index)
    for key, group in groups.items():
        attainable = _attainable(tuple(sorted(shapes[shape] for shape in key if shape)))
        if len(attainable) > 1:
            after = attainable[1:-1].searchsorted(left[group] + 1e-6) + 1
            left[group], right[group] = attainable[after - 1], attainable[after]
    # A secant that would end far over the ceiling is flattened, about its left end. On that side
    # it stays below exp while it is as steep as the tangent.
    width = np.clip(right - left, 1e-9, 7.0)
    height = np.exp(least + left)
    slope = height * np.expm1(width) / width
    # The margin allows for `DECIMALS`, and for the rounding of the logarithms.
    constant = height - slope * (left + len(members) * 10.0 ** (2 - DECIMALS))
    return constant + slope * rise, constant, slope


@lru_cache(maxsize=20_000)
def _attainable(shapes: tuple[tuple[float, ...], ...]) -> Floats:
    """Every sum of one value from each shape, ascending. Empty if there are too many."""
    if not shapes:
        return np.zeros(1)
    sums = np.sort(np.add.outer(_attainable(shapes[:-1]), shapes[-1]), axis=None)
    steps = (sums * 10.0 ** (DECIMALS - 1) / 2).round()
    sums = sums[np.diff(steps, prepend=-1.0) > 0]
    return sums if len(sums) <= MAX_ATTAINABLE else np.empty(0)
