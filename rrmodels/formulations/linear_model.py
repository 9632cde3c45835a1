"""A mixed-integer linear model as a user wrote it, whichever library it was written in."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from rrmodels.errors import InputError
from rrsolvers.arrays import Floats

#: Coefficients by column.
Terms = dict[int, float]


@dataclass(frozen=True, eq=False)
class Variable:
    """A column. `store` gives its value to the user's variable, if it stands for one."""

    name: str
    lower: float = 0.0
    upper: float = 1.0
    is_integer: bool = True
    store: Callable[[float], None] | None = None


@dataclass(frozen=True, eq=False)
class Constraint:
    """``lower <= terms <= upper``. With an `indicator`, it applies only while that column is 1."""

    name: str
    terms: Terms
    lower: float = -math.inf
    upper: float = math.inf
    indicator: int | None = None


@dataclass(eq=False)
class LinearModel:
    """The first variables are the y, in the order of the options.

    Attributes
    ----------
    objectives
        Each active objective's name, and its terms as a minimization: None if it is not linear.
    nonlinear
        For each constraint that is not linear, whether the model's present values satisfy it.
    finish
        Called after a solution is stored, to set and check what has no column of its own.
    """

    variables: list[Variable] = field(default_factory=list)
    constraints: list[Constraint] = field(default_factory=list)
    objectives: list[tuple[str, Terms | None]] = field(default_factory=list)
    nonlinear: dict[str, bool] = field(default_factory=dict)
    finish: Callable[[Floats], None] | None = None

    def add_variable(self, variable: Variable) -> int:
        if not (variable.lower < math.inf and variable.upper > -math.inf):
            raise InputError(f"variable {variable.name}: a bound is NaN or an impossible infinity")
        self.variables.append(variable)
        return len(self.variables) - 1

    def add_constraint(self, row: Constraint) -> None:
        if not all(abs(each) <= 1e300 for each in row.terms.values()):  # sums must not overflow
            raise InputError(f"constraint {row.name}: a coefficient is NaN, infinite or over 1e300")
        if not (row.lower < math.inf and row.upper > -math.inf):
            raise InputError(f"constraint {row.name}: a bound is NaN or an impossible infinity")
        self.constraints.append(row)

    def add_sos(
        self, name: str, columns: Sequence[int], level: int, indicator: int | None = None
    ) -> None:
        """A special ordered set: all of these columns are 0, but for `level` consecutive ones."""
        starts = range(max(len(columns) - level + 1, 1))
        windows = [self.add_variable(Variable(name)) for _ in starts]
        self.add_constraint(Constraint(name, dict.fromkeys(windows, 1.0), 1, 1))
        for position, column in enumerate(columns):
            is_zero = self.add_variable(Variable(name))
            covering = windows[max(position - level + 1, 0) : position + 1]
            either = dict.fromkeys([is_zero, *covering], 1.0)
            self.add_constraint(Constraint(name, either, 1, 1, indicator))
            self.add_constraint(Constraint(name, {column: 1.0}, 0, 0, is_zero))

    def store(self, values: Floats) -> None:
        for variable, value in zip(self.variables, values.tolist(), strict=True):
            if variable.store is not None:
                variable.store(value)
        if self.finish is not None:
            self.finish(values)
