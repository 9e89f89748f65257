"""The curve of each arc. Points and directions are complex numbers."""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from petrisis.views.drawing.notation import PLACE_RADIUS
from petrisis.views.drawing.pieces import ARC_PITCH, Slot, Track
from petrisis.views.drawing.placed import HEAD_LENGTH, Route
from petrisis.views.drawing.rows import Row

_DOWN = 1
_UP = -1
_STRAIGHT_DOWN = 1j
# Angles are from the vertical. An arc that left a place at a wider one would meet its text.
_WIDEST_ANGLE = math.radians(47)
_ANGLE_BETWEEN = math.radians(32)
# An arc arrives upright, so it must leave at a wider angle than the straight line has.
_AIMED_SHARE_OF_DROP = 0.75
_ROW_TOLERANCE = 0.5
_UNUSED_WIDTH = 8  # Arcs keep away from the two ends of a symbol.
_LONGEST_HANDLE = 0.4  # Of a Bézier curve, as a share of the distance between its ends.


@dataclass(frozen=True)
class _End:
    """An arc leaves a symbol at `tip`, and goes straight to `gate`, where it may bend."""

    tip: complex
    gate: complex

    @property
    def direction(self) -> complex:
        """The direction away from the symbol, of length 1."""
        return (self.gate - self.tip) / abs(self.gate - self.tip)

    def line_end(self, has_head: bool) -> complex:
        """Where the line stops. It leaves room for the head."""
        return self.tip + HEAD_LENGTH * self.direction if has_head else self.tip


class _Waypoint(NamedTuple):
    point: complex
    heading: complex


def routes_of(tracks: list[Track], rows: list[Row]) -> list[Route]:
    """The route of each track, once all slots have their positions."""
    upper_ends = _ends(tracks, rows, _DOWN)
    lower_ends = _ends(tracks, rows, _UP)
    return [_route(track, upper_ends[track], lower_ends[track], rows) for track in tracks]


def _ends(tracks: list[Track], rows: list[Row], way: int) -> dict[Track, _End]:
    """The end at which each track leaves a symbol in this way, which is `_DOWN` or `_UP`."""
    fans: dict[Slot, list[Track]] = defaultdict(list)
    targets: dict[Track, complex] = {}  # Where each track enters the next row.
    for track in tracks:
        if way == _DOWN:
            fans[track.top].append(track)
            following = track.slots[1]
            targets[track] = complex(following.x, rows[following.row].top)
        else:
            fans[track.bottom].append(track)
            following = track.slots[-2]
            targets[track] = complex(following.x, rows[following.row].bottom)
    ends: dict[Track, _End] = {}
    for slot, fan in fans.items():
        fan.sort(key=lambda track: targets[track].real)
        spread = _spread(slot, way, [targets[track] for track in fan], rows[slot.row])
        ends.update(zip(fan, spread, strict=True))
    return ends


def _spread(slot: Slot, way: int, targets: list[complex], row: Row) -> list[_End]:
    """Separate ends for the arcs on one side of a symbol, so that each head can be seen."""
    to_row_edge = row.bottom - slot.y if way == _DOWN else slot.y - row.top
    if slot.is_place and to_row_edge < PLACE_RADIUS + _ROW_TOLERANCE:
        return _radial_ends(slot, way, targets)
    return _upright_ends(slot, way, len(targets), to_row_edge)


def _radial_ends(slot: Slot, way: int, targets: list[complex]) -> list[_End]:
    """Ends that point at the centre of a place. They suit one that is as high as its row."""
    wanted = [
        math.atan2(target.real - slot.x, _AIMED_SHARE_OF_DROP * abs(target.imag - slot.y))
        for target in targets
    ]
    ends = []
    for angle in _kept_apart(wanted):
        ray = complex(math.sin(angle), way * math.cos(angle))
        tip = slot.centre + PLACE_RADIUS * ray
        gate = slot.centre + (PLACE_RADIUS + HEAD_LENGTH + 1) * ray
        ends.append(_End(tip, gate))
    return ends


