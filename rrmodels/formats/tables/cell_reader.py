"""A cell as the value of a problem file's key."""

import re
from dataclasses import replace
from decimal import Decimal
from typing import Any, get_args

from rrmodels import quantities
from rrmodels.errors import InputError, suggestion
from rrmodels.formats.tables import units
from rrmodels.formats.tables.contents import numbers_in
from rrmodels.formats.tables.layout import TableColumn
from rrmodels.formats.tables.unit_faults import (
    ColumnError,
    check_format_unit,
    check_percent,
    checked_scale,
    unit_advice,
    unit_remedy,
)
from rrmodels.formats.tables.vocabulary import KINDS, Kind, normalized
from rrmodels.problem.subsystem import Strategy
from rrmodels.quantities import EXACT
from rrmodels.sheets.cells import InvalidCell, StoredNumber, address
from rrmodels.sheets.faults import Fault, Remedy, TableError
from rrmodels.sheets.numerals import is_number
from rrmodels.sheets.sheet import Sheet

_CHECKS = {
    "probability": quantities.probability,
    "rate": quantities.non_negative,
    "annual": quantities.non_negative,
    "factor": quantities.non_negative,
    "duration": quantities.positive,
    "count": quantities.count,
    "positive": quantities.positive,
    "amount": quantities.amount,
}
_MAY_BE_ZERO = {
    "mttr": quantities.non_negative,
    **dict.fromkeys(("min_units", "component_max_units", "quantity"), quantities.count_from_zero),
}
_FLAGS = dict.fromkeys(("yes", "y", "true", "1", "1.0", "예"), True) | dict.fromkeys(
    ("no", "n", "false", "0", "0.0", "아니오"), False
)
_STRATEGIES = {name: name for name in get_args(Strategy)} | {"cold": "standby", "hot": "active"}
#: The usual cell, which is quick to read. Not 1.250, whose point may separate thousands.
_PLAIN_NUMBER = re.compile(r"(?![1-9][0-9]{0,2}\.[0-9]{3}$)[0-9]{1,30}(?:\.[0-9]{1,30})?")
_LONGER_TIME = re.compile(r"(?i)\b(?:days?|weeks?|months?|years?|yrs?)\b")
_NOT_PER_UNIT = re.compile(r"\b(total|sum|limit|max|budget|per|system|subsystem)\b")
_CURRENCIES = {"usd": "$", "eur": "€", "gbp": "£", "krw": "₩"}


class NoFigureError(TableError):
    """A cell that holds no figure: it is empty, or has text or a placeholder such as 0 or -1."""


