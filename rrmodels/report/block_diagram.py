"""A design's reliability block diagram, as strips of SVG between which a printed page may break."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from rrmodels.problem import Problem
from rrmodels.problem.structure import gate_of
from rrmodels.report import diagram_shapes as shapes
from rrmodels.report.diagram_shapes import Shape, SubsystemBlock
from rrmodels.results.design import Design
from rrsolvers.structure import Gate, gates_upward

WIDTH = 840
#: Up to this many subsystems are drawn unit by unit, and up to MOST_BLOCKS as small tiles.
MOST_CARDS = 48
MOST_BLOCKS = 500
_MOST_WIDE_CARDS = 24
_DRAWN_OF_MANY = 20
_MARGIN = 30
_INNER_WIDTH = WIDTH - 2 * _MARGIN
_MARKED = 3

Draw = Callable[[int], Shape]


@dataclass(frozen=True)
class Panel:
    caption: str
    strips: list[str]


def block_diagram(problem: Problem, design: Design, ranking: Sequence[int]) -> list[Panel]:
    """`ranking` lists the subsystems that can fail the system, the most critical first."""
    count, gate = len(design), gate_of(problem)
    marked = set(ranking[: _MARKED if count > 2 * _MARKED else min(count - 1, 1)])
    wide = count <= _MOST_WIDE_CARDS and any(map(shapes.needs_wide_card, design))
    width = shapes.WIDE_CARD if wide else shapes.NARROW_CARD

    def block(i: int) -> SubsystemBlock:
        return SubsystemBlock(design[i], problem.subsystems[i].required, i in marked)

    def draw(i: int) -> Shape:
        return shapes.card(block(i), width) if count <= MOST_CARDS else shapes.tile(block(i))

    drawn = range(count) if count <= MOST_BLOCKS else sorted(ranking[:_DRAWN_OF_MANY])
    which = "" if count <= MOST_BLOCKS else f" The {len(drawn)} most critical are drawn."
    if gate is None:
        caption = f"All {count:,} subsystems must work.{which}" if count > 1 else ""
        return [Panel(caption, _wired(_with_omissions(drawn, count, draw)))]
    if pattern := _bridge(gate):
        a, b, c, d, across = map(draw, pattern)
        caption = f"{_ANY_PATH} The middle subsystem joins the two lines in either direction."
        return [Panel(caption, _wired([shapes.bridge((a, b), (c, d), across)]))]
    places = sum(isinstance(part, int) for each in gates_upward(gate) for part in each.parts)
    if places == count <= MOST_BLOCKS:
        return [Panel(_caption(gate), _wired(_top_level(gate, draw)))]
    gallery = _unwired([draw(i) for i in drawn])
    if places > 4 * MOST_BLOCKS or count > MOST_BLOCKS:
        return [
            Panel(f"The structure, with {places:,} blocks, is too large to draw.{which}", gallery)
        ]
    caption = f"{_caption(gate)} A name that appears more than once is one and the same subsystem."
    outline = _wired(_top_level(gate, lambda i: shapes.tag(block(i))))
    return [Panel(caption, outline), Panel("How each subsystem is built:", gallery)]


_ANY_PATH = "The system works while a path of working subsystems leads from left to right."


def _caption(gate: Gate) -> str:
    voted = any(1 < each.required < len(each.parts) for each in gates_upward(gate))
    return _ANY_PATH + " A circle marked k/n needs k of its n branches." * voted


def _with_omissions(drawn: Sequence[int], count: int, draw: Draw) -> list[Shape]:
    line, previous = [], -1
    for i in (*drawn, count):
        if i > previous + 1:
            line.append(shapes.omission(i - previous - 1))
        if i < count:
            line.append(draw(i))
        previous = i
    return line


def _in_series(part: int | Gate) -> list[int | Gate]:
    if isinstance(part, int) or part.required < len(part.parts):
        return [part]
    return [inner for each in part.parts for inner in _in_series(each)]


def _top_level(gate: Gate, draw: Draw) -> list[Shape]:
    return [_shape(part, draw, _INNER_WIDTH) for part in _in_series(gate)]


def _shape(part: int | Gate, draw: Draw, max_width: float) -> Shape:
    if isinstance(part, int):
        return draw(part)
    if part.required == len(part.parts):
        return shapes.series(
            [_shape(each, draw, max_width) for each in _in_series(part)], max_width
        )
    inside = shapes.branch_width(max_width, part.required)
    return shapes.parallel([_shape(each, draw, inside) for each in part.parts], part.required)


def _bridge(gate: Gate) -> tuple[int, ...] | None:
    """If the paths are ab, cd, aed and ceb, the subsystems a, b, c, d and e."""
    lines = [_in_series(part) for part in gate.parts]
    if gate.required != 1 or len(lines) != 4 or any(isinstance(p, Gate) for x in lines for p in x):
        return None
    paths = sorted(([part for part in line if isinstance(part, int)] for line in lines), key=len)
    middle = set(paths[2]) & set(paths[3])
    if len(paths[0]) != 2 or len(paths[1]) != 2 or len({*paths[0], *paths[1], *middle}) != 5:
        return None
    (a, b), e = paths[0], min(middle)
    for c, d in (paths[1], paths[1][::-1]):
        if {frozenset(path) for path in paths[2:]} == {frozenset((a, e, d)), frozenset((c, e, b))}:
            return a, b, c, d, e
    return None


def _wired(line: Sequence[Shape]) -> list[str]:
    """A series in rows. Numbered circles join each row to the next, as on a wiring diagram."""
    rows = [shapes.chain(row) for row in shapes.in_rows(line, _INNER_WIDTH)]
    widest = max(row.width for row in rows)
    left = max(_MARGIN, (WIDTH - widest) / 2)
    strips = []
    for number, row in enumerate(rows):
        right = left + row.width
        parts = [
            row.at(left, 0),
            shapes.wire(f"M{left:g} {row.entry:g}h-18M{right:g} {row.exit:g}h18"),
            _terminal(left - 19, row.entry, number),
            _terminal(right + 19, row.exit, (number + 1) % len(rows)),
        ]
        strips.append(_svg("".join(parts), max(WIDTH, widest + 2 * _MARGIN), row.height))
    return strips


def _terminal(x: float, y: float, number: int) -> str:
    if not number:
        return f'<circle class="end" cx="{x:g}" cy="{y:g}" r="4"/>'
    circle = f'<circle class="node" cx="{x:g}" cy="{y:g}" r="9"/>'
    return circle + shapes.text(str(number), x, y + 3.5, "caption")


def _unwired(cards: Sequence[Shape]) -> list[str]:
    return [
        _svg(
            "".join(c.at(_MARGIN + i * (c.width + shapes.GAP), 0) for i, c in enumerate(row)),
            WIDTH,
            max(card.height for card in row),
        )
        for row in shapes.in_rows(cards, _INNER_WIDTH)
    ]


def _svg(content: str, width: float, height: float) -> str:
    # A drawing wider than the page scrolls on a screen, and shrinks on paper.
    least = f' style="min-width:{0.8 * width:.0f}px"' if width > WIDTH else ""
    box = f"0 -8 {width:g} {height + 16:g}"
    return f'<svg viewBox="{box}" role="img" aria-label="Block diagram"{least}>{content}</svg>'
