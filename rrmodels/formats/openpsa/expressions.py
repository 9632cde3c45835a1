"""The probabilities and failure rates of basic events, with their parameters and units."""

import math
from dataclasses import dataclass
from decimal import Decimal

from rrmodels import quantities
from rrmodels.errors import located
from rrmodels.formats.openpsa.definitions import Definition, Model
from rrmodels.formats.openpsa.elements import MAX_DEPTH, Element
from rrmodels.quantities import EXACT, HOURS

#: The parameter in which a written file keeps the problem's mission time.
MISSION_TIME = "mission-time"

_HOURS_IN = {"hours": Decimal(1), "years": HOURS["years"]}
_HOURS_PER_RATE = {"hours-1": Decimal(1), "years-1": HOURS["years"], "fit": Decimal(10**9)}
_NO_DIMENSION = ("", "float", "int", "bool", "demands")


@dataclass(frozen=True)
class Exponential:
    """A failure rate per hour, over `hours`, or else over the system mission time."""

    rate: float
    hours: float | None

    def probability(self) -> float:
        assert self.hours is not None
        return -math.expm1(-self.rate * self.hours)


@dataclass(frozen=True)
class _Value:
    """A number, or None for the system mission time. Its `unit` is "" if it has no dimension."""

    number: Decimal | None
    unit: str


class ExpressionReader:
    """Reads the expressions of a model."""

    def __init__(self, model: Model) -> None:
        self._model = model

    def figure(self, event: Definition) -> Decimal | Exponential:
        """The probability of a basic event that has an expression, or its exponential model."""
        assert event.body is not None
        expression, scope, _ = self._followed(event.body, event.scope)
        if expression.tag == "exponential":
            return self._exponential(expression, scope, event)
        value = self._value(event.body, event.scope, event)
        if value.number is None or value.unit:
            event.body.refuse(f"{event} needs a probability, not a figure in {value.unit}")
        with located(f"line {event.body.line}: {event}"):
            return quantities.probability(value.number)

    def mission_time(self) -> float | None:
        """The hours that a written file's parameter states, if this file has it."""
        for each in self._model.definitions:
            if (each.kind, each.name) == ("parameter", MISSION_TIME):
                reference = Element("parameter", {"name": MISSION_TIME}, each.element.line)
                value = self._value(reference, each.scope, each)
                if value.number and value.unit in _HOURS_IN:
                    return float(value.number * _HOURS_IN[value.unit])
        return None

    def _exponential(self, expression: Element, scope: str, event: Definition) -> Exponential:
        expression.allow()
        if len(expression.children) != 2:
            expression.refuse(f"{event}: <exponential> takes a failure rate and a time")
        rate, time = (self._value(child, scope, event) for child in expression.children)
        if rate.number is None or rate.unit not in ("", *_HOURS_PER_RATE):
            expression.refuse(f"{event}: a failure rate cannot be in {rate.unit}")
        if time.unit not in ("", *_HOURS_IN):
            expression.refuse(f"{event}: a time cannot be in {time.unit}")
        # Beside years, a bare number could be meant in years or in hours.
        if (rate.unit, time.unit) in (("", "years"), ("years-1", "")):
            expression.refuse(
                f"{event}: one of its failure rate and its time is in years, and the other has no "
                "unit; give both a unit"
            )
        with located(f"line {expression.line}: {event}"):
            for number in (rate.number, time.number or 0):
                quantities.non_negative(number)
        per_hour = float(EXACT.divide(rate.number, _HOURS_PER_RATE.get(rate.unit, 1)))
        if time.number is None:
            return Exponential(per_hour, None)
        return Exponential(per_hour, float(time.number * _HOURS_IN.get(time.unit, 1)))

    def _followed(
        self, expression: Element, scope: str
    ) -> tuple[Element, str, dict[Definition, Element]]:
        """The end of a chain of parameters, its scope, and each reference with its definition."""
        chain: dict[Definition, Element] = {}
        while expression.tag == "parameter":
            parameter = self._model.resolve(expression, scope)
            if parameter in chain:
                expression.refuse(f"{parameter} is defined by itself")
            if len(chain) == MAX_DEPTH:
                expression.refuse(f"a chain of parameters may be at most {MAX_DEPTH} long")
            chain[parameter] = expression
            assert parameter.body is not None
            expression, scope = parameter.body, parameter.scope
        return expression, scope, chain

    def _value(self, expression: Element, scope: str, owner: Definition) -> _Value:
        end, scope, chain = self._followed(expression, scope)
        if end.tag == "system-mission-time":
            end.allow("unit", children=False)
            value = _Value(None, _with_unit(_Value(None, ""), end).unit or "hours")
        elif end.tag in ("float", "int"):
            end.allow("value", children=False)
            text = end.required("value")
            with located(f"line {end.line}: {owner}"):
                value = _Value(quantities.number(text), "")
        else:
            end.refuse(
                f"{owner}: the expression <{end.tag:.60}> is not supported here; a basic event "
                "takes a number, or <exponential> of two numbers, or parameters for those"
            )
        for parameter, reference in reversed(chain.items()):
            value = _with_unit(_with_unit(value, parameter.element), reference)
        return value


def _with_unit(value: _Value, element: Element) -> _Value:
    unit = element.attributes.get("unit", "")
    if unit in _NO_DIMENSION:
        return value
    if unit not in (*_HOURS_IN, *_HOURS_PER_RATE):
        element.refuse(f"unknown unit {unit!r:.60}; use hours, years, hours-1, years-1 or fit")
    if value.unit not in ("", unit):
        element.refuse(f"the unit {unit} contradicts {value.unit}, which the value already has")
    return _Value(value.number, unit)
