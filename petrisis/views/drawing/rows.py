"""Set pieces side by side on shelves, and give the rows of a shelf their heights."""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from petrisis.views.drawing.columns import GROUP_PADDING
from petrisis.views.drawing.lettering import height_of
from petrisis.views.drawing.notation import GroupPath, group_title, parent_group
from petrisis.views.drawing.paper import Paper
from petrisis.views.drawing.pieces import Piece, Slot, Span, rows_of_groups
from petrisis.views.drawing.placed import Box

BETWEEN_SHELVES = 20.0

_TYPICAL_ROW_HEIGHT = 65
_BETWEEN_PIECES = 30.0
_BETWEEN_GROUPED = -8.0  # Graphviz leaves 8 on each side of a group, and one 8 is enough.
# The gap below a row grows with the square root of how far an arc goes sideways in it.
_GAP_FACTOR = 3.6
_LEAST_GAP = 20.0
_MOST_GAP = 150.0


class Size(NamedTuple):
    width: float
    height: float


@dataclass
class Row:
    """A row of slots, whose centres are at `y`.

    Arcs run straight from `top` to `bottom`: past the text, and the titles of groups.
    """

    top: float
    y: float
    bottom: float


def shelves_of(pieces: list[Piece], paper: Paper) -> list[list[Piece]]:
    """Fill shelves from the left, and move each piece to its x on its shelf."""
    shelf_width = _shelf_width([_rough_size(piece) for piece in pieces], paper)
    shelves: list[list[Piece]] = []
    x = 0.0
    for piece in pieces:
        if not shelves or x + piece.width > shelf_width:
            shelves.append([])
            x = 0.0
        _move_right(piece, x)
        shelves[-1].append(piece)
        is_grouped = all(slot.group for slot in piece.slots)
        x += piece.width + (_BETWEEN_GROUPED if is_grouped else _BETWEEN_PIECES)
    return shelves


def size_on_shelves(sizes: list[Size], paper: Paper) -> Size:
    """About the size that pieces of these sizes have together."""
    shelf_width = _shelf_width(sizes, paper)
    x = top = width = height = 0.0
    for size in sizes:
        if x and x + size.width > shelf_width:
            x, top = 0.0, height + BETWEEN_SHELVES
        width, height = max(width, x + size.width), max(height, top + size.height)
        x += size.width
    return Size(width, height)


def _shelf_width(sizes: list[Size], paper: Paper) -> float:
    """A width that gives the diagram about the proportions of the paper."""
    area = sum((size.width + _BETWEEN_PIECES) * size.height for size in sizes)
    return max([paper.width_for(area), *(size.width for size in sizes)])


def _rough_size(piece: Piece) -> Size:
    return Size(piece.width, _TYPICAL_ROW_HEIGHT * (1 + max(slot.row for slot in piece.slots)))


def _move_right(piece: Piece, distance: float) -> None:
    for slot in piece.slots:
        slot.x += distance
    for group, span in piece.spans.items():
        piece.spans[group] = Span(span.left + distance, span.right + distance)


def stack_rows(
    shelf: list[Piece], top: float, gap_share: float
) -> tuple[list[Row], dict[GroupPath, Box]]:
    """Set the y of each slot, and return the rows and the box of each group.

    The pieces of a shelf share their rows, so that like parts line up. `gap_share` is the
    share of the usual gaps between the rows that they get.
    """
    slots = [slot for piece in shelf for slot in piece.slots]
    half_heights = _half_heights(slots)
    group_rows = rows_of_groups(slots)
    first_rows = {group: covered[0] for group, covered in group_rows.items()}
    last_rows = {group: covered[-1] for group, covered in group_rows.items()}
    title_room = {group: height_of(group_title(group)) + GROUP_PADDING for group in group_rows}
    above = _margins(first_rows, title_room)
    below = _margins(last_rows, dict.fromkeys(group_rows, GROUP_PADDING))
    gaps = _gaps(shelf)

    rows = []
    for index, half_height in enumerate(half_heights):
        y = top + half_height + _widest_margin(index, first_rows, above)
        bottom = y + half_height + _widest_margin(index, last_rows, below)
        rows.append(Row(top, y, bottom))
        top = bottom + max(_LEAST_GAP, gap_share * gaps[index])
    for slot in slots:
        slot.y = rows[slot.row].y

    boxes = {}
    for piece in shelf:
        for group, span in piece.spans.items():
            first = first_rows[group]
            last = last_rows[group]
            box_top = rows[first].y - half_heights[first] - above[group]
            box_bottom = rows[last].y + half_heights[last] + below[group]
            boxes[group] = Box(span.left, box_top, span.right, box_bottom)
    return rows, boxes


def _half_heights(slots: list[Slot]) -> list[float]:
    """For each row, half the height of its tallest slot."""
    halves = [0.0] * (1 + max(slot.row for slot in slots))
    for slot in slots:
        halves[slot.row] = max(halves[slot.row], slot.full_height / 2)
    return halves


def _margins(
    end_rows: dict[GroupPath, int], own_margins: dict[GroupPath, float]
) -> dict[GroupPath, float]:
    """How far each box reaches beyond its end row: past the inner boxes that end there too."""
    margins = dict(own_margins)
    for group in sorted(end_rows, key=len, reverse=True):
        parent = parent_group(group)
        if end_rows.get(parent) == end_rows[group]:
            margins[parent] = max(margins[parent], own_margins[parent] + margins[group])
    return margins


def _widest_margin(
    row: int, end_rows: dict[GroupPath, int], margins: dict[GroupPath, float]
) -> float:
    """The room that a row needs for the boxes that end in it."""
    return max((margins[group] for group, end in end_rows.items() if end == row), default=0)


def _gaps(shelf: list[Piece]) -> dict[int, float]:
    """The gap below each row. Arcs that go far sideways need height, to be told apart."""
    gaps: dict[int, float] = defaultdict(lambda: _LEAST_GAP)
    for piece in shelf:
        for track in piece.tracks:
            for upper, lower in pairwise(track.slots):
                wanted = min(_MOST_GAP, _GAP_FACTOR * math.sqrt(abs(upper.x - lower.x)))
                gaps[upper.row] = max(gaps[upper.row], wanted)
    return gaps
