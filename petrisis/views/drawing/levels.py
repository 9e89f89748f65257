"""Give each symbol a level: places the even ones, and transitions the odd ones between them.

Tokens flow down from where they start, and a transition that brings them back sits beside the
one that took them. So a failure and its repair make a ring, as they are drawn by hand.
"""

import math
from collections import defaultdict, deque
from dataclasses import dataclass, field
from statistics import fmean

from petrisis.views.drawing.neighbours import distances_from, neighbours_in
from petrisis.views.drawing.notation import Sketch, Symbol
from petrisis.views.drawing.stacking import stack

_DEEPEST_UNFOLDED = 40
MOST_DETOURS = 2_000  # Rows that arcs pass. Each costs Graphviz as much as a symbol.


@dataclass
class _Neighbours:
    """The places of one transition."""

    inputs: list[Symbol] = field(default_factory=list)
    outputs: list[Symbol] = field(default_factory=list)
    read: list[Symbol] = field(default_factory=list)  # A firing leaves their tokens as they are.


def levels_of(sketch: Sketch) -> dict[str, int]:
    """The level of each symbol, by its key. Levels grow downward."""
    neighbours = _neighbours_of(sketch)
    places = [symbol for symbol in sketch.symbols if symbol.is_place]
    levels = _folded(_place_levels(places, neighbours))
    for symbol in sketch.symbols:
        if not symbol.is_place:
            levels[symbol.key] = _transition_level(symbol, neighbours[symbol.key], levels)
    _bring_places_near(sketch, levels)
    stack(sketch, levels)
    detours = sum(abs(levels[arc.place] - levels[arc.transition]) - 1 for arc in sketch.arcs)
    if detours > MOST_DETOURS:
        return _levels_by_distance(sketch)
    return levels


def _neighbours_of(sketch: Sketch) -> dict[str, _Neighbours]:
    """The places of each transition, by the transition's key."""
    symbols = {symbol.key: symbol for symbol in sketch.symbols}
    neighbours: dict[str, _Neighbours] = defaultdict(_Neighbours)
    for arc in sketch.arcs:
        place = symbols[arc.place]
        if arc.kind == "input":
            neighbours[arc.transition].inputs.append(place)
        elif arc.kind == "output":
            neighbours[arc.transition].outputs.append(place)
        else:
            neighbours[arc.transition].read.append(place)
    return neighbours


def _bring_places_near(sketch: Sketch, levels: dict[str, int]) -> None:
    """Move a place that is far above or below all its transitions next to the nearest of them."""
    joined = neighbours_in((arc.place, arc.transition) for arc in sketch.arcs)
    symbols = {symbol.key: symbol for symbol in sketch.symbols}
    for place in sketch.symbols:
        if place.is_place and joined[place.key]:
            around = _nearest_levels(place, [symbols[key] for key in joined[place.key]], levels)
            levels[place.key] = min(max(levels[place.key], min(around) - 1), max(around) + 1)


def _folded(levels: dict[str, int]) -> dict[str, int]:
    """Let a long chain go down and up again, instead of making one endless column."""
    depth = max(levels.values(), default=0)
    if depth <= _DEEPEST_UNFOLDED:
        return levels
    turn = 2 * math.ceil(math.sqrt(depth))  # It is even, so places keep even levels.
    down_and_up = 2 * turn
    return {key: turn - abs(level % down_and_up - turn) for key, level in levels.items()}


def _levels_by_distance(sketch: Sketch) -> dict[str, int]:
    """Levels for a tangled net: the number of arcs from a place, a marked one if possible.

    The flow no longer shows, but no arc has to pass a row.
    """

    def marked_places_first(symbol: Symbol) -> tuple[bool, bool]:
        return not symbol.is_place, not symbol.starts_marked

    joined = neighbours_in((arc.place, arc.transition) for arc in sketch.arcs)
    keys = {symbol.key for symbol in sketch.symbols}
    levels: dict[str, int] = {}
    for symbol in sorted(sketch.symbols, key=marked_places_first):
        if not joined[symbol.key]:
            levels[symbol.key] = 0 if symbol.is_place else 1
        elif symbol.key not in levels:
            levels |= distances_from(symbol.key, joined, keys)
    return levels


def _place_levels(places: list[Symbol], neighbours: dict[str, _Neighbours]) -> dict[str, int]:
    """Play the net loosely: a place is one step below the inputs that first bring it a token."""
    consumers = defaultdict(list)
    for transition in neighbours.values():
        for place in transition.inputs:
            consumers[place.key].append(transition)
    levels = dict.fromkeys(_starting_places(places, neighbours), 0)
    to_visit = deque(levels)
    # These lack an input. They fire all the same when no other transition can.
    stalled: deque[_Neighbours] = deque()
    unreached = (place.key for place in places if place.key not in levels)

    def fire(transition: _Neighbours) -> None:
        inputs = [place for place in transition.inputs if place.key in levels]
        for place in transition.outputs:
            if place.key not in levels:
                # The level between the two places is the transition's.
                levels[place.key] = max(_nearest_levels(place, inputs, levels)) + 2
                to_visit.append(place.key)

    while len(levels) < len(places):
        if to_visit:
            for transition in consumers[to_visit.popleft()]:
                if all(place.key in levels for place in transition.inputs):
                    fire(transition)
                else:
                    stalled.append(transition)
        elif stalled:
            fire(stalled.popleft())
        else:  # No token reaches the remaining places, so one of them starts at the top.
            key = next(unreached)
            levels[key] = 0
            to_visit.append(key)
    return levels


def _starting_places(places: list[Symbol], neighbours: dict[str, _Neighbours]) -> list[str]:
    """The keys of the places that start with tokens, or that get none from another place."""
    fed: set[str] = set()
    for transition in neighbours.values():
        if transition.inputs:
            fed.update(place.key for place in transition.outputs)
    return [place.key for place in places if place.starts_marked or place.key not in fed]


def _transition_level(symbol: Symbol, neighbours: _Neighbours, levels: dict[str, int]) -> int:
    """The level next to the transition's lowest input, on the side to which its tokens go."""
    inputs = _nearest_levels(symbol, neighbours.inputs, levels)
    outputs = _nearest_levels(symbol, neighbours.outputs, levels)
    if inputs:
        leads_upward = bool(outputs) and fmean(outputs) < fmean(inputs)
        return max(inputs) - 1 if leads_upward else max(inputs) + 1
    if outputs:
        return min(outputs) - 1
    return max(_nearest_levels(symbol, neighbours.read, levels), default=0) + 1


def _nearest_levels(symbol: Symbol, others: list[Symbol], levels: dict[str, int]) -> list[int]:
    """The levels of the others in the symbol's own group, or of all if it has none of them.

    So each group keeps its shape, whatever it is joined to.
    """
    in_group = [other for other in others if other.group == symbol.group]
    return [levels[other.key] for other in in_group or others]
