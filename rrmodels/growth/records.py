"""Input checks for the records of a growth test."""

from collections.abc import Iterable

import numpy as np

from rrmodels import quantities
from rrmodels.arguments import checked, checked_list, count_from_zero
from rrmodels.errors import InputError
from rrsolvers.arrays import Floats

MAX_GROUPS = 2_000  # configurations or intervals


def fraction(name: str, value: object) -> float:
    if not 0 < (share := float(checked(name, value, quantities.probability))) < 1:
        raise InputError(f"{name}: must be above 0 and below 1, such as 0.9")
    return share


def target_mtbf(value: object) -> float | None:
    return None if value is None else checked("target_mtbf", value, quantities.positive)


def times(name: str, values: Iterable[float]) -> Floats:
    return np.array(checked_list(name, values, quantities.positive))


def trials(values: Iterable[int]) -> Floats:
    return _groups("trials", checked_list("trials", values, quantities.count))


def failure_counts(name: str, groups: Floats, values: Iterable[int]) -> Floats:
    failures = checked_list("failures", values, count_from_zero)
    if len(failures) != len(groups):
        raise InputError(
            f"{name} and failures must have the same length, not {len(groups)} and {len(failures)}"
        )
    return _groups("failures", failures)


def _groups(name: str, counts: tuple[int, ...]) -> Floats:
    if not 0 < len(counts) <= MAX_GROUPS:
        raise InputError(f"{name}: needs 1 to {MAX_GROUPS:,} entries, not {len(counts):,}")
    return np.array(counts, dtype=float)
