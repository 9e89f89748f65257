"""Lead arcs round the symbols and texts that lie in their way."""

from collections import Counter
from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from petrisis.views.drawing.authored.geometry import (
    Boxes,
    Points,
    box_array,
    count_meetings,
    crossings,
    grown,
    point_array,
)
from petrisis.views.drawing.authored.labels import CLEARANCE
from petrisis.views.drawing.authored.paths import Path
from petrisis.views.drawing.notation import Arc
from petrisis.views.drawing.placed import HEAD_LENGTH, Box, box_at

_MOST_DETOURS = 500  # In a net that needs more, no detour would make the arcs easy to follow.

_MOST_OBSTACLES = 20  # Of one detour.
_NEAREST_LANE = 6.0  # From an obstacle to the first arc that goes round it.
_BETWEEN_LANES = 3.5
_LANES = 4


def with_detours(
    paths: Mapping[Arc, Path], symbols: Mapping[str, Box], texts: list[Box]
) -> tuple[dict[Arc, Path], int]:
    """The paths by their shortest free ways, and the number of stretches that found none."""
    router = _Router(symbols, texts)
    cleared = {arc: router.cleared(arc, path) for arc, path in paths.items()}
    return cleared, router.blocked


class _Router:
    def __init__(self, symbols: Mapping[str, Box], texts: list[Box]) -> None:
        self._index = {key: index for index, key in enumerate(symbols)}
        self._boxes = box_array([*symbols.values(), *texts])
        self._obstacles = grown(self._boxes, CLEARANCE - 0.1)  # What a text has kept free is free.
        self._passes: Counter[complex] = Counter()  # How many arcs turn at each corner of a box.
        self._detours = 0
        self.blocked = 0

    def cleared(self, arc: Arc, path: Path) -> Path:
        own = [self._index[arc.place], self._index[arc.transition]]
        cleared = path[:1]
        free_bends = [bend for bend in path[1:-1] if not self._met_by([bend, bend], own)]
        for start, end in pairwise([path[0], *free_bends, path[-1]]):
            bends = self._detour(start, end, own)
            self.blocked += bends is None
            cleared += [*(bends or ()), end]
        return cleared

    def _detour(self, start: complex, end: complex, own: list[int]) -> list[complex] | None:
        """The bends between two points. Obstacles are added to the search as it meets them."""
        known: list[int] = []
        turns: dict[complex, complex] = {}
        bends: list[complex] | None = []
        while bends is not None and (met := self._met_by([start, *bends, end], own)):
            self._detours += not known
            known += met
            if len(known) > _MOST_OBSTACLES or self._detours > _MOST_DETOURS:
                return None
            turns = self._turning_points(known, own)
            bends = _shortest_way(point_array([start, *turns, end]), self._obstacles[known])
        self._passes.update(turns[bend] for bend in bends or ())
        return bends

    def _met_by(self, path: Path, own: list[int]) -> list[int]:
        points = point_array(path)
        is_met = crossings(self._obstacles, points[:-1], points[1:]).any(axis=1)
        return [int(index) for index in np.flatnonzero(is_met) if index not in own]

    def _turning_points(self, obstacles: list[int], own: list[int]) -> dict[complex, complex]:
        """Points just outside the obstacles, each with the corner that it belongs to.

        They are further out where arcs turn already. They leave room for the arc's own heads.
        """
        turns = {}
        for left, top, right, bottom in self._boxes[obstacles].tolist():
            for x, outward_x in ((left, -1), (right, 1)):
                for y, outward_y in ((top, -1), (bottom, 1)):
                    corner = complex(x, y)
                    lane = _NEAREST_LANE + _BETWEEN_LANES * (self._passes[corner] % _LANES)
                    turns[corner + lane * complex(outward_x, outward_y)] = corner
        ends = grown(self._boxes[own], HEAD_LENGTH + 1)
        ends_met = count_meetings(box_array(map(box_at, turns)), ends)
        return {at: turns[at] for at, count in zip(turns, ends_met, strict=True) if not count}


def _shortest_way(points: Points, obstacles: Boxes) -> list[complex] | None:
    """The points to pass from the first to the last, by Dijkstra's method. None if it is shut."""
    last = len(points) - 1
    distances = np.full(len(points), np.inf)
    distances[0] = 0
    previous = np.zeros(len(points), dtype=int)
    is_open = np.ones(len(points), dtype=bool)
    while (nearest := int(np.where(is_open, distances, np.inf).argmin())) != last:
        if not is_open[nearest]:
            return None
        is_open[nearest] = False
        is_blocked = crossings(obstacles, points[nearest : nearest + 1], points).any(axis=0)
        through = distances[nearest] + abs(points - points[nearest])
        is_better = ~is_blocked & (through < distances)
        distances[is_better], previous[is_better] = through[is_better], nearest
    way = []
    while nearest := previous[nearest]:
        way.append(complex(points[nearest]))
    return way[::-1]
