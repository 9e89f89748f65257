"""A net as a process on its tangible states: the rates between them, and the clocks."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from petrisis.exact.vanishing import NO_CLOCKS, ClockSets, closure_of, refuse_traps
from petrisis.model.instants import TOLERANCE
from petrisis.model.lowering.form import LoweredTransition
from petrisis.numerics.matrices import added, diagonal, entry_rows, from_dense, matrix
from petrisis.numerics.types import Array, Sparse
from petrisis.states.batch import Batch
from petrisis.states.graph import Graph

# Well within the tolerance of an instant, so that sums of such fractions are within it too.
_FRACTION_TOLERANCE = Fraction(TOLERANCE / 50)


@dataclass(frozen=True)
class Move:
    """Timed firings, each followed through any immediate ones to the next tangible state.

    `outcomes` has a matrix for each set of clocks, other than periodic ones, that keep running.
    `counts` has, for each state left, the mean of each quantity that firings add to.
    """

    outcomes: dict[frozenset[int], Sparse]
    counts: Array

    @cached_property
    def whole(self) -> Sparse:
        """The matrix of all outcomes together."""
        return added(self.outcomes.values())


@dataclass(frozen=True)
class Clock:
    """A timed transition that is not exponential."""

    transition: LoweredTransition
    enabled: Array  # For each state.
    move: Move  # The probabilities of what follows when it fires.
    arguments: tuple[float, ...] | None  # Those of its law. None if they depend on the state.
    # By state: the arguments of a delay that is drawn on the way into it. None if immediate
    # firings can change them after the draw.
    drawn: Array | None
    paused: bool  # Whether anything but its own firing ever disables it.

    @property
    def index(self) -> int:
        return self.transition.index

    @property
    def name(self) -> str:
        return self.transition.name

    @property
    def periodic(self) -> bool:
        return self.transition.law == "periodic"

    @property
    def delay(self) -> float:
        """The delay of a deterministic clock, or the period of a periodic one."""
        assert self.arguments, "no method accepts a delay that depends on the state"
        return self.arguments[0]

    @property
    def first_date(self) -> float:
        """The first date of a periodic clock."""
        assert self.arguments, "no method accepts a delay that depends on the state"
        return self.arguments[1]


@dataclass(frozen=True)
class Process:
    """All that the exact methods need to know of a net."""

    states: Array
    start: Array  # The distribution after the immediate firings at time zero.
    start_counts: Array  # What those firings count.
    chance: Move  # The rates of all exponential transitions together.
    clocks: tuple[Clock, ...]  # In the order that breaks ties.

    def __len__(self) -> int:
        return len(self.states)

    def restarts(self, clock: Clock) -> Sparse:
        """The rates at which exponential transitions start a clock afresh."""
        fresh = [rates for kept, rates in self.chance.outcomes.items() if clock.index not in kept]
        starts = added(fresh) @ diagonal(clock.enabled)
        starts.eliminate_zeros()
        return starts


def process_of(graph: Graph, counted: Sparse) -> Process:
    """The process of a graph. `counted` says what each transition adds to each quantity."""
    refuse_traps(graph)
    tangible = ~graph.vanishing
    fired = set(np.flatnonzero(np.bincount(graph.transition)).tolist())
    clocked = [t for t in graph.net.timed if t.law != "exponential" and t.index in fired]
    batch = Batch.of(graph.states)
    # No clock runs in a state at which the search was told to stop.
    has_exit = np.bincount(graph.source, minlength=len(graph)) > 0
    enabled = {t.index: batch.holds(t.enabled, _owner(t)) & has_exit for t in clocked}
    stoppable = {t.index: enabled[t.index] for t in clocked if t.law != "periodic"}
    firings = _TimedFirings(graph, counted, stoppable)

    def clock(transition: LoweredTransition) -> Clock:
        runs = enabled[transition.index]
        disabling = runs[graph.source] & ~runs[graph.target] & has_exit[graph.target]
        arguments = _arguments(transition, batch, runs)
        running = arguments[runs]
        onward = graph.vanishing[graph.source] & runs[graph.source] & runs[graph.target]
        changing = (arguments[graph.source[onward]] != arguments[graph.target[onward]]).any()
        return Clock(
            transition=transition,
            enabled=runs[tangible],
            arguments=None if np.ptp(running, axis=0).any() else tuple(running[0].tolist()),
            drawn=None if changing else arguments[tangible],
            move=firings.move(firings.transition == transition.index),
            paused=bool((disabling & (graph.transition != transition.index)).any()),
        )

    return Process(
        states=graph.states[tangible],
        start=firings.start,
        start_counts=firings.start_counts,
        chance=firings.move(~np.isin(firings.transition, list(enabled))),
        clocks=tuple(clock(transition) for transition in clocked),
    )


class ChanceRates:
    """The rates between the tangible states of a small graph, for any rates of its firings."""

    def __init__(self, graph: Graph) -> None:
        firings = _TimedFirings(graph, from_dense(np.zeros((len(graph.net.transitions), 0))), {})
        laws = np.array([transition.law for transition in graph.net.transitions], str)
        is_chance = laws[firings.transition] == "exponential"
        by_chance = np.flatnonzero(~graph.vanishing[graph.source])[is_chance]
        # Each way through the immediate firings that follow: its firing, and its probability.
        ways = firings.closure.ends[NO_CLOCKS][firings.closure_row[is_chance]]
        self._firings = by_chance[entry_rows(ways)]
        self._probabilities = ways.data
        self._size = firings.size
        self._entries = firings.source[is_chance][entry_rows(ways)] * self._size + ways.indices

    def given(self, weights: Array) -> Array:
        """The dense matrix for these weights of the graph's firings. Only the rates are read."""
        rates = weights[self._firings] * self._probabilities
        sums = np.bincount(self._entries, rates, self._size**2)
        return sums.astype(float).reshape(self._size, self._size)


