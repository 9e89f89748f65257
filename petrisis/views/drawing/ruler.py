"""Have Graphviz measure how wide lines of text are."""

import html
import json
import unicodedata
from collections.abc import Iterable

from graphviz import Digraph

from petrisis.views.drawing.lettering import STYLES, Line, Widths
from petrisis.views.fonts import BOLD, ITALIC, REGULAR
from petrisis.views.rendering import POINTS_PER_INCH, render

_MARKUP_TAGS = {BOLD: "B", ITALIC: "I"}
# The reader's font may be a little wider than the one that was measured.
_SPARE_FACTOR = 1.03
_SPARE_POINTS = 1
_NARROW_LETTER_WIDTH = 0.55  # As a share of the font's size. A Chinese letter takes all of it.


def measured(lines: Iterable[Line]) -> Widths:
    """The room that each line needs."""
    ruler = Ruler(lines)
    return ruler.read(render(ruler.dot, "json0"))


class Ruler:
    """A graph, `dot`, whose only use is that Graphviz measures its labels.

    Bold and italic lines are measured twice, and the greater width counts. Where Graphviz has
    no font, it estimates the sizes, and it then knows a style only from markup such as `<B>`.
    Diagrams are not painted with markup, since SVG would lose the alignment to the right.
    """

    def __init__(self, lines: Iterable[Line]) -> None:
        graph = Digraph(graph_attr={"layout": "nop2"}, node_attr={"shape": "plain", "pos": "0,0"})
        self._line_of_node: dict[str, Line] = {}
        for line in dict.fromkeys(lines):
            for attributes in _ways_to_write(line):
                name = f"n{len(self._line_of_node)}"
                self._line_of_node[name] = line
                graph.node(name, **attributes)
        self.dot: str = graph.source

    def read(self, output: bytes) -> Widths:
        """The room that each line needs, from Graphviz's layout of `dot` in JSON."""
        widths = {line: _least_width(line) for line in self._line_of_node.values()}
        for node in json.loads(output).get("objects", []):
            line = self._line_of_node[node["name"]]
            widths[line] = max(widths[line], POINTS_PER_INCH * float(node["width"]))
        return {line: width * _SPARE_FACTOR + _SPARE_POINTS for line, width in widths.items()}


def _ways_to_write(line: Line) -> list[dict[str, str]]:
    """The attributes of the line as it is painted, and as markup if its font has a style."""
    painted = line.attributes()
    tag = _MARKUP_TAGS.get(STYLES[line.style].font)
    if tag is None:
        return [painted]
    # Markup is read as XML, which refuses some characters that cannot be seen.
    printable = "".join(filter(str.isprintable, line.text)) or "."
    escaped = html.escape(printable).replace("\\", "\\\\")
    return [painted, painted | {"fontname": REGULAR, "label": f"<<{tag}>{escaped}</{tag}>>"}]


def _least_width(line: Line) -> float:
    """The reader of an SVG may have a font for Chinese letters where this machine has none."""
    wide = sum(unicodedata.east_asian_width(letter) in ("W", "F") for letter in line.text)
    if not wide:
        return 0.0
    narrow = len(line.text) - wide
    return STYLES[line.style].size * (wide + _NARROW_LETTER_WIDTH * narrow)