def _upright_ends(slot: Slot, way: int, count: int, to_row_edge: float) -> list[_End]:
    """Ends side by side, which run vertically until they are past the text of the row."""
    pitch = min(ARC_PITCH, (slot.width - _UNUSED_WIDTH) / max(1, count - 1))
    ends = []
    for index in range(count):
        x = pitch * (index - (count - 1) / 2)
        to_tip = math.sqrt(PLACE_RADIUS**2 - x**2) if slot.is_place else slot.height / 2
        to_gate = max(to_row_edge, to_tip + HEAD_LENGTH + 1)
        tip = slot.centre + complex(x, way * to_tip)
        gate = slot.centre + complex(x, way * to_gate)
        ends.append(_End(tip, gate))
    return ends


def _kept_apart(angles: list[float]) -> list[float]:
    """The nearest angles, in the same order, that keep their distance and miss the text.

    They are pushed apart once from each side. The mean of the two favours neither side.
    """
    step = min(_ANGLE_BETWEEN, 2 * _WIDEST_ANGLE / max(1, len(angles) - 1))
    rightward = _pushed_right(angles, step)
    leftward = _mirrored(_pushed_right(_mirrored(angles), step))
    return [(one + other) / 2 for one, other in zip(rightward, leftward, strict=True)]


def _pushed_right(angles: list[float], step: float) -> list[float]:
    """Make each angle at least `step` more than the last, and leave room for those after it."""
    pushed = []
    least = -_WIDEST_ANGLE
    for index, wanted in enumerate(angles):
        still_to_come = len(angles) - 1 - index
        most = _WIDEST_ANGLE - step * still_to_come
        angle = min(max(wanted, least), most)
        pushed.append(angle)
        least = angle + step
    return pushed


def _mirrored(angles: list[float]) -> list[float]:
    return [-angle for angle in reversed(angles)]


def _route(track: Track, upper: _End, lower: _End, rows: list[Row]) -> Route:
    """The curve from the upper end to the lower one, turned round if the arc points up."""
    arc = track.arc
    points_down = track.top.symbol is not None and track.top.symbol.key == arc.tail
    points_both_ways = arc.kind == "both"
    first = upper.line_end(has_head=points_both_ways or not points_down)
    last = lower.line_end(has_head=points_both_ways or points_down)

    waypoints = [_Waypoint(first, upper.direction), _Waypoint(upper.gate, upper.direction)]
    for slot in track.passing:
        row = rows[slot.row]
        waypoints.append(_Waypoint(complex(slot.x, row.top), _STRAIGHT_DOWN))
        waypoints.append(_Waypoint(complex(slot.x, row.bottom), _STRAIGHT_DOWN))
    waypoints += [_Waypoint(lower.gate, -lower.direction), _Waypoint(last, -lower.direction)]
    points = _curve_through(_without_needless(waypoints))

    if points_down:
        tail, head = upper, lower
    else:
        tail, head = lower, upper
        points.reverse()
    tail_tip = tail.tip if points_both_ways else None
    return Route(arc, tuple(points), tail_tip, head.tip)


def _without_needless(waypoints: list[_Waypoint]) -> list[_Waypoint]:
    """Leave out each waypoint in the middle of a vertical stretch."""
    kept = [waypoints[0]]
    for (before, middle), (_, after) in pairwise(pairwise(waypoints)):
        is_vertical = before.point.real == middle.point.real == after.point.real
        if not is_vertical:
            kept.append(middle)
    kept.append(waypoints[-1])
    return kept


def _curve_through(waypoints: list[_Waypoint]) -> list[complex]:
    """The points of a smooth chain of Bézier curves through the waypoints."""
    points = [waypoints[0].point]
    for start, end in pairwise(waypoints):
        chord = end.point - start.point
        points.append(start.point + _handle(start.heading, chord))
        points.append(end.point - _handle(end.heading, chord))
        points.append(end.point)
    return points


def _handle(heading: complex, chord: complex) -> complex:
    """The step from an end of a curve to its control point.

    It covers at most half of the drop, so that the curve never turns back up.
    """
    length = min(0.5 * chord.imag / heading.imag, _LONGEST_HANDLE * abs(chord))
    return length * heading
