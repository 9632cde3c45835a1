"""Checking the numbers that an analysis is called with, by the rules of the problem file."""

from collections.abc import Callable, Iterable, Mapping, Set
from typing import Any, TypeVar

from rrmodels import quantities
from rrmodels.errors import InputError, located

T = TypeVar("T")


def checked(name: str, value: object, rule: Callable[[Any], T]) -> T:
    with located(name):
        return rule(value)


def checked_list(name: str, values: object, rule: Callable[[Any], T]) -> tuple[T, ...]:
    """Check each entry of a list, tuple or array. A lone value is a list of one."""
    if isinstance(values, bytes | Mapping | Set):
        raise InputError(f"{name}: expected a list, got a {type(values).__name__}")
    if getattr(values, "ndim", None) == 0:
        values = values.item()  # type: ignore[attr-defined]
    if isinstance(values, str) or not isinstance(values, Iterable):
        return (checked(name, values, rule),)
    return tuple(
        checked(f"{name}, entry {place}", value, rule) for place, value in enumerate(values, 1)
    )


def count_from_zero(value: object) -> int:
    exact = quantities.number(value)
    if not 0 <= exact <= 10**9 or exact != exact.to_integral_value():
        raise InputError(f"expected a whole number from 0 to 1e9, got {exact}")
    return int(exact)
