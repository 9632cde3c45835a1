"""An Open-PSA fault tree as a structure: or is a series block, and is a parallel one."""

import graphlib
import os
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from rrmodels import quantities
from rrmodels.errors import InputError, first_few, located, suggestion
from rrmodels.files.text import read_bytes
from rrmodels.formats.openpsa.definitions import EVENT_KINDS, Definition, Model, read_model
from rrmodels.formats.openpsa.elements import MAX_XML_BYTES, Element, parse
from rrmodels.formats.openpsa.expressions import Exponential, ExpressionReader
from rrmodels.formats.stated_structure import StatedStructure, StructureOptions

_REFERENCES = ("event", *EVENT_KINDS)
_NOT_COHERENT = ("not", "xor", "nand", "nor", "iff", "imply", "cardinality")

#: A block, a reference, or True or False for an event that is sure to occur or not to.
_Formula = dict[str, Any] | Definition | bool


def read_fault_tree(path: str | os.PathLike[str], options: StructureOptions) -> StatedStructure:
    """The tree under one top event, with a subsystem for each of its basic events."""
    options.refuse_for("a fault tree", "terminals", "directed")
    model = read_model(parse(read_bytes(path, MAX_XML_BYTES)))
    top = _top_gate(model, options.top_event)
    formulas = _formulas(model, top)
    if isinstance(formulas[top], bool):
        outcome = "always" if formulas[top] else "never"
        top.element.refuse(f"with these house events, the top event {top.name!r} {outcome} occurs")
    used = _used(top, formulas)
    defined = {each: number for number, each in enumerate(model.definitions)}
    used.sort(key=lambda each: defined.get(each, len(defined)))
    _require_distinct_names(used)
    events = [each for each in used if each.kind == "basic-event"]
    tree = model.trees.get(top.scope.partition(".")[0] + ".")
    stated = StatedStructure(
        source="the fault tree",
        keys={
            "name": model.name or (tree.name if tree else ""),
            "description": " ".join(filter(None, [model.label, tree.label if tree else ""])),
            "structure": {"series": [top.name]},
            "blocks": {
                each.name: _named_block(each, formulas) for each in used if each in formulas
            },
        },
        subsystems={e.name: {"components": [{"name": e.label or e.name}]} for e in events},
        places={event.name: f"line {event.element.line}" for event in events},
        has_constant_probabilities=True,
    )
    stated.remarks.append(
        f"the top event {top.name!r}, with {len(used) - len(events):,} gates and "
        f"{len(events):,} basic events"
    )
    _add_figures(stated, model, events)
    _note_what_is_left_out(stated, model, set(used))
    return stated


def _top_gate(model: Model, wanted: str | None) -> Definition:
    gates = {each.name: each for each in model.definitions if each.kind == "gate"}
    if not gates:
        raise InputError("the file defines no gate, so it holds no fault tree")
    if wanted in gates:
        return gates[wanted]
    inputs = {model.find(x, gate.scope) for gate in gates.values() for x in _references(gate)}
    tops = [gate for gate in gates.values() if gate not in inputs]
    if wanted is not None:
        trees = [scope for scope, tree in model.trees.items() if tree.name == wanted]
        if not trees or not (tops := [top for top in tops if top.scope.startswith(trees[0])]):
            raise InputError(
                f"--top-event: no gate is named {wanted!r}; {suggestion(str(wanted), gates)}"
            )
    if len(tops) > 1:
        _in_order(model, tops)  # a misspelt reference also leaves its gate as a top event
        names = first_few([f"{top.name!r} (line {top.element.line})" for top in tops], 20)
        raise InputError(f"there are {len(tops)} top events: {names}; choose one with --top-event")
    # Without a top event the gates form a cycle, which is reported when they are put in order.
    return tops[0] if tops else _in_order(model, list(gates.values()))[-1]


def _references(gate: Definition) -> Iterator[Element]:
    pending = [gate.body] if gate.body else []
    while pending:
        element = pending.pop()
        if element.tag in _REFERENCES:
            yield element
        pending += element.children


def _in_order(model: Model, tops: list[Definition]) -> list[Definition]:
    """These gates and those under them, each after its inputs."""
    inputs: dict[Definition, list[Definition]] = {}
    pending = list(tops)
    while pending:
        if (gate := pending.pop()) not in inputs:
            found = (model.resolve(reference, gate.scope) for reference in _references(gate))
            inputs[gate] = [each for each in found if each.kind == "gate"]
            pending += inputs[gate]
    try:
        return list(graphlib.TopologicalSorter(inputs).static_order())
    except graphlib.CycleError as error:
        cycle: list[Definition] = error.args[1][::-1]
        through = first_few([repr(gate.name) for gate in cycle[1:]])
        cycle[0].element.refuse(f"{cycle[0]} is an input of itself, through {through}")


