"""The numbers of a growth table. Its times may be in any unit, but all in the same one."""

import re
from collections.abc import Callable
from decimal import Decimal

from rrmodels.errors import InputError
from rrmodels.growth.table_columns import TIME_ROLES
from rrmodels.quantities import HOURS
from rrmodels.sheets import Sheet

_HEADING_UNIT = re.compile(r"[(\[]\s*([^\W\d]+)\s*[)\]]$")


class GrowthCells:
    def __init__(self, sheet: Sheet, columns: dict[str, int]) -> None:
        self.sheet = sheet.with_numbers_in(i for role, i in columns.items() if role != "system")
        self.columns = columns
        self._units: dict[str, str] = {}  # of each column's first cell
        self._time_unit = ""

    def text(self, row: int, role: str) -> str:
        return self.sheet.text(row, self.columns[role]) if role in self.columns else ""

    def place(self, row: int, role: str) -> str:
        return self.sheet.place(row, self.columns[role])

    def number(self, row: int, role: str, rule: Callable[[Decimal], float]) -> float:
        value, unit = self.sheet.quantity(row, self.columns[role])
        is_first = role not in self._units
        if unit == "%" or self._units.setdefault(role, unit) != unit:
            raise InputError(
                f"{self.place(row, role)}: expected plain numbers, or the same unit in every row"
            )
        if is_first and role in TIME_ROLES:
            self._check_time_unit(row, role, unit)
        try:
            return rule(value)
        except InputError as error:  # a cell's place is slow to work out for every cell
            raise InputError(f"{self.place(row, role)}: {error}") from None

    def _check_time_unit(self, row: int, role: str, unit: str) -> None:
        heading = _HEADING_UNIT.search(self.sheet.text(self.sheet.header or 0, self.columns[role]))
        if unit := (unit or (heading[1] if heading else "")).lower():
            other = self._time_unit = self._time_unit or unit
            if HOURS.get(unit, unit) != HOURS.get(other, other):
                raise InputError(
                    f"{self.place(row, role)}: this is in {unit}, but another time is in {other}"
                )
