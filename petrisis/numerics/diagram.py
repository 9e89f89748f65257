"""A decision diagram over independent parts, as arrays that are evaluated level by level.

Each part is in one of a few outcomes, and a node has a child for each outcome of its part. The
probability of a node is a sum of products of probabilities. Nothing is subtracted, so a tiny
one keeps its digits. For a complement, evaluate the `negated` diagram.
"""

from collections import defaultdict
from collections.abc import Container, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from petrisis.model.errors import LimitError
from petrisis.numerics.types import Array

FALSE, TRUE = 0, 1  # The two terminal nodes.
MAX_NODES = 8_000_000
MAX_CHANGE_EDGES = 20_000_000  # In a diagram of entries.
_MAX_KEPT_EDGES = 100_000  # A larger diagram of entries is not kept for another use.
_CHUNK = 8_000_000  # Edges times columns that are evaluated together.


def too_large(limit: str) -> LimitError:
    """The error for a diagram that has grown past a limit."""
    return LimitError(
        f"its decision diagram has more than {limit}; write related events next to each other, "
        "split the measure into smaller ones, or use simulate"
    )


@dataclass(frozen=True)
class Level:
    """The nodes that ask for the outcome of one part. They are numbered on from `first`."""

    part: int
    first: int
    children: Array  # A row for each node, and a column for each outcome.

    @property
    def nodes(self) -> slice:
        return slice(self.first, self.first + len(self.children))


