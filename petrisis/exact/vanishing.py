"""Eliminate the vanishing states: those in which no time passes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from petrisis.model.errors import SolveError
from petrisis.model.firing_messages import LOOP, firing_error
from petrisis.numerics.matrices import (
    NEGLIGIBLE,
    diagonal,
    from_dense,
    matrix,
    reachable,
    row_sums,
    without_loops,
)
from petrisis.numerics.types import Array, Sparse
from petrisis.states.graph import Graph

NO_CLOCKS = 0  # The number of the empty set in `ClockSets`.
# The smallest probability that a float holds is 2**-1074, so any loop is left within 2**1100 steps.
_MAX_DOUBLINGS = 1100
_FEW_NODES = 150
_NO_CONVERGENCE = "the loops of immediate transitions did not converge"


class ClockSets:
    """Numbers the sets of clocks that occur, so that arrays can hold them."""

    def __init__(self) -> None:
        self.sets: list[frozenset[int]] = [frozenset()]
        self._numbers = {frozenset[int](): NO_CLOCKS}

    def number(self, clocks: frozenset[int]) -> int:
        if clocks not in self._numbers:
            self._numbers[clocks] = len(self.sets)
            self.sets.append(clocks)
        return self._numbers[clocks]

    def of_states(self, enabled: dict[int, Array], size: int) -> Array:
        """The number of the set of enabled clocks, for each state."""
        numbers = np.full(size, NO_CLOCKS, np.int32)
        for clock, where in enabled.items():
            with_clock = np.zeros(len(self.sets), np.int32)
            for number in np.unique(numbers[where]):
                with_clock[number] = self.number(self.sets[number] | {clock})
            numbers[where] = with_clock[numbers[where]]
        return numbers

    def intersection(self, first: Array, second: Array) -> Array:
        """Intersect two arrays of numbered sets, entry by entry."""
        count = len(self.sets)
        if count == 1:
            return first
        pairs, pair_of_entry = np.unique(first * np.int64(count) + second, return_inverse=True)
        numbers = []
        for pair in pairs.tolist():
            left, right = divmod(pair, count)
            numbers.append(self.number(self.sets[left] & self.sets[right]))
        return np.array(numbers, np.int32)[pair_of_entry]


@dataclass(frozen=True)
class Closure:
    """From each arrival in a state to the tangible state in which time passes again.

    `ends` has a matrix for each numbered set of clocks that stay enabled all the way. `counts`
    has the mean of what the firings on the way add to each quantity.
    """

    ends: dict[int, Sparse]
    counts: Sparse


def refuse_traps(graph: Graph) -> None:
    """Raise an error if there is a loop of immediate firings that cannot be left."""
    immediate = graph.vanishing[graph.source]
    if not immediate.any():
        return
    shape = (len(graph), len(graph))
    back = matrix(graph.weight[immediate], graph.target[immediate], graph.source[immediate], shape)
    trapped = ~reachable(back, ~graph.vanishing)
    if trapped.any():
        transition = graph.net.transitions[_transition_on_loop(graph, trapped)]
        raise firing_error(f"transition {transition.name!r}", LOOP)


def _transition_on_loop(graph: Graph, trapped: Array) -> int:
    """Walk through the trapped states until the walk meets itself: that is on a loop."""
    firings = np.flatnonzero(trapped[graph.source])
    firing_from = dict(zip(graph.source[firings].tolist(), firings, strict=True))
    state = int(np.argmax(trapped))
    seen = set()
    while state not in seen:
        seen.add(state)
        state = int(graph.target[firing_from[state]])
    return int(graph.transition[firing_from[state]])


class _Edges(NamedTuple):
    """Immediate firings from some nodes."""

    origin: Array  # The position of the node left, among those nodes.
    firing: Array  # The position of the firing in the graph.
    target: Array  # The node reached.


class _NodeGraph:
    """The immediate firings between nodes.

    A node is a state together with the set of clocks that have stayed enabled so far. It is held
    as one integer: the number of the set times the count of states, plus the state.
    """

    def __init__(self, graph: Graph, sets: ClockSets, running: Array) -> None:
        self.graph = graph
        self.sets = sets
        self.running = running
        immediate = np.flatnonzero(graph.vanishing[graph.source])
        # Row s lists the firings from state s. Each is stored plus 1, so that none is a zero.
        self.firings = matrix(
            immediate + 1,
            graph.source[immediate],
            np.arange(len(immediate)),
            (len(graph), len(immediate)),
        )

    def arriving(self, states: Array, kept: Array) -> Array:
        """The nodes for arrivals in these states, with these clocks kept until then."""
        still_kept = self.sets.intersection(kept, self.running[states])
        return states + np.int64(len(self.graph)) * still_kept

    def edges_from(self, nodes: Array) -> _Edges:
        kept, states = np.divmod(nodes, len(self.graph))
        rows = self.firings[states]
        origin = np.repeat(np.arange(len(nodes)), np.diff(rows.indptr))
        firing = rows.data - 1
        return _Edges(origin, firing, self.arriving(self.graph.target[firing], kept[origin]))

    def reachable_from(self, first: Array) -> Array:
        """All nodes without clocks, these with clocks, and what follows; in increasing order."""
        states = len(self.graph)
        with_clocks = front = _distinct(first)
        while len(front):
            targets = self.edges_from(front).target
            front = _distinct(targets[targets >= states])
            front = np.setdiff1d(front, with_clocks, assume_unique=True)
            with_clocks = np.sort(np.concatenate([with_clocks, front]))
        return np.concatenate([np.arange(states), with_clocks])


def closure_of(
    graph: Graph, sets: ClockSets, running: Array, counted: Sparse, arrivals: Array, kept: Array
) -> tuple[Array, Closure]:
    """Follow arrivals in states, each with the set of clocks `kept` so far, to their ends.

    `running` numbers each state's set of enabled clocks, and `counted` has a row of counts for
    each transition. The array returned says which row of the closure each arrival has.
    """
    node_graph = _NodeGraph(graph, sets, running)
    # A node without clocks has the number of its state, and needs no search.
    with_clocks = np.flatnonzero(sets.intersection(kept, running[arrivals]) != NO_CLOCKS)
    arrival_nodes = node_graph.arriving(arrivals[with_clocks], kept[with_clocks])
    nodes = node_graph.reachable_from(arrival_nodes)
    rows = arrivals.astype(np.int32)
    rows[with_clocks] = np.searchsorted(nodes, arrival_nodes)
    size = len(nodes)
    node_clocks, node_states = np.divmod(nodes, len(graph))
    tangible = ~graph.vanishing[node_states]

    edges = node_graph.edges_from(nodes)
    probability = graph.weight[edges.firing]
    transition = graph.transition[edges.firing]
    steps = matrix(probability, edges.origin, np.searchsorted(nodes, edges.target), (size, size))
    fired = matrix(probability, edges.origin, transition, (size, counted.shape[0]))
    end_nodes, counts = _absorb(steps, fired @ counted, tangible)

    tangible_number = np.cumsum(~graph.vanishing) - 1
    shape = (size, tangible_number[-1] + 1)
    ends = {}
    for number in np.unique(node_clocks).tolist():
        chosen = np.flatnonzero((node_clocks == number) & tangible)
        columns = tangible_number[node_states[chosen]]
        ends[number] = end_nodes @ matrix(np.ones(len(chosen)), chosen, columns, shape)
    return rows, Closure(ends, counts)


def _distinct(nodes: Array) -> Array:
    """In increasing order, and each only once."""
    nodes = np.sort(nodes)
    return nodes[np.diff(nodes, prepend=-1) > 0]


def _absorb(steps: Sparse, counts: Sparse, final: Array) -> tuple[Sparse, Sparse]:
    """The probability of ending in each `final` node, and the mean counts on the way.

    Each round doubles the length of the paths followed, until none is under way. A path that
    returns to its start is dropped, and the rest are scaled up to 1 by their own sum. So a loop
    that is seldom left costs no accuracy.
    """
    if len(final) <= _FEW_NODES:
        return _absorb_few(steps.toarray(), counts.toarray(), final)
    ends = steps @ diagonal(final)
    steps = steps @ diagonal(~final)
    for _ in range(_MAX_DOUBLINGS):
        steps = without_loops(steps)
        scale = diagonal(1 / np.maximum(row_sums(steps) + row_sums(ends) + final, NEGLIGIBLE))
        steps = scale @ steps
        ends = scale @ ends
        counts = scale @ counts
        if not steps.nnz:
            return sparse.csr_array(ends + diagonal(final)), counts
        ends = ends + steps @ ends
        counts = counts + steps @ counts
        steps = steps @ steps
    raise SolveError(_NO_CONVERGENCE)


def _absorb_few(steps: Array, counts: Array, final: Array) -> tuple[Sparse, Sparse]:
    """The same on dense matrices, which are many times quicker while they are small."""
    ends = steps * final
    steps = steps * ~final
    for _ in range(_MAX_DOUBLINGS):
        np.fill_diagonal(steps, 0)
        steps[steps <= NEGLIGIBLE] = 0
        totals = np.maximum(steps.sum(axis=1) + ends.sum(axis=1) + final, NEGLIGIBLE)[:, None]
        steps, ends, counts = steps / totals, ends / totals, counts / totals
        if not steps.any():
            return from_dense(ends + np.diag(final)), from_dense(counts)
        ends = ends + steps @ ends
        counts = counts + steps @ counts
        steps = steps @ steps
    raise SolveError(_NO_CONVERGENCE)
