"""A piece of a sketch that can be laid out apart, as rows of slots.

A slot is room in a row: for a symbol and its text, or for an arc that passes through. Arcs cross
a row only in slots, and bend only between rows, where there is no text. That is why nothing
overlaps.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from petrisis.views.drawing.lettering import Lines, Side, Widths, height_of, width_of
from petrisis.views.drawing.notation import (
    BAR_LENGTH,
    BAR_THICKNESS,
    PLACE_RADIUS,
    Arc,
    GroupPath,
    Sketch,
    Symbol,
    enclosing_groups,
)

ARC_PITCH = 11.0  # Between arcs that meet one bar.
_SPARE_BAR_LENGTH = 4
_LONGEST_BAR = 160.0
_ARC_WIDTH = 2.0
_SYMBOL_TO_TEXT = 8
_ARC_TO_TEXT = 4
_MOST_MULTIPLICITY_ROWS = 3
_BESIDE_MULTIPLICITY = 40  # Its arc, the gaps, and a little for the arcs that have none.


@dataclass(eq=False)
class Slot:
    """Room in a row for a symbol, or for a passing arc, and for the text beside it.

    `x`, `y`, `width` and `height` are the centre and the size of the symbol or arc alone.
    """

    group: GroupPath
    lines: Lines = ()
    symbol: Symbol | None = None
    width: float = _ARC_WIDTH
    height: float = 0.0
    text_side: Side = Side.RIGHT
    row: int = 0
    x: float = 0.0
    y: float = 0.0

    @property
    def is_place(self) -> bool:
        return self.symbol is not None and self.symbol.is_place

    @property
    def centre(self) -> complex:
        return complex(self.x, self.y)

    @property
    def text_offset(self) -> float:
        """The distance from the centre to the near edge of the text."""
        gap = _SYMBOL_TO_TEXT if self.symbol else _ARC_TO_TEXT
        return self.width / 2 + gap

    @property
    def full_height(self) -> float:
        """The height with the text."""
        return max(self.height, height_of(self.lines))


@dataclass(eq=False)
class Track:
    """The slots of an arc: those of its two symbols, and one in each row between them."""

    arc: Arc
    top: Slot
    passing: list[Slot]
    bottom: Slot

    @property
    def slots(self) -> list[Slot]:
        """All of them, from top to bottom."""
        return [self.top, *self.passing, self.bottom]

    @property
    def is_within_group(self) -> bool:
        return self.top.group == self.bottom.group


class Span(NamedTuple):
    """The x of the two sides of something."""

    left: float
    right: float


@dataclass(eq=False)
class Piece:
    """A part of a diagram that shares no arc and no group with the rest."""

    room: float  # It is made no wider than this, if its rows allow that.
    slots: list[Slot] = field(default_factory=list)
    tracks: list[Track] = field(default_factory=list)
    spans: dict[GroupPath, Span] = field(default_factory=dict)  # Of the box of each group.
    width: float = 0.0


def rows_of_groups(slots: Iterable[Slot]) -> dict[GroupPath, range]:
    """The rows that each group covers."""
    rows = defaultdict(list)
    for slot in slots:
        for group in enclosing_groups(slot.group):
            rows[group].append(slot.row)
    return {group: range(min(used), max(used) + 1) for group, used in rows.items()}


def piece_of(sketch: Sketch, levels: Mapping[str, int], widths: Widths, room: float) -> Piece:
    """Make a row of each level that is in use, and put the symbols and arcs in them."""
    text_levels = _multiplicity_levels(sketch, levels, widths, room)
    used_levels = {*(levels[symbol.key] for symbol in sketch.symbols), *text_levels.values()}
    row_of_level = {level: row for row, level in enumerate(sorted(used_levels))}

    slots = _symbol_slots(sketch, levels)
    for key, slot in slots.items():
        slot.row = row_of_level[levels[key]]
    group_rows = rows_of_groups(slots.values())

    piece = Piece(room, list(slots.values()))
    for arc in sketch.arcs:
        track = _track(arc, slots[arc.place], slots[arc.transition], group_rows)
        if arc.lines:
            text_row = row_of_level[text_levels[arc]]
            text_slot = next(slot for slot in track.passing if slot.row == text_row)
            text_slot.lines = arc.lines
        piece.slots += track.passing
        piece.tracks.append(track)
    return piece


def _symbol_slots(sketch: Sketch, levels: Mapping[str, int]) -> dict[str, Slot]:
    """A slot for each symbol, by its key. A bar grows to hold the arcs on its busier side."""
    arcs_above: Counter[str] = Counter()
    arcs_below: Counter[str] = Counter()
    for arc in sketch.arcs:
        if levels[arc.place] < levels[arc.transition]:
            arcs_above[arc.transition] += 1
        else:
            arcs_below[arc.transition] += 1
    slots = {}
    for symbol in sketch.symbols:
        if symbol.is_place:
            width = height = 2 * PLACE_RADIUS
        else:
            arcs = max(arcs_above[symbol.key], arcs_below[symbol.key])
            width = min(_LONGEST_BAR, max(BAR_LENGTH, ARC_PITCH * arcs + _SPARE_BAR_LENGTH))
            height = BAR_THICKNESS[symbol.kind]
        slots[symbol.key] = Slot(symbol.group, symbol.lines, symbol, width, height)
    return slots


def _track(arc: Arc, place: Slot, transition: Slot, group_rows: Mapping[GroupPath, range]) -> Track:
    """The track of an arc. It stays in the box of one of its ends for as long as there is one."""
    top, bottom = sorted((place, transition), key=lambda slot: slot.row)
    innermost_first = [
        *reversed(enclosing_groups(transition.group)),
        *reversed(enclosing_groups(place.group)),
    ]
    passing = []
    for row in range(top.row + 1, bottom.row):
        group = next((group for group in innermost_first if row in group_rows[group]), ())
        passing.append(Slot(group, row=row))
    return Track(arc, top, passing, bottom)


def _multiplicity_levels(
    sketch: Sketch, levels: Mapping[str, int], widths: Widths, room: float
) -> dict[Arc, float]:
    """Multiplicities have rows of their own, between the transition's level and the next.

    There is one such row, unless that would be too wide.
    """
    by_gap = defaultdict(list)
    for arc in sketch.arcs:
        if arc.lines:
            level = levels[arc.transition]
            by_gap[level if levels[arc.place] > level else level - 1].append(arc)
    text_levels = {}
    for level_above, arcs in by_gap.items():
        width = sum(width_of(arc.lines, widths) + _BESIDE_MULTIPLICITY for arc in arcs)
        count = min(_MOST_MULTIPLICITY_ROWS, math.ceil(width / room))
        for index, arc in enumerate(arcs):
            text_levels[arc] = level_above + (1 + index % count) / (1 + count)
    return text_levels
