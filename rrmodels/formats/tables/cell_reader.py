"""A cell as the value of a problem file's key."""

import re
from decimal import Decimal
from typing import Any, get_args

from rrmodels import quantities
from rrmodels.errors import InputError, located, suggestion
from rrmodels.formats.tables import units
from rrmodels.formats.tables.columns import TableColumn
from rrmodels.formats.tables.vocabulary import KINDS, Kind, normalized
from rrmodels.problem.subsystem import Strategy
from rrmodels.quantities import EXACT
from rrmodels.sheets.cells import InvalidCell, StoredNumber
from rrmodels.sheets.sheet import Sheet, unit_clash

_CHECKS = {
    "probability": quantities.probability,
    "rate": quantities.non_negative,
    "duration": quantities.positive,
    "count": quantities.count,
    "positive": quantities.positive,
    "amount": quantities.amount,
}
_FLAGS = dict.fromkeys(("yes", "y", "true", "1", "1.0", "예"), True) | dict.fromkeys(
    ("no", "n", "false", "0", "0.0", "아니오"), False
)
_STRATEGIES = {name: name for name in get_args(Strategy)} | {"cold": "standby", "hot": "active"}
_EXAMPLE_UNITS = {"rate": "1/h, FIT, FPMH or 1/year", "duration": "h, d or years"}
_LONGER_TIME = re.compile(r"(?i)\b(?:days?|weeks?|months?|years?|yrs?)\b")
_NOT_PER_UNIT = re.compile(r"\b(total|sum|limit|max|budget|per|system|subsystem)\b")


class CellReader:
    """Reads cells, and checks that each resource and each column has one unit."""

    def __init__(self, sheet: Sheet, titles: str) -> None:
        self.sheet = sheet
        self._longer_time = _LONGER_TIME.search(titles)
        self.resource_units: dict[str, tuple[str, str]] = {}
        #: The times at which headings state their probabilities.
        self.reference_times: set[Decimal] = set()
        self._has_units: dict[tuple[int, str], tuple[bool, str]] = {}
        self._cache: dict[tuple[int, str, type, str], tuple[str, Any]] = {}

    def put(self, keys: dict[str, Any], row: int, column: TableColumn) -> None:
        """Store a cell's value among the keys of a component, a subsystem or a problem."""
        key, value = self.read(row, column)
        if column.role.detector:
            keys = keys.setdefault("detector", {})
        if key == "uses" or "." in key:
            outer, _, inner = key.partition(".")
            keys, key = keys.setdefault(outer, {}), inner or column.role.resource
        if keys.setdefault(key, value) != value:
            raise InputError(
                f"{self.sheet.place(row, column.index)}: {value} differs from the {keys[key]} "
                "given above; this value is not one that each component can have for itself"
            )

    def read(self, row: int, column: TableColumn, kind: Kind | None = None) -> tuple[str, Any]:
        """A cell's key and checked value. A rate in FIT has the key `fit`, whatever its heading."""
        text = self.sheet.text(row, column.index)
        cache_key = column.index, column.heading, type(text), text
        if cache_key not in self._cache:
            kind = kind or KINDS[column.key]
            if kind in _CHECKS:
                self._cache[cache_key] = self._number(row, column, kind)
            else:
                with located(self.sheet.place(row, column.index)):
                    self._cache[cache_key] = column.key, _text_value(text, column.key, kind)
        return self._cache[cache_key]

    def _number(self, row: int, column: TableColumn, kind: Kind) -> tuple[str, Any]:
        value, own_unit = self.sheet.quantity(row, column.index)
        key, place = column.key, self.sheet.place(row, column.index)
        with located(place):
            if own_unit and isinstance(self.sheet.text(row, column.index), StoredNumber):
                _check_format_unit(column, kind, own_unit)
            unit = self._unit(column, kind, own_unit, place)
            scale = Decimal(1) if kind == "amount" else _scale(column, kind, unit)
            if kind == "rate" and "." not in key:
                key = next((k for k, s in units.RATE_KEYS.items() if s == scale), "failure_rate")
                scale = Decimal(1) if key in units.RATE_KEYS else scale
            if key == "reliability" and scale != 1 and not own_unit and 0 < value <= 1:
                raise InputError(
                    f"the heading says per cent, but {value} looks like a fraction; "
                    f"write {value * 100}%, or {value}% if that is meant"
                )
            check = quantities.non_negative if key == "mttr" else _CHECKS[kind]
            return key, check(value if scale == 1 else EXACT.multiply(value, scale))

    def _unit(self, column: TableColumn, kind: Kind, own: str, place: str) -> str:
        """The cell's unit, or else the heading's."""
        stated = column.role.unit
        if kind == "probability":
            remarks = re.split("; |, ", stated)
            self.reference_times.update(filter(None, map(units.time_in, remarks)))
            return own or "; ".join(text for text in remarks if not units.time_in(text))
        if not stated and column.key not in units.RATE_KEYS:
            had, first = self._has_units.setdefault(
                (column.index, column.heading), (bool(own), place)
            )
            if had != bool(own):
                raise InputError(f"only one of this and {first} has a unit; give the heading one")
        if kind == "duration" and column.key in KINDS and self._longer_time and not (own or stated):
            raise InputError(
                f"the time has no unit, and a title mentions {self._longer_time[0]}; put one in "
                f"the heading, or {_remedy(column, kind)}"
            )
        if kind == "amount":
            self._require_one_unit(column, own, place)
            self._require_one_unit(column, stated, "its heading" if own else place)
        return own or stated

    def _require_one_unit(self, column: TableColumn, unit: str, place: str) -> None:
        if _NOT_PER_UNIT.search(unit):
            raise InputError(
                f"{unit!r} in the heading suggests that this is not the use of one unit; "
                f"if it is, take that out, and if not, pass {column.flag('ignore')}"
            )
        if unit:
            unit = {"usd": "$", "eur": "€", "gbp": "£", "krw": "₩"}.get(
                normalized(unit), normalized(unit)
            )
            first, where = self.resource_units.setdefault(column.role.resource, (unit, place))
            if unit != first:
                raise InputError(f"this is in {unit}, but {where} is in {first}; keep to one unit")


