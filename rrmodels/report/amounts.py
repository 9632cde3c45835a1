"""Amounts of resources, in the units that the problem states."""

import unicodedata
from decimal import Decimal

from rrmodels.display import numbers
from rrmodels.problem import Problem


def is_currency(unit: str) -> bool:
    """Whether it is a currency sign such as € or US$, which is written before its amount."""
    return bool(unit) and unicodedata.category(unit[-1]) == "Sc" and unit[0] not in "kKmM"


def in_units(problem: Problem, resource: str, value: Decimal | float, sign: str = "") -> str:
    """Such as "$15,000" or "40.9 kg". `sign` is written before a value that is not negative."""
    whole, point, decimals = numbers.amount(value).lstrip("-").partition(".")
    text, unit = f"{int(whole):,}{point}{decimals}", problem.resource_units.get(resource, "")
    if is_currency(unit):
        text = unit + text + "0" * (len(decimals) == 1)
    elif unit:
        text = f"{text} {unit}"
    return ("\N{MINUS SIGN}" if value < 0 else sign) + text


def change_text(problem: Problem, resource: str, before: float, after: float) -> str:
    """Such as "+$302". Empty if there is no change."""
    change = Decimal(str(after)) - Decimal(str(before))
    return in_units(problem, resource, change, "+") if change else ""
