"""Read the points of another tool's drawing. A bad one is passed over: it changes no behaviour."""

from collections.abc import Iterable

from petrisis.formats.documents.elements import Element
from petrisis.model.positions import Position

_FARTHEST = 1e6  # No drawing is so large, in any editor's units.


def coordinate(element: Element, attribute: str) -> float | None:
    """The number in an attribute, or None if it is missing or is no coordinate."""
    try:
        value = float(element.get(attribute))
    except ValueError:
        return None
    return value if abs(value) <= _FARTHEST else None


def point(element: Element, x: str = "x", y: str = "y") -> Position | None:
    """The point in two attributes, or None."""
    across = coordinate(element, x)
    down = coordinate(element, y)
    return None if across is None or down is None else (across, down)


def points(elements: Iterable[Element], x: str = "x", y: str = "y") -> list[Position]:
    """The point of each element that has one."""
    return [found for element in elements if (found := point(element, x, y))]


def is_one_pile(positions: list[Position]) -> bool:
    """Whether several nodes all stand on one point, as when a program and no person placed them."""
    return len(positions) > 1 and len(set(positions)) == 1
