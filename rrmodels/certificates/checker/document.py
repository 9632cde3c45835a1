"""A certificate's JSON as plain data. Only its shape is checked here; none of it is believed."""

import reprlib
from dataclasses import dataclass
from typing import Any

from rrmodels.certificates.checker.amounts import Layout
from rrmodels.certificates.checker.work import MAX_WORK, RejectedError
from rrmodels.problem import Problem, Subsystem

FORMAT = 1
#: The grids on which lifetimes without a series may be convolved.
GRIDS = (512, 4096, 32768)
QUESTIONS = ("feasible", "cheaper", "better")
MAX_PRICES = 400
MAX_HORIZON = 10_000


@dataclass(frozen=True)
class Document:
    """`design` and `entries` are in the order of the subsystems. No design claims infeasibility."""

    design: list[Layout] | None
    entries: list[dict[str, Any]]
    tolerance: float
    resources: list[str]
    prices: dict[str, list[list[float]]]
    horizons: list[int]
    cells: int
    work: int


def read(problem: Problem, document: Any) -> Document:
    _expect(isinstance(document, dict), "it is not a JSON object")
    _expect(_is_whole(document.get("format"), 1, FORMAT), f"format must be {FORMAT}")
    _expect("claim" in document, "it has no claim; `solve --certificate FILE` writes one")
    claim, design = document["claim"], document.get("design")
    _expect(claim == ("infeasible" if design is None else "optimal"), "claim and design disagree")
    entries = [] if design is None else _entries(problem, design)

    resources, prices, horizons = (document.get(key) for key in ("resources", "prices", "horizons"))
    _expect(_is_list(resources, lambda name: isinstance(name, str)), "resources must list names")
    _expect(isinstance(prices, dict), "prices must be an object")
    for question, rows in prices.items():
        _expect(question in QUESTIONS, f"prices are for the questions {', '.join(QUESTIONS)}")
        valid = _is_list(
            rows, lambda row: _is_list(row, _is_size) and len(row) == 1 + len(resources)
        )
        _expect(
            valid, "prices must be rows of one number, not negative, for loss and each resource"
        )
        _expect(1 <= len(rows) <= MAX_PRICES, f"a question takes 1 to {MAX_PRICES} rows of prices")
    _expect(_is_list(horizons, lambda n: _is_whole(n, 0, MAX_HORIZON)), "horizons must list counts")
    _expect(len(horizons) == len(problem.subsystems), "horizons must have one for each subsystem")
    _expect(_is_size(document.get("tolerance")), "tolerance must be a number, not negative")
    _expect(document.get("cells") in GRIDS, f"cells must be one of {GRIDS}")
    _expect(_is_whole(document.get("work"), 0, MAX_WORK), f"work must be from 0 to {MAX_WORK:,}")
    return Document(
        design=None if design is None else list(map(_layout, problem.subsystems, entries)),
        entries=entries,
        tolerance=float(document["tolerance"]),
        resources=resources,
        prices={key: [list(map(float, row)) for row in rows] for key, rows in prices.items()},
        horizons=horizons,
        cells=int(document["cells"]),
        work=document["work"],
    )


def read_design(problem: Problem, design: Any) -> list[Layout]:
    return list(map(_layout, problem.subsystems, _entries(problem, design)))


def _entries(problem: Problem, design: Any) -> list[dict[str, Any]]:
    named = _is_list(design, lambda e: isinstance(e, dict) and isinstance(e.get("subsystem"), str))
    _expect(named, "design must list objects that each name a subsystem")
    by_name = {entry["subsystem"]: entry for entry in design}
    for subsystem in problem.subsystems:
        if subsystem.name not in by_name:
            raise RejectedError(f"the design leaves out subsystem {subsystem.name!r}")
    if len(design) > len(problem.subsystems):
        raise RejectedError("the design has more subsystems than the problem")
    return [by_name[subsystem.name] for subsystem in problem.subsystems]


def _layout(subsystem: Subsystem, entry: dict[str, Any]) -> Layout:
    where = f"subsystem {subsystem.name!r}"
    stated, strategy, running = map(entry.get, ("components", "strategy", "active_units"))
    if not isinstance(stated, dict) or not all(
        _is_whole(n, 1, MAX_HORIZON) for n in stated.values()
    ):
        raise RejectedError(f"{_MALFORMED}{where} must give whole units by component")
    _expect(isinstance(strategy, str), f"{where} must name its strategy")
    _expect(running is None or type(running) is int, f"{where} must have whole active_units")
    position = {component.name: j for j, component in enumerate(subsystem.components)}
    for name in stated.keys() - position.keys():
        raise RejectedError(f"{where} has no component {reprlib.repr(name)}")
    counts = tuple(sorted((position[name], units) for name, units in stated.items()))
    layout = Layout(counts, str(strategy), running)
    _expect(entry.get("units") == layout.units, f"the units of {where} do not add up")
    return layout


_MALFORMED = "the certificate is malformed: "


def _expect(holds: bool, fault: str) -> None:
    if not holds:
        raise RejectedError(_MALFORMED + fault)


def _is_list(value: Any, is_entry: Any) -> bool:
    return isinstance(value, list) and all(map(is_entry, value))


def _is_whole(value: Any, least: int, most: int) -> bool:
    return type(value) is int and least <= value <= most


def _is_size(value: Any) -> bool:
    return type(value) in (int, float) and 0 <= value <= 1e300
