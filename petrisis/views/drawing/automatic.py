"""Lay a sketch out in rows, in the way that best fits the paper."""

from collections.abc import Iterator
from itertools import pairwise

from petrisis.views.drawing import columns
from petrisis.views.drawing.lettering import Widths, height_of, width_of
from petrisis.views.drawing.notation import GroupPath, Sketch, group_title
from petrisis.views.drawing.paper import Paper
from petrisis.views.drawing.pieces import Piece, Slot, piece_of, rows_of_groups
from petrisis.views.drawing.placed import Box, Layout, Route, Shape, Text, box_at
from petrisis.views.drawing.plans import Plan, plain_plan, wrapped_plans
from petrisis.views.drawing.routes import routes_of
from petrisis.views.drawing.rows import BETWEEN_SHELVES, shelves_of, stack_rows
from petrisis.views.drawing.ruler import measured
from petrisis.views.drawing.twins import reorder_twins
from petrisis.views.rendering import render_all

_POSITIONS = "json0"  # The output format of Graphviz that has positions and sizes only.
_MOST_TRIES = 4
_MOST_ARCS_FOR_SEVERAL_TRIES = 300
_WORTH_ANOTHER_TRY = 1.04  # The least gain in the size of the text that a plan must promise.
_TIGHT = 0.55  # The share of the usual gaps between rows that a net gets if it is too high.
_ABOVE_TITLE = 6
_SPARE_WIDTH = 10
# The title of a group starts at an indent from the side of its box, or just after an arc.
_TITLE_INDENT = 9
_TITLE_AFTER_ARC = 6
_TITLE_DEPTH = 10  # From the top of the box to about the middle of the title.
# An arc that is nearer to a title than this counts as crossing it.
_CLEAR_BEFORE_TITLE = 3
_CLEAR_AFTER_TITLE = 2


def automatic_layout(sketch: Sketch, widths: Widths, paper: Paper) -> Layout:
    """The plain layout if that fits the paper, and else the best of a few wrapped ones."""
    plain = plain_plan(sketch, widths, paper)
    tried = {}
    if paper.fit(*plain.size) == 1:
        tried[plain] = _carried_out(plain, widths, paper)
        if _fit(tried[plain], paper) == 1:
            return tried[plain]
    narrow = sketch.with_narrow_text()
    widths = {**widths, **measured(line for line in narrow.lines() if line not in widths)}
    plans = [*wrapped_plans(sketch, widths, paper), *wrapped_plans(narrow, widths, paper)]
    if tried:
        del plans[0]
    most_tries = _MOST_TRIES if len(sketch.arcs) <= _MOST_ARCS_FOR_SEVERAL_TRIES else 1
    while len(tried) < most_tries and (plan := _most_promising(plans, tried, paper)):
        plans.remove(plan)
        tried[plan] = _carried_out(plan, widths, paper)
    return max(tried.values(), key=lambda layout: _fit(layout, paper))


def _fit(layout: Layout, paper: Paper) -> float:
    extent = layout.extent()
    return paper.fit(extent.width, extent.height)


def _most_promising(plans: list[Plan], tried: dict[Plan, Layout], paper: Paper) -> Plan | None:
    """The first of the plans that should fit best, unless one that was tried is about as good.

    The estimates are corrected by how far out the last one was.
    """
    wider = higher = 1.0
    if tried:
        last = next(reversed(tried))
        extent = tried[last].extent()
        wider, higher = extent.width / last.size.width, extent.height / last.size.height

    def promise(plan: Plan) -> float:
        return paper.fit(wider * plan.size.width, higher * plan.size.height)

    best = max(plans, key=promise, default=None)
    achieved = max((_fit(layout, paper) for layout in tried.values()), default=0.0)
    if best is None or achieved == 1:
        return None
    return best if promise(best) >= min(1, _WORTH_ANOTHER_TRY * achieved) else None


def _carried_out(plan: Plan, widths: Widths, paper: Paper) -> Layout:
    room = paper.width / paper.fit(*plan.size) - _SPARE_WIDTH
    pieces = [piece_of(part, plan.levels, widths, room) for part in plan.parts]
    _choose_sides(pieces)
    layout, crossed_at_first = _arranged(pieces, widths, paper)
    crossed = crossed_at_first
    if crossed:
        _keep_room_for_titles(pieces, crossed, widths)
        layout, crossed = _arranged(pieces, widths, paper)
    if crossed:  # That only moved the trouble, so every title gets room.
        _keep_room_for_titles(pieces, set(layout.boxes) - crossed_at_first, widths)
        layout, _ = _arranged(pieces, widths, paper)
    return layout


