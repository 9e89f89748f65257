"""Paint shapes at given points, as DOT that Graphviz renders without moving anything."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from graphviz import Digraph

from petrisis.views.drawing.lettering import INK, Line, Lines, Side, Widths
from petrisis.views.drawing.notation import (
    BULLETS,
    PLACE_RADIUS,
    TOKEN_RADIUS,
    count_size,
    count_text,
)
from petrisis.views.drawing.placed import HEAD_LENGTH, Box, Route, halo_around
from petrisis.views.fonts import REGULAR
from petrisis.views.rendering import POINTS_PER_INCH

AMPLE_LETTER_WIDTH = 7  # For text that was not measured.
_NON_ASCII_WIDTH = 1.7  # In such letters. It is enough for a Chinese one.

_GRAPH_ATTRIBUTES = {
    "layout": "nop2",  # Keep the given positions of nodes and edges.
    "notranslate": "true",
    "outputorder": "nodesfirst",
    "bgcolor": "white",
    "pad": "0.15",
    "margin": "0",
}
_NODE_ATTRIBUTES = {"label": "", "fixedsize": "shape", "margin": "0", "color": INK}
# At `arrowsize` 1, Graphviz's arrowhead is about 11 points long, and its circle 8.8.
_EDGE_ATTRIBUTES = {"color": INK, "penwidth": "0.9", "arrowsize": f"{HEAD_LENGTH / 11:.2f}"}
_INHIBITOR_LOOK = {"arrowhead": "odot", "arrowsize": f"{HEAD_LENGTH / 8.8:.2f}"}
_TOKEN_LOOK = {"shape": "circle", "style": "filled", "fillcolor": INK}
_BAR_FILLS = {"immediate": INK, "exponential": "white", "constant": INK, "other": "#a4a9b0"}
_HALO_LOOK = {
    "shape": "box",
    "color": "#12813a",
    "fillcolor": "#b4ecc3",
    "style": "filled,rounded",
    "penwidth": "1.3",
}
_MEASURED_FILL = "#fcd9a0"
_ALIGNMENTS = {Side.RIGHT: "\\l", Side.LEFT: "\\r", Side.MIDDLE: ""}  # Towards the symbol.


class View(NamedTuple):
    """Where a canvas lies in a larger picture, and what keeps the keys of its shapes apart."""

    origin: complex = 0j
    zoom: float = 1.0
    key_prefix: str = "n"


WHOLE = View()


class Canvas:
    """A DOT graph to which shapes are added, each as a node or an edge.

    In SVG, a symbol's `key` becomes its id. A shape that belongs to a symbol, its `owner`, gets
    the class `of-` and that key. The game's page finds the shapes by those.
    """

    def __init__(self, widths: Widths, view: View = WHOLE) -> None:
        self._view = view
        self.widths = widths
        self.graph = Digraph(
            "net",
            graph_attr=_GRAPH_ATTRIBUTES,
            node_attr=_NODE_ATTRIBUTES,
            edge_attr=_EDGE_ATTRIBUTES,
        )
        self._target = self.graph
        self._node_count = 0

    @contextmanager
    def inside(self, cluster: Digraph) -> Iterator[None]:
        """Send the shapes of a `with` block to a cluster of the graph."""
        self._target = cluster
        yield
        self._target = self.graph

    def place(
        self, key: str | None, centre: complex, cut: bool = False, measured: bool = False
    ) -> None:
        """Paint a place: dashed if some of its arcs are left out, tinted if a measure reads it."""
        fill = _MEASURED_FILL if measured else "white"
        style = "filled,dashed" if cut else "filled"
        look = {"shape": "circle", "style": style, "fillcolor": fill, "penwidth": "1.2"}
        self._node("place", centre, look, width=2 * PLACE_RADIUS, height=2 * PLACE_RADIUS, key=key)

    def tokens(self, owner: str, centre: complex, count: int) -> None:
        """Paint a few tokens as bullets, or many as a number."""
        if count in BULLETS:
            size = 2 * TOKEN_RADIUS
            for x, y in BULLETS[count]:
                bullet = centre + complex(x, y)
                self._node(f"token of-{owner}", bullet, _TOKEN_LOOK, width=size, height=size)
        else:
            text = count_text(count)
            look = {
                "shape": "plaintext",
                "label": text,
                "fontname": REGULAR,
                "fontsize": f"{count_size(text):.1f}",
            }
            self._node(f"count of-{owner}", centre, look)

    def bar(self, key: str | None, kind: str, centre: complex, width: float, height: float) -> None:
        """Paint the bar of a transition."""
        look = {"shape": "box", "style": "filled", "fillcolor": _BAR_FILLS[kind]}
        self._node(f"transition {kind}", centre, look, width=width, height=height, key=key)

    def halo(self, owner: str, bar: Box) -> None:
        """Paint the green mark behind an enabled transition."""
        halo = halo_around(bar)
        self._node(
            f"enabled of-{owner}", halo.centre, _HALO_LOOK, width=halo.width, height=halo.height
        )

    def text(
        self, lines: Lines, x: float, top: float, side: Side = Side.RIGHT, owner: str | None = None
    ) -> None:
        """Paint lines on one side of `x`. They touch it even if the reader has another font."""
        classes = f"text of-{owner}" if owner else "text"
        for line in lines:
            width = self._width(line)
            centre = complex(x + side * width / 2, top + line.height / 2)
            look = {"shape": "plaintext", **line.attributes(_ALIGNMENTS[side])}
            self._node(classes, centre, look, width=width, height=line.height)
            top += line.height

    def anchor(self, point: complex) -> str:
        """Add an invisible node at which an arc can end, and return its key."""
        return self._node("", point, {"style": "invis"})

    def arc(self, route: Route) -> None:
        """Paint an arc along its route."""
        attributes: dict[str, str] = {"class": route.arc.kind}
        positions = []
        if route.tail_tip is not None:
            attributes["dir"] = "both"
            positions.append(f"s,{self._position(route.tail_tip)}")
        positions.append(f"e,{self._position(route.head_tip)}")
        positions += map(self._position, route.points)
        if route.arc.kind == "inhibitor":
            attributes |= _INHIBITOR_LOOK
        self.graph.edge(route.arc.tail, route.arc.head, pos=" ".join(positions), **attributes)

    def _position(self, point: complex) -> str:
        return _dot_point(self._view.origin + self._view.zoom * point)

    def _width(self, line: Line) -> float:
        """The measured width of a line, or ample room if it was not measured."""
        if line in self.widths:
            return self.widths[line]
        letters = sum(1 if letter.isascii() else _NON_ASCII_WIDTH for letter in line.text)
        return AMPLE_LETTER_WIDTH * letters

    def _node(
        self,
        classes: str,
        centre: complex,
        look: dict[str, str],
        *,
        width: float = 1,
        height: float = 1,
        key: str | None = None,
    ) -> str:
        """Add a node and return its key, which is a new one if none is given."""
        self._node_count += 1
        key = key or f"{self._view.key_prefix}{self._node_count}"
        zoom = self._view.zoom
        if "fontsize" in look:
            look = look | {"fontsize": f"{zoom * float(look['fontsize']):.3g}"}
        attributes = {
            "id": key,
            "class": classes,
            "pos": self._position(centre),
            "width": f"{zoom * width / POINTS_PER_INCH:.3f}",
            "height": f"{zoom * height / POINTS_PER_INCH:.3f}",
        }
        self._target.node(key, **attributes, **look)
        return key


def corners(box: Box) -> str:
    """A box as the `bb` attribute of a cluster."""
    lower_left = _dot_point(complex(box.left, box.bottom))
    upper_right = _dot_point(complex(box.right, box.top))
    return f"{lower_left},{upper_right}"


def _dot_point(point: complex) -> str:
    """A point as DOT writes it."""
    return f"{point.real:.1f},{-point.imag:.1f}"  # In Graphviz, y grows upward.
