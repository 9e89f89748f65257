"""Move whole parts of a piece up or down, so that the diagram does not become one long strip."""

import math
from collections import Counter, defaultdict

from petrisis.views.drawing.notation import GroupPath, Sketch, Symbol


def stack(sketch: Sketch, levels: dict[str, int]) -> None:
    """Levels change by even steps only, so places stay in rows of places."""
    _shelve_loose_parts(sketch, levels)
    _lift_hub(sketch, levels)


def _shelve_loose_parts(sketch: Sketch, levels: dict[str, int]) -> None:
    """What no arc ties to another box goes below the rest of its box, a few parts to a shelf."""
    loose: dict[GroupPath, list[list[Symbol]]] = defaultdict(list)
    tied: dict[GroupPath, list[int]] = defaultdict(list)
    for part in sketch.joined(depth=2):
        if len({symbol.group[:1] for symbol in part.symbols}) == 1:
            loose[part.symbols[0].group[:1]].append(list(part.symbols))
        else:
            for symbol in part.symbols:
                tied[symbol.group[:1]].append(levels[symbol.key])
    for group, parts in loose.items():
        floor = max(tied[group], default=None)
        count = max(4, math.ceil(math.sqrt(len(parts))))
        for start in range(0, len(parts), count):
            keys = [symbol.key for part in parts[start : start + count] for symbol in part]
            if floor is not None:
                _shift(levels, keys, floor + 1 - min(levels[key] for key in keys))
            floor = max(levels[key] for key in keys)


def _lift_hub(sketch: Sketch, levels: dict[str, int]) -> None:
    """What several boxes share, such as a crew or a common cause, goes above them."""
    homes = {symbol.key: symbol.group[:1] for symbol in sketch.symbols}
    links = {frozenset((homes[arc.place], homes[arc.transition])) for arc in sketch.arcs}
    neighbours = Counter(home for link in links if len(link) == 2 for home in link)
    hubs = [home for home, count in neighbours.items() if count > 1]
    if len(hubs) == 1:
        keys = [key for key, home in homes.items() if home == hubs[0]]
        others = [key for key, home in homes.items() if home != hubs[0]]
        if 2 * len(keys) <= len(others):
            overlap = max(levels[key] for key in keys) + 1 - min(levels[key] for key in others)
            _shift(levels, others, max(0, overlap))


def _shift(levels: dict[str, int], keys: list[str], least: int) -> None:
    for key in keys:
        levels[key] += least + least % 2
