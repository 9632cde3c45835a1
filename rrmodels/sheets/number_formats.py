"""What a workbook's number format shows beside a number: a unit, a currency or a scale.

A format has up to four sections, separated by semicolons: for positive numbers, negative numbers,
zero and text, unless conditions such as ``[>=1000]`` choose among them.
"""

import math
import operator
import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from functools import lru_cache

from rrmodels.quantities import EXACT
from rrmodels.sheets.cells import InvalidCell, StoredNumber, trimmed

_TOKEN = re.compile(
    r"""  "(?P<quoted>[^"]*)"?  |  \\(?P<escaped>.)  |  \[\$(?P<currency>[^\]-]*)[^\]]*\]
        | \[(?P<comparison><=|>=|<>|[<>=])\s*(?P<threshold>[-+]?[0-9.]+(?:e[-+]?[0-9]+)?)\]
        | \[[^\]]*\]  |  [_*].  # colours and padding
        | (?P<digits>general | @ | \.?[0#?][0#?.,]* (?:e[-+][0#]+ | /[0-9#?]+)?)
        | (?P<bare>.)
    """,
    re.VERBOSE | re.IGNORECASE | re.DOTALL,
)
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    "<>": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}
_SIGNS = " ()+-\u2212\u2013\xa0"
_ELAPSED = re.compile(r"\[([hms])+\]", re.IGNORECASE)
_ELAPSED_UNITS = {"h": ("h", 24), "m": ("min", 1440), "s": ("s", 86400)}  # and so many in a day
_ASIAN_DATES = frozenset([*range(27, 37), *range(50, 59), *range(71, 82)])


class ScaledNumber(StoredNumber):
    """A number that its format shows in thousands or millions."""

    __slots__ = ()


@dataclass
class _Section:
    """`literals` are the texts before, between and after the runs of digit placeholders."""

    literals: list[str]
    power: int = 0  # of ten, by which the shown number is scaled
    condition: tuple[str, Decimal] | None = None
    is_for_text: bool = False


def built_in_format(number: int) -> str:
    """A format that a workbook gives by its number alone."""
    if number == 0:
        return "General"
    from openpyxl.styles.numbers import BUILTIN_FORMATS

    if number == 44:  # openpyxl's entry lacks the semicolons. It is 42 with decimals.
        number = 42
    return "yyyy" if number in _ASIAN_DATES else BUILTIN_FORMATS.get(number, "General")


def number_cell(value: float, number_format: str, from_1904: bool = False) -> str:
    """A stored number as a cell. Under a format for dates or durations, it counts days."""
    if not math.isfinite(value):
        return InvalidCell(f"the value {value}")
    # A spreadsheet keeps 15 digits. Any more are binary noise, as in 0.1 * 3.
    digits = str(value) if isinstance(value, int) else f"{value:.15g}"
    if digits == "1" and value < 1:
        digits = repr(value)
    if number_format == "General":
        return StoredNumber(digits)
    if not _is_for_dates(number_format):
        return _shown_number(digits, number_format)
    if elapsed := _ELAPSED.search(number_format):
        unit, in_a_day = _ELAPSED_UNITS[elapsed[1].lower()]
        return StoredNumber(f"{value * in_a_day:.14g} {unit}")
    if not 0 <= value < 2e6:
        return InvalidCell.of_date(digits)
    start = datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30)
    moment = start + timedelta(seconds=round(value * 86400))
    return InvalidCell.of_date(moment if value >= 1 else moment.time())


@lru_cache(maxsize=256)
def _is_for_dates(number_format: str) -> bool:
    """Whether its first section has a code for a part of a date or of a time."""
    for token in _TOKEN.finditer(number_format):
        if token["bare"] == ";":
            break
        if (token["bare"] or "?") in "dmhysDMHYS" or _ELAPSED.fullmatch(token[0]):
            return True
    return False


@lru_cache(maxsize=4096)
def _shown_number(numeral: str, number_format: str) -> str:
    """The number as it would be typed to look as it does, but with all of its digits."""
    value = Decimal(numeral)
    section = _section_for(value, _sections(number_format))
    before, *rest = section.literals
    if not rest:  # a word in place of the number, or nothing at all
        return trimmed(before) if before.strip(_SIGNS) else StoredNumber(f"{value:g}")
    *between, after = rest
    # Accountants put a negative number in brackets, and some people put a unit in them.
    prefix, suffix = before.strip(_SIGNS if value <= 0 else " +"), after.strip(_SIGNS + "[]")
    inner = "".join(between).strip(_SIGNS + "/")
    if inner or prefix[-1:].isdecimal() or suffix[:1].isdecimal():
        return InvalidCell(f"a number with text among its digits (the format {number_format})")
    digits = f"{EXACT.scaleb(value, section.power):f}" if section.power else f"{value:g}"
    text = prefix + " " * before.endswith(" ") + digits + " " * after.startswith(" ") + suffix
    return (ScaledNumber if section.power < 0 else StoredNumber)(trimmed(text))


def shown_text(text: str, number_format: str) -> str:
    """Text with whatever a format such as ``@" kg"`` puts beside it."""
    for section in _sections(number_format) if "@" in number_format else ():
        if section.is_for_text:
            return trimmed(text.join(section.literals))
    return trimmed(text)


def _section_for(value: Decimal, sections: list[_Section]) -> _Section:
    numeric = [each for each in sections if not each.is_for_text] or sections
    if any(each.condition for each in numeric):
        matching = (
            each
            for each in numeric
            if not each.condition or _COMPARISONS[each.condition[0]](value, each.condition[1])
        )
        section = next(matching, _Section(["", ""]))
    else:
        index = 0 if value > 0 else 1 if value < 0 else 2
        section = numeric[index if index < len(numeric) else 0]
    # A zero that is shown as a dash, a word or a bare 0 is still zero, in the unit of the others.
    is_bare = len(section.literals) == 1 or not "".join(section.literals).strip(_SIGNS)
    return numeric[0] if not value and is_bare and len(numeric[0].literals) > 1 else section


@lru_cache(maxsize=256)
def _sections(number_format: str) -> list[_Section]:
    sections = [_Section([""])]
    for token in _TOKEN.finditer(number_format):
        section = sections[-1]
        if token["bare"] == ";":
            sections.append(_Section([""]))
        elif digits := token["digits"]:
            section.literals.append("")
            section.is_for_text |= digits == "@"
            # Each comma that no digit follows before the point divides by a thousand.
            section.power -= 3 * len(re.findall(r",(?=,*(?:\.|$))", digits))
        elif token["comparison"]:
            section.condition = token["comparison"], Decimal(token["threshold"])
        else:
            section.power += 2 * (token["bare"] == "%")
            section.literals[-1] += token[token.lastgroup] if token.lastgroup else ""
    return sections
