"""The parameters of a heuristic, and how a user's values are checked."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from difflib import get_close_matches
from numbers import Real
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

AnySettings = TypeVar("AnySettings", bound="DataclassInstance")
#: A user's values by name: numbers, or text as it comes from a command line.
Changes = Mapping[str, object]

#: The most genes that one population may hold, which keeps a run within about a gigabyte.
MAX_GENES = 25_000_000


class SettingError(ValueError):
    """A setting is unknown or out of range."""


@dataclass(frozen=True)
class NumericRange:
    """The numbers that a setting takes."""

    least: float
    most: float
    whole: bool = False
    several: bool = False

    def read(self, name: str, value: object) -> Any:
        if not self.several:
            return self._number(name, value)
        values = value.split(",") if isinstance(value, str) else value
        if not isinstance(values, list | tuple) or not values:
            values = [value]
        return tuple(self._number(name, each) for each in values)

    def _number(self, name: str, value: object) -> float:
        number = math.nan
        if isinstance(value, str | Real) and not isinstance(value, bool):
            with suppress(ValueError, OverflowError):
                number = float(value)
        if not self.least <= number <= self.most or (self.whole and not number.is_integer()):
            kind = "a whole number" if self.whole else "a number"
            raise SettingError(
                f"setting {name} must be {kind} from {self.least:,} to {self.most:,}, not {value!r}"
            )
        return int(number) if self.whole else number


@dataclass(frozen=True)
class Keywords:
    """The words that a setting takes."""

    names: tuple[str, ...]

    def read(self, name: str, value: object) -> Any:
        if not isinstance(value, str) or value not in self.names:
            raise SettingError(f"setting {name} must be {' or '.join(self.names)}, not {value!r}")
        return value


def one_of(*names: str) -> Any:
    """A field that takes one of these words, and the first by default."""
    return field(default=names[0], metadata={"allowed": Keywords(names)})


def setting(default: Any, least: float, most: float) -> Any:
    """A field whose default also tells its kind: a whole number, a number, or several."""
    allowed = NumericRange(least, most, isinstance(default, int), isinstance(default, tuple))
    return field(default=default, metadata={"allowed": allowed})


def with_changes(defaults: AnySettings, changes: Changes) -> AnySettings:
    """The defaults with the user's values, checked."""
    allowed = {each.name: each.metadata["allowed"] for each in fields(defaults)}
    for name in changes:
        if name not in allowed:
            nearest = get_close_matches(str(name), allowed, n=1)
            hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
            raise SettingError(
                f"unknown setting {name!r}.{hint} The settings are {', '.join(allowed)}"
            )
    values = {name: allowed[name].read(name, value) for name, value in changes.items()}
    return replace(defaults, **values)


def check_size(names: str, designs: int, genes: int) -> None:
    """Refuse a population that would not fit in memory."""
    if designs * genes > MAX_GENES:
        raise SettingError(
            f"setting {names} is too large: {designs:,} designs of {genes:,} genes exceed the "
            f"limit of {MAX_GENES:,} genes. Set it to at most {MAX_GENES // genes:,}"
        )
