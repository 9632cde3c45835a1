"""The SVG pieces of a block diagram: one subsystem, and the wiring between several."""

import html
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, islice

from rrmodels.display.blocks import printable
from rrmodels.results.design import Option
from rrmodels.results.summary import components_text, strategy_text

GAP = 16
_RAIL = 14
NARROW_CARD, WIDE_CARD, _TILE_WIDTH = 116, 180, 97
_UNIT_PITCH = 21
_UNITS_DRAWN = 6
_UNITS_IN_TILE = 8
_LETTER_WIDTH = 6.4  # of an average letter at the diagram's font size


@dataclass(frozen=True)
class Shape:
    """A drawing, with the heights at which a wire enters on the left and leaves on the right."""

    width: float
    height: float
    entry: float
    exit: float
    svg: str

    def at(self, x: float, y: float) -> str:
        return f'<g transform="translate({x:g} {y:g})">{self.svg}</g>'


@dataclass(frozen=True)
class SubsystemBlock:
    """A subsystem as built. A `critical` one is among those that matter most to failure."""

    option: Option
    required: int
    critical: bool

    def units(self, most: int) -> list[tuple[str, str]]:
        """The first units, each as its component and its style: active, cold or warm."""
        option = self.option
        switched = option.strategy in ("standby", "warm")
        active = option.active_units or (self.required if switched else option.units)
        names = (_label(name) for name, count in option.components.items() for _ in range(count))
        spare = "warm" if option.strategy == "warm" else "cold"
        return [
            (name, "active" if i < active else spare) for i, name in enumerate(islice(names, most))
        ]

    @property
    def caption(self) -> str:
        if self.option.strategy == "none":
            return "no spare" if self.required == 1 else f"all {self.required} needed"
        return f"{self.required} of {self.option.units}, {self.option.strategy}"


def needs_wide_card(option: Option) -> bool:
    """Whether a narrow card would cut a name short."""
    names = [_fitted(_label(name), NARROW_CARD - 42) for name in option.components]
    return "…" in "".join(names + _wrapped(option.subsystem, NARROW_CARD - 10))


def card(block: SubsystemBlock, width: int) -> Shape:
    """A subsystem with its units in parallel. Spares that wait are behind an open switch."""
    total = block.option.units
    units = block.units(total if total <= _UNITS_DRAWN else _UNITS_DRAWN - 1)
    if total > len(units):
        units.append((f"+ {total - len(units):,} more", "more"))
    title = _wrapped(block.option.subsystem, width - 10)
    top = 19 + 14 * len(title)
    levels = [top + i * _UNIT_PITCH for i in range(len(units))]
    middle, height = (levels[0] + levels[-1]) / 2, levels[-1] + 31
    parts = [_frame(block, width, height)]
    parts += [text(line, width / 2, 16 + 14 * i, "name") for i, line in enumerate(title)]
    left, right = 8, width - 8
    path = f"M0 {middle}H{left}M{right} {middle}H{width}"
    path += f"M{left} {top}V{levels[-1]}M{right} {top}V{levels[-1]}"
    for (name, style), y in zip(units, levels, strict=True):
        waits = style in ("cold", "warm")
        path += (
            f"M{left} {y}"
            + ("h4l8 -6M21 " + f"{y}H25" if waits else "H25")
            + f"M{width - 16} {y}H{right}"
        )
        box = f'x="25" y="{y - 8}" width="{width - 41}" height="16" rx="2"'
        parts.append(f'<rect class="{style}" {box}/>')
        parts.append(text(_fitted(name, width - 42), width / 2 + 4.5, y + 4, f"on-{style}"))
    parts += [wire(path), text(block.caption, width / 2, height - 8, "caption")]
    return Shape(width, height, middle, middle, "".join(parts))


