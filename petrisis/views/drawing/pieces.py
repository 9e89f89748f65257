"""Cut a sketch into pieces that can be laid out apart, each as rows of slots.

A slot is room in a row: for a symbol and its text, or for an arc that passes through. Arcs cross
a row only in slots, and bend only between rows, where there is no text. That is why nothing
overlaps.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from petrisis.views.drawing.lettering import Lines, height_of
from petrisis.views.drawing.levels import levels_of
from petrisis.views.drawing.notation import (
    BAR_LENGTH,
    RADIUS,
    THICKNESS,
    Arc,
    GroupPath,
    Sketch,
    Symbol,
    around,
)

PITCH = 11.0  # Between arcs that meet one bar.
_LONGEST_BAR = 160.0


@dataclass(eq=False)
class Slot:
    """`x` and `y` are the centre of the symbol or the arc; y grows downward.

    The text is on the right if `side` is 1, and on the left if it is -1.
    """

    group: GroupPath
    lines: Lines = ()
    symbol: Symbol | None = None
    width: float = 2.0
    height: float = 0.0
    side: int = 1
    row: int = 0
    x: float = 0.0
    y: float = 0.0

    @property
    def is_place(self) -> bool:
        return self.symbol is not None and self.symbol.kind == "place"

    @property
    def text_offset(self) -> float:
        return self.width / 2 + (8 if self.symbol else 4)

    @property
    def full_height(self) -> float:
        return max(self.height, height_of(self.lines))


@dataclass(eq=False)
class Track:
    """The slots of an arc, from top to bottom."""

    arc: Arc
    slots: list[Slot]


@dataclass(eq=False)
class Piece:
    """`spans` has the left and the right side of each group."""

    slots: list[Slot] = field(default_factory=list)
    tracks: list[Track] = field(default_factory=list)
    spans: dict[GroupPath, tuple[float, float]] = field(default_factory=dict)
    width: float = 0.0


def pieces_of(sketch: Sketch) -> list[Piece]:
    return [_piece(part) for part in sketch.joined(depth=1)]


def _piece(sketch: Sketch) -> Piece:
    symbols, arcs, levels = sketch.symbols, sketch.arcs, levels_of(sketch)
    degrees = Counter((arc.transition, levels[arc.place] < levels[arc.transition]) for arc in arcs)
    slots = {s.key: _slot(s, max(degrees[s.key, True], degrees[s.key, False])) for s in symbols}
    used = {levels[key] for key in slots} | {_label_level(a, levels) for a in arcs if a.lines}
    rows = {level: row for row, level in enumerate(sorted(used))}
    for key, slot in slots.items():
        slot.row = rows[levels[key]]
    piece = Piece(list(slots.values()))
    extents = extents_of(slots.values())
    for arc in arcs:
        top, bottom = sorted((slots[arc.place], slots[arc.transition]), key=lambda slot: slot.row)
        homes = around(slots[arc.transition].group)[::-1] + around(slots[arc.place].group)[::-1]
        passing = [  # An arc stays in the box of one of its ends for as long as there is one.
            Slot(next((group for group in homes if row in extents[group]), ()), row=row)
            for row in range(top.row + 1, bottom.row)
        ]
        if arc.lines:
            passing[rows[_label_level(arc, levels)] - top.row - 1].lines = arc.lines
        piece.slots += passing
        piece.tracks.append(Track(arc, [top, *passing, bottom]))
    return piece


def _slot(symbol: Symbol, arcs_on_a_side: int) -> Slot:
    if symbol.kind == "place":
        return Slot(symbol.group, symbol.lines, symbol, 2 * RADIUS, 2 * RADIUS)
    length = min(_LONGEST_BAR, max(BAR_LENGTH, PITCH * arcs_on_a_side + 4))
    return Slot(symbol.group, symbol.lines, symbol, length, THICKNESS[symbol.kind])


def _label_level(arc: Arc, levels: dict[str, int]) -> float:
    """A multiplicity has a row of its own, next to its transition."""
    level = levels[arc.transition]
    return level + math.copysign(0.5, levels[arc.place] - level)


def extents_of(slots: Iterable[Slot]) -> dict[GroupPath, range]:
    """The rows that each group covers."""
    rows = defaultdict(list)
    for slot in slots:
        for group in around(slot.group):
            rows[group].append(slot.row)
    return {group: range(min(used), max(used) + 1) for group, used in rows.items()}
