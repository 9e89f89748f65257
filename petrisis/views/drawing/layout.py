"""Where everything goes."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache

from petrisis.views.drawing import columns
from petrisis.views.drawing.lettering import Line, Lines, Ruler, Widths, width_of, wrapped
from petrisis.views.drawing.notation import GroupPath, Sketch, around
from petrisis.views.drawing.pieces import Piece, Slot, pieces_of
from petrisis.views.drawing.routes import Route, routes_of
from petrisis.views.drawing.rows import Box, shelves_of, stack_rows
from petrisis.views.rendering import render_all

_BETWEEN_SHELVES = 20.0


@dataclass
class Layout:
    """`titles` has the x at which the title of each group starts."""

    widths: Widths
    slots: list[Slot] = field(default_factory=list)
    routes: list[Route] = field(default_factory=list)
    boxes: dict[GroupPath, Box] = field(default_factory=dict)
    titles: dict[GroupPath, float] = field(default_factory=dict)
    left: float = 0.0
    right: float = 0.0
    bottom: float = 0.0


@lru_cache(maxsize=8)
def layout_of(sketch: Sketch, other_lines: Lines = ()) -> Layout:
    """It is kept, since the states of a game share it. `other_lines` are measured as well."""
    pieces = pieces_of(sketch)
    layout = Layout(_place_columns(pieces, Ruler([*_lines(sketch), *other_lines])))
    top = 0.0
    for shelf in shelves_of(pieces):
        rows, boxes = stack_rows(shelf, top)
        routes = routes_of([track for piece in shelf for track in piece.tracks], rows)
        layout.slots += [slot for piece in shelf for slot in piece.slots]
        layout.routes += routes
        layout.boxes |= boxes
        layout.titles |= {g: _title_x(g, box, routes, layout.widths) for g, box in boxes.items()}
        layout.bottom = rows[-1].bottom
        top = layout.bottom + _BETWEEN_SHELVES
    sides = list(_sides(layout))
    layout.left, layout.right = min(sides, default=0.0), max(sides, default=0.0)
    return layout


def _lines(sketch: Sketch) -> Iterator[Line]:
    for arc in sketch.arcs:
        yield from arc.lines
    for symbol in sketch.symbols:
        yield from symbol.lines
        for group in around(symbol.group):
            yield from wrapped(group[-1], "group")


def _place_columns(pieces: list[Piece], ruler: Ruler) -> Widths:
    """A first layout shows on which side each text belongs; the second makes room for it."""
    small = [piece for piece in pieces if columns.is_small(piece) and piece.tracks]
    measured, *outputs = render_all(
        [ruler.dot, *(columns.columns_dot(piece, None) for piece in small)], "json0"
    )
    widths = ruler.read(measured)
    for piece, output in zip(small, outputs, strict=True):
        columns.read_columns(piece, output, None)
        columns.turn_text_outward(piece)
    graphs = [columns.columns_dot(piece, widths) for piece in pieces]
    for piece, output in zip(pieces, render_all(graphs, "json0"), strict=True):
        columns.read_columns(piece, output, widths)
    return widths


def _title_x(group: GroupPath, box: Box, routes: list[Route], widths: Widths) -> float:
    """The leftmost stretch of a box's top where no arc comes in, or failing that the fewest."""
    width, y = width_of(wrapped(group[-1], "group"), widths), box.top + 10
    crossings = [
        a.real
        for route in routes
        for a, b in zip(route.points[::3], route.points[3::3], strict=False)
        if box.left < a.real < box.right and min(a.imag, b.imag) <= y <= max(a.imag, b.imag)
    ]
    starts = [box.left + 9, *(x + 6 for x in sorted(crossings) if x + width + 8 < box.right)]
    return min(starts, key=lambda start: sum(-3 < x - start < width + 2 for x in crossings))


def _sides(layout: Layout) -> Iterator[float]:
    for box in layout.boxes.values():
        yield from (box.left, box.right)
    for slot in layout.slots:
        yield slot.x - slot.side * slot.width / 2
        yield slot.x + slot.side * (slot.text_offset + width_of(slot.lines, layout.widths))
