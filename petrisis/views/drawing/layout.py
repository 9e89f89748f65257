"""Lay a sketch out: as its author did where it has positions, and automatically elsewhere."""

from functools import lru_cache

from petrisis.views.drawing.authored.enlarging import authored_layout
from petrisis.views.drawing.automatic import automatic_layout
from petrisis.views.drawing.notation import Sketch
from petrisis.views.drawing.paper import Paper
from petrisis.views.drawing.placed import Layout
from petrisis.views.drawing.ruler import measured

_BELOW_AUTHORED = 30.0


@lru_cache(maxsize=8)
def layout_of(sketch: Sketch, paper: Paper) -> Layout:
    """The layout is cached, since the states of a game share it."""
    widths = measured(sketch.lines())
    positioned, others = _split(sketch)
    layout = authored_layout(positioned, widths, paper) if positioned.symbols else None
    if layout is None:
        return automatic_layout(sketch, widths, paper)
    if others.symbols:
        rest = automatic_layout(others, widths, paper)
        above, below = layout.extent(), rest.extent()
        step = complex(above.left - below.left, above.bottom + _BELOW_AUTHORED - below.top)
        layout.add(rest, step)
    return layout


def _split(sketch: Sketch) -> tuple[Sketch, Sketch]:
    """The connected parts in which some symbol has a position, and the others."""
    keys = {
        symbol.key
        for part in sketch.connected_parts(depth=1)
        if any(each.position is not None for each in part.symbols)
        for symbol in part.symbols
    }
    return sketch.restricted(keys), sketch.restricted({each.key for each in sketch.symbols} - keys)
