"""Move whole parts of a piece up or down, so that the diagram does not become one long strip."""

import math
from collections import Counter, defaultdict

from petrisis.views.drawing.notation import GroupPath, Sketch, outermost_group

_LEAST_PARTS_ON_A_SHELF = 4


def stack(sketch: Sketch, levels: dict[str, int]) -> None:
    """Change `levels` in place. A box, in this file, is that of an outermost group."""
    _shelve_loose_parts(sketch, levels)
    _lift_hub(sketch, levels)


def _shelve_loose_parts(sketch: Sketch, levels: dict[str, int]) -> None:
    """Put what no arc ties to another box below the rest of its box, a few parts to a shelf."""
    loose_parts: dict[GroupPath, list[Sketch]] = defaultdict(list)
    tied_levels: dict[GroupPath, list[int]] = defaultdict(list)
    for part in sketch.connected_parts(depth=2):
        boxes = {outermost_group(symbol.group) for symbol in part.symbols}
        if len(boxes) == 1:
            loose_parts[boxes.pop()].append(part)
        else:
            for symbol in part.symbols:
                tied_levels[outermost_group(symbol.group)].append(levels[symbol.key])
    for box, parts in loose_parts.items():
        deepest = max(tied_levels[box], default=None)
        per_shelf = max(_LEAST_PARTS_ON_A_SHELF, math.ceil(math.sqrt(len(parts))))
        for start in range(0, len(parts), per_shelf):
            shelf = parts[start : start + per_shelf]
            keys = [symbol.key for part in shelf for symbol in part.symbols]
            if deepest is not None:
                move_down(levels, keys, deepest + 1 - min(levels[key] for key in keys))
            deepest = max(levels[key] for key in keys)


def _lift_hub(sketch: Sketch, levels: dict[str, int]) -> None:
    """Put what several boxes share, such as a crew or a common cause, above them.

    That is done only if there is one such hub, and it is at most half as large as the rest.
    """
    box_of = {symbol.key: outermost_group(symbol.group) for symbol in sketch.symbols}
    linked_pairs = {
        frozenset((box_of[arc.place], box_of[arc.transition]))
        for arc in sketch.arcs
        if box_of[arc.place] != box_of[arc.transition]
    }
    neighbour_counts = Counter(box for pair in linked_pairs for box in pair)
    hubs = [box for box, count in neighbour_counts.items() if count > 1]
    if len(hubs) != 1:
        return
    inside = [key for key, box in box_of.items() if box in hubs]
    outside = [key for key, box in box_of.items() if box not in hubs]
    if 2 * len(inside) <= len(outside):
        overlap = max(levels[key] for key in inside) + 1 - min(levels[key] for key in outside)
        move_down(levels, outside, max(0, overlap))


def move_down(levels: dict[str, int], keys: list[str], at_least: int) -> None:
    """Move symbols by an even number of levels, so that places stay in rows of places."""
    step = at_least + at_least % 2
    for key in keys:
        levels[key] += step
