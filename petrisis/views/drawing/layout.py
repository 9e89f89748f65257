"""Lay a sketch out: as its author did where it has positions, and automatically elsewhere."""

from functools import lru_cache

from petrisis.views.drawing.automatic import automatic_layout
from petrisis.views.drawing.notation import Sketch
from petrisis.views.drawing.paper import Paper
from petrisis.views.drawing.placed import Layout
from petrisis.views.drawing.ruler import measured


@lru_cache(maxsize=8)
def layout_of(sketch: Sketch, paper: Paper) -> Layout:
    """The layout is cached, since the states of a game share it."""
    return automatic_layout(sketch, measured(sketch.lines()), paper)