def _check_format_unit(column: TableColumn, kind: Kind, shown: str) -> None:
    stated = column.role.unit or (column.key if column.key in units.RATE_KEYS else "")
    scales = {units.scale(kind, shown), units.scale(kind, stated)}
    if len(scales - {None}) > 1:
        raise InputError(unit_clash(shown, stated))


def _scale(column: TableColumn, kind: Kind, unit: str) -> Decimal:
    if not unit and kind == "rate":
        if column.key in units.RATE_KEYS:
            return units.RATE_KEYS[column.key]
        raise InputError(
            f"the rate has no unit; put one in the heading, or {_remedy(column, kind)}"
        )
    scale = units.scale(kind, unit) if unit else Decimal(1)
    if scale is None:
        raise InputError(
            f"{unit!r} is not a known unit for {column.key}; correct it, or if it is in the "
            f"heading, {_remedy(column, kind)}"
        )
    return scale


def _remedy(column: TableColumn, kind: Kind) -> str:
    """The flag that gives a unit. It proposes none: pasted as it is, a guess would be a misread."""
    if kind not in _EXAMPLE_UNITS:
        return f"pass {column.flag(column.key)}"
    name = "failure rate" if column.key in units.RATE_KEYS else re.sub("[._]", " ", column.key)
    return f"pass {column.flag(f'{name} [UNIT]')} with a unit such as {_EXAMPLE_UNITS[kind]}"


def _text_value(text: str, key: str, kind: Kind) -> Any:
    if isinstance(text, InvalidCell):
        raise InputError(f"expected text, got {text}")
    if kind == "name":
        return quantities.name(text)
    word = normalized(text).rstrip(".")
    if kind == "flag":
        if word not in _FLAGS:
            raise InputError(f"expected yes or no, got {text!r:.60}")
        return _FLAGS[word]
    if key != "strategies":
        return re.sub("[ -]", "_", word)
    word = re.sub(r"(cold|warm|hot)[ -]standby", r"\1", word).replace("both", "active standby")
    names = [name for name in re.findall(r"[^\s,;/+&|]+", word) if name not in ("and", "or")]
    for name in names:
        if name not in _STRATEGIES:
            raise InputError(f"unknown strategy {name!r:.60}; {suggestion(name, _STRATEGIES)}")
    return tuple(dict.fromkeys(_STRATEGIES[name] for name in names))
