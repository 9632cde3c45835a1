"""The tree of assemblies and parts that a table describes, and the subsystems in it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from rrmodels.errors import InputError
from rrmodels.formats.tables.row_figures import RowFigures
from rrmodels.formats.tables.vocabulary import normalized

MAX_DEPTH = 100
MAX_ITEMS = 2_000_000


@dataclass(slots=True, eq=False)
class Item:
    """An assembly, or a part or candidate component if nothing is inside it.

    Attributes
    ----------
    row
        Where it is first named.
    own
        The rows that describe the item itself, and nothing inside it.
    """

    name: str
    row: int
    own: list[RowFigures] = field(default_factory=list)
    children: list["Item"] = field(default_factory=list)
    is_subsystem: bool = False

    def walk(self) -> list["Item"]:
        """This item and all inside it, each before its contents."""
        items = [self]
        for child in self.children:
            items += child.walk() if child.children else (child,)
        return items

    @property
    def quantity(self) -> int:
        """Of an assembly. A part's rows each have their own."""
        return next((each.quantity for each in self.own if each.quantity != 1), 1)


def subsystems_in(root: Item) -> dict[str, Item]:
    """The subsystems by name. Those that share one are told apart by the assemblies around them."""
    paths: list[tuple[tuple[str, ...], Item]] = []
    stack: list[tuple[tuple[str, ...], Item]] = [((), item) for item in reversed(root.children)]
    while stack:
        outer, item = stack.pop()
        if item.is_subsystem or not item.children:
            paths.append(((*outer, item.name), item))
            continue
        if len(stack) + len(paths) + item.quantity * len(item.children) > MAX_ITEMS:
            raise InputError(f"row {item.row + 1}: the quantities make too many subsystems")
        for copy in range(item.quantity, 0, -1):
            name = f"{item.name} #{copy}" if item.quantity > 1 else item.name
            stack += [((*outer, name), child) for child in reversed(item.children)]
    identities = [name_key(path[-1]) for path, _ in paths]
    uses = Counter(identities)
    named: dict[str, Item] = {}
    for (path, item), identity in zip(paths, identities, strict=True):
        name = path[-1] if uses[identity] == 1 else " / ".join(filter(None, path))
        named[f"{name} (row {item.row + 1})" if name in named else name] = item
    return named


def name_key(name: str) -> str:
    """Names that differ only in letter case or spacing are the same."""
    return normalized(name).rstrip(".")


def leaves_of(item: Item) -> Sequence[tuple[str, RowFigures]]:
    """The rows of an item's parts or candidates, each with its name, in the table's order."""
    if not item.children:
        return [("", figures) for figures in item.own]
    leaves = [
        ("" if each is item else each.name, figures)
        for each in item.walk()
        if not each.children
        for figures in each.own
    ]
    return sorted(leaves, key=lambda leaf: leaf[1].row)
