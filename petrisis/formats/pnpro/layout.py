"""Positions and bends in GreatSPN's editor, which gives the top left corner of a node in units."""

from petrisis.formats.documents.elements import Element
from petrisis.formats.foreign_points import coordinate, is_one_pile, point, points
from petrisis.formats.pnpro.expressions import decimal
from petrisis.formats.pnpro.formulas import PREFIX
from petrisis.formats.pnpro.grid import constant_coordinates, grid_coordinates, is_on_grid
from petrisis.formats.positions import NodeKey, all_positions, grid_cells, own_positions
from petrisis.model.net import Net
from petrisis.model.positions import Position

_POINTS_IN_UNIT = 16  # The editor's pixels, at its normal size.
# In units.
_PLACE_WIDTH = 2.0
_TIMED_WIDTH = 0.9
_IMMEDIATE_WIDTH = 0.3
_HEIGHT = 2.0
_CONSTANTS_MARGIN = 6
_DECIMALS = 10  # More would show the rounding errors of adding half a width.
# Marks a node for which we chose a position, in a net whose other nodes have their own.
_UNPLACED = PREFIX + "unplaced"


def positions_of(nodes: list[Element]) -> dict[str, Position]:
    """The centres of the places and transitions by name, if an author placed them."""
    if is_on_grid(nodes):
        return {}
    drawn = [node for node in nodes if node.tag in ("place", "transition")]
    corners = {node: corner for node in drawn if (corner := point(node))}
    if is_one_pile(list(corners.values())):
        return {}
    centres = {}
    for node, (left, top) in corners.items():
        if not node.get(_UNPLACED):
            width, height = _size(node)
            centres[node.get("name")] = _in_points(left + width / 2, top + height / 2)
    return centres


def bends_of(arc: Element) -> list[Position]:
    """The points that an arc passes, from its tail to its head."""
    if arc.get("broken").lower() == "true":
        return []  # The editor draws only two stubs of it, so its points are no route.
    return [_in_points(x, y) for x, y in points(arc.all("point"))]


def _size(node: Element) -> tuple[float, float]:
    """The width and the height in units. A rotation is about the centre, and does not move it."""
    height = coordinate(node, "height") or _HEIGHT
    if node.tag == "place":
        return coordinate(node, "width") or _PLACE_WIDTH, height
    return _IMMEDIATE_WIDTH if node.get("type").upper() == "IMM" else _TIMED_WIDTH, height


def _in_points(x: float, y: float) -> Position:
    return round(x * _POINTS_IN_UNIT, _DECIMALS), round(y * _POINTS_IN_UNIT, _DECIMALS)


class Placement:
    """Gives coordinates to the elements of a net that is being written."""

    def __init__(self, net: Net) -> None:
        self._own = own_positions(net)
        self._cells = grid_cells(net)
        self._positions = all_positions(net)
        self._right = max((x for x, _y in self._positions.values()), default=0) / _POINTS_IN_UNIT

    def place_node(self, node: Element, key: NodeKey) -> None:
        """Add the coordinates to the element of a place or a transition."""
        if not self._own:
            node.attributes |= grid_coordinates(self._cells[key])
            return
        x, y = self._positions[key]
        width, height = _size(node)
        node.attributes["x"] = _text(x / _POINTS_IN_UNIT - width / 2)
        node.attributes["y"] = _text(y / _POINTS_IN_UNIT - height / 2)
        if key not in self._own:
            node.attributes[_UNPLACED] = "true"

    def of_constant(self, row: int) -> dict[str, str]:
        """The coordinates of a constant. They stand in a column beside the net."""
        coordinates = constant_coordinates(row)
        if self._own:
            coordinates["x"] = _text(round(self._right) + _CONSTANTS_MARGIN)
        return coordinates


def add_bends(arc: Element, bends: tuple[Position, ...]) -> None:
    for x, y in bends:
        arc.add("point", x=_text(x / _POINTS_IN_UNIT), y=_text(y / _POINTS_IN_UNIT))


def _text(units: float) -> str:
    return decimal(round(units, _DECIMALS + 2))
