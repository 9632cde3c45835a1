"""An assembly of parts that all must work, as one component."""

import math
from collections.abc import Iterator, Sequence
from decimal import Context, Decimal
from typing import Any

from rrmodels.errors import InputError
from rrmodels.formats.tables.items import Item
from rrmodels.formats.tables.row_figures import Keys, lifetime_key, rate_of
from rrmodels.quantities import EXACT

#: A part's name, how many of it one assembly has, and its keys.
Line = tuple[str, int, Keys]

_PRODUCT = Context(prec=50)


def part_lines(item: Item, quantity: int = 1, outer: str = "") -> Iterator[Line]:
    """The parts of one `item`. The quantities of the assemblies on the way multiply."""
    if not item.children:
        yield from ((outer + item.name, quantity * r.quantity, r.keys) for r in item.own)
    for child in item.children:
        if child.children:
            yield from part_lines(child, quantity * child.quantity, f"{outer}{child.name} / ")
        else:
            yield from part_lines(child, quantity, outer)


def assembly_uses(item: Item, resource: str) -> Any:
    """What one `item` uses: the sum over its contents, or else what its own row says, or None."""
    own = [(row.keys.get("uses", {}).get(resource), row.quantity) for row in item.own]
    if not item.children:
        return _sum(own)
    inside = [
        (assembly_uses(child, resource), child.quantity if child.children else 1)
        for child in item.children
    ]
    total = _sum(inside)
    return next((use for use, _ in own if use is not None), None) if total is None else total


def assembly_lifetime(lines: Sequence[Line]) -> Keys:
    """The lifetime and the repair time of parts in series."""
    kinds = {"rate" if rate_of(keys) is not None else lifetime_key(keys) for _, _, keys in lines}
    if kinds == {"rate"}:
        parts = [
            {"name": name, "quantity": quantity, (key := lifetime_key(keys) or ""): keys[key]}
            for name, quantity, keys in lines
        ]
        return {"parts": parts, **_repair_time(lines)}
    if len(lines) == 1 and lines[0][1] == 1:
        return {key: value for key, value in lines[0][2].items() if key != "uses"}
    is_repaired = any(_mttr(keys) is not None for _, _, keys in lines)
    if is_repaired or not (
        kinds <= {"reliability", "failure_probability"} or kinds == {"availability"}
    ):
        raise InputError(
            "parts add up to one component only if all have a constant failure rate, or all have a "
            "probability and no repair time"
        )
    product = Decimal(1)
    for _, quantity, keys in lines:
        key = lifetime_key(keys) or ""
        works = EXACT.subtract(1, keys[key]) if key == "failure_probability" else keys[key]
        product = _PRODUCT.multiply(product, _PRODUCT.power(works, quantity))
    return {"availability" if kinds == {"availability"} else "reliability": product}


def _repair_time(lines: Sequence[Line]) -> Keys:
    """The one that gives the assembly the availability of its parts, each repaired on its own."""
    times = [_mttr(keys) for _, _, keys in lines]
    if all(time is None for time in times):
        return {}
    if None in times:
        raise InputError("only some of its parts have a repair time")
    terms = [(n, rate_of(keys) or 0.0, _mttr(keys) or 0.0) for _, n, keys in lines]
    rate = math.fsum(n * each for n, each, _ in terms)
    exponent = math.fsum(n * math.log1p(each * time) for n, each, time in terms)
    return {"mttr": math.expm1(min(exponent, 200)) / rate if rate else 0.0}


def _mttr(keys: Keys) -> float | None:
    return 1 / keys["repair_rate"] if "repair_rate" in keys else keys.get("mttr")


def _sum(terms: Sequence[tuple[Any, int]]) -> Decimal | None:
    total = Decimal(0)
    for use, quantity in terms:
        if use is None:
            return None
        total = EXACT.fma(use, quantity, total)
    return total
