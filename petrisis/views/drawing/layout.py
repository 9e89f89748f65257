"""Where everything goes."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise

from petrisis.views.drawing import columns
from petrisis.views.drawing.lettering import Line, Lines, Ruler, Widths, width_of, wrapped
from petrisis.views.drawing.notation import GroupPath, Sketch, around
from petrisis.views.drawing.pieces import Piece, Slot, extents_of, pieces_of
from petrisis.views.drawing.routes import Route, routes_of
from petrisis.views.drawing.rows import Box, shelves_of, stack_rows
from petrisis.views.drawing.twins import reorder_twins
from petrisis.views.rendering import render_all

_BETWEEN_SHELVES = 20.0


@dataclass
class Layout:
    """`titles` has the x at which the title of each group starts. Arcs cross the `crossed`."""

    widths: Widths
    slots: list[Slot] = field(default_factory=list)
    routes: list[Route] = field(default_factory=list)
    boxes: dict[GroupPath, Box] = field(default_factory=dict)
    titles: dict[GroupPath, float] = field(default_factory=dict)
    crossed: list[GroupPath] = field(default_factory=list)
    left: float = 0.0
    right: float = 0.0
    bottom: float = 0.0


@lru_cache(maxsize=8)
def layout_of(sketch: Sketch, other_lines: Lines = ()) -> Layout:
    """It is kept, since the states of a game share it. `other_lines` are measured as well."""
    pieces = pieces_of(sketch)
    widths = _first_pass(pieces, Ruler([*_lines(sketch), *other_lines]))
    layout = _arranged(pieces, widths)
    # Where arcs cross a title, room is kept for it; if that only moves the trouble, for all.
    if crossed := set(layout.crossed):
        _keep_room(pieces, crossed, widths)
        layout = _arranged(pieces, widths)
    if layout.crossed:
        _keep_room(pieces, set(layout.boxes) - crossed, widths)
        layout = _arranged(pieces, widths)
    return layout


def _arranged(pieces: list[Piece], widths: Widths) -> Layout:
    graphs = [columns.columns_dot(piece, widths) for piece in pieces]
    for piece, output in zip(pieces, render_all(graphs, "json0"), strict=True):
        columns.read_columns(piece, output, widths)
    layout = Layout(widths)
    top = 0.0
    for shelf in shelves_of(pieces):
        rows, boxes = stack_rows(shelf, top)
        routes = routes_of([track for piece in shelf for track in piece.tracks], rows)
        layout.slots += [slot for piece in shelf for slot in piece.slots]
        layout.routes += routes
        layout.boxes |= boxes
        for group in boxes:
            _place_title(layout, group, routes)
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


def _first_pass(pieces: list[Piece], ruler: Ruler) -> Widths:
    """Measure the texts, and find from a layout without them on which side each belongs."""
    small = [piece for piece in pieces if columns.is_small(piece) and piece.tracks]
    measured, *outputs = render_all(
        [ruler.dot, *(columns.columns_dot(piece, None) for piece in small)], "json0"
    )
    widths = ruler.read(measured)
    for piece, output in zip(small, outputs, strict=True):
        columns.read_columns(piece, output, None)
        reorder_twins(piece)
        columns.read_columns(piece, output, None)
        columns.turn_text_outward(piece)
    return widths


def _place_title(layout: Layout, group: GroupPath, routes: list[Route]) -> None:
    """On the leftmost stretch of the box's top where no arc comes in."""
    box, width = layout.boxes[group], _title_width(group, layout.widths)
    crossings = [
        a.real
        for route in routes
        for a, b in pairwise(route.points[::3])
        if box.left < a.real < box.right
        and min(a.imag, b.imag) <= box.top + 10 <= max(a.imag, b.imag)
    ]
    starts = [box.left + 9, *(x + 6 for x in sorted(crossings) if x + width + 8 < box.right)]
    free = [start for start in starts if not any(-3 < x - start < width + 2 for x in crossings)]
    layout.titles[group] = (free or starts)[0]
    if not free:
        layout.crossed.append(group)


def _title_width(group: GroupPath, widths: Widths) -> float:
    return width_of(wrapped(group[-1], "group"), widths)


def _keep_room(pieces: list[Piece], groups: set[GroupPath], widths: Widths) -> None:
    """A blank slot in the first row of a group keeps arcs off the stretch above it."""
    for piece in pieces:
        for group, rows in extents_of(piece.slots).items():
            if group in groups:
                piece.slots.append(Slot(group, width=_title_width(group, widths), row=rows.start))


def _sides(layout: Layout) -> Iterator[float]:
    for box in layout.boxes.values():
        yield from (box.left, box.right)
    for slot in layout.slots:
        yield slot.x - slot.side * slot.width / 2
        yield slot.x + slot.side * (slot.text_offset + width_of(slot.lines, layout.widths))
