"""The key to the symbols that a diagram uses."""

from petrisis.views.drawing.canvas import Canvas
from petrisis.views.drawing.lettering import STYLES, Line
from petrisis.views.drawing.notation import BAR_THICKNESS, Arc, ArcKind, Sketch
from petrisis.views.drawing.placed import HEAD_LENGTH, Route, box_at

MEANINGS = {
    "place": Line("place, token"),
    "cut": Line("place with arcs not shown"),
    "measured": Line("read by a measure"),
    "immediate": Line("immediate"),
    "exponential": Line("exponential delay"),
    "constant": Line("constant delay"),
    "other": Line("other delay"),
    "enabled": Line("enabled"),
    "inhibitor": Line("inhibitor arc"),
    "both": Line("input and output"),
    "predicate": Line("?predicate", "predicate"),
    "assertion": Line("!assertion", "assertion"),
}

_SAMPLE_WIDTH = 28.0
_SAMPLE_INDENT = 2  # A place is a little wider than the other samples.
_HALO_SAMPLE_WIDTH = 22.0  # A halo is wider than the bar that it is made for.
_TEXT_INDENT = _SAMPLE_WIDTH + 10
_ROW_HEIGHT = 36.0
_BETWEEN_ENTRIES = 20.0


def paint_legend(
    canvas: Canvas, sketch: Sketch, *, marks: set[str], left: float, right: float, top: float
) -> None:
    """Explain what the sketch uses, from `left` to `right` in as many rows as it takes.

    `marks` has "enabled" and "measured", if any symbol is marked so.
    """
    used = _kinds_used(sketch) | marks
    x = left
    y = top + _ROW_HEIGHT / 2
    for kind, line in MEANINGS.items():
        if kind not in used:
            continue
        has_sample = kind not in STYLES  # A style of text is its own sample.
        indent = _TEXT_INDENT if has_sample else 0
        if x > left and x + indent + canvas.widths[line] > right:
            x = left
            y += _ROW_HEIGHT
        if has_sample:
            _paint_sample(canvas, kind, complex(x + _SAMPLE_WIDTH / 2 + _SAMPLE_INDENT, y))
        canvas.text((line,), x + indent, y - line.height / 2)
        x += indent + canvas.widths[line] + _BETWEEN_ENTRIES


def _kinds_used(sketch: Sketch) -> set[str]:
    """The kinds of arc and symbol, and the styles of text, that the diagram shows."""
    used: set[str] = {arc.kind for arc in sketch.arcs}
    for symbol in sketch.symbols:
        used.add("cut" if symbol.cut else symbol.kind)
        used.update(line.style for line in symbol.lines)
    return used


def _paint_sample(canvas: Canvas, kind: str, centre: complex) -> None:
    if kind == "place":
        canvas.place(None, centre)
        canvas.tokens("legend", centre, 1)
    elif kind == "cut":
        canvas.place(None, centre, cut=True)
    elif kind == "measured":
        canvas.place(None, centre, measured=True)
    elif kind == "enabled":
        canvas.halo("legend", box_at(centre, _HALO_SAMPLE_WIDTH))
    elif kind == "inhibitor":
        _paint_sample_arc(canvas, "inhibitor", centre)
    elif kind == "both":
        _paint_sample_arc(canvas, "both", centre)
    else:
        canvas.bar(None, kind, centre, _SAMPLE_WIDTH, BAR_THICKNESS[kind])


def _paint_sample_arc(canvas: Canvas, kind: ArcKind, centre: complex) -> None:
    """A short, straight arc from left to right."""
    left = centre - _SAMPLE_WIDTH / 2
    right = centre + _SAMPLE_WIDTH / 2
    arc = Arc(place=canvas.anchor(left), transition=canvas.anchor(right), kind=kind, lines=())
    if kind == "both":
        points = (left + HEAD_LENGTH, centre, centre, right - HEAD_LENGTH)
        canvas.arc(Route(arc, points, tail_tip=left, head_tip=right))
    else:
        points = (left, centre, centre, right - HEAD_LENGTH)
        canvas.arc(Route(arc, points, tail_tip=None, head_tip=right))