class _TimedFirings:
    """The firings from tangible states, each joined to the immediate firings that follow it."""

    def __init__(self, graph: Graph, counted: Sparse, stoppable: dict[int, Array]) -> None:
        """`stoppable` marks, for each clock that is not periodic, the states in which it runs."""
        tangible = ~graph.vanishing
        timed = _selection(tangible[graph.source])
        tangible_number = np.cumsum(tangible, dtype=np.int32) - 1
        self.size = int(tangible.sum())
        self.counted = counted
        self.source = tangible_number[graph.source[timed]]
        self.transition = graph.transition[timed]
        self.weight = graph.weight[timed]

        self.clock_sets = sets = ClockSets()
        running = sets.of_states(stoppable, len(graph))
        all_clocks = sets.number(frozenset(stoppable))
        surviving = np.full(len(graph.net.transitions), all_clocks, np.int32)
        for index in stoppable:  # A clock does not outlive its own firing.
            surviving[index] = sets.number(frozenset(stoppable) - {index})
        kept = sets.intersection(running[graph.source[timed]], surviving[self.transition])

        # The initial state, 0, is followed as one more arrival.
        arrivals = np.append(graph.target[timed], np.int32(0))
        kept = np.append(kept, np.int32(NO_CLOCKS))
        rows, self.closure = closure_of(graph, sets, running, counted, arrivals, kept)
        self.closure_row = rows[:-1]
        start_row = rows[-1:]
        self.start = self.closure.ends[NO_CLOCKS][start_row].toarray()[0]
        self.start_counts = self.closure.counts[start_row].toarray()[0]

    def move(self, marked: Array) -> Move:
        """The move that the marked firings make together."""
        chosen = _selection(marked)
        source = self.source[chosen]
        weight = self.weight[chosen]
        closure_rows = self.closure.counts.shape[0]
        arriving = matrix(weight, source, self.closure_row[chosen], (self.size, closure_rows))
        outcomes = {}
        for number, ends in self.closure.ends.items():
            outcome = arriving @ ends
            if outcome.nnz or number == NO_CLOCKS:  # Every move has at least this one matrix.
                outcomes[self.clock_sets.sets[number]] = outcome
        transitions, quantities = self.counted.shape
        if not quantities:
            return Move(outcomes, np.zeros((self.size, 0)))
        fired = matrix(weight, source, self.transition[chosen], (self.size, transitions))
        counts = fired @ self.counted + arriving @ self.closure.counts
        return Move(outcomes, counts.toarray())


def _selection(marked: Array) -> Array | slice:
    """An index for the marked entries of an array. If that is all of them, it makes no copy."""
    return slice(None) if marked.all() else marked


def _arguments(transition: LoweredTransition, states: Batch, runs: Array) -> Array:
    """The arguments of a transition's law in each state, or zeros where it does not run."""
    running = states.rows(np.flatnonzero(runs))
    arguments = np.zeros((len(runs), len(transition.arguments)))
    for column, node in enumerate(transition.arguments):
        arguments[runs, column] = running.values(node, _owner(transition))
    return arguments


def _owner(transition: LoweredTransition) -> str:
    return f"transition {transition.name!r}"


def as_fraction(duration: float) -> Fraction:
    """A simple fraction that is the same instant, so that dates can be added without rounding."""
    exact = Fraction(duration)
    max_denominator = 1
    while True:
        simple = exact.limit_denominator(max_denominator)
        if abs(simple - exact) <= exact * _FRACTION_TOLERANCE:
            return simple
        max_denominator *= 4
