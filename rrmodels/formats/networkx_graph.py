"""A NetworkX graph as a network. It is read through its methods, so NetworkX is never imported."""

import dataclasses
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from rrmodels import quantities
from rrmodels.errors import InputError, first_few, located
from rrmodels.formats.stated_structure import StatedStructure, StructureOptions, stated_network
from rrmodels.problem import Component, Subsystem
from rrmodels.problem.record import as_document

_COMPONENT_KEYS = {field.name for field in dataclasses.fields(Component)} - {"name"}
_SUBSYSTEM_KEYS = {field.name for field in dataclasses.fields(Subsystem)} - {"name"}
_RESOURCES = ("cost", "price", "weight", "mass", "volume", "power", "area")
_NAME_KEYS = ("subsystem", "name")


def is_graph(source: object) -> bool:
    return all(hasattr(source, name) for name in ("is_directed", "is_multigraph", "edges", "nodes"))


def read_graph(graph: Any, options: StructureOptions, resources: Iterable[str]) -> StatedStructure:
    """Each edge is a subsystem, and so is each node that has a subsystem's keys as attributes."""
    options.refuse_for("a graph", "top_event")
    if options.directed and not graph.is_directed():
        raise InputError("directed: the edges of this graph have no direction; pass a DiGraph")
    labels = Counter(map(str, graph.nodes))
    if len(labels) < len(graph.nodes):
        raise InputError(f"two nodes are both written {labels.most_common(1)[0][0]!r}; rename one")
    links = _links(graph.edges(data=True))
    terminals = options.terminals
    stated = stated_network("the graph", links, terminals, directed=graph.is_directed())
    if isolated := [label for label in labels if label not in stated.nodes]:
        names = first_few(list(map(repr, isolated)))
        if terminals == "all":
            raise InputError(f"terminals: no edge reaches {names}, so not all can be connected")
        stated.notes.append(f"Nodes without an edge are left out: {names}.")
        stated.left_out.update(isolated)
    _add_figures(stated, graph, links, {*_RESOURCES, *resources})
    if isinstance(name := graph.graph.get("name"), str):
        stated.keys["name"] = name
    return stated


def _add_figures(
    stated: StatedStructure, graph: Any, links: list[list[str]], uses: set[str]
) -> None:
    unread: dict[str, None] = {}
    for link, (_, _, attributes) in zip(links, graph.edges(data=True), strict=True):
        rest = {key: value for key, value in attributes.items() if key != _name_key(attributes)}
        with located(f"edge from {link[0]!r} to {link[1]!r}"):
            if not (keys := _subsystem_keys(rest, uses, unread)):
                continue
            if len(link) == 2:
                raise InputError("it has figures, but its subsystem is None, so it cannot fail")
            if stated.subsystems[link[2]] not in ({}, keys):
                raise InputError(f"another edge gives the subsystem {link[2]!r} other figures")
            stated.subsystems[link[2]] = keys
    for node, attributes in graph.nodes(data=True):
        with located(f"node {str(node)!r}"):
            if str(node) in stated.nodes and (keys := _subsystem_keys(attributes, uses, unread)):
                stated.subsystems[str(node)] = keys
    if unread:
        stated.notes.append(
            f"Attributes of the graph that are not read: {first_few(list(unread))}."
        )


def _name_key(attributes: Mapping[Any, Any]) -> str | None:
    return next((key for key in _NAME_KEYS if key in attributes), None)


def _links(edges: Iterable[tuple[Any, Any, Mapping[Any, Any]]]) -> list[list[str]]:
    """An edge without a name is a-b, and further ones between those nodes are a-b (2) and so on."""
    links, times, given = [], Counter[str](), set()
    for tail, head, attributes in edges:
        link = [str(tail), str(head)]
        if (key := _name_key(attributes)) is None:
            times[name := "-".join(link)] += 1
            link.append(name if times[name] == 1 else f"{name} ({times[name]})")
        elif key != "subsystem" or attributes[key] is not None:
            with located(f"edge from {link[0]!r} to {link[1]!r}, {key}"):
                link.append(quantities.name(attributes[key]))
            given.add(link[2])
        links.append(link)
    if both := sorted(given & times.keys()):
        raise InputError(
            f"{both[0]!r} names an edge, and is also made from another's ends; name both"
        )
    return links


def _subsystem_keys(
    attributes: Mapping[Any, Any], resources: set[str], unread: dict[str, None]
) -> dict[str, Any]:
    """The keys that attributes give to a subsystem and its one component. Others go to `unread`."""
    keys: dict[str, Any] = {}
    component: dict[str, Any] = {}
    uses = {}
    for key, value in attributes.items():
        if key in _SUBSYSTEM_KEYS:
            keys[key] = as_document(value)
        elif key in _COMPONENT_KEYS:
            component[key] = value
        elif key in resources:
            uses[key] = value
        else:
            unread[repr(key)] = None
    if uses and component.setdefault("uses", uses) is not uses:
        raise InputError(f"it has both uses and {first_few(list(uses))}; put them all in uses")
    if component and keys.setdefault("components", [component])[0] is not component:
        raise InputError(
            f"it has components, so {first_few(list(component))} belongs in each of them"
        )
    return keys
