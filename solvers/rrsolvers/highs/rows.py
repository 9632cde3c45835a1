"""The rows and objectives of the binary program, shifted and scaled for a floating-point solver.

HiGHS's tolerances are absolute, near 1e-7, while losses may be 1e-20. Each subsystem takes exactly
one option, so subtracting a constant from all of its coefficients changes nothing; what is left is
scaled until the value that matters is `SIZE`.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from rrsolvers.arrays import Floats, Ints
from rrsolvers.table import Table

SIZE = 1e6


@dataclass(frozen=True, eq=False)
class Row:
    """``coefficients @ y``, which stands for ``offset + coefficients @ y * unit``.

    As a constraint it is at most `bound`.
    """

    coefficients: Floats
    unit: float = 1.0
    offset: float = 0.0
    bound: float = math.inf

    def meaning(self, value: float) -> float:
        return self.offset + value * self.unit if math.isfinite(value) else value


def least_of(table: Table, values: Floats | Ints) -> Floats:
    """Each subsystem's least value."""
    return np.minimum.reduceat(values, table.start[:-1]).astype(float)


def scaled(table: Table, values: Floats | Ints, size: float, cap: float) -> Row:
    """Values above their subsystem's least, scaled so that an excess of `size` becomes SIZE.

    None exceeds `cap` times SIZE. Capping understates an option, so bounds stay valid, and an
    optimum without a capped option is a true one.
    """
    least = least_of(table, values)
    excess = np.minimum(values - least[table.owner], cap * size)
    return Row(excess / size * SIZE, size / SIZE, math.fsum(least.tolist()))


def limit_row(table: Table, resource: int, limit: int) -> Row:
    """Use within a limit. Small whole numbers are left alone: HiGHS handles them exactly."""
    use = table.use[:, resource]
    if max(limit, use.max()) <= SIZE:
        return Row(use.astype(float), bound=float(limit))
    least = least_of(table, use)
    capacity = max(limit - least.sum(), -1.0)
    excess = np.minimum(use - least[table.owner], 2 * capacity + 2)
    if capacity <= SIZE:
        return Row(excess, offset=least.sum(), bound=capacity)
    # A power of two keeps every coefficient exact. The margin is against HiGHS's own rounding: a
    # design admitted wrongly is caught later, and one excluded wrongly is not.
    unit = 2.0 ** math.ceil(math.log2(capacity / SIZE))
    return Row(excess / unit, unit, least.sum(), (capacity + 0.5) / unit * (1 + 1e-12))


def limit_rows(table: Table) -> list[Row]:
    return [limit_row(table, resource, int(most)) for resource, most in enumerate(table.limit)]


def has_target(table: Table) -> bool:
    """Whether the binary program has a target row. For least cost it always has."""
    return table.minimize is not None or math.isfinite(table.max_loss)


def finite_max_loss(table: Table) -> float:
    """`max_loss`, or a finite number that binds no more than it does."""
    return min(table.max_loss, 2 * table.subsystems * float(table.loss.max()))


def target_row(table: Table) -> Row:
    """Loss within `max_loss`."""
    least = least_of(table, table.loss)
    capacity = finite_max_loss(table) - math.fsum(least.tolist())
    if capacity > 0:
        return replace(scaled(table, table.loss, capacity, cap=2), bound=SIZE)
    worse = table.loss > least[table.owner]
    return Row(np.where(worse, SIZE, 0.0), bound=0.0 if capacity == 0 else -SIZE)


def covers(table: Table, choice: Ints, *, with_target: bool = False) -> list[Row]:
    """A cut for each limit that the choice violates, and on request for a missed target."""
    violated = np.flatnonzero(table.total_use(choice) > table.limit)
    cuts = [_cover(table, table.use[:, r], float(table.limit[r]), choice) for r in violated]
    if with_target and table.total_loss(choice) > table.max_loss:
        cuts.append(_cover(table, table.loss, table.max_loss, choice))
    return cuts


def _cover(table: Table, values: Floats | Ints, most: float, choice: Ints) -> Row:
    """A cover cut against a choice whose values add up to more than `most`.

    A few of its subsystems alone exceed that, so they cannot all take options at least as large.
    """
    least = least_of(table, values)
    excess = values[choice] - least
    order = np.argsort(-excess)
    # The margin covers rounding in the running sum. If nothing exceeds it, all subsystems count.
    capacity = most - math.fsum(least.tolist()) + 1e-15 * len(choice) * most
    cover = order[: np.searchsorted(np.cumsum(excess[order]), capacity, side="right") + 1]
    as_large = np.isin(table.owner, cover) & (values >= values[choice][table.owner])
    return Row(as_large.astype(float), bound=len(cover) - 1.0)


def all_but(table: Table, choice: Ints) -> Row:
    """A no-good cut, which excludes exactly this choice."""
    chosen = np.zeros(len(table.loss))
    chosen[choice] = 1.0
    return Row(chosen, bound=len(choice) - 1.0)
