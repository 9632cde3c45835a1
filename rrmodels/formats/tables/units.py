"""Units in headings and cells: times, failure rates and percentages."""

import re
from decimal import Context, Decimal

from rrmodels.errors import InputError
from rrmodels.formats.tables.vocabulary import Kind, normalized, words_in
from rrmodels.quantities import EXACT, HOURS, hours_per

#: Failures per hour of the rate keys that have a unit of their own.
RATE_KEYS = {"fit": Decimal("1e-9"), "fpmh": Decimal("1e-6")}
_OTHER_TIMES = {"a": "y", "annum": "y", "시간": "h", "일": "d", "년": "y"}
_MULTIPLES = {"thousand": 3, "million": 6, "billion": 9, "%": -2, "k": 3, "m": 6}
# Only powers of ten: "106 h" is a lost superscript, and 10E6 is usually meant as 1E6.
_POWER = (
    r"10\^?-[0-9]{1,2}|10(?:\^|\*\*)[0-9]{1,2}|1?e[-+]?[0-9]{1,2}|1(?:,?0){0,12}|"
    r"thousand|million|billion|%"
)
_MANY_HOURS = re.compile(r"(k|m|thousand|million|10\^[369]|1(?:,?000){1,3}) ?(?:h|hrs?|hours?)")
_RATE = re.compile(
    rf"[x\u00d7*]?(?P<top>{_POWER})?(?:failures?|fails?|f|repairs?|occ\.?|occurrences?|events?)?(?:/|per)(?P<bottom>{_POWER})?"
    r"(?P<time>[^\W\d]+)\.?"
)
_RESOURCE_UNITS = re.compile(
    r"(?:[kmg]?(?:[$€£¥₩₹]|usd|eur|gbp|krw|jpy|g|w|wh|l)|lbs?|oz|t|[cm]?m\^?[23]|원|dollars|euros)"
)


def scale(kind: Kind, unit: str) -> Decimal | None:
    """What a value in this unit is multiplied by, or None if the unit does not suit the kind.

    Times become hours and rates become failures per hour.
    """
    unit = normalized(unit).removeprefix("in ")
    if kind == "duration":
        return _hours(unit)
    if kind == "rate":
        return _per_hour(unit.replace(" ", ""))
    if kind in ("probability", "annual", "factor") and unit in ("%", "percent", "pct"):
        return Decimal("0.01")
    if kind == "annual" and (hourly := _per_hour(unit.replace(" ", ""))):
        return Context(prec=30).multiply(hourly, HOURS["year"]).normalize()
    return Decimal(1) if kind == "count" and unit in ("units", "pcs", "ea", "개") else None


def suits(kind: Kind, unit: str) -> bool:
    """Whether this is a familiar unit for the kind of value."""
    if kind == "amount":
        return bool(_RESOURCE_UNITS.fullmatch(normalized(unit).removeprefix("in ")))
    return bool(scale(kind, unit) or (kind == "probability" and time_in(unit)))


def at_end_of(heading: str, kind: Kind) -> str:
    """The unit in brackets, or in the last words, as in Life_years and Trips per day; or ""."""
    text = words_in(heading)
    endings = [text[gap.end() :] for gap in re.finditer(r" |(?=/)", text)]
    # A last letter is more often an index than a unit.
    endings = [ending for ending in endings if len(ending) > 1 or ending == "h"]
    found = [*re.findall(r"[(\[](.*?)[)\]]", text), *endings]
    return next((unit for unit in found if suits(kind, unit)), "")


def time_in(text: str) -> Decimal | None:
    """The hours of a heading's "at 1000 h" or "t = 3 years"."""
    match = re.fullmatch(
        r"(?:at|@|over|for|t ?=)? ?([1-9][0-9]{0,2}(?:,000)+|[0-9]+(?:\.[0-9]{1,2})?) ?([^\W\d]+)",
        normalized(text),
    )
    hours = match and _hours(match[2])
    return Decimal(match[1].replace(",", "")) * hours if match and hours else None


def _hours(unit: str) -> Decimal | None:
    if many := _MANY_HOURS.fullmatch(unit):
        return Decimal(10) ** _exponent(many[1])
    try:
        return hours_per(_OTHER_TIMES.get(unit, unit.rstrip(".")))
    except InputError:
        return None


def _per_hour(unit: str) -> Decimal | None:
    if unit.removesuffix("s") in RATE_KEYS:
        return RATE_KEYS[unit.removesuffix("s")]
    unit = {"fpy": "/y", "fph": "/h", "pmh": "/mh"}.get(unit, unit)
    match = _RATE.fullmatch(re.sub(r"([a-z]+)\^?-1$", r"/\1", unit))
    hours = match and _hours(match["time"])
    if not match or not hours:
        return None
    top, bottom = _exponent(match["top"]), _exponent(match["bottom"])
    # "x 10^6 / h" may mean that the values were multiplied, or that they should be.
    return EXACT.divide(Decimal(10) ** (top - bottom), hours) if top <= 0 <= bottom else None


def _exponent(power: str | None) -> int:
    if power is None or power in _MULTIPLES:
        return _MULTIPLES.get(power or "", 0)
    if match := re.fullmatch(r"(?:10\^|10\*\*|1?e|10(?=-))([-+]?[0-9]+)", power):
        return int(match[1])
    return power.count("0")
