"""Paint the sections of a fault tree, in rows down the page."""

from collections.abc import Mapping
from itertools import accumulate
from typing import NamedTuple

from petrisis.views.drawing.canvas import WHOLE, View
from petrisis.views.drawing.lettering import Line, Lines
from petrisis.views.trees import symbols
from petrisis.views.trees.events import Event, Kind
from petrisis.views.trees.extent import Tree
from petrisis.views.trees.sections import Spot, sections_of
from petrisis.views.trees.sheet import PAGE_WIDTH, Sheet, box_height

_COLUMN_GAP = 8
_STEM = 11  # From a box to its symbol.
_DROP = 9  # From a gate to the line that joins its inputs, and from there to their boxes.
_BELOW_BOX = _STEM + symbols.HEIGHT
_SECTION_GAP = 22
_TRANSFER_OFFSET = 46  # From the middle of a section's first gate to that of its triangle.
_TRANSFER_ROOM = 62
_LEAST_COLUMNS = 4


class _Frame(NamedTuple):
    """The size of a section. `indent` is room for its triangle, and `heights` are of its boxes."""

    indent: float
    width: float
    tops: list[float]
    heights: list[float]

    @property
    def height(self) -> float:
        return self.tops[-1] + self.heights[-1] + _BELOW_BOX


class FaultTree:
    """Paints one tree on a sheet of its own."""

    def __init__(self, tree: Tree, captions: Mapping[Event, Lines], view: View = WHOLE) -> None:
        self.sheet = Sheet(captions, view=view)
        self._tree = tree
        self._uses = tree.uses()
        self._pitch = self.sheet.box_width + _COLUMN_GAP
        columns = max(_LEAST_COLUMNS, round(PAGE_WIDTH / self._pitch))
        self._sections = sections_of(tree, columns)
        tops = [section.event for section in self._sections]
        continued = [
            event
            for event in tops
            if self._uses[event] > 1 or event not in (tree.top, *tree.constraints)
        ]
        self._numbers = {event: n for n, event in enumerate(continued, 1) if event in tree.inputs}

    def paint(self) -> tuple[float, float]:
        """Return the width and the height of the picture."""
        frames = {section: self._frame(section) for section in self._sections}
        rows: list[list[Spot]] = [self._sections[:1]]
        for section in self._sections[1:]:
            if len(rows) == 1 or _row_width([*rows[-1], section], frames) > PAGE_WIDTH:
                rows.append([])
            rows[-1].append(section)
        width = max(_row_width(row, frames) for row in rows)
        y = 0.0
        for row in rows:
            x = (width - _row_width(row, frames)) / 2
            for section in row:
                self._paint_section(section, frames[section], complex(x, y))
                x += frames[section].width + _SECTION_GAP
            y += max(frames[section].height for section in row) + _SECTION_GAP
        return width, y - _SECTION_GAP

    def notes(self, legend: bool) -> list[str]:
        """What a reader must know about the marks, and with `legend` about every symbol."""
        notes = []
        if self._numbers:
            notes.append("A triangle with a number leads to the gate that has the same number.")
        if any(map(self._tree.is_cut, self._uses)):
            notes.append("An empty triangle stands for a gate whose inputs are not drawn here.")
        if any(uses > 1 and event.kind is Kind.BASIC for event, uses in self._uses.items()):
            notes.append("A shaded circle is a basic event that stands in more than one place.")
        if legend:
            kinds = {event.kind for event in self._uses if not self._tree.is_cut(event)}
        else:  # A vote is easily misread, since a function's "k out of n" counts what works.
            kinds = {gate.kind for gate in self._tree.inputs} & {Kind.VOTE}
        return notes + [meaning for kind, meaning in symbols.MEANINGS.items() if kind in kinds]

    def _lines(self, spot: Spot) -> Lines:
        role = (Line(spot.role, "remark"),) if spot.role else ()
        return (*role, *self.sheet.captions[spot.event])

    def _frame(self, section: Spot) -> _Frame:
        spots = list(section.with_all_below())
        heights = [0.0] * (1 + max(spot.level for spot in spots))
        for spot in spots:
            heights[spot.level] = max(heights[spot.level], box_height(self._lines(spot)))
        tops = accumulate((height + _BELOW_BOX + 2 * _DROP for height in heights[:-1]), initial=0.0)
        room = _TRANSFER_ROOM if section.event in self._numbers else 0
        indent = max(-_COLUMN_GAP / 2, room - section.column * self._pitch)
        right = max(spot.column for spot in spots) * self._pitch + self.sheet.box_width / 2
        return _Frame(indent, indent + right, list(tops), heights)

    def _paint_section(self, section: Spot, frame: _Frame, corner: complex) -> None:
        tops = {
            spot: corner + complex(frame.indent + spot.column * self._pitch, frame.tops[spot.level])
            for spot in section.with_all_below()
        }
        for spot, top in tops.items():
            height = frame.heights[spot.level]
            self.sheet.box(spot.event, self._lines(spot), top, height)
            symbol = top + 1j * (height + _STEM)
            self.sheet.line(top + 1j * height, symbol)
            self._paint_symbol(spot, symbol)
            if spot is section and spot.event in self._numbers:
                self._paint_way_in(symbol, self._numbers[spot.event])
            joint = symbol + 1j * symbols.HEIGHT
            for row in spot.rows:
                joint = self._join(joint, [tops[each] for each in row])

    def _paint_symbol(self, spot: Spot, top: complex) -> None:
        event = spot.event
        if spot.rows:
            symbols.paint_gate(self.sheet, event, top)
        elif event.operands:
            symbols.paint_transfer(self.sheet, top, self._numbers.get(event))
        else:
            symbols.paint_leaf(self.sheet, event.kind, top, self._uses[event] > 1)

    def _paint_way_in(self, gate_top: complex, number: int) -> None:
        """The triangle beside the first gate of a section."""
        stem = gate_top - 0.5j * _STEM
        self.sheet.line(stem, stem - _TRANSFER_OFFSET, gate_top - _TRANSFER_OFFSET + 3j)
        symbols.paint_transfer(self.sheet, gate_top - _TRANSFER_OFFSET + 3j, number)

    def _join(self, start: complex, boxes: list[complex]) -> complex:
        """Join a row of boxes to a point above. Return the point from which a next row hangs."""
        joint = complex(start.real, boxes[0].imag - _DROP)
        self.sheet.line(start, joint)
        across = [joint.real, *(box.real for box in boxes)]
        if min(across) < max(across):
            self.sheet.line(complex(min(across), joint.imag), complex(max(across), joint.imag))
        for box in boxes:
            self.sheet.line(box - 1j * _DROP, box)
        return joint


def _row_width(row: list[Spot], frames: Mapping[Spot, _Frame]) -> float:
    return sum(frames[section].width for section in row) + _SECTION_GAP * (len(row) - 1)
