"""Paint a laid-out net, with a state on it."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from itertools import cycle

from graphviz import Digraph

from petrisis.views.drawing.canvas import AMPLE_LETTER_WIDTH, Canvas, corners
from petrisis.views.drawing.clusters import nest
from petrisis.views.drawing.layout import layout_of
from petrisis.views.drawing.legend import MEANINGS, paint_legend
from petrisis.views.drawing.lettering import height_of, wrapped
from petrisis.views.drawing.notation import GroupPath, Sketch, outermost_group
from petrisis.views.drawing.paper import Paper
from petrisis.views.drawing.placed import Box, Layout, Shape, Text
from petrisis.views.drawing.ruler import measured

_TINTS = ("#eaf2fb", "#fdf1e3", "#f1edf9", "#e9f5f3", "#fbedf0", "#f6f5e4")
_GROUP_LOOK = {"style": "filled,rounded", "color": "#8b929c", "penwidth": "0.8"}
_LEAST_NOTES_WIDTH = 380  # The notes and the legend of a narrow net may be wider than the net.
_BELOW_TITLE = 8
_ABOVE_NOTES = 10
_BETWEEN_NOTES = 2
_ABOVE_LEGEND = 4
_ROOM_FOR_NOTES = 70  # What the size of the paper leaves below the net.


@dataclass(frozen=True)
class Overlay:
    """What is shown besides the net itself. Places and transitions are given by name."""

    marking: Mapping[str, int]
    enabled: Collection[str] = ()
    measured: Collection[str] = ()  # The places that a measure reads.
    title: str = ""
    notes: tuple[str, ...] = ()  # They go below the net.
    legend: bool = False
    # Paints below the notes if it fits in the given room, and returns the height that it took.
    inset: Callable[[Canvas, Box], float] | None = None


def paint(sketch: Sketch, overlay: Overlay, paper: Paper) -> str:
    """The diagram as DOT: the title, the net, the notes, the inset and the legend, downward."""
    title = wrapped(overlay.title, "title")
    layout = layout_of(sketch, paper)
    extent = layout.extent()
    canvas = Canvas({**layout.widths, **measured([*title, *MEANINGS.values()])})
    _paint_net(canvas, layout, overlay)
    canvas.text(title, extent.left, extent.top - height_of(title) - _BELOW_TITLE)

    left = round(extent.left)
    right = round(max(extent.right, extent.left + _LEAST_NOTES_WIDTH))
    y = extent.bottom + _ABOVE_NOTES
    for note in overlay.notes:
        lines = wrapped(note, columns=(right - left) // AMPLE_LETTER_WIDTH)
        canvas.text(lines, extent.left, y)
        y += height_of(lines) + _BETWEEN_NOTES
    if overlay.inset:
        bottom = extent.top + paper.height + _ROOM_FOR_NOTES
        room = Box(left, y + _ABOVE_NOTES, left + paper.width, bottom)
        if height := overlay.inset(canvas, room):
            y += height + 2 * _ABOVE_NOTES
    if overlay.legend:
        marked = {"enabled": overlay.enabled, "measured": overlay.measured}
        marks = {mark for mark, names in marked.items() if names}
        top = y + _ABOVE_LEGEND
        paint_legend(canvas, sketch, marks=marks, left=left, right=right, top=top)
    return str(canvas.graph.source)


def _paint_net(canvas: Canvas, layout: Layout, overlay: Overlay) -> None:
    """Paint the boxes with their symbols, then the other texts, and then the arcs."""
    tints = _tints(layout.boxes)

    def cluster_attributes(group: GroupPath) -> dict[str, str]:
        is_tinted = len(group) % 2 == 1  # Nested boxes are tinted and white in turn.
        fill = tints[outermost_group(group)] if is_tinted else "white"
        return {"bb": corners(layout.boxes[group]), "fillcolor": fill, **_GROUP_LOOK}

    def add_shape(cluster: Digraph, shape: Shape) -> None:
        with canvas.inside(cluster):
            _paint_shape(canvas, shape, overlay)

    nest(canvas.graph, layout.shapes, cluster_attributes, add_shape)
    for text in layout.texts:
        _paint_text(canvas, text)
    for route in layout.routes:
        canvas.arc(route)


def _tints(boxes: Mapping[GroupPath, Box]) -> dict[GroupPath, str]:
    """A colour for each outermost group. They are given out in reading order."""
    outermost = [group for group in boxes if group == outermost_group(group)]
    outermost.sort(key=lambda group: (boxes[group].top, boxes[group].left))
    return dict(zip(outermost, cycle(_TINTS)))


def _paint_shape(canvas: Canvas, shape: Shape, overlay: Overlay) -> None:
    symbol, box = shape.symbol, shape.box
    if symbol.is_place:
        canvas.place(symbol.key, box.centre, symbol.cut, symbol.name in overlay.measured)
        canvas.tokens(symbol.key, box.centre, overlay.marking[symbol.name])
    else:
        if symbol.name in overlay.enabled:
            canvas.halo(symbol.key, box)
        canvas.bar(symbol.key, symbol.kind, box.centre, box.width, box.height)
    _paint_text(canvas, shape.text, owner=symbol.key)


def _paint_text(canvas: Canvas, text: Text, owner: str | None = None) -> None:
    canvas.text(text.lines, text.anchor.real, text.anchor.imag, text.side, owner)
