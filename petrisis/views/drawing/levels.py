"""Give each symbol a level: places the even ones, and transitions the odd ones between them.

Tokens flow down from where they start, and a transition that brings them back sits beside the
one that took them. So a failure and its repair make a ring, as they are drawn by hand.
"""

import math
from collections import defaultdict, deque
from statistics import fmean

import networkx as nx

from petrisis.views.drawing.notation import Sketch, Symbol
from petrisis.views.drawing.stacking import stack

Neighbours = dict[str, dict[str, list[Symbol]]]  # By transition, then by kind of arc.

_DEEPEST = 40
_MOST_DETOURS = 2_000  # Rows that arcs pass. Each costs Graphviz as much as a symbol.


def levels_of(sketch: Sketch) -> dict[str, int]:
    symbols = {symbol.key: symbol for symbol in sketch.symbols}
    around: Neighbours = defaultdict(lambda: defaultdict(list))
    for arc in sketch.arcs:
        around[arc.transition][arc.kind].append(symbols[arc.place])
    places = [symbol for symbol in sketch.symbols if symbol.kind == "place"]
    levels = _folded(_place_levels(places, around))
    for symbol in sketch.symbols:
        if symbol.kind != "place":
            levels[symbol.key] = _transition_level(symbol, around[symbol.key], levels)
    stack(sketch, levels)
    detours = sum(abs(levels[arc.place] - levels[arc.transition]) - 1 for arc in sketch.arcs)
    return levels if detours <= _MOST_DETOURS else _distances(sketch)


def _folded(levels: dict[str, int]) -> dict[str, int]:
    """A long chain goes down and up again, instead of making one endless column."""
    depth = max(levels.values(), default=0)
    if depth <= _DEEPEST:
        return levels
    turn = 2 * math.ceil(math.sqrt(depth))
    return {key: turn - abs(level % (2 * turn) - turn) for key, level in levels.items()}


def _distances(sketch: Sketch) -> dict[str, int]:
    """For a tangled net. The flow no longer shows, but no arc has to pass a row."""
    graph = nx.Graph((arc.place, arc.transition) for arc in sketch.arcs)
    levels: dict[str, int] = {}
    for symbol in sorted(sketch.symbols, key=lambda s: (s.kind != "place", not s.starts_marked)):
        if symbol.key not in graph:
            levels[symbol.key] = int(symbol.kind != "place")
        elif symbol.key not in levels:
            levels |= nx.single_source_shortest_path_length(graph, symbol.key)
    return levels


def _place_levels(places: list[Symbol], around: Neighbours) -> dict[str, int]:
    """Play the net loosely: a place is one step below the inputs that first bring it a token."""
    users = defaultdict(list)
    for transition, arcs in around.items():
        for place in arcs["input"]:
            users[place.key].append(transition)
    fed = {place.key for arcs in around.values() if arcs["input"] for place in arcs["output"]}
    levels = {p.key: 0 for p in places if p.starts_marked or p.key not in fed}
    waiting = deque(levels)
    stalled: deque[str] = deque()
    unseen = (place.key for place in places if place.key not in levels)

    def fire(transition: str) -> None:
        inputs = [place for place in around[transition]["input"] if place.key in levels]
        for place in around[transition]["output"]:
            if place.key not in levels:
                levels[place.key] = 2 + max(levels[p.key] for p in _nearest(place, inputs))
                waiting.append(place.key)

    while len(levels) < len(places):
        if waiting:
            for transition in users[waiting.popleft()]:
                if all(place.key in levels for place in around[transition]["input"]):
                    fire(transition)
                else:
                    stalled.append(transition)
        elif stalled:
            fire(stalled.popleft())
        else:
            waiting.append(next(unseen))
            levels[waiting[0]] = 0
    return levels


def _transition_level(symbol: Symbol, arcs: dict[str, list[Symbol]], levels: dict[str, int]) -> int:
    before, after, read = (
        [levels[place.key] for place in _nearest(symbol, places)]
        for places in (arcs["input"], arcs["output"], arcs["both"] + arcs["inhibitor"])
    )
    if not before:
        return min(after) - 1 if after else max(read, default=0) + 1
    if not after or fmean(after) >= fmean(before):
        return max(before) + 1
    return max(before) - 1


def _nearest(symbol: Symbol, places: list[Symbol]) -> list[Symbol]:
    """Those in the symbol's own group if there are any, so that each group keeps its shape."""
    return [place for place in places if place.group == symbol.group] or places
