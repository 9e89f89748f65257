"""Find positions for the symbols that have none, among those that have one."""

import cmath
import json
from collections.abc import Mapping
from statistics import median

from graphviz import Graph

from petrisis.views.drawing.authored.frames import Positions
from petrisis.views.drawing.authored.geometry import (
    box_array,
    crossings,
    point_array,
    spots_around,
)
from petrisis.views.drawing.neighbours import connected_sets, neighbours_in
from petrisis.views.drawing.notation import Sketch, enclosing_groups, outermost_group
from petrisis.views.drawing.placed import box_at
from petrisis.views.rendering import POINTS_PER_INCH, render

_SHORTEST_ARC = 80.0
_FROM_OTHER_SYMBOLS = 64.0
_CLEAR_OF_ARCS = 44.0  # The side of a square around the symbol.
_SEARCH_STEP = 24.0
_AVERAGING_ROUNDS = 30


def completed(sketch: Sketch, given: Positions) -> dict[str, complex]:
    """The centre of every symbol. Each new one is at the free spot nearest to where it belongs."""
    centres = dict(given.centres)
    missing = [symbol for symbol in sketch.symbols if symbol.key not in centres]
    if not missing:
        return centres
    wanted = _pulled_by_arcs(sketch, given.centres)
    fixed_arcs = [arc for arc in sketch.arcs if arc.place in centres and arc.transition in centres]
    starts = point_array(centres[arc.place] for arc in fixed_arcs)
    ends = point_array(centres[arc.transition] for arc in fixed_arcs)
    for symbol in missing:
        taken = point_array(centres.values())
        own_groups = enclosing_groups(symbol.group)
        frames = [box for frame, box in given.frames.items() if frame not in own_groups]
        for spot in spots_around(wanted[symbol.key], _SEARCH_STEP):
            square = box_at(spot, _CLEAR_OF_ARCS, _CLEAR_OF_ARCS)
            if (
                not any(frame.meets(square) for frame in frames)
                and abs(taken - spot).min() >= _FROM_OTHER_SYMBOLS
                and not crossings(box_array([square]), starts, ends).any()
            ):
                centres[symbol.key] = spot
                break
    return centres


def _pulled_by_arcs(sketch: Sketch, fixed: Mapping[str, complex]) -> dict[str, complex]:
    """Have Graphviz treat the arcs as springs, with the positioned symbols pinned."""
    links = _links(sketch, fixed)
    lengths = [abs(fixed[a] - fixed[b]) for a, b in links if a in fixed and b in fixed]
    length = max(_SHORTEST_ARC, median(lengths or [0]))
    # The springs take time as the square of their number, so those far from the gaps are left out.
    near = dict.fromkeys(key for link in links if not set(link) <= fixed.keys() for key in link)
    graph = Graph(
        graph_attr={"layout": "neato", "inputscale": str(POINTS_PER_INCH), "splines": "none"},
        node_attr={"shape": "point"},
        edge_attr={"len": f"{length / POINTS_PER_INCH:.3f}"},
    )
    pinned = [key for key in near if key in fixed]
    for key in pinned:
        graph.node(key, pos=f"{fixed[key].real:.1f},{fixed[key].imag:.1f}!")
    for key, centre in _first_guess(links, fixed).items():
        graph.node(key, pos=f"{centre.real:.1f},{centre.imag:.1f}")
    graph.edges(link for link in links if set(link) <= near.keys())
    nodes = json.loads(render(graph.source, "json0"))["objects"]
    found = {node["name"]: complex(*map(float, node["pos"].split(","))) for node in nodes}
    step = fixed[pinned[0]] - found[pinned[0]]  # Graphviz moves the whole to its origin.
    return {key: centre + step for key, centre in found.items()}


def _first_guess(links: list[tuple[str, str]], fixed: Mapping[str, complex]) -> dict[str, complex]:
    """Each free symbol amid its neighbours. From a random start, the springs get tangled."""
    neighbours = neighbours_in(links)
    free = [key for key in neighbours if key not in fixed]
    centres = dict.fromkeys(free, sum(fixed.values()) / len(fixed)) | dict(fixed)
    for key in free * _AVERAGING_ROUNDS:
        centres[key] = sum(centres[other] for other in neighbours[key]) / len(neighbours[key])
    # No spring can part two symbols that are on the same spot.
    return {key: centres[key] + cmath.rect(_SEARCH_STEP, turn) for turn, key in enumerate(free)}


def _links(sketch: Sketch, fixed: Mapping[str, complex]) -> list[tuple[str, str]]:
    """The arcs, and a link that ties each part without a position to something in its group."""
    links = list(dict.fromkeys((arc.place, arc.transition) for arc in sketch.arcs))
    groups = {symbol.key: outermost_group(symbol.group) for symbol in sketch.symbols}
    anchors = {groups[key]: key for key in fixed}
    for keys in connected_sets(list(groups), neighbours_in(links)):
        if not any(key in fixed for key in keys):
            links.append((keys[0], anchors.get(groups[keys[0]], next(iter(fixed)))))
    return links
