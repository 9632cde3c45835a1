"""The named gates, events and parameters of an Open-PSA model, and the references to them."""

from dataclasses import dataclass, field

from rrmodels.errors import suggestion
from rrmodels.formats.openpsa.elements import Element

#: The attribute that keeps a name which the format does not allow, such as one with a space.
NAME_ATTRIBUTE = "rrmodels-name"
EVENT_KINDS = ("gate", "basic-event", "house-event")

_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_UNSUPPORTED = {
    "define-CCF-group": "common-cause groups",
    "define-event-tree": "event trees",
    "define-initiating-event": "initiating events and event trees",
    "define-substitution": "substitutions",
    "define-alignment": "alignments",
    "define-rule": "rules",
    "define-extern-library": "outside libraries",
    "define-extern-function": "outside functions",
}


@dataclass(eq=False)
class Definition:
    """A gate, an event or a parameter.

    Attributes
    ----------
    name
        What the problem calls it. A private name starts with its `scope`.
    scope
        The names of the containers around it, each followed by a dot.
    body
        Its formula or expression, if it has one.
    """

    kind: str
    name: str
    scope: str
    element: Element
    body: Element | None = None
    label: str = ""

    def __str__(self) -> str:
        return f"{self.kind.replace('-', ' ')} {self.name!r:.80}"


@dataclass
class Model:
    """Every definition of a file. `ignored_attributes` names the annotations that it carries."""

    name: str = ""
    label: str = ""
    definitions: list[Definition] = field(default_factory=list)
    trees: dict[str, Definition] = field(default_factory=dict)
    ignored_attributes: dict[str, None] = field(default_factory=dict)
    # By whether it is a parameter, which has a namespace of its own, and by name.
    _public: dict[tuple[bool, str], Definition] = field(default_factory=dict)
    _by_path: dict[tuple[bool, str], Definition] = field(default_factory=dict)

    def find(self, reference: Element, scope: str) -> Definition | None:
        """What a reference's name stands for: a definition beside it, or else a public one."""
        name, is_parameter = reference.required("name"), reference.tag == "parameter"
        return (
            (self._by_path.get((is_parameter, scope + name)) if scope else None)
            or self._public.get((is_parameter, name))
            or self._by_path.get((is_parameter, name))
        )

    def resolve(self, reference: Element, scope: str) -> Definition:
        """As `find`, but checked. A basic event needs no definition: a table may describe it."""
        reference.allow("name", "unit" if reference.tag == "parameter" else "type", children=False)
        name, kind = reference.required("name"), reference.attributes.get("type", reference.tag)
        if reference.tag not in ("event", kind) or kind not in (*EVENT_KINDS, reference.tag):
            reference.refuse(f"<{reference.tag}> cannot have the type {kind!r:.60}")
        found = self.find(reference, scope)
        if found is None and kind in ("event", "basic-event"):
            found = self._public[False, name] = Definition("basic-event", name, "", reference)
        if found is None:
            hint = suggestion(name, (each.name for each in self.definitions if each.kind == kind))
            reference.refuse(f"no {kind.replace('-', ' ')} is named {name!r:.80}; {hint}")
        if kind not in ("event", found.kind):
            reference.refuse(f"{found} is used as a {kind.replace('-', ' ')}")
        return found

    def add_contents(self, elements: list[Element], scope: str, private: bool) -> None:
        for element in elements:
            kind = element.tag.removeprefix("define-")
            if element.tag in _CONTAINERS:
                self._add_container(element, scope, private)
            elif element.tag != kind and kind in (*EVENT_KINDS, "parameter"):
                self._add_definition(element, kind, scope, private)
            elif element.tag in _UNSUPPORTED:
                name = element.attributes.get("name", "")
                element.refuse(
                    f"<{element.tag}> {name!r:.80}: {_UNSUPPORTED[element.tag]} are not supported"
                )
            else:
                element.refuse(f"<{element.tag:.60}> is not supported here")

    def annotated(self, element: Element) -> tuple[str, str, list[Element]]:
        """An element's label, the name that an attribute gives it, and its other children."""
        labels, name, rest = [], "", []
        for child in element.children:
            if child.tag == "label":
                labels.append(child.text)
            elif child.tag == "attributes":
                for attribute in child.children:
                    if attribute.tag != "attribute":
                        attribute.refuse(f"<attributes> cannot hold <{attribute.tag:.60}>")
                    attribute.allow("name", "value", "type", children=False)
                    if attribute.required("name") == NAME_ATTRIBUTE:
                        attribute.required("value")
                        name = attribute.attributes["value"]
                    else:
                        self.ignored_attributes[attribute.required("name")] = None
            else:
                rest.append(child)
        return " ".join(filter(None, labels)), name, rest

    def _add_container(self, element: Element, scope: str, private: bool) -> None:
        element.allow(*(() if element.tag == "model-data" else ("name", "role")))
        label, name, contents = self.annotated(element)
        if element.tag != "model-data":
            scope += f"{element.required('name')}."
            name = name or element.required("name")
            self.trees[scope] = Definition("fault-tree", name, scope, element, label=label)
        self.add_contents(contents, scope, _is_private(element, private))

    def _add_definition(self, element: Element, kind: str, scope: str, private: bool) -> None:
        is_parameter = kind == "parameter"
        element.allow("name", "role", *["unit"] * is_parameter)
        label, name, body = self.annotated(element)
        path = scope + element.required("name")
        known_as = path if _is_private(element, private) else element.required("name")
        definition = Definition(kind, name or known_as, scope, element, None, label)
        if len(body) > 1 or (not body and kind in ("gate", "parameter")):
            what = "formula" if kind == "gate" else "expression"
            element.refuse(f"{definition} needs one {what}, and has {len(body)}")
        definition.body = body[0] if body else None
        for index, key in ((self._public, known_as), (self._by_path, path)):
            first = index.setdefault((is_parameter, key), definition)
            if first is not definition:
                element.refuse(f"{key!r:.80} is already defined, in line {first.element.line}")
        self.definitions.append(definition)


def read_model(root: Element) -> Model:
    """Collect a document's definitions, and refuse whatever is not a part of a fault tree."""
    root.allow("name")
    model = Model()
    model.label, name, contents = model.annotated(root)
    model.name = name or root.attributes.get("name", "")
    model.add_contents(contents, "", private=False)
    return model


def _is_private(element: Element, inherited: bool) -> bool:
    role = element.attributes.get("role", "private" if inherited else "public")
    if role not in ("public", "private"):
        element.refuse(f"a role is public or private, not {role!r:.60}")
    return role == "private"