def _choose_sides(pieces: list[Piece]) -> None:
    """Find from a layout without texts on which side each text belongs."""
    small = [piece for piece in pieces if columns.is_small(piece) and piece.tracks]
    graphs = [columns.columns_dot(piece, widths=None) for piece in small]
    for piece, output in zip(small, render_all(graphs, _POSITIONS), strict=True):
        columns.read_columns(piece, output, widths=None)
        reorder_twins(piece)
        columns.read_columns(piece, output, widths=None)  # The twins take each other's positions.
        columns.turn_text_outward(piece)


def _arranged(pieces: list[Piece], widths: Widths, paper: Paper) -> tuple[Layout, set[GroupPath]]:
    """A layout with room for each text, and the groups whose titles an arc runs through."""
    graphs = [columns.columns_dot(piece, widths) for piece in pieces]
    for piece, output in zip(pieces, render_all(graphs, _POSITIONS), strict=True):
        columns.read_columns(piece, output, widths)
    shelves = shelves_of(pieces, paper)
    layout, crossed = _stacked(shelves, widths, gap_share=1)
    extent = layout.extent()
    if extent.height / paper.height > max(1, extent.width / paper.width):
        return _stacked(shelves, widths, gap_share=_TIGHT)
    return layout, crossed


def _stacked(
    shelves: list[list[Piece]], widths: Widths, gap_share: float
) -> tuple[Layout, set[GroupPath]]:
    """Give the rows their heights, route the arcs, and place the titles."""
    layout = Layout(widths)
    crossed = set()
    top = 0.0
    for shelf in shelves:
        rows, boxes = stack_rows(shelf, top, gap_share)
        routes = routes_of([track for piece in shelf for track in piece.tracks], rows)
        layout.routes += routes
        layout.boxes |= boxes
        for piece in shelf:
            _add_slots(layout, piece.slots)
        for group, box in boxes.items():
            title = group_title(group)
            x = _title_start(box, width_of(title, widths), routes)
            if x is None:
                crossed.add(group)
                x = box.left + _TITLE_INDENT
            layout.texts.append(Text(title, complex(x, box.top + _ABOVE_TITLE)))
        top = rows[-1].bottom + BETWEEN_SHELVES
    return layout, crossed


def _add_slots(layout: Layout, slots: list[Slot]) -> None:
    for slot in slots:
        to_text = complex(slot.text_side * slot.text_offset, -height_of(slot.lines) / 2)
        text = Text(slot.lines, slot.centre + to_text, slot.text_side)
        if slot.symbol:
            box = box_at(slot.centre, slot.width, slot.height)
            layout.shapes.append(Shape(slot.symbol, slot.group, box, text))
        elif slot.lines:
            layout.texts.append(text)


def _title_start(box: Box, width: float, routes: list[Route]) -> float | None:
    """The x of the leftmost stretch of a box's top where no arc comes in, if there is one."""
    crossings = sorted(_arcs_at_title(box, routes))
    starts = [box.left + _TITLE_INDENT]
    for x in crossings:
        if x + _TITLE_AFTER_ARC + width + _CLEAR_AFTER_TITLE < box.right:
            starts.append(x + _TITLE_AFTER_ARC)
    for start in starts:
        is_crossed = any(
            -_CLEAR_BEFORE_TITLE < x - start < width + _CLEAR_AFTER_TITLE for x in crossings
        )
        if not is_crossed:
            return start
    return None


def _arcs_at_title(box: Box, routes: list[Route]) -> Iterator[float]:
    """The x of each arc that passes through a box at the height of its title."""
    y = box.top + _TITLE_DEPTH
    for route in routes:
        for start, end in pairwise(route.joints):
            passes = min(start.imag, end.imag) <= y <= max(start.imag, end.imag)
            if passes and box.left < start.real < box.right:
                yield start.real


def _keep_room_for_titles(pieces: list[Piece], groups: set[GroupPath], widths: Widths) -> None:
    """Add a blank slot to the first row of each group. It keeps arcs off the stretch above it."""
    for piece in pieces:
        for group, rows in rows_of_groups(piece.slots).items():
            if group in groups:
                width = width_of(group_title(group), widths)
                piece.slots.append(Slot(group, width=width, row=rows.start))