class CellReader:
    """Reads cells, and checks that each resource and each column has one unit.

    Attributes
    ----------
    resource_units
        Each resource's unit as it is written, and where it was first met.
    reference_times
        The times at which headings state their probabilities.
    """

    def __init__(self, sheet: Sheet, titles: str) -> None:
        self.sheet = sheet
        self._longer_time = _LONGER_TIME.search(titles)
        self.resource_units: dict[str, tuple[str, str]] = {}
        self.reference_times: set[Decimal] = set()
        self._has_units: dict[tuple[int, str], tuple[bool, str]] = {}
        self._cache: dict[tuple[int, str, str, type, str], tuple[str, Any]] = {}
        self._usual_per_hour: dict[int, bool] = {}
        self._conversions: dict[tuple[int, str, str, str], tuple[str, Decimal]] = {}

    def put(self, keys: dict[str, Any], row: int, column: TableColumn) -> None:
        """Store a cell's value among the keys of a component, a subsystem or a problem."""
        key, value = self.read(row, column)
        if column.role.detector:
            keys = keys.setdefault("detector", {})
        if key == "uses" or "." in key:
            outer, _, inner = key.partition(".")
            keys, key = keys.setdefault(outer, {}), inner or column.role.resource
        if keys.setdefault(key, value) != value:
            cause = (
                f"{value} differs from the {keys[key]} given above; this value is not one that "
                "each component can have for itself"
            )
            raise TableError(self.fault(row, column, cause, "differs"))

    def read(self, row: int, column: TableColumn, kind: Kind | None = None) -> tuple[str, Any]:
        """A cell's key and checked value. A rate in FIT has the key `fit`, whatever its heading."""
        text, kind = self.sheet.text(row, column.index), kind or KINDS[column.key]
        cache_key = column.index, column.heading, column.key, type(text), text
        if (found := self._cache.get(cache_key)) is None:
            if kind in _CHECKS:
                found = self._number(row, column, kind)
            else:
                try:
                    found = column.key, _text_value(text, column.key, kind)
                except InputError as error:
                    raise TableError(self.fault(row, column, str(error), "text")) from None
            self._cache[cache_key] = found
        return found

    def fault(
        self, row: int, column: TableColumn, cause: str, kind: str, remedy: Remedy | None = None
    ) -> Fault:
        """A cell's fault, to be reported together with those of its `kind` in the same column."""
        message = f"{self.sheet.place(row, column.index)}: {cause}"
        return Fault(message, f"{column}: {kind}", address(row, column.index), remedy)

    def _number(self, row: int, column: TableColumn, kind: Kind) -> tuple[str, Any]:
        text = self.sheet.text(row, column.index)
        try:
            is_plain = _PLAIN_NUMBER.fullmatch(text)
            value, own_unit = (
                (Decimal(text), "") if is_plain else self.sheet.quantity(row, column.index)
            )
        except InputError as error:
            fault = Fault(str(error), f"{column}: number", address(row, column.index))
            if not is_number(text):
                raise NoFigureError(fault) from None
            remedy = _decimal_remedy(self.sheet) if "--decimal" in fault.message else None
            raise TableError(replace(fault, kind=f"{column}: form", remedy=remedy)) from None
        try:
            if own_unit and isinstance(text, StoredNumber):
                check_format_unit(column, kind, own_unit)
            key, scale = self._conversion(row, column, kind, own_unit)
            if kind == "probability" and not own_unit:
                check_percent(column, value, scale)
            value = value if scale == 1 else EXACT.multiply(value, scale)
            check = quantities.positive if key == "repair_rate" else _CHECKS[kind]
            checked = _MAY_BE_ZERO.get(key, check)(value)
        except ColumnError as error:
            raise TableError(self.fault(row, column, str(error), "unit", error.remedy)) from None
        except InputError as error:
            is_placeholder = value <= 0 and kind != "amount"
            fault = self.fault(row, column, str(error), f"value {is_placeholder}")
            raise (NoFigureError if is_placeholder else TableError)(fault) from None
        if key == "unavailability":
            return "availability", EXACT.subtract(1, value)
        return key, checked

    def _conversion(
        self, row: int, column: TableColumn, kind: Kind, own: str
    ) -> tuple[str, Decimal]:
        """The key, and the factor to the key's unit, for the cells that have the unit `own`."""
        cache_key = column.index, column.heading, column.key, own
        if cache_key not in self._conversions:
            key, unit = column.key, self._unit(row, column, kind, own)
            if not unit and kind == "rate" and key not in units.RATE_KEYS:
                raise ColumnError(
                    f"the rate has no unit; put one in the heading, or {unit_advice(column, kind)}",
                    unit_remedy(column, kind, self._likely_rate_unit(column)),
                )
            scale = Decimal(1) if kind == "amount" else checked_scale(column, kind, unit)
            if key in ("failure_rate", *units.RATE_KEYS):
                key = next((k for k, s in units.RATE_KEYS.items() if s == scale), "failure_rate")
                scale = Decimal(1) if key in units.RATE_KEYS else scale
            self._conversions[cache_key] = key, scale
        return self._conversions[cache_key]

    def _likely_rate_unit(self, column: TableColumn) -> str:
        """Per hour, if the rates are of a size that is usual only in that unit."""
        if column.index not in self._usual_per_hour:
            rates = numbers_in(self.sheet.text(row, column.index) for row in self.sheet.body)
            most = Decimal(2) if column.key == "repair_rate" else Decimal("1e-3")
            self._usual_per_hour[column.index] = max(rates, default=most) < most
        return "1/h" if self._usual_per_hour[column.index] else ""

    def _unit(self, row: int, column: TableColumn, kind: Kind, own: str) -> str:
        """The cell's unit, or else the heading's."""
        stated, place = column.role.unit, self.sheet.place(row, column.index)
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
            raise ColumnError(
                f"the time has no unit, and a title mentions {self._longer_time[0]}; put one in "
                f"the heading, or {unit_advice(column, kind)}",
                unit_remedy(column, kind, ""),
            )
        if kind == "amount":
            self._require_one_unit(column, own, place)
            written = re.search(re.escape(stated), column.heading, re.IGNORECASE)
            self._require_one_unit(
                column, written[0] if written else stated, "its heading" if own else place
            )
        return own or stated

    def _require_one_unit(self, column: TableColumn, unit: str, place: str) -> None:
        if _NOT_PER_UNIT.search(normalized(unit)):
            raise ColumnError(
                f"{unit!r} in the heading suggests that this is not the use of one unit; "
                f"if it is, take that out, and if not, pass {column.flag('ignore')}",
                column.remedy("ignore"),
            )
        if unit := unit.removeprefix("in "):
            first, where = self.resource_units.setdefault(column.role.resource, (unit, place))
            if len({_CURRENCIES.get(each, each) for each in map(normalized, (unit, first))}) > 1:
                raise InputError(f"this is in {unit}, but {where} is in {first}; keep to one unit")


def _decimal_remedy(sheet: Sheet) -> Remedy:
    mark = "comma" if sheet.separator == ";" else "point"
    return Remedy("decimal", mark, f"takes the decimal mark to be a {mark}")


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
