"""A canvas for boxes and lines, with a title above and notes below."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

from petrisis.views.drawing.canvas import WHOLE, Canvas, View
from petrisis.views.drawing.lettering import Line, Lines, height_of, width_of
from petrisis.views.drawing.ruler import measured
from petrisis.views.trees.captions import broken
from petrisis.views.trees.events import Event

PAGE_WIDTH = 700  # On a page that is 17 cm wide, text of 11 points then has 7.6.
PADDING = 4  # Between a box and its text.
SHADE = "#d5d9df"

_LEAST_BOX_WIDTH = 70
_LEAST_TEXT_WIDTH = 330
_NOTE_LETTER_WIDTH = 5.4
_TITLE_LETTER_WIDTH = 8.5
_MOST_NOTE_CHARACTERS = 600
_GAP = 14


class Sheet(Canvas):
    """It measures the captions when it is made.

    Attributes
    ----------
    box_width
        The width that every caption fits in.
    tooltips
        The whole title of each box, by its name in DOT.
    """

    def __init__(
        self, captions: Mapping[Event, Lines], others: Iterable[Line] = (), view: View = WHOLE
    ) -> None:
        lines = tuple(line for caption in captions.values() for line in caption)
        super().__init__(measured([*lines, *others]), view)
        self.captions = captions
        self.box_width = max(_LEAST_BOX_WIDTH, width_of(lines, self.widths) + 2 * PADDING)
        self.tooltips: dict[str, str] = {}
        self._origin = self.anchor(0j)

    def box(
        self, event: Event, lines: Lines, top: complex, height: float, fill: str = "white"
    ) -> None:
        """Paint an event's box, whose upper side has its middle at `top`. Figures go lowest."""
        look = {"shape": "box", "style": "filled", "fillcolor": fill}
        key = self._node("event", top + 0.5j * height, look, width=self.box_width, height=height)
        self.tooltips[key] = event.title
        figures = tuple(line for line in lines if line.style == "figure")
        words = tuple(line for line in lines if line.style != "figure")
        self.centred(words, top + 0.5j * (height - height_of(figures)))
        self.centred(figures, top + 1j * (height - PADDING / 2 - height_of(figures) / 2))

    def circle(self, centre: complex, radius: float, fill: str = "white") -> None:
        """Paint a circle."""
        look = {"shape": "circle", "style": "filled", "fillcolor": fill}
        self._node("circle", centre, look, width=2 * radius, height=2 * radius)

    def centred(self, lines: Lines, centre: complex) -> None:
        """Paint lines of text around a point."""
        top = centre - 0.5j * height_of(lines)
        for line in lines:
            look = {"shape": "plaintext", **line.attributes()}
            self._node("text", top + 0.5j * line.height, look, height=line.height)
            top += 1j * line.height

    def line(self, *corners: complex, **look: str) -> None:
        """Paint straight lines from each point to the next."""
        points = [corners[0]]
        for start, end in pairwise(corners):
            points += straight(start, end)
        self.curve(points, **look)

    def curve(self, points: Sequence[complex], **look: str) -> None:
        """Paint Bézier curves: a first point, and then three for each curve."""
        path = " ".join(map(self._position, points))
        self.graph.edge(self._origin, self._origin, pos=path, dir="none", **look)

    def finish(self, title: str, notes: Iterable[str], width: float, height: float) -> str:
        """Put the texts around a picture that starts at the origin, and return the DOT."""
        room = max(width, _LEAST_TEXT_WIDTH)
        columns = int(room / _TITLE_LETTER_WIDTH)
        heading = tuple(
            line for row in title.splitlines() for line in broken(row, "title", columns)
        )
        columns = int(room / _NOTE_LETTER_WIDTH)
        footer = tuple(
            line for note in notes for line in broken(note, "note", columns, _MOST_NOTE_CHARACTERS)
        )
        self.widths = measured([*heading, *footer])
        self.text(heading, 0, -_GAP - height_of(heading))
        self.text(footer, 0, height + _GAP)
        self.anchor(complex(width, height))
        return str(self.graph.source)


def straight(start: complex, end: complex) -> list[complex]:
    """The three points that continue a Bézier curve with a straight line."""
    third = (end - start) / 3
    return [start + third, end - third, end]


def box_height(lines: Lines) -> float:
    """The height that a box needs for its lines."""
    return height_of(lines) + 2 * PADDING
