"""A design as a table of numbers and text, for a CSV file, a workbook or a DataFrame."""

from collections.abc import Mapping

from rrmodels.results.design import Design
from rrmodels.results.summary import resource_heading

Cell = str | int | float | None

_FIGURES = {
    "active_units": "Active units",
    "reliability": "Reliability",
    "unreliability": "Failure probability",
    "availability": "Availability",
    "unavailability": "Unavailability",
}


def design_rows(
    design: Design,
    mission_time: float | None = None,
    resource_units: Mapping[str, str] | None = None,
) -> list[list[Cell]]:
    """The headings, and then a row for each component of each subsystem. `evaluate` reads them.

    A mix has the subsystem's figures in its first row only, so that each resource's column adds up
    to the total. A subsystem that is left out has 0 units and no component. None is an empty cell.
    """
    figures = [key for key in _FIGURES if any(getattr(x, key) is not None for x in design)]
    resources = list(design[0].used)
    time: list[Cell] = [] if mission_time is None else [mission_time]
    rows: list[list[Cell]] = [
        [
            *("Subsystem", "Component", "Units", "Strategy"),
            *(_FIGURES[key] for key in figures),
            *(resource_heading(name, resource_units or {}) for name in resources),
            *["Mission time (h)"] * len(time),
        ]
    ]
    for option in design:
        values = [*(getattr(option, key) for key in figures), *map(option.used.get, resources)]
        for component, units in option.components.items() or [(None, 0)]:
            rows.append([option.subsystem, component, units, option.strategy, *values, *time])
            values = [None] * len(values)
    return rows
