"""The outline of each symbol, and the path of each arc as straight lines."""

import cmath
import math
from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise

from petrisis.views.drawing.authored.geometry import box_array, meetings
from petrisis.views.drawing.notation import BAR_LENGTH, BAR_THICKNESS, PLACE_RADIUS, Arc, Sketch
from petrisis.views.drawing.pieces import ARC_PITCH
from petrisis.views.drawing.placed import HEAD_LENGTH, Box, Route, box_at

# From the place to the transition. It starts at the centre of the place, and ends on the bar.
Path = list[complex]

_BETWEEN_PARALLEL_ARCS = 22.0
_USABLE_BAR_LENGTH = BAR_LENGTH - 8
_END_ON = math.radians(28)  # An arc that is this near to a bar's own direction meets its end.
_CLEARLY_SHORTER = 0.95
_ROUNDING = 14.0  # How far before a bend its curve starts.


def outlines_and_paths(
    sketch: Sketch, centres: Mapping[str, complex], bends: Mapping[Arc, list[complex]]
) -> tuple[dict[str, Box], dict[Arc, Path]]:
    """Each bar lies across most of its arcs, and they meet it side by side."""
    paths = _between_centres(sketch, centres, bends)
    arriving = defaultdict(list)
    for arc, path in paths.items():
        arriving[arc.transition].append(path)
    outlines = {}
    for symbol in sketch.symbols:
        centre = centres[symbol.key]
        if symbol.is_place:
            outlines[symbol.key] = box_at(centre, 2 * PLACE_RADIUS, 2 * PLACE_RADIUS)
            continue
        thickness = BAR_THICKNESS[symbol.kind]
        rays = [_direction(centre, path[-2]) for path in arriving[symbol.key]]
        is_upright = sum(abs(ray.real) - abs(ray.imag) for ray in rays) > 0
        size = (thickness, BAR_LENGTH) if is_upright else (BAR_LENGTH, thickness)
        outlines[symbol.key] = box_at(centre, *size)
        _end_on_bar(arriving[symbol.key], centre, 1j if is_upright else 1, thickness)
    return outlines, paths


def _between_centres(
    sketch: Sketch, centres: Mapping[str, complex], bends: Mapping[Arc, list[complex]]
) -> dict[Arc, Path]:
    """A bend that lies on a symbol is left out. Arcs that would lie on one another bow apart."""
    side = 2 * (PLACE_RADIUS + HEAD_LENGTH + 1)
    symbols = box_array(box_at(centre, side, side) for centre in centres.values())
    alike = defaultdict(list)
    for arc in sketch.arcs:
        free = [
            bend
            for bend in dict.fromkeys(bends.get(arc, ()))
            if not meetings(box_array([box_at(bend)]), symbols).any()
        ]
        alike[_untangled(centres[arc.place], free, centres[arc.transition])].append(arc)
    paths = {}
    for (start, *between, end), arcs in alike.items():
        sideways = 1j * _direction(start, end)
        for index, arc in enumerate(arcs):
            bow = sideways * _BETWEEN_PARALLEL_ARCS * (index - (len(arcs) - 1) / 2)
            middle = between or ([(start + end) / 2] if bow else [])
            paths[arc] = [start, *(point + bow for point in middle), end]
    return paths


def _untangled(start: complex, bends: list[complex], end: complex) -> tuple[complex, ...]:
    """Some files list the bends of an arc backwards, which would make it a zigzag."""

    def length(points: tuple[complex, ...]) -> float:
        return sum(abs(after - before) for before, after in pairwise(points))

    as_given, backwards = (start, *bends, end), (start, *reversed(bends), end)
    return backwards if length(backwards) < _CLEARLY_SHORTER * length(as_given) else as_given


def _end_on_bar(paths: list[Path], centre: complex, along: complex, thickness: float) -> None:
    """Move the end of each path from the centre of a bar to its edge."""

    def seen_from_bar(path: Path) -> complex:
        """The way to the path's last bend, as if the bar lay along the x axis."""
        return _direction(centre, path[-2]) / along

    by_side = defaultdict(list)
    for path in paths:
        ray = seen_from_bar(path)
        if abs(ray.imag) < math.sin(_END_ON):
            path[-1] = centre + along * math.copysign(BAR_LENGTH / 2, ray.real)
        else:
            by_side[math.copysign(1, ray.imag)].append(path)
    for side, fan in by_side.items():
        fan.sort(key=lambda path: seen_from_bar(path).real)
        pitch = min(ARC_PITCH, _USABLE_BAR_LENGTH / max(1, len(fan) - 1))
        for index, path in enumerate(fan):
            offset = pitch * (index - (len(fan) - 1) / 2)
            path[-1] = centre + along * complex(offset, side * thickness / 2)


def route_along(arc: Arc, path: Path) -> Route:
    """The curve of an arc: its path from the edge of the place, with rounded bends."""
    corners = [path[0] + PLACE_RADIUS * _direction(path[0], path[1]), *path[1:]]
    if arc.kind == "output":
        corners.reverse()
    head_tip = corners[-1]
    corners[-1] += HEAD_LENGTH * _direction(head_tip, corners[-2])
    tail_tip = corners[0] if arc.kind == "both" else None
    if tail_tip is not None:
        corners[0] += HEAD_LENGTH * _direction(tail_tip, corners[1])

    points = [corners[0]]
    for (before, bend), (_, after) in pairwise(pairwise(corners)):
        entry, way_out = _near_bend(bend, before), _near_bend(bend, after)
        points += _straight(points[-1], entry)
        points += [(entry + 2 * bend) / 3, (way_out + 2 * bend) / 3, way_out]
    points += _straight(points[-1], corners[-1])
    return Route(arc, tuple(points), tail_tip, head_tip)


def _near_bend(bend: complex, towards: complex) -> complex:
    return bend + min(_ROUNDING, abs(towards - bend) / 2) * _direction(bend, towards)


def _straight(start: complex, end: complex) -> list[complex]:
    return [(2 * start + end) / 3, (start + 2 * end) / 3, end]


def _direction(start: complex, end: complex) -> complex:
    """A step of length 1 from one point towards another."""
    return cmath.rect(1, cmath.phase(end - start))
