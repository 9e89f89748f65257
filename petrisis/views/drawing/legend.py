"""The key to the symbols that a diagram uses."""

from petrisis.views.drawing.canvas import Canvas
from petrisis.views.drawing.lettering import Line
from petrisis.views.drawing.notation import THICKNESS, Arc, Sketch
from petrisis.views.drawing.routes import HEAD, Route

MEANINGS = {
    "place": Line("place, token"),
    "cut": Line("place with arcs not shown"),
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
_SAMPLE, _ROW, _BETWEEN = 28.0, 36.0, 20.0


def paint_legend(canvas: Canvas, sketch: Sketch, marks: bool, span: range, top: float) -> float:
    """Fill the `span` of x from the left, in as many rows as it takes, and return the bottom."""
    used = {arc.kind for arc in sketch.arcs} | ({"enabled"} if marks else set())
    for symbol in sketch.symbols:
        used |= {"cut" if symbol.cut else symbol.kind, *(line.style for line in symbol.lines)}
    x, y = float(span.start), top + _ROW / 2
    for kind, line in MEANINGS.items():
        if kind in used:
            indent = 0 if line.style == kind else _SAMPLE + 10
            if x > span.start and x + indent + canvas.widths[line] > span.stop:
                x, y = span.start, y + _ROW
            _sample(canvas, kind, complex(x + _SAMPLE / 2 + 2, y))
            canvas.text((line,), x + indent, y - line.height / 2)
            x += indent + canvas.widths[line] + _BETWEEN
    return y + _ROW / 2


def _sample(canvas: Canvas, kind: str, at: complex) -> None:
    if kind in ("place", "cut"):
        canvas.place(None, at, cut=kind == "cut")
        canvas.tokens("legend", at, int(kind == "place"))
    elif kind == "enabled":
        canvas.halo("legend", at, _SAMPLE - 6)
    elif kind in THICKNESS:
        canvas.bar(None, kind, at, _SAMPLE, THICKNESS[kind])
    elif kind in ("inhibitor", "both"):
        left, right = at - _SAMPLE / 2, at + _SAMPLE / 2
        tail, head = (canvas.node(None, "", x, 1, 1, {"style": "invis"}) for x in (left, right))
        start, end = left + HEAD * (kind == "both"), right - HEAD
        points, tip = (start, at, at, end), left if kind == "both" else None
        canvas.arc(tail, head, Route(Arc(tail, head, kind, ()), points, tip, right))