def tile(block: SubsystemBlock) -> Shape:
    """A compact subsystem, with a small square for each unit."""
    option, width, height = block.option, _TILE_WIDTH, 60
    units = block.units(_UNITS_IN_TILE) if option.units <= _UNITS_IN_TILE else []
    left = (width - 11 * len(units) + 3) / 2
    squares = [
        f'<rect class="{style}" x="{left + 11 * i:g}" y="34" width="8" height="8"/>'
        for i, (_, style) in enumerate(units)
    ]
    parts = [
        _frame(block, width, height),
        text(_fitted(option.subsystem, width - 12), width / 2, 15, "name"),
        text(_fitted(_label(components_text(option)), width - 4), width / 2, 28),
        *(squares or [text(f"{option.units:,} units", width / 2, 42)]),
        text(block.caption, width / 2, 55, "caption"),
    ]
    return Shape(width, height, height / 2, height / 2, "".join(parts))


def tag(block: SubsystemBlock) -> Shape:
    """A subsystem by its name alone."""
    name = _fitted(block.option.subsystem, 130)
    width = max(44, round(1.1 * _width(name)) + 16)
    return Shape(width, 24, 12, 12, _frame(block, width, 24) + text(name, width / 2, 16, "name"))


def omission(count: int) -> Shape:
    """A dotted wire that stands for subsystems which are not drawn."""
    line = f'<path class="omitted" d="M0 22H{_TILE_WIDTH}"/>'
    label = text(f"{count:,} more", _TILE_WIDTH / 2, 14, "caption")
    return Shape(_TILE_WIDTH, 30, 22, 22, line + label)


def in_rows(shapes: Sequence[Shape], max_width: float) -> list[list[Shape]]:
    rows: list[list[Shape]] = []
    left = 0.0
    for shape in shapes:
        if shape.width > left:
            rows.append([])
            left = max_width
        rows[-1].append(shape)
        left -= shape.width + GAP
    return rows


def chain(shapes: Sequence[Shape]) -> Shape:
    """Shapes in one line, each wired to the next."""
    levels = list(accumulate((shape.exit - shape.entry for shape in shapes), initial=0.0))
    tops = [level - shape.entry for level, shape in zip(levels, shapes, strict=False)]
    lift, x, parts, path = -min(tops), 0.0, [], ""
    for shape, top in zip(shapes, tops, strict=True):
        if x:
            path += f"M{x - GAP:g} {lift + top + shape.entry:g}h{GAP}"
        parts.append(shape.at(x, lift + top))
        x += shape.width + GAP
    height = lift + max(top + shape.height for top, shape in zip(tops, shapes, strict=True))
    return Shape(x - GAP, height, lift, lift + levels[-1], "".join(parts) + wire(path))


def series(shapes: Sequence[Shape], max_width: float) -> Shape:
    """Shapes in series, with a wire that returns to the left whenever a row is full."""
    rows = [chain(row) for row in in_rows(shapes, max_width - 2 * _RAIL)]
    if len(rows) == 1:
        return rows[0]
    width = max(row.width for row in rows) + 2 * _RAIL
    y, parts, path = 0.0, [], f"M0 {rows[0].entry:g}h{_RAIL}"
    for row, following in zip(rows, [*rows[1:], None], strict=True):
        parts.append(row.at(_RAIL, y))
        leaving = y + row.exit
        y += row.height + GAP
        path += f"M{_RAIL + row.width:g} {leaving:g}"
        if following is None:
            path += f"H{width:g}"
        else:
            path += f"h7V{y - GAP / 2:g}H7V{y + following.entry:g}H{_RAIL}"
    return Shape(width, y - GAP, rows[0].entry, leaving, "".join(parts) + wire(path))


def branch_width(max_width: float, required: int) -> float:
    """The width left for the branches of `parallel`."""
    return max_width - 2 * _RAIL - 48 * (required > 1)