@dataclass(frozen=True)
class Diagram:
    """Some conditions, one for each of the `roots`. The levels go from the top down.

    Its methods take `weights`: for each part, an array with a row for each outcome, and a column
    for each case, such as a time. Further rows are ignored.
    """

    levels: list[Level]
    roots: Array

    @property
    def size(self) -> int:
        """The number of nodes."""
        return self.levels[-1].nodes.stop if self.levels else 2

    @cached_property
    def edges(self) -> int:
        """The work that one column takes."""
        return sum(level.children.size for level in self.levels)

    def probabilities(self, weights: Sequence[Array]) -> Array:
        """The probability of each root (row) in each case (column)."""
        cases = weights[0].shape[1]
        step = max(1, _CHUNK // (self.edges + 2))
        chunks = [
            self._values(weights, slice(start, min(cases, start + step)))[self.roots]
            for start in range(0, cases, step)
        ]
        return np.hstack([np.zeros((len(self.roots), 0)), *chunks])

    def can_hold(self, possible: Sequence[Array]) -> Array:
        """Whether each root can be true, given a mask of the possible outcomes of each part."""
        return self._values([mask[:, None] for mask in possible], slice(0, 1))[self.roots, 0]

    def derivatives(self, weights: Sequence[Array], root: int = 0) -> list[Array]:
        """The derivative of one root's probability by each weight, in the shape of `weights`.

        A part's probabilities add up to 1, so only differences between its rows have a meaning:
        the row of "failed" less that of "working" is Birnbaum's importance.
        """
        values = self._values(weights, slice(0, weights[0].shape[1]))
        reach = np.zeros_like(values)
        reach[self.roots[root]] = 1
        found = [np.zeros_like(each) for each in weights]
        for level in self.levels:
            here = reach[level.nodes]
            for outcome, children in enumerate(level.children.T):
                found[level.part][outcome] = (here * values[children]).sum(axis=0)
                np.add.at(reach, children, here * weights[level.part][outcome])
        return found

    def negated(self) -> "Diagram":
        """The diagram of the opposite conditions."""

        def swapped(nodes: Array) -> Array:
            return np.where(nodes <= TRUE, TRUE - nodes, nodes)

        levels = [Level(level.part, level.first, swapped(level.children)) for level in self.levels]
        return Diagram(levels, swapped(self.roots))

    def most_on_a_path(self, parts: Container[int]) -> int:
        """The greatest number of these parts that are asked on one way down."""
        counts = np.zeros(self.size, int)
        for level in reversed(self.levels):
            counts[level.nodes] = counts[level.children].max(axis=1) + (level.part in parts)
        return int(counts[self.roots].max(initial=0))

    def entries(self, changes: Sequence[Array], *, together: bool) -> "Diagram":
        """The diagram of "false before and true after", for a diagram with one root.

        `changes` has for each part a row (before, after) for each change of outcome that it can
        make. The outcomes of the new diagram are to stay in each old outcome, and then to make
        each change. Any number of parts may change `together`. Otherwise exactly one does, so
        with rates as the weights of the changes the value is the rate of entries.
        """
        key = (together, *(each.astype(np.int64).tobytes() for each in changes))
        found = self._entries.get(key) or _Pairs(self, changes, together).diagram()
        if found.edges <= _MAX_KEPT_EDGES:
            self._entries[key] = found
        return found

    def footprint(self) -> int:
        """The bytes that it takes, with the diagrams of entries that it keeps."""
        own = sum(level.children.nbytes for level in self.levels)
        return own + sum(each.footprint() for each in self._entries.values())

    @cached_property
    def _entries(self) -> dict[Hashable, "Diagram"]:
        return {}

    def _values(self, weights: Sequence[Array], cases: slice) -> Array:
        """The value of every node. Booleans as weights give Booleans."""
        values = np.empty((self.size, cases.stop - cases.start), weights[0].dtype)
        values[FALSE], values[TRUE] = 0, 1
        for level in reversed(self.levels):
            own = weights[level.part][: level.children.shape[1], cases]
            np.einsum("nkc,kc->nc", values[level.children], own, out=values[level.nodes])
        return values


class _Pairs:
    """Builds a diagram whose nodes are pairs of old ones: where before and after have got to.

    A pair has the key `before * size + after`. The pairs (FALSE, FALSE) and (FALSE, TRUE) so have
    the keys FALSE and TRUE.
    """

    def __init__(self, old: Diagram, changes: Sequence[Array], together: bool) -> None:
        self.old = old
        self.changes = changes
        self.together = together
        self.depth = np.full(old.size, len(old.levels))
        for depth, level in enumerate(old.levels):
            self.depth[level.nodes] = depth
        self.waiting: dict[int, list[Array]] = defaultdict(list)  # Keys, by their depth.

    def diagram(self) -> Diagram:
        root = self.met(self.old.roots[:1], self.old.roots[:1])
        keys = [np.array([FALSE, TRUE])]
        found = []
        edges = 0
        for depth, level in enumerate(self.old.levels):
            if depth in self.waiting:
                keys.append(np.unique(np.concatenate(self.waiting.pop(depth))))
                edges += len(keys[-1]) * (level.children.shape[1] + len(self.changes[level.part]))
                if edges > MAX_CHANGE_EDGES:
                    raise too_large(f"{MAX_CHANGE_EDGES:,} branches for the changes of its parts")
                found.append((level.part, self.children(keys[-1], depth)))
        all_keys = np.concatenate(keys)
        order = np.argsort(all_keys)
        sorted_keys = all_keys[order]
        levels = []
        first = 2
        for part, children in found:
            levels.append(Level(part, first, order[np.searchsorted(sorted_keys, children)]))
            first += len(children)
        return Diagram(levels, order[np.searchsorted(sorted_keys, root)])

    def children(self, keys: Array, depth: int) -> Array:
        """The keys below these pairs, for each way in which the part can stay or change."""
        level = self.old.levels[depth]
        outcomes = np.arange(level.children.shape[1])
        changes = self.changes[level.part]
        old_before, old_after = np.divmod(keys, self.old.size)
        before = self.below(old_before, depth)[:, np.append(outcomes, changes[:, 0])]
        after = self.below(old_after, depth)[:, np.append(outcomes, changes[:, 1])]
        if not self.together:
            has_changed = (old_before != old_after)[:, None]
            is_change = np.arange(before.shape[1]) >= len(outcomes)
            changes_twice = has_changed & is_change
            made_no_difference = (has_changed | is_change) & (before == after)
            after[changes_twice | made_no_difference] = FALSE
        return self.met(before, after)

    def below(self, nodes: Array, depth: int) -> Array:
        """Where each node leads for each outcome. A node further down stays as it is."""
        level = self.old.levels[depth]
        below = np.repeat(nodes[:, None], level.children.shape[1], axis=1)
        here = self.depth[nodes] == depth
        below[here] = level.children[nodes[here] - level.first]
        return below

    def met(self, before: Array, after: Array) -> Array:
        """The keys of some pairs. Those that are not yet decided wait for their level."""
        keys = before.astype(np.int64) * self.old.size + after
        keys[(before == TRUE) | (after == FALSE)] = FALSE
        undecided = keys > TRUE
        depths = np.minimum(self.depth[before[undecided]], self.depth[after[undecided]])
        order = np.argsort(depths)
        distinct, starts = np.unique(depths[order], return_index=True)
        pieces = np.split(keys[undecided][order], starts)[1:]
        for depth, piece in zip(distinct.tolist(), pieces, strict=True):
            self.waiting[depth].append(piece)
        return keys
