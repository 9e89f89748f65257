"""Wrap what is too wide, by moving some of it to lower levels.

Whole things move where they can: groups, parts that no arc joins, or the parts that hang on a few
shared symbols. A net that has none of these is cut into stretches, or has its rows split.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping

from petrisis.views.drawing.neighbours import connected_sets, distances_from, neighbours_in
from petrisis.views.drawing.notation import GroupPath, Sketch
from petrisis.views.drawing.stacking import move_down

_AROUND_GROUP = 32.0
_MOST_HUBS = 4
_LARGEST_SHARE_OF_A_PART = 0.6  # Hubs are cut out only if the rest falls into parts this small.

Block = list[str]  # The keys of symbols that move together.
Profile = Mapping[int, float]  # The width that something takes at each level.


class Wrapper:
    """Wraps one sketch. `rooms` has the width of each symbol with its text, by its key."""

    def __init__(self, sketch: Sketch, levels: Mapping[str, int], rooms: Mapping[str, float]):
        self.levels = {symbol.key: levels[symbol.key] for symbol in sketch.symbols}
        self._rooms = rooms
        self._splits_rows = False
        self._groups = {symbol.key: symbol.group for symbol in sketch.symbols}
        self._neighbours = neighbours_in((arc.place, arc.transition) for arc in sketch.arcs)

    def profile(self) -> Profile:
        """An estimate of the width of each level, without the arcs that pass it."""
        return self._profile(list(self._groups), depth=0)

    def wrap(self, limit: float, split_rows: bool) -> None:
        """Change `levels`, so that no level is wider than the limit.

        `split_rows` suits a net that is deep as well as wide. Stretches suit a flat one.
        """
        self._splits_rows = split_rows
        self._wrap(list(self._groups), limit, depth=0)

    def _wrap(self, block: Block, limit: float, depth: int) -> None:
        """Wrap symbols that lie in one group at this depth."""
        if len(block) == 1 or max(self._profile(block, depth).values()) <= limit:
            return
        own, groups = self._members(block, depth)
        for members in groups:
            self._wrap(members, limit - _AROUND_GROUP, depth + 1)
        parts = connected_sets(own, self._neighbours)
        blocks = [each for part in parts for each in self._wrapped_part(part, limit, depth)]
        self._shelve([*blocks, *groups], limit, depth)

    def _wrapped_part(self, part: Block, limit: float, depth: int) -> list[Block]:
        """Blocks that are each narrow enough, out of connected symbols of one group."""
        if max(self._profile(part, depth).values()) <= limit:
            return [part]
        blocks = self._cut_at_hubs(part) or [part]
        if not self._splits_rows:
            return [stretch for block in blocks for stretch in self._stretches(block, limit)]
        for block in blocks:
            self._split_rows(block, limit)
        return blocks

    def _stretches(self, block: Block, limit: float) -> list[Block]:
        """Walk away from one end of the block, and start a new stretch whenever a level is full."""
        far_end = [*distances_from(block[0], self._neighbours, set(block))][-1]
        stretches: list[Block] = [[]]
        taken: dict[int, float] = defaultdict(float)
        for key in distances_from(far_end, self._neighbours, set(block)):
            if stretches[-1] and taken[self.levels[key]] + self._rooms[key] > limit:
                stretches.append([])
                taken.clear()
            stretches[-1].append(key)
            taken[self.levels[key]] += self._rooms[key]
        return stretches

    def _cut_at_hubs(self, part: Block) -> list[Block]:
        """The few symbols that hold the part together, and what it falls into without them."""
        busiest = sorted(part, key=lambda key: -len(set(self._neighbours[key])))
        for count in range(1, min(_MOST_HUBS, len(part) // 3) + 1):
            hubs = busiest[:count]
            rest = connected_sets([key for key in part if key not in hubs], self._neighbours)
            if max(map(len, rest)) <= _LARGEST_SHARE_OF_A_PART * len(part):
                return [*([hub] for hub in hubs), *rest]
        return []

    def _split_rows(self, block: Block, limit: float) -> None:
        """Deal the symbols of each wide level out to several, like the bricks of a wall."""
        rows = defaultdict(list)
        for key in distances_from(block[0], self._neighbours, set(block)):
            rows[self.levels[key]].append(key)
        added = 0
        for level, row in sorted(rows.items()):
            count = min(len(row), math.ceil(sum(self._rooms[key] for key in row) / max(limit, 1)))
            for index, key in enumerate(row):
                # Steps of two keep places and transitions on levels of their own.
                self.levels[key] = level + 2 * (added + index % count)
            added += count - 1

    def _shelve(self, blocks: list[Block], limit: float, depth: int) -> None:
        """Leave each block where it is while there is room, and put the others on shelves below."""
        last_top = max(map(self._top, blocks))

        def stays_on_top(block: Block) -> bool:
            """What the others share is a single symbol, or ends where they begin."""
            return len(block) == 1 or max(self.levels[key] for key in block) <= last_top

        blocks.sort(key=stays_on_top, reverse=True)
        taken: dict[int, float] = defaultdict(float)

        def fits(block: Block) -> bool:
            wanted = self._profile(block, depth).items()
            return all(not taken.get(at) or taken[at] + width <= limit for at, width in wanted)

        shelf = None
        for block in blocks:
            if shelf is not None:
                move_down(self.levels, block, shelf - self._top(block))
            if not fits(block):
                shelf = max(taken) + 1
                move_down(self.levels, block, shelf - self._top(block))
            for level, width in self._profile(block, depth).items():
                taken[level] += width

    def _top(self, block: Block) -> int:
        return min(self.levels[key] for key in block)

    def _members(self, block: Block, depth: int) -> tuple[Block, list[Block]]:
        """The symbols that are directly in the group at this depth, and those of each inner one."""
        own = []
        inner: dict[GroupPath, Block] = defaultdict(list)
        for key in block:
            if len(self._groups[key]) > depth:
                inner[self._groups[key][: depth + 1]].append(key)
            else:
                own.append(key)
        return own, list(inner.values())

    def _profile(self, block: Block, depth: int) -> Profile:
        profile: dict[int, float] = defaultdict(float)
        own, groups = self._members(block, depth)
        for key in own:
            profile[self.levels[key]] += self._rooms[key]
        for members in groups:
            inner = self._profile(members, depth + 1)
            width = max(inner.values()) + _AROUND_GROUP
            for level in range(min(inner), max(inner) + 1):
                profile[level] += width
        return profile


def passing_arcs(sketch: Sketch, levels: Mapping[str, int]) -> Counter[int]:
    """How many arcs pass each level that has a symbol."""
    starts = Counter(min(levels[arc.place], levels[arc.transition]) for arc in sketch.arcs)
    ends = Counter(max(levels[arc.place], levels[arc.transition]) for arc in sketch.arcs)
    passing: Counter[int] = Counter()
    under_way = 0
    for level in sorted({levels[symbol.key] for symbol in sketch.symbols}):
        passing[level] = under_way - ends[level]
        under_way = passing[level] + starts[level]
    return passing
