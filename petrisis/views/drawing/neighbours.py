"""Walks along the arcs of a sketch. To load networkx for them would take longer than to draw."""

from collections import defaultdict, deque
from collections.abc import Iterable, Mapping, Sequence

# By the key of a symbol, the keys of those that it is joined to.
Neighbours = Mapping[str, Sequence[str]]


def neighbours_in(pairs: Iterable[tuple[str, str]]) -> Neighbours:
    """The neighbours that these pairs make. A key that is in no pair has none."""
    neighbours = defaultdict(list)
    for one, other in pairs:
        neighbours[one].append(other)
        neighbours[other].append(one)
    return neighbours


def distances_from(start: str, neighbours: Neighbours, among: set[str]) -> dict[str, int]:
    """The number of steps to each key that can be reached without leaving `among`."""
    distances = {start: 0}
    to_visit = deque([start])
    while to_visit:
        key = to_visit.popleft()
        for other in neighbours[key]:
            if other in among and other not in distances:
                distances[other] = distances[key] + 1
                to_visit.append(other)
    return distances


def connected_sets(keys: Sequence[str], neighbours: Neighbours) -> list[list[str]]:
    """Split the keys where nothing among them joins them. Their order is kept."""
    among = set(keys)
    first_of: dict[str, str] = {}
    sets = defaultdict(list)
    for key in keys:
        if key not in first_of:
            first_of |= dict.fromkeys(distances_from(key, neighbours, among), key)
        sets[first_of[key]].append(key)
    return list(sets.values())
