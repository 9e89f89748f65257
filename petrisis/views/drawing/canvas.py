"""Paint shapes at given points, as DOT that Graphviz renders without moving anything."""

from collections.abc import Iterator
from contextlib import contextmanager

from graphviz import Digraph

from petrisis.views.drawing.lettering import INK, Line, Lines, Widths
from petrisis.views.drawing.notation import BULLETS, RADIUS, TOKEN_RADIUS, count_size, count_text
from petrisis.views.drawing.routes import HEAD, Route
from petrisis.views.drawing.rows import Box
from petrisis.views.rendering import FONT

_FILLS = {"immediate": INK, "exponential": "white", "constant": INK, "other": "#a4a9b0"}
_HALO = {"color": "#12813a", "fillcolor": "#b4ecc3", "style": "filled,rounded", "penwidth": "1.3"}


class Canvas:
    """Shapes go to `target`, which may be a cluster of `graph`."""

    def __init__(self, widths: Widths) -> None:
        self.widths = widths
        self.graph = self.target = Digraph(
            "net",
            graph_attr={
                "layout": "nop2", "notranslate": "true", "outputorder": "nodesfirst",
                "bgcolor": "white", "pad": "0.15", "margin": "0",
            },
            node_attr={"label": "", "fixedsize": "shape", "margin": "0", "color": INK},
            edge_attr={"color": INK, "penwidth": "0.9", "arrowsize": f"{HEAD / 11:.2f}"},
        )  # fmt: skip
        self._count = 0

    @contextmanager
    def inside(self, cluster: Digraph) -> Iterator[None]:
        self.target = cluster
        yield
        self.target = self.graph

    def place(self, key: str | None, at: complex, cut: bool = False) -> None:
        style = "filled,dashed" if cut else "filled"
        look = {"shape": "circle", "style": style, "fillcolor": "white", "penwidth": "1.2"}
        self.node(key, "place", at, 2 * RADIUS, 2 * RADIUS, look)

    def tokens(self, key: str, at: complex, count: int) -> None:
        if count not in BULLETS:
            text = count_text(count)
            look = {"label": text, "fontname": FONT, "fontsize": f"{count_size(text):.1f}"}
            self.node(None, f"count of-{key}", at, 1, 1, {"shape": "plaintext", **look})
        for offset in BULLETS.get(count, ()):
            look = {"shape": "circle", "style": "filled", "fillcolor": INK}
            size = 2 * TOKEN_RADIUS
            self.node(None, f"token of-{key}", at + complex(*offset), size, size, look)

    def bar(self, key: str | None, kind: str, at: complex, width: float, height: float) -> None:
        look = {"shape": "box", "style": "filled", "fillcolor": _FILLS[kind]}
        self.node(key, f"transition {kind}", at, width, height, look)

    def halo(self, key: str, at: complex, width: float) -> None:
        self.node(None, f"enabled of-{key}", at, width + 9, 20, {"shape": "box", **_HALO})

    def text(self, lines: Lines, x: float, top: float, side: int = 1, owner: str = "") -> None:
        """Lines start at x, or end there if `side` is -1; in another font they still do."""
        for line in lines:
            width = self._width(line)
            at = complex(x + side * width / 2, top + line.height / 2)
            look = {"shape": "plaintext", **line.attributes("\\l" if side > 0 else "\\r")}
            self.node(None, f"text of-{owner}" if owner else "text", at, width, line.height, look)
            top += line.height

    def _width(self, line: Line) -> float:
        """A line that was not measured gets ample room."""
        return self.widths.get(line) or 7.0 * sum(1 if c.isascii() else 1.7 for c in line.text)

    def arc(self, tail: str, head: str, route: Route) -> None:
        tips = [f"s,{_point(route.tail)}"] if route.tail is not None else []
        look = {"dir": "both"} if tips else {}
        if route.arc.kind == "inhibitor":
            look = {"arrowhead": "odot", "arrowsize": f"{HEAD / 8.8:.2f}"}
        pos = " ".join([*tips, f"e,{_point(route.head)}", *map(_point, route.points)])
        self.graph.edge(tail, head, pos=pos, **look, **{"class": route.arc.kind})

    def node(
        self, key: str | None, kind: str, at: complex, w: float, h: float, look: dict[str, str]
    ) -> str:
        self._count += 1
        name = key or f"n{self._count}"
        size = {"width": f"{w / 72:.3f}", "height": f"{h / 72:.3f}"}
        self.target.node(name, pos=_point(at), **size, **look, **{"id": name, "class": kind})
        return name


def corners(box: Box) -> str:
    return f"{_point(complex(box.left, box.bottom))},{_point(complex(box.right, box.top))}"


def _point(at: complex) -> str:
    return f"{at.real:.1f},{-at.imag:.1f}"  # In Graphviz, y grows upward.
