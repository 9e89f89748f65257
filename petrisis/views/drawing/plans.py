"""The ways in which a sketch could be set in rows, each with an estimate of its size.

Graphviz takes too long to try them all. The estimates say which are worth trying.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product

from petrisis.views.drawing.lettering import Widths, height_of, width_of
from petrisis.views.drawing.levels import MOST_DETOURS, levels_of
from petrisis.views.drawing.notation import BAR_LENGTH, Sketch, outermost_group
from petrisis.views.drawing.paper import Paper
from petrisis.views.drawing.rows import Size, size_on_shelves
from petrisis.views.drawing.wrapping import Wrapper, passing_arcs

_BESIDE_TEXT = BAR_LENGTH + 30  # What a symbol takes in a row, besides its text.
_PASSING_ARC = 14.0
_TYPICAL_GAP = 30.0
_LEAST_ROW_HEIGHT = 30.0
# The widths to wrap at, as shares of the one at which evenly filled rows would suit the paper.
_LIMITS = (2.2, 1.7, 1.35, 1.1, 0.95, 0.8, 0.65, 0.5)
_MOST_PARTS_WRAPPED_TOGETHER = 4


@dataclass(frozen=True, eq=False)
class Plan:
    """Sketches that are laid out apart, and the level of each of their symbols."""

    parts: list[Sketch]
    levels: Mapping[str, int]
    size: Size
    detours: int  # How many times an arc passes a row.


def plain_plan(sketch: Sketch, widths: Widths, paper: Paper) -> Plan:
    """The plan in which nothing is wrapped."""
    parts = sketch.connected_parts(depth=1)
    levels = {key: level for part in parts for key, level in levels_of(part).items()}
    return _plan(parts, levels, _rooms(sketch, widths), paper)


def wrapped_plans(sketch: Sketch, widths: Widths, paper: Paper) -> Iterator[Plan]:
    """The plain plan, and then narrower and narrower ones."""
    plain = plain_plan(sketch, widths, paper)
    yield plain
    rooms = _rooms(sketch, widths)
    parts = [sketch] if _are_better_together(plain.parts) else plain.parts
    widest = max(max(Wrapper(part, plain.levels, rooms).profile().values()) for part in parts)
    even_width = paper.width_for(sum(rooms.values()) * (_LEAST_ROW_HEIGHT + _TYPICAL_GAP))
    limits = [share * even_width for share in _LIMITS if share * even_width < widest]
    seen = [plain.levels]
    for limit, split_rows in product(limits, (False, True)):
        levels: dict[str, int] = {}
        for part in parts:
            wrapper = Wrapper(part, plain.levels, rooms)
            wrapper.wrap(limit, split_rows)
            levels |= wrapper.levels
        if levels not in seen:
            seen.append(levels)
            plan = _plan(parts, levels, rooms, paper)
            if plan.detours <= max(MOST_DETOURS, plain.detours):
                yield plan


def _are_better_together(parts: list[Sketch]) -> bool:
    """Boxes that arcs join leave room between them, in which a few other parts can stand."""
    box_counts = (len({outermost_group(each.group) for each in part.symbols}) for part in parts)
    return len(parts) <= _MOST_PARTS_WRAPPED_TOGETHER and max(box_counts) > 1


def _rooms(sketch: Sketch, widths: Widths) -> dict[str, float]:
    return {each.key: _BESIDE_TEXT + width_of(each.lines, widths) for each in sketch.symbols}


def _plan(
    parts: list[Sketch], levels: Mapping[str, int], rooms: Mapping[str, float], paper: Paper
) -> Plan:
    sizes = []
    detours = 0
    for part in parts:
        passing = passing_arcs(part, levels)
        profile = Wrapper(part, levels, rooms).profile()
        width = max(taken + _PASSING_ARC * passing[level] for level, taken in profile.items())
        sizes.append(Size(width, _height(part, levels)))
        detours += passing.total()
    return Plan(parts, levels, size_on_shelves(sizes, paper), detours)


def _height(part: Sketch, levels: Mapping[str, int]) -> float:
    heights: dict[int, float] = defaultdict(lambda: _LEAST_ROW_HEIGHT)
    for symbol in part.symbols:
        level = levels[symbol.key]
        heights[level] = max(heights[level], height_of(symbol.lines))
    return sum(height + _TYPICAL_GAP for height in heights.values())
