"""Put each text where it covers nothing, and where the fewest arcs run."""

import cmath
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np
from numpy.typing import NDArray

from petrisis.views.drawing.authored.geometry import (
    Boxes,
    box_array,
    count_meetings,
    crossings,
    grown,
    hull,
    meetings,
    point_array,
)
from petrisis.views.drawing.authored.paths import Path
from petrisis.views.drawing.lettering import Lines, Side, Widths, height_of, width_of
from petrisis.views.drawing.notation import Arc, Sketch
from petrisis.views.drawing.placed import Box, Text, box_around, box_at, halo_around

CLEARANCE = 2.5  # Between a text and an arc.

_FROM_OWN_SYMBOL = 4.5
_BETWEEN_TEXTS = 4.0
_TOO_NEAR = 12.0  # A text this near to another symbol could be taken for that symbol's.
_SHARES_OF_AN_ARC = (0.5, 0.65, 0.35, 0.8, 0.2, 0.95, 0.05)  # Where its multiplicity may stand.
_SWEEPS = 4
# What a spot costs. Each later choice of a text also costs a little more than the one before.
_COST_OF_COVERING = 1000.0
_COST_OF_CROSSING = 10.0
_COST_OF_NEARNESS = 4.0
_COST_OF_LATER_CHOICE = 0.1


@dataclass
class Labels:
    """The text of each symbol by its key, and of each arc that has one."""

    texts: dict[str | Arc, Text]
    covering: int  # How many lie on a symbol, a bend or another text.
    crossed: int  # How many lie on an arc.


def labels_of(
    sketch: Sketch, outlines: Mapping[str, Box], paths: Mapping[Arc, Path], widths: Widths
) -> Labels:
    """Each text in turn takes its cheapest spot, given the others, until none of them moves."""
    rooms = {
        symbol.key: outlines[symbol.key] if symbol.is_place else halo_around(outlines[symbol.key])
        for symbol in sketch.symbols
    }
    choices: dict[str | Arc, list[Text]] = {
        symbol.key: list(_around(symbol.lines, rooms[symbol.key])) for symbol in sketch.symbols
    }
    choices |= {arc: list(_along(arc.lines, paths[arc], widths)) for arc in paths if arc.lines}
    spots = [_boxes_of(texts, widths) for texts in choices.values()]
    scene = _Scene(list(rooms.values()), list(paths.values()))
    fixed_costs = [scene.costs(boxes) for boxes in spots]

    chosen = [0] * len(spots)
    taken = np.full((len(spots), 4), np.nan)
    costs = np.full(len(spots), np.inf)
    least_costs = np.array([each.min() for each in fixed_costs])
    for _ in range(_SWEEPS):
        before = list(chosen)
        for index in np.flatnonzero(costs > least_costs):
            taken[index] = np.nan
            covered = count_meetings(grown(spots[index], _BETWEEN_TEXTS), taken)
            total = fixed_costs[index] + _COST_OF_COVERING * covered
            chosen[index] = int(total.argmin())
            taken[index], costs[index] = spots[index][chosen[index]], total.min()
        if chosen == before:
            break
    texts = {owner: each[at] for (owner, each), at in zip(choices.items(), chosen, strict=True)}
    return Labels(texts, int(sum(costs >= _COST_OF_COVERING)), int(sum(costs >= _COST_OF_CROSSING)))


class _Scene:
    """The symbols and the arcs, which stay where they are."""

    def __init__(self, rooms: list[Box], paths: list[Path]) -> None:
        self._symbols = box_array(rooms)
        self._bends = box_array(box_at(bend).grown(CLEARANCE) for p in paths for bend in p[1:-1])
        lines = [line for path in paths for line in pairwise(path)]
        self._starts = point_array(start for start, _ in lines)
        self._ends = point_array(end for _, end in lines)
        self._line_boxes = box_array(box_around([box_at(a), box_at(b)]) for a, b in lines)

    def costs(self, spots: Boxes) -> NDArray[np.float64]:
        """What each of one text's spots costs, whatever the other texts do."""
        cleared = grown(spots, CLEARANCE)
        nearby = meetings(hull(cleared), self._line_boxes)[0]
        arcs = crossings(cleared, self._starts[nearby], self._ends[nearby]).sum(axis=1)
        covers = count_meetings(cleared, self._symbols) + count_meetings(spots, self._bends) > 0
        is_near_another = count_meetings(grown(spots, _TOO_NEAR), self._symbols) > 1
        costs: NDArray[np.float64] = (
            _COST_OF_COVERING * covers
            + _COST_OF_CROSSING * np.sqrt(arcs)
            + _COST_OF_NEARNESS * is_near_another
            + _COST_OF_LATER_CHOICE * np.arange(len(spots))
        )
        return costs


def _boxes_of(texts: list[Text], widths: Widths) -> Boxes:
    """The boxes of texts that all have the same lines."""
    width, height = width_of(texts[0].lines, widths), height_of(texts[0].lines)
    corners = point_array(text.anchor + (text.side - 1) * width / 2 for text in texts)
    return np.column_stack(
        [corners.real, corners.imag, corners.real + width, corners.imag + height]
    )


def _around(lines: Lines, room: Box) -> Iterator[Text]:
    """The spots beside a symbol, the most natural first."""
    edge = room.grown(_FROM_OWN_SYMBOL)
    height = height_of(lines)
    x, y = room.centre.real, room.centre.imag
    above, below = edge.top - height, edge.bottom

    def on_both_sides(top: float) -> Iterator[Text]:
        yield Text(lines, complex(edge.right, top), Side.RIGHT)
        yield Text(lines, complex(edge.left, top), Side.LEFT)

    yield from on_both_sides(y - height / 2)
    for top in (above, below):
        yield Text(lines, complex(x, top), Side.MIDDLE)
    for top in (y - height - _FROM_OWN_SYMBOL, y + _FROM_OWN_SYMBOL):
        yield from on_both_sides(top)
    for shift in (-room.width / 2, _FROM_OWN_SYMBOL + CLEARANCE):
        for top in (above, below):
            yield Text(lines, complex(x + shift, top), Side.RIGHT)
            yield Text(lines, complex(x - shift, top), Side.LEFT)


def _along(lines: Lines, path: Path, widths: Widths) -> Iterator[Text]:
    """The spots on both sides of the two longest stretches of an arc."""
    stretches = sorted(pairwise(path), key=lambda line: -abs(line[1] - line[0]))[:2]
    height = height_of(lines)
    room = complex(width_of(lines, widths), height) + (2 * CLEARANCE + 1) * (1 + 1j)
    for (start, end), share, side in product(stretches, _SHARES_OF_AN_ARC, (-1, 1)):
        sideways = cmath.rect(side, cmath.phase(1j * (end - start)))
        distance = (abs(sideways.real) * room.real + abs(sideways.imag) * room.imag) / 2
        centre = start + share * (end - start) + distance * sideways
        yield Text(lines, centre - 0.5j * height, Side.MIDDLE)
