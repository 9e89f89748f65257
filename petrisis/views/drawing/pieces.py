"""Cut a sketch into pieces that can be laid out apart, each as rows of slots.

A slot is room in a row: for a symbol and its text, or for an arc that passes through. Arcs cross
a row only in slots, and bend only between rows, where there is no text. That is why nothing
overlaps.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise

import networkx as nx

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
    """`spans` has the left and right side of each group.

    The `stacked` pairs go one above the other, and the pairs `in_order` from left to right.
    """

    slots: list[Slot] = field(default_factory=list)
    tracks: list[Track] = field(default_factory=list)
    stacked: list[tuple[Slot, Slot]] = field(default_factory=list)
    in_order: list[tuple[Slot, Slot]] = field(default_factory=list)
    spans: dict[GroupPath, tuple[float, float]] = field(default_factory=dict)
    width: float = 0.0


def pieces_of(sketch: Sketch) -> list[Piece]:
    return [_piece(Sketch(tuple(symbols), tuple(arcs))) for symbols, arcs in _connected(sketch)]


def _connected(sketch: Sketch) -> list[tuple[list[Symbol], list[Arc]]]:
    """What arcs or a common box hold together, in the order of the net."""
    joined = nx.utils.UnionFind()
    for arc in sketch.arcs:
        joined.union(arc.place, arc.transition)
    for symbol in sketch.symbols:
        joined.union(symbol.key, symbol.group[:1] or symbol.key)
    found: dict[object, tuple[list[Symbol], list[Arc]]] = defaultdict(lambda: ([], []))
    for symbol in sketch.symbols:
        found[joined[symbol.key]][0].append(symbol)
    for arc in sketch.arcs:
        found[joined[arc.place]][1].append(arc)
    return list(found.values())


def _piece(sketch: Sketch) -> Piece:
    symbols, arcs, levels = sketch.symbols, sketch.arcs, levels_of(sketch)
    degrees = Counter((arc.transition, levels[arc.place] < levels[arc.transition]) for arc in arcs)
    slots = {s.key: _slot(s, max(degrees[s.key, True], degrees[s.key, False])) for s in symbols}
    used = {levels[key] for key in slots} | {_label_level(a, levels) for a in arcs if a.lines}
    rows = {level: row for row, level in enumerate(sorted(used))}
    for key, slot in slots.items():
        slot.row = rows[levels[key]]
    piece = Piece(list(slots.values()), in_order=_alike(slots.values()))
    extents = _extents(slots.values())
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
    linked = {key for arc in arcs for key in (arc.place, arc.transition)}
    piece.stacked = _stacks([slot for key, slot in slots.items() if key not in linked])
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


def _members(slots: Iterable[Slot]) -> dict[GroupPath, list[Slot]]:
    members = defaultdict(list)
    for slot in slots:
        for group in around(slot.group):
            members[group].append(slot)
    return members


def _extents(slots: Iterable[Slot]) -> dict[GroupPath, range]:
    rows = {group: [slot.row for slot in inside] for group, inside in _members(slots).items()}
    return {group: range(min(used), max(used) + 1) for group, used in rows.items()}


def _alike(slots: Iterable[Slot]) -> list[tuple[Slot, Slot]]:
    """Groups of one shape, such as channels, should come in the order of the net."""
    by_shape = defaultdict(list)
    for group, inside in _members(slots).items():
        by_shape[group[:-1], *(slot.row for slot in inside)].append(inside[0])
    return [pair for firsts in by_shape.values() for pair in pairwise(firsts)]


def _stacks(loose: list[Slot]) -> list[tuple[Slot, Slot]]:
    """Symbols without arcs go in columns; left alone, they would make one long row."""
    by_group = defaultdict(list)
    for slot in loose:
        by_group[slot.group].append(slot)
    pairs: list[tuple[Slot, Slot]] = []
    for slots in by_group.values():
        height = max(3, math.ceil(math.sqrt(2 * len(slots))))
        for start in range(0, len(slots), height):
            pairs += pairwise(slots[start : start + height])
    return pairs
