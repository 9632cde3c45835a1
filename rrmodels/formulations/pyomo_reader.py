"""Read a Pyomo model. A component of a type that is not listed here is refused."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction
from pyomo.mpec import Complementarity
from pyomo.repn import generate_standard_repn

from rrmodels.errors import InputError
from rrmodels.formulations.linear_model import Constraint, LinearModel, Terms, Variable
from rrmodels.formulations.program import Checkpoint, checking
from rrsolvers.arrays import Floats

ROW_NAME = "{}[{}]"

_BLOCKS = (pyo.Block, Disjunct)
#: These constrain nothing, except through the components that refer to them.
_PASSIVE = (
    *(pyo.Set, pyo.RangeSet, pyo.SetOf, pyo.Param, pyo.Expression, pyo.Suffix),
    *(pyo.BuildAction, pyo.BuildCheck, pyo.ExternalFunction),
)
#: Pyomo's exact reformulations of these as disjunctions and linear constraints.
_TRANSFORMATIONS = {
    Complementarity: "mpec.simple_disjunction",
    pyo.LogicalConstraint: "contrib.logical_to_disjunctive",
}
#: Solvers meet a nonlinear constraint to about this fraction of its bound.
_NONLINEAR_TOLERANCE = 1e-6


def value_of(variable: Any) -> float | None:
    return variable.value


def read(model: pyo.ConcreteModel, ys: list[Any], checkpoint: Checkpoint) -> LinearModel:
    reader = _Reader(model, checkpoint)
    ys = [reader.copies.get(id(y), y) for y in ys]
    for y in checking(ys, checkpoint):
        reader.column(y)
    # Pyomo folds a fixed variable into constants, but the proof needs a column for each y.
    fixed = [y for y in ys if y.fixed]
    try:
        for y in fixed:
            y.unfix()
        reader.read_block(reader.model, None)
    finally:
        for y in fixed:
            y.fix()
    for name in reader.active_disjuncts - reader.joined_disjuncts:
        raise InputError(f"{name}: this Disjunct is active, but is in no active Disjunction")
    return reader.linear


@contextmanager
def _naming(component: Any) -> Iterator[None]:
    """Pyomo's own complaints, as errors that name the component."""
    try:
        yield
    except (ValueError, TypeError, ArithmeticError, RuntimeError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{component.name} cannot be read: {error}") from error


def _active(model: Any, kind: Any) -> list[Any]:
    return list(model.component_data_objects(kind, active=True, descend_into=_BLOCKS))


class _Reader:
    """Fills `linear` from `model`, which is a transformed copy if the user's model needs one."""

    def __init__(self, model: pyo.ConcreteModel, checkpoint: Checkpoint) -> None:
        self.linear, self.model = LinearModel(), model
        #: By the id of a component of the user's model.
        self.copies: dict[int, Any] = {}
        self.active_disjuncts: set[str] = set()
        self.joined_disjuncts: set[str] = set()
        self._user_model, self._checkpoint = model, checkpoint
        self._columns: dict[int, int] = {}
        self._originals: dict[int, Any] = {}
        for kind, transformation in _TRANSFORMATIONS.items():
            for first in _active(model, kind)[:1]:
                if self.model is model:
                    self._clone()
                with _naming(first):
                    pyo.TransformationFactory(transformation).apply_to(self.model)

    def _clone(self) -> None:
        self.model = self._user_model.clone(memo=self.copies)
        variables = self._user_model.component_data_objects(pyo.Var, descend_into=_BLOCKS)
        self._originals = {id(self.copies.get(id(x), x)): x for x in variables}
        self.linear.finish = self._finish_logic

    def column(self, variable: Any) -> int:
        if id(variable) not in self._columns:
            with _naming(variable):
                self._columns[id(variable)] = self.linear.add_variable(self._variable(variable))
        return self._columns[id(variable)]

    def _variable(self, variable: Any) -> Variable:
        if not (variable.is_integer() or variable.is_continuous()):
            raise InputError(
                f"variable {variable.name}: its domain must be an interval of reals or of integers"
            )
        lower, upper = variable.bounds
        lower, upper = -math.inf if lower is None else lower, math.inf if upper is None else upper
        store = None
        if variable.fixed:
            value = float(variable.value)
            lower, upper = max(value, lower), min(value, upper)
        else:
            original = self._originals.get(id(variable), variable)
            store = partial(original.set_value, skip_validation=True)
        return Variable(variable.name, lower, upper, variable.is_integer(), store)

    def read_block(self, block: Any, indicator: int | None) -> None:
        """Read constraints that apply while the column `indicator` is 1, or always without one."""
        for component in block.component_objects(active=True, descend_into=False):
            kind = component.ctype
            if kind is pyo.Suffix and component.local_name == "sosno":
                raise InputError(f"{component.name}: state these sets as SOSConstraint instead")
            if kind in _PASSIVE:
                continue
            members = component.values() if component.is_indexed() else [component]
            for each in checking(members, self._checkpoint):
                if each.active and kind not in _READERS:
                    raise InputError(
                        f"{each.name}: a component of type {kind.__name__} is not supported; "
                        "transform it into linear constraints, or deactivate it"
                    )
                # A Reference to a part of this model repeats what is read in its own place.
                is_repeat = component.is_reference() and _is_reached(each, self.model)
                if each.active and not is_repeat:
                    _READERS[kind](self, each, indicator)

    def _linear(self, expression: Any) -> tuple[Terms, float] | None:
        """The terms and the constant, or None if the expression is not linear."""
        self._checkpoint()
        form = generate_standard_repn(expression, quadratic=False)
        if not form.is_linear():
            return None
        pairs = zip(form.linear_vars, form.linear_coefs, strict=True)
        return {self.column(x): float(factor) for x, factor in pairs if factor}, form.constant

    def read_variable(self, variable: Any, _: int | None) -> None:
        if variable.fixed:  # its value must still lie in its domain
            self.column(variable)

    def read_boolean(self, boolean: Any, _: int | None) -> None:
        if boolean.fixed and (binary := boolean.get_associated_binary()) is not None:
            value, terms = float(bool(boolean.value)), {self.column(binary): 1.0}
            self.linear.add_constraint(Constraint(boolean.name, terms, value, value))

    def read_constraint(self, row: Any, indicator: int | None) -> None:
        with _naming(row):
            lower, body, upper = row.to_bounded_expression(evaluate_bounds=True)
            linear = self._linear(body)
        lower, upper = -math.inf if lower is None else lower, math.inf if upper is None else upper
        if linear is None:
            value = pyo.value(body, exception=False)
            slack = _NONLINEAR_TOLERANCE * max(1.0, abs(value or 0.0))
            holds = value is not None and lower - slack <= value <= upper + slack
            self.linear.nonlinear[row.name] = holds or not _is_selected(row)
            return
        terms, constant = linear
        if not math.isfinite(constant):
            raise InputError(f"constraint {row.name}: a coefficient is NaN or infinite")
        lower, upper = float(lower - constant), float(upper - constant)
        self.linear.add_constraint(Constraint(row.name, terms, lower, upper, indicator))

    def read_objective(self, objective: Any, _: int | None) -> None:
        with _naming(objective):
            linear = self._linear(objective.expr)
        terms = linear and {column: objective.sense * each for column, each in linear[0].items()}
        self.linear.objectives.append((objective.name, terms))

    def read_sos(self, sos: Any, indicator: int | None) -> None:
        members = sorted(sos.get_items(), key=lambda member: member[1])
        self.linear.add_sos(sos.name, [self.column(x) for x, _ in members], sos.level, indicator)

    def read_disjunct(self, disjunct: Any, _: int | None) -> None:
        self.active_disjuncts.add(disjunct.name)
        self.read_block(disjunct, self.column(disjunct.binary_indicator_var))

    def read_disjunction(self, disjunction: Any, indicator: int | None) -> None:
        """Exactly one disjunct is selected, or at least one; within a disjunct, only if that is."""
        self.joined_disjuncts.update(disjunct.name for disjunct in disjunction.disjuncts)
        terms = {self.column(each.binary_indicator_var): 1.0 for each in disjunction.disjuncts}
        for each in disjunction.disjuncts:
            if not (each.active and _is_reached(each, self.model)):
                selected = {self.column(each.binary_indicator_var): 1.0}
                self.linear.add_constraint(Constraint(each.name, selected, 0, 0))
        least = 1.0
        if indicator is not None:
            terms[indicator], least = -1.0, 0.0
        most = least if disjunction.xor else math.inf
        self.linear.add_constraint(Constraint(disjunction.name, terms, least, most))

    def _finish_logic(self, values: Floats) -> None:
        """Set the user's Boolean variables, and evaluate the user's own logical constraints."""
        model = self._user_model
        for boolean in model.component_data_objects(pyo.BooleanVar, descend_into=_BLOCKS):
            binary = self.copies.get(id(boolean), boolean).get_associated_binary()
            if id(binary) in self._columns and not boolean.fixed:
                boolean.set_value(bool(values[self._columns[id(binary)]]))
        for rule in _active(model, pyo.LogicalConstraint):
            if _is_selected(rule) and pyo.value(rule.expr, exception=False) is False:
                raise InputError(
                    f"{rule.name}: Pyomo's linear form of this logical constraint admits a design "
                    "that violates it; state it as linear constraints"
                )


def _is_reached(component: Any, model: Any) -> bool:
    """Whether the component lies within the model, in active blocks only."""
    block = component.parent_block()
    return block is model or (block is not None and block.active and _is_reached(block, model))


def _is_selected(component: Any) -> bool:
    """Whether the model's present values select the disjunct, if any, that holds the component."""
    block = component.parent_block()
    while block is not None and block.ctype is not Disjunct:
        block = block.parent_block()
    return block is None or block.indicator_var.value is not False


_READERS: dict[type, Any] = {
    pyo.Block: _Reader.read_block,
    pyo.Var: _Reader.read_variable,
    pyo.BooleanVar: _Reader.read_boolean,
    pyo.Constraint: _Reader.read_constraint,
    pyo.Objective: _Reader.read_objective,
    pyo.SOSConstraint: _Reader.read_sos,
    Disjunct: _Reader.read_disjunct,
    Disjunction: _Reader.read_disjunction,
}
