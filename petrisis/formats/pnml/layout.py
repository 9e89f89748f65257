"""Positions and bends in each dialect of PNML, with all the pages side by side in one drawing."""

import math
from collections import defaultdict
from typing import Any, NamedTuple

from petrisis.formats.documents.elements import Element
from petrisis.formats.foreign_points import is_one_pile, point, points
from petrisis.formats.pnml.labels import extras_of
from petrisis.formats.pnml.structure import Node, Structure
from petrisis.model.positions import Position

# PIPE, TAPAAL and WoPeD give the top left corner of a square of this size. ISO gives the centre.
_PIPE_SIZE = 30
_WOPED_SIZE = 40
_PAGE_GAP = 120  # Points between the outermost nodes of two pages.
_SHAPE = 1.6  # The width over the height that the pages should fill together.


class Route(NamedTuple):
    """An arc element, and the arc of our net that it stands for."""

    element: Element
    page: Element
    transition: Node
    kind: str
    place: Node


class _Box(NamedTuple):
    left: float
    top: float
    width: float
    height: float


class Layout:
    """The drawing of a net. Each page has coordinates of its own, so pages are moved apart."""

    def __init__(self, structure: Structure, routes: list[Route], *, is_tapaal: bool) -> None:
        size = _PIPE_SIZE if is_tapaal else _size_from_corner(structure)
        pages = _centres_by_page(structure.nodes, size)
        self._positions: dict[Node, Position] = {}
        self._bends: dict[Node, dict[str, dict[str, list[Position]]]] = defaultdict(dict)
        self._shifts = dict(zip(pages, _shifts(list(map(_box, pages.values()))), strict=True))
        for page, centres in pages.items():
            for node, centre in centres.items():
                self._positions[node] = self._moved(centre, page)
        for route in routes:
            # An arc to a node that is drawn on another page no longer goes the author's way.
            on_its_page = pages.get(route.page, {})
            if route.transition in on_its_page and route.place in on_its_page:
                self._add_bends(route)

    def of(self, node: Node) -> dict[str, Any]:
        """Arguments of `Net.place` or `Net.transition`."""
        if node.kind == "place":
            return {"position": self._positions.get(node)}
        return {"position": self._positions.get(node), "bends": self._bends.get(node)}

    def _add_bends(self, route: Route) -> None:
        if bends := [self._moved(bend, route.page) for bend in _bends(route.element)]:
            by_place = self._bends[route.transition].setdefault(route.kind, {})
            by_place.setdefault(route.place.name, bends)

    def _moved(self, position: Position, page: Element) -> Position:
        x, y = position
        right, down = self._shifts[page]
        return x + right, y + down


def _size_from_corner(structure: Structure) -> float:
    """The size of a node if the file gives its corner, and 0 if it gives its centre."""
    elements = [node.element for node in structure.nodes] + [arc.element for arc in structure.arcs]
    if any(element.all("arcpath", "orientation") for element in elements):
        return _PIPE_SIZE
    if any(extras_of(element, "WoPeD") for element in (*structure.nets, *elements)):
        return _WOPED_SIZE
    return 0


def _centres_by_page(nodes: list[Node], size: float) -> dict[Element, dict[Node, Position]]:
    pages: dict[Element, dict[Node, Position]] = defaultdict(dict)
    for node in nodes:
        if node.symbol and (position := _position(node.symbol.element)):
            x, y = position
            pages[node.symbol.page][node] = (x + size / 2, y + size / 2)
    return {
        page: _without_piles(centres)
        for page, centres in pages.items()
        if not is_one_pile(list(centres.values()))
    }


def _without_piles(centres: dict[Node, Position]) -> dict[Node, Position]:
    """Only the first node on each point. WoPeD draws the branches of an operator as one symbol."""
    first_at: dict[Position, Node] = {}
    for node, centre in centres.items():
        first_at.setdefault(centre, node)
    return {node: centre for centre, node in first_at.items()}


def _position(element: Element) -> Position | None:
    standard = _graphics_points(element)
    return standard[0] if standard else point(element, "positionX", "positionY")


def _bends(arc: Element) -> list[Position]:
    """The paths of PIPE and TAPAAL include both ends of the arc, and the standard ones do not."""
    path = arc.all("arcpath")
    with_ends = points(path) or points(path, "xCoord", "yCoord")
    return with_ends[1:-1] or _graphics_points(arc)


def _graphics_points(element: Element) -> list[Position]:
    return points(each for graphics in element.all("graphics") for each in graphics.all("position"))


def _box(centres: dict[Node, Position]) -> _Box:
    """The room that a page takes, with the gap to its right and below it."""
    xs, ys = zip(*centres.values(), strict=True)
    return _Box(min(xs), min(ys), max(xs) - min(xs) + _PAGE_GAP, max(ys) - min(ys) + _PAGE_GAP)


def _shifts(boxes: list[_Box]) -> list[Position]:
    """How far to move each page, so that they stand in rows. The first stays where it is."""
    row_width = math.sqrt(_SHAPE * sum(box.width * box.height for box in boxes))
    shifts = []
    x = y = bottom = 0.0
    for box in boxes:
        if x >= row_width:
            x, y = 0.0, bottom
        shifts.append((boxes[0].left + x - box.left, boxes[0].top + y - box.top))
        x += box.width
        bottom = max(bottom, y + box.height)
    return shifts
