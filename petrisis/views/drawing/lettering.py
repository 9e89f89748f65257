"""Lines of text: their styles, and how they wrap."""

import math
import textwrap
from collections.abc import Mapping
from enum import IntEnum
from typing import NamedTuple

from petrisis.views.fonts import BOLD, ITALIC, REGULAR
from petrisis.views.rendering import literal

INK = "#111111"
_GREY = "#4a4f57"
_LINE_SPACING = 2.5
_COLUMNS = 30
_NARROW_COLUMNS = 22
_NAME_COLUMNS = 80
_NAME_STYLES = ("name", "group", "title")
_COLUMNS_PER_ROW = 7  # The shape of the block that a long text makes.
_MAX_CHARACTERS = 2_000
_MAX_ROWS = 60
_COMPARISONS = ("==", "=", "!=", "<=", ">=", "<", ">")
_UNBREAKABLE_SPACE = "\0"  # No text of a net can hold it.


class Side(IntEnum):
    """The side of a symbol on which its text stands. The value is the sign of that way in x."""

    LEFT = -1
    MIDDLE = 0  # Above or below it.
    RIGHT = 1


class Style(NamedTuple):
    font: str
    size: float
    colour: str


STYLES = {
    "title": Style(BOLD, 14, INK),
    "group": Style(BOLD, 12, _GREY),
    "name": Style(BOLD, 12, INK),
    "label": Style(ITALIC, 11, _GREY),
    "plain": Style(REGULAR, 11, INK),
    "predicate": Style(REGULAR, 11, "#0b4a94"),
    "assertion": Style(REGULAR, 11, "#962a0c"),
    "figure": Style(REGULAR, 11, "#0b4a94"),
    "note": Style(REGULAR, 10.5, INK),
    "remark": Style(ITALIC, 10, _GREY),
    "symbol": Style(REGULAR, 9.5, INK),
}


class Line(NamedTuple):
    """One line of text. Its `style` is a key of `STYLES`."""

    text: str
    style: str = "plain"

    @property
    def height(self) -> float:
        return STYLES[self.style].size + _LINE_SPACING

    def attributes(self, alignment: str = "") -> dict[str, str]:
        """The DOT attributes of a node that shows the line. `alignment` is as for `literal`."""
        style = STYLES[self.style]
        return {
            "label": literal(self.text, alignment),
            "fontname": style.font,
            "fontsize": f"{style.size:g}",
            "fontcolor": style.colour,
        }


Lines = tuple[Line, ...]
Widths = Mapping[Line, float]


def wrapped(text: str | None, style: str = "plain", columns: int = _COLUMNS) -> Lines:
    """Break a text at spaces. A long one gets longer lines, so that it stays a compact block."""
    if not text:
        return ()
    text = _shortened(text)
    if style in _NAME_STYLES:
        columns = _NAME_COLUMNS
    columns = max(columns, round(math.sqrt(_COLUMNS_PER_ROW * len(text))))
    return tuple(Line(part, style) for row in text.splitlines() for part in _broken(row, columns))


def narrowed(lines: Lines) -> Lines:
    """Break each long line in two. A name stays whole."""
    return tuple(
        Line(text, line.style)
        for line in lines
        for text in ([line.text] if line.style in _NAME_STYLES else _halves(line.text))
    )


def height_of(lines: Lines) -> float:
    return sum(line.height for line in lines)


def width_of(lines: Lines, widths: Widths) -> float:
    return max((widths[line] for line in lines), default=0.0)


def _halves(text: str) -> list[str]:
    """Break a long text near its middle: between brackets or at a comparison only if need be."""

    def awkwardness(space: int) -> float:
        before, after = text[:space], text[space + 1 :]
        is_in_brackets = before.count("(") > before.count(")")
        is_at_comparison = before.endswith(_COMPARISONS) or after.startswith(_COMPARISONS)
        return abs(space / len(text) - 0.5) + (is_in_brackets + is_at_comparison) / 5

    spaces = [index for index, letter in enumerate(text.rstrip()) if letter == " " and index]
    if len(text) <= _NARROW_COLUMNS or not spaces:
        return [text]
    space = min(spaces, key=awkwardness)
    return [text[:space], text[space + 1 :]]


def _shortened(text: str) -> str:
    """Cut off a huge text, and mark the cut."""
    rows = text[:_MAX_CHARACTERS].split("\n")
    kept = "\n".join(rows[:_MAX_ROWS])
    return text if kept == text else f"{kept}…"


def _broken(row: str, columns: int) -> list[str]:
    """Break a row into lines. A comparison stays on one line, and only a huge word is cut."""
    for sign in _COMPARISONS:
        row = row.replace(f" {sign} ", f"{_UNBREAKABLE_SPACE}{sign}{_UNBREAKABLE_SPACE}")
    longest = max(columns, _NAME_COLUMNS)
    lines = []
    for line in textwrap.wrap(row, columns, break_long_words=False, break_on_hyphens=False):
        for start in range(0, len(line), longest):
            lines.append(line[start : start + longest].replace(_UNBREAKABLE_SPACE, " "))
    return lines
