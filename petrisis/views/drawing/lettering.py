"""Lines of text: their styles, how they wrap, and how wide they are."""

import json
import math
import textwrap
import unicodedata
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from graphviz import Digraph

from petrisis.views.rendering import BOLD, FONT, ITALIC, literal

INK, GREY = "#111111", "#4a4f57"
_COLUMNS, _NAME_COLUMNS = 30, 80
_MAX_CHARACTERS, _MAX_ROWS = 2_000, 60
_GLUE = "\0"  # No text of a net can hold it.


class Style(NamedTuple):
    font: str
    size: float
    colour: str


STYLES = {
    "title": Style(BOLD, 14, INK),
    "group": Style(BOLD, 12, GREY),
    "name": Style(BOLD, 12, INK),
    "label": Style(ITALIC, 11, GREY),
    "plain": Style(FONT, 11, INK),
    "predicate": Style(FONT, 11, "#0b4a94"),
    "assertion": Style(FONT, 11, "#962a0c"),
}


class Line(NamedTuple):
    text: str
    style: str = "plain"

    @property
    def height(self) -> float:
        return STYLES[self.style].size + 2.5

    def attributes(self, end: str = "") -> dict[str, str]:
        font, size, colour = STYLES[self.style]
        label = literal(self.text, end)
        return {"label": label, "fontname": font, "fontsize": f"{size:g}", "fontcolor": colour}


Lines = tuple[Line, ...]
Widths = Mapping[Line, float]


def wrapped(text: str | None, style: str = "plain", columns: int = _COLUMNS) -> Lines:
    """Break a text at spaces. A long one gets longer lines, so that it stays a compact block."""
    if not text:
        return ()
    kept = "\n".join(text[:_MAX_CHARACTERS].split("\n")[:_MAX_ROWS])
    text = text if kept == text else f"{kept}…"
    if style in ("name", "group", "title"):
        columns = _NAME_COLUMNS
    columns = max(columns, round(math.sqrt(7 * len(text))))
    parts = (part for row in text.splitlines() for part in _broken(row, columns))
    return tuple(Line(part, style) for part in parts)


def _broken(row: str, columns: int) -> list[str]:
    for sign in ("==", "=", "!=", "<=", ">=", "<", ">"):  # Keep a comparison on one line.
        row = row.replace(f" {sign} ", f"{_GLUE}{sign}{_GLUE}")
    parts = textwrap.wrap(row, columns, break_long_words=False, break_on_hyphens=False)
    most = max(columns, _NAME_COLUMNS)
    pieces = (part[at : at + most] for part in parts for at in range(0, len(part), most))
    return [piece.replace(_GLUE, " ") for piece in pieces]


def height_of(lines: Lines) -> float:
    return sum(line.height for line in lines)


def width_of(lines: Lines, widths: Widths) -> float:
    return max((widths[line] for line in lines), default=0.0)


class Ruler:
    """A graph whose only use is that Graphviz measures its labels, in the fonts it has."""

    def __init__(self, lines: Iterable[Line]) -> None:
        self.lines = list(dict.fromkeys(lines))
        graph = Digraph(graph_attr={"layout": "nop2"}, node_attr={"shape": "plain", "pos": "0,0"})
        for index, line in enumerate(self.lines):
            graph.node(f"n{index}", **line.attributes())
        self.dot: str = graph.source

    def read(self, output: bytes) -> Widths:
        nodes = json.loads(output).get("objects", [])
        return {
            line: max(72 * float(node["width"]), _least_width(line)) * 1.03 + 1
            for line, node in zip(self.lines, nodes, strict=True)
        }


def _least_width(line: Line) -> float:
    """The reader of an SVG may have a font for Chinese letters where this machine has none."""
    wide = sum(unicodedata.east_asian_width(letter) in "WF" for letter in line.text)
    return STYLES[line.style].size * (wide + 0.55 * (len(line.text) - wide)) if wide else 0.0
