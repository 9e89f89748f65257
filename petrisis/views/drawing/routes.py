"""The curve of each arc. Points are complex numbers."""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

from petrisis.views.drawing.notation import RADIUS, Arc
from petrisis.views.drawing.pieces import PITCH, Slot, Track
from petrisis.views.drawing.rows import Row

HEAD = 8.0  # The length of an arrowhead, and the width of an inhibitor's circle.
_WIDEST_ANGLE, _ANGLE_BETWEEN = math.radians(47), math.radians(32)


@dataclass(frozen=True)
class Route:
    """A chain of cubic Bézier curves in the direction of the arc, and the tips of its heads."""

    arc: Arc
    points: tuple[complex, ...]
    tail: complex | None
    head: complex


@dataclass(frozen=True)
class _End:
    """An arc leaves a symbol at `tip`, and goes straight to `gate`, where it may bend."""

    tip: complex
    gate: complex

    @property
    def direction(self) -> complex:
        return (self.gate - self.tip) / abs(self.gate - self.tip)


def routes_of(tracks: list[Track], rows: list[Row]) -> list[Route]:
    fans: dict[tuple[Slot, int], list[tuple[Slot, Track]]] = defaultdict(list)
    for track in tracks:
        fans[track.slots[0], 1].append((track.slots[1], track))
        fans[track.slots[-1], -1].append((track.slots[-2], track))
    ends: dict[tuple[Track, int], _End] = {}
    for (slot, down), fan in fans.items():
        fan.sort(key=lambda pair: pair[0].x)
        near = rows[fan[0][0].row]
        targets = [complex(other.x, near.top if down > 0 else near.bottom) for other, _ in fan]
        spread = _spread(slot, down, targets, rows[slot.row])
        ends |= {(track, down): end for (_, track), end in zip(fan, spread, strict=True)}
    return [_route(track, ends[track, 1], ends[track, -1], rows) for track in tracks]


def _spread(slot: Slot, down: int, targets: list[complex], row: Row) -> list[_End]:
    """Separate ends for the arcs on one side of a symbol, so that each head can be seen."""
    centre, count = complex(slot.x, slot.y), len(targets)
    depth = row.bottom - slot.y if down > 0 else slot.y - row.top
    if slot.is_place and depth < RADIUS + 0.5:
        wanted = [math.atan2(to.real - slot.x, 0.75 * abs(to.imag - slot.y)) for to in targets]
        rays = [complex(math.sin(angle), down * math.cos(angle)) for angle in _apart(wanted)]
        return [_End(centre + RADIUS * ray, centre + (RADIUS + HEAD + 1) * ray) for ray in rays]
    pitch = min(PITCH, (slot.width - 8) / max(1, count - 1))
    ends = []
    for index in range(count):
        x = pitch * (index - (count - 1) / 2)
        y = math.sqrt(RADIUS**2 - x**2) if slot.is_place else slot.height / 2
        gate = max(depth, y + HEAD + 1)
        ends.append(_End(centre + complex(x, down * y), centre + complex(x, down * gate)))
    return ends


def _apart(angles: list[float]) -> list[float]:
    """The nearest angles, in the same order, that keep their distance and miss the text."""
    step = min(_ANGLE_BETWEEN, 2 * _WIDEST_ANGLE / max(1, len(angles) - 1))

    def pushed(wanted: list[float]) -> list[float]:
        found, least = [], -_WIDEST_ANGLE
        for index, angle in enumerate(wanted):
            found.append(min(max(angle, least), _WIDEST_ANGLE - step * (len(wanted) - 1 - index)))
            least = found[-1] + step
        return found

    mirrored = pushed([-angle for angle in reversed(angles)])
    return [(a - b) / 2 for a, b in zip(pushed(angles), reversed(mirrored), strict=True)]


def _route(track: Track, upper: _End, lower: _End, rows: list[Row]) -> Route:
    arc, top = track.arc, track.slots[0].symbol
    downward = top is not None and (top.key == arc.place) != (arc.kind == "output")
    start, end = (upper, lower) if downward else (lower, upper)
    heads = [end, start] if arc.kind == "both" else [end]
    first, last = (e.tip + HEAD * e.direction * (e in heads) for e in (upper, lower))
    stations = [(first, upper.direction), (upper.gate, upper.direction)]
    for slot in track.slots[1:-1]:
        row = rows[slot.row]
        stations += [(complex(slot.x, row.top), 1j), (complex(slot.x, row.bottom), 1j)]
    stations += [(lower.gate, -lower.direction), (last, -lower.direction)]
    points = _through(stations)
    tail = start.tip if arc.kind == "both" else None
    return Route(arc, tuple(points if downward else reversed(points)), tail, end.tip)


def _through(stations: list[tuple[complex, complex]]) -> list[complex]:
    """A smooth curve through points, each with a heading. It never turns back up."""
    needed = [
        station
        for before, station, after in zip(stations, stations[1:], stations[2:], strict=False)
        if not before[0].real == station[0].real == after[0].real
    ]
    points = [stations[0][0]]
    for (a, leaving), (b, arriving) in pairwise([stations[0], *needed, stations[-1]]):
        drop = (b - a).imag
        out, into = (min(0.5 * drop / h.imag, 0.4 * abs(b - a)) * h for h in (leaving, arriving))
        points += [a + out, b - into, b]
    return points
