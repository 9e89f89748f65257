"""Where the nodes stand in a file for another tool, whose editor must not pile them up."""

from collections import Counter, deque
from typing import NamedTuple

from petrisis.model.elements import Place, Transition
from petrisis.model.net import Net
from petrisis.model.positions import Position

# "place" or "transition", and the name. A place and a transition may have the same name.
NodeKey = tuple[str, str]

_STEP = 100  # Points between two cells of the grid.


class GridCell(NamedTuple):
    column: int
    row: int


def own_positions(net: Net) -> dict[NodeKey, Position]:
    """The positions that the net's author gave."""
    nodes: dict[NodeKey, Place | Transition] = {
        **{("place", name): place for name, place in net.places.items()},
        **{("transition", name): transition for name, transition in net.transitions.items()},
    }
    return {key: node.position for key, node in nodes.items() if node.position}


def all_positions(net: Net) -> dict[NodeKey, Position]:
    """A position for every node. Those that have none stand on a grid below the others."""
    own = own_positions(net)
    top = max((y for _x, y in own.values()), default=0)
    on_grid = {
        key: (_STEP * (cell.column + 1), top + _STEP * (cell.row + 1))
        for key, cell in grid_cells(net).items()
    }
    return on_grid | own


def short(coordinate: float) -> float:
    """A coordinate as it is written to a file, where a whole number needs no decimal point."""
    return int(coordinate) if coordinate % 1 == 0 else coordinate


def grid_cells(net: Net) -> dict[NodeKey, GridCell]:
    """A cell for each node, by a breadth-first search that starts at the marked places.

    Places stand in the even columns, and transitions in the odd ones.
    """
    successors = _successors(net)
    marked = [("place", name) for name, place in net.places.items() if place.tokens != 0]
    found: dict[NodeKey, GridCell] = {}
    rows_used: Counter[int] = Counter()
    for start in [*marked, *successors]:
        kind, _name = start
        first_column = 0 if kind == "place" else 1
        pending = deque([(start, first_column)])
        while pending:
            node, column = pending.popleft()
            if node not in found:
                found[node] = GridCell(column, rows_used[column])
                rows_used[column] += 1
                pending.extend((successor, column + 1) for successor in successors[node])
    return found


def _successors(net: Net) -> dict[NodeKey, list[NodeKey]]:
    """The nodes to which the input and output arcs lead from each node."""
    successors: dict[NodeKey, list[NodeKey]] = {("place", name): [] for name in net.places}
    for name, transition in net.transitions.items():
        successors["transition", name] = [("place", place) for place in transition.outputs]
        for place in transition.inputs:
            successors["place", place].append(("transition", name))
    return successors
