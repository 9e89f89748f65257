"""Set pieces side by side on shelves, and give the rows of a shelf their heights."""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from petrisis.views.drawing.columns import PADDING
from petrisis.views.drawing.lettering import height_of, wrapped
from petrisis.views.drawing.notation import GroupPath, around
from petrisis.views.drawing.pieces import Piece

_PAGE_WIDTH = 1000.0
_BETWEEN_PIECES, _BETWEEN_GROUPED = 30.0, -8.0  # Graphviz leaves 8 on each side of a group.
_LEAST_GAP, _MOST_GAP = 20.0, 150.0


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float


@dataclass
class Row:
    """Arcs run straight from `top` to `bottom`: past the text, and the titles of groups."""

    top: float
    y: float
    bottom: float


def shelves_of(pieces: list[Piece]) -> list[list[Piece]]:
    """Fill shelves from the left, towards the proportions of a screen."""
    area = sum((p.width + 30) * 65 * (1 + max(slot.row for slot in p.slots)) for p in pieces)
    limit = max(_PAGE_WIDTH, math.sqrt(2.2 * area), *(1.15 * p.width for p in pieces))
    shelves: list[list[Piece]] = []
    x = math.inf
    for piece in pieces:
        if x + piece.width > limit:
            shelves.append([])
            x = 0.0
        for slot in piece.slots:
            slot.x += x
        piece.spans = {group: (a + x, b + x) for group, (a, b) in piece.spans.items()}
        shelves[-1].append(piece)
        grouped = all(slot.group for slot in piece.slots)
        x += piece.width + (_BETWEEN_GROUPED if grouped else _BETWEEN_PIECES)
    return shelves


def stack_rows(shelf: list[Piece], top: float) -> tuple[list[Row], dict[GroupPath, Box]]:
    """Set the y of each slot. The pieces share their rows, so that like parts line up."""
    slots = [slot for piece in shelf for slot in piece.slots]
    halves: dict[int, float] = defaultdict(float)
    first: dict[GroupPath, int] = {}
    last: dict[GroupPath, int] = {}
    for slot in sorted(slots, key=lambda slot: slot.row):
        halves[slot.row] = max(halves[slot.row], slot.full_height / 2)
        for group in around(slot.group):
            first.setdefault(group, slot.row)
            last[group] = slot.row
    above = _margins(first, {g: height_of(wrapped(g[-1], "group")) + PADDING for g in first})
    below = _margins(last, dict.fromkeys(last, PADDING))
    rows, gaps = [], _gaps(shelf)
    for index in range(len(halves)):
        y = top + halves[index] + max((above[g] for g in first if first[g] == index), default=0)
        bottom = y + halves[index] + max((below[g] for g in last if last[g] == index), default=0)
        rows.append(Row(top, y, bottom))
        top = bottom + gaps[index]
    for slot in slots:
        slot.y = rows[slot.row].y
    boxes = {}
    for group, (left, right) in (span for piece in shelf for span in piece.spans.items()):
        upper = rows[first[group]].y - halves[first[group]] - above[group]
        lower = rows[last[group]].y + halves[last[group]] + below[group]
        boxes[group] = Box(left, upper, right, lower)
    return rows, boxes


def _margins(ends: dict[GroupPath, int], own: dict[GroupPath, float]) -> dict[GroupPath, float]:
    """How far each box reaches beyond its end row: past the inner boxes that end there too."""
    margins = dict(own)
    for group in sorted(ends, key=len, reverse=True):
        outer = group[:-1]
        if ends.get(outer) == ends[group]:
            margins[outer] = max(margins[outer], own[outer] + margins[group])
    return margins


def _gaps(shelf: list[Piece]) -> dict[int, float]:
    """Below each row. Arcs that go far sideways need height, or they cannot be told apart."""
    gaps: dict[int, float] = defaultdict(lambda: _LEAST_GAP)
    for track in (track for piece in shelf for track in piece.tracks):
        for upper, lower in pairwise(track.slots):
            wanted = min(_MOST_GAP, 3.6 * math.sqrt(abs(upper.x - lower.x)))
            gaps[upper.row] = max(gaps[upper.row], wanted)
    return gaps