def _formulas(model: Model, top: Definition) -> dict[Definition, _Formula]:
    """The formula of every gate under the top, with the house events applied."""
    formulas: dict[Definition, _Formula] = {}

    def formula(element: Element, gate: Definition) -> _Formula:
        if element.tag in _REFERENCES:
            event = model.resolve(element, gate.scope)
            if event.kind == "house-event":
                # The format makes a house event false unless it says otherwise.
                return event.body is not None and _constant(event.body, event)
            return formulas[event] if isinstance(formulas.get(event), bool) else event
        if element.tag == "constant":
            return _constant(element, gate)
        failures = _failures_needed(element, gate)
        inputs = [formula(child, gate) for child in element.children]
        repeated = [x for x in inputs if isinstance(x, Definition)]
        if element.tag == "atleast" and len(set(repeated)) < len(repeated):
            element.refuse(f"{gate}: <atleast> has the same input twice; list each once")
        uncertain = [x for x in inputs if not isinstance(x, bool)]
        return _block(failures - inputs.count(True), uncertain)

    for gate in _in_order(model, [top]):
        assert gate.body is not None
        formulas[gate] = formula(gate.body, gate)
    return formulas


def _failures_needed(element: Element, gate: Definition) -> int:
    """How many of a connective's inputs must occur for it to occur."""
    if element.tag not in ("and", "or", "atleast"):
        why = " can make a tree non-coherent, and" * (element.tag in _NOT_COHERENT)
        element.refuse(
            f"{gate}: <{element.tag:.60}>{why} is not supported; only <and>, <or> and <atleast> are"
        )
    element.allow(*["min"] * (element.tag == "atleast"))
    if not (inputs := len(element.children)):
        element.refuse(f"{gate}: <{element.tag}> has no inputs")
    if element.tag != "atleast":
        return inputs if element.tag == "and" else 1
    text = element.required("min")
    with located(f"line {element.line}: {gate}: min"):
        needed = quantities.count(text)
    if needed > inputs:
        element.refuse(f"{gate}: min = {needed} is above its {inputs} inputs")
    return needed


def _block(failures: int, inputs: list[Any]) -> _Formula:
    if not 1 <= failures <= len(inputs):
        return failures < 1
    if failures in (1, len(inputs)):
        return {"series" if failures == 1 else "parallel": inputs}
    return {"required": len(inputs) - failures + 1, "of": inputs}


def _constant(element: Element, owner: Definition) -> bool:
    value = element.attributes.get("value")
    if element.tag != "constant" or value not in ("true", "false", "1", "0"):
        element.refuse(f'{owner}: expected <constant value="true"/> or <constant value="false"/>')
    element.allow("value", children=False)
    return value in ("true", "1")


def _used(top: Definition, formulas: dict[Definition, _Formula]) -> list[Definition]:
    """The gates and basic events that the top event still depends on."""
    used: dict[Definition, None] = {}
    pending: list[Any] = [top]
    while pending:
        part = pending.pop()
        if isinstance(part, dict):
            pending += reversed(part.get("series") or part.get("parallel") or part["of"])
        elif part not in used:
            used[part] = None
            pending += [formulas[part]] if part in formulas else []
    return list(used)


def _require_distinct_names(definitions: list[Definition]) -> None:
    by_name: dict[str, Definition] = {}
    for each in definitions:
        if (first := by_name.setdefault(each.name, each)) is not each:
            each.element.refuse(f"{each} has the same name as line {first.element.line} defines")


def _named_block(gate: Definition, formulas: dict[Definition, _Formula]) -> dict[str, Any]:
    def with_names(part: Any) -> Any:
        if isinstance(part, Definition):
            return part.name
        return {k: v if k == "required" else list(map(with_names, v)) for k, v in part.items()}

    formula = formulas[gate]
    block: dict[str, Any] = with_names(
        formula if isinstance(formula, dict) else _block(1, [formula])
    )
    return block | ({"description": gate.label} if gate.label else {})


def _add_figures(stated: StatedStructure, model: Model, events: list[Definition]) -> None:
    """Give each event its lifetime key. A time that all exponential events share is the mission."""
    reader = ExpressionReader(model)
    figures = {event: reader.figure(event) for event in events if event.body is not None}
    times = {figure.hours for figure in figures.values() if isinstance(figure, Exponential)}
    common = next(iter(times)) if len(times) == 1 and 0 not in times else None
    if hours := common or (None if times else reader.mission_time()):
        stated.keys["mission_time"] = hours
        stated.remarks.append(f"the file's mission time is {hours:g} h, unless another is given")
    fixed = []
    for event, figure in figures.items():
        component = stated.subsystems[event.name]["components"][0]
        if isinstance(figure, Decimal):
            component["failure_probability"] = figure
        elif figure.hours in (None, common):
            component["failure_rate"] = figure.rate
        else:
            component["failure_probability"] = figure.probability()
            fixed.append(repr(event.name))
    if fixed:
        stated.notes.append(
            "These exponential events have times of their own, so their probabilities are "
            f"constant: {first_few(fixed)}."
        )


def _note_what_is_left_out(stated: StatedStructure, model: Model, used: set[Definition]) -> None:
    for kind in ("gate", "basic-event"):
        if names := [x.name for x in model.definitions if x.kind == kind and x not in used]:
            stated.left_out.update(names if kind == "basic-event" else ())
            stated.remarks.append(
                f"{kind.replace('-', ' ')}s that the top event does not depend on are left out: "
                f"{first_few(list(map(repr, names)))} ({len(names):,} in all)"
            )
    if attributes := list(map(repr, model.ignored_attributes)):
        stated.remarks.append(f"attributes are not read: {first_few(attributes)}")
