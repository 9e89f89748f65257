"""The grid on which we write a net that has no layout, and how to recognise it in a file."""

from collections import defaultdict

from petrisis.formats.documents.elements import Element
from petrisis.formats.positions import GridCell

# In the editor's units. The constants stand in a column to the left of the net.
_CONSTANTS_LEFT = 2
_CONSTANTS_TOP = 2
_CONSTANTS_STEP = 2
_NET_LEFT = 12
_NET_TOP = 3
_NET_STEP = 6


def constant_coordinates(row: int) -> dict[str, str]:
    return {"x": f"{_CONSTANTS_LEFT}.0", "y": f"{_CONSTANTS_TOP + _CONSTANTS_STEP * row}.0"}


def grid_coordinates(cell: GridCell) -> dict[str, str]:
    x = _NET_LEFT + _NET_STEP * cell.column
    y = _NET_TOP + _NET_STEP * cell.row
    return {"x": f"{x}.0", "y": f"{y}.0"}


def is_on_grid(nodes: list[Element]) -> bool:
    """Whether the places and transitions fill columns of their own kind from the top, as ours do.

    No net that was drawn in the editor does, since it puts a transition at an x such as 18.55.
    """
    columns: dict[str, list[Element]] = defaultdict(list)
    for node in nodes:
        if node.tag in ("place", "transition"):
            columns[node.get("x")].append(node)
    # A net whose first column is empty has no places, and so only the second column.
    for column in range(len(columns) + 1):
        members = columns.pop(grid_coordinates(GridCell(column, 0))["x"], [])
        kind = "transition" if column % 2 else "place"
        expected = {(kind, grid_coordinates(GridCell(0, row))["y"]) for row in range(len(members))}
        if {(node.tag, node.get("y")) for node in members} != expected:
            return False
    return not columns