def parallel(shapes: Sequence[Shape], required: int) -> Shape:
    """Branches one below another. A voter says how many are required, if more than one is."""
    right = max(shape.width for shape in shapes) + 2 * _RAIL
    y, parts, path, entries, exits = 0.0, [], "", [], []
    for shape in shapes:
        x = (right - shape.width) / 2
        parts.append(shape.at(x, y))
        entries.append(y + shape.entry)
        exits.append(y + shape.exit)
        path += f"M0 {entries[-1]:g}H{x:g}M{x + shape.width:g} {exits[-1]:g}H{right:g}"
        y += shape.height + 10
    path += f"M0 {entries[0]:g}V{entries[-1]:g}M{right:g} {exits[0]:g}V{exits[-1]:g}"
    middle = (max(entries[0], exits[0]) + min(entries[-1], exits[-1])) / 2
    if required > 1:
        path += f"M{right:g} {middle:g}h8"
        parts.append(f'<circle class="node" cx="{right + 28:g}" cy="{middle:g}" r="20"/>')
        parts.append(text(f"{required}/{len(shapes)}", right + 28, middle + 4))
    width = right + 48 * (required > 1)
    return Shape(width, y - 10, middle, middle, "".join(parts) + wire(path))


def bridge(upper: Sequence[Shape], lower: Sequence[Shape], across: Shape) -> Shape:
    """Two lines of two shapes, and a fifth that joins their midpoints."""
    wide = across.width + 4 * GAP
    link = Shape(wide, 0, 0, 0, wire(f"M0 0H{wide:g}"))
    top, bottom = (chain([first, link, second]) for first, second in (upper, lower))
    # The fifth lies between the two wires, so the lines move apart until it fits.
    spare = max(0.0, across.height + 2 * GAP - (top.height - top.entry) - 10 - bottom.entry)
    taller = Shape(top.width, top.height + spare, top.entry, top.exit, top.svg)
    both = parallel([taller, bottom], 1)
    x, y = (both.width - across.width) / 2, both.entry - across.height / 2
    ends = (x - GAP, top.entry), (x + across.width + GAP, 2 * both.entry - top.entry)
    path = "".join(
        f"M{end_x:g} {end_y:g}V{y + across.entry:g}h{step}"
        for (end_x, end_y), step in zip(ends, (GAP, -GAP), strict=True)
    )
    dots = "".join(f'<circle class="end" cx="{x:g}" cy="{y:g}" r="3"/>' for x, y in ends)
    svg = both.svg + across.at(x, y) + wire(path) + dots
    return Shape(both.width, both.height, both.entry, both.exit, svg)


def wire(path: str) -> str:
    return f'<path class="wire" d="{path}"/>' if path else ""


def text(words: str, x: float, y: float, style: str = "") -> str:
    styled = f' class="{style}"' if style else ""
    return f'<text{styled} x="{x:g}" y="{y:g}">{html.escape(words)}</text>'


def _label(component: str) -> str:
    """A component that is named by a number would be taken for a count."""
    return f"type {component}" if component.isdecimal() else component


def _frame(block: SubsystemBlock, width: float, height: float) -> str:
    option = block.option
    hint = f"{option.subsystem:.100}: {components_text(option):.100}, {strategy_text(option)}"
    style = "frame critical" if block.critical else "frame"
    return (
        f"<title>{html.escape(printable(hint))}</title>"
        f'<rect class="{style}" width="{width}" height="{height}" rx="5"/>'
    )


def _width(words: str) -> float:
    def letter(char: str) -> float:
        if unicodedata.east_asian_width(char) in "WF" or char in "MWmw@%":
            return 1.7
        return 1.2 if char.isupper() else 0.55 if char in " .,:;'|ijlt-" else 1

    return _LETTER_WIDTH * sum(map(letter, words))


def _fitted(name: str, max_width: float) -> str:
    """A name cut in the middle, since names in one system often differ only at an end."""
    name = printable(name if len(name) < 60 else name[:30] + name[-30:])
    shown, keep = name, len(name)
    while _width(shown) > max_width:
        keep -= 1
        shown = f"{name[: keep - keep // 3]}…{name[len(name) - keep // 3 :]}"
    return shown


def _wrapped(name: str, max_width: float) -> list[str]:
    """A name on one line, or on two if it has a space to break at."""
    max_width /= 1.1  # it is bold
    words = name[:200].split(" ")
    if _width(name[:200]) <= max_width or len(words) == 1:
        return [_fitted(name, max_width)]
    fitting = sum(_width(" ".join(words[:count])) <= max_width for count in range(1, len(words)))
    first = " ".join(words[: max(fitting, 1)])
    return [_fitted(first, max_width), _fitted(name[len(first) + 1 :], max_width)]
