"""Paint a laid-out net, with a state on it."""

from collections.abc import Container, Mapping
from dataclasses import dataclass

from graphviz import Digraph

from petrisis.views.drawing.canvas import Canvas, corners
from petrisis.views.drawing.clusters import nest
from petrisis.views.drawing.layout import Layout, layout_of
from petrisis.views.drawing.legend import MEANINGS, paint_legend
from petrisis.views.drawing.lettering import height_of, wrapped
from petrisis.views.drawing.notation import GroupPath, Sketch
from petrisis.views.drawing.pieces import Slot
from petrisis.views.drawing.rows import Box

_TINTS = ("#eaf2fb", "#fdf1e3", "#f1edf9", "#e9f5f3", "#fbedf0", "#f6f5e4")
_LEAST_WIDTH = 380


@dataclass(frozen=True)
class Overlay:
    """What is shown besides the net itself. `notes` go below it."""

    marking: Mapping[str, int]
    enabled: Container[str] = ()
    title: str = ""
    notes: tuple[str, ...] = ()
    legend: bool = False


def paint(sketch: Sketch, overlay: Overlay) -> str:
    """The diagram as DOT."""
    title = wrapped(overlay.title, "title")
    layout = layout_of(sketch, (*title, *MEANINGS.values()))
    canvas = Canvas(layout.widths)
    _paint_net(canvas, layout, overlay)
    canvas.text(title, layout.left, -height_of(title) - 8)
    span = range(round(layout.left), round(max(layout.right, layout.left + _LEAST_WIDTH)))
    y = layout.bottom + 10
    for note in overlay.notes:
        lines = wrapped(note, columns=len(span) // 7)
        canvas.text(lines, layout.left, y)
        y += height_of(lines) + 2
    if overlay.legend:
        paint_legend(canvas, sketch, bool(overlay.enabled), span, y + 4)
    return str(canvas.graph.source)


def _paint_net(canvas: Canvas, layout: Layout, overlay: Overlay) -> None:
    outermost = sorted(
        {group[0] for group in layout.boxes}, key=lambda name: _reading_order(layout.boxes[name,])
    )
    tints = {name: _TINTS[index % len(_TINTS)] for index, name in enumerate(outermost)}

    def box(group: GroupPath) -> dict[str, str]:
        fill = tints[group[0]] if len(group) % 2 else "white"
        look = {"style": "filled,rounded", "fillcolor": fill, "color": "#8b929c", "penwidth": "0.8"}
        return {"bb": corners(layout.boxes[group]), **look}

    def add(cluster: Digraph, slot: Slot) -> None:
        with canvas.inside(cluster):
            _paint_slot(canvas, slot, overlay)

    nest(canvas.graph, layout.slots, box, add)
    for group, x in layout.titles.items():
        canvas.text(wrapped(group[-1], "group"), x, layout.boxes[group].top + 6)
    for route in layout.routes:
        ends = (route.arc.place, route.arc.transition)
        tail, head = reversed(ends) if route.arc.kind == "output" else ends
        canvas.arc(tail, head, route)


def _reading_order(box: Box) -> tuple[float, float]:
    return box.top, box.left


def _paint_slot(canvas: Canvas, slot: Slot, overlay: Overlay) -> None:
    symbol, at = slot.symbol, complex(slot.x, slot.y)
    if symbol and symbol.kind == "place":
        canvas.place(symbol.key, at, symbol.cut)
        canvas.tokens(symbol.key, at, overlay.marking[symbol.name])
    elif symbol:
        if symbol.name in overlay.enabled:
            canvas.halo(symbol.key, at, slot.width)
        canvas.bar(symbol.key, symbol.kind, at, slot.width, slot.height)
    x, top = slot.x + slot.side * slot.text_offset, slot.y - height_of(slot.lines) / 2
    canvas.text(slot.lines, x, top, slot.side, symbol.key if symbol else "")
