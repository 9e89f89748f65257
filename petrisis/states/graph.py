"""The reachability graph: every state, and every firing between them."""

import math
from dataclasses import dataclass

import numpy as np

from petrisis.model.errors import FiringError, LimitError
from petrisis.model.lowering.form import LoweredMeasure, LoweredNet
from petrisis.numerics.types import Array
from petrisis.states.growth import describe_growth, unbounded_cells
from petrisis.states.state_index import StateIndex
from petrisis.states.successors import initial_state, narrowest, successors

MAX_STATES = 2_000_000
MAX_FIRINGS = 60_000_000  # Each takes 20 bytes.
MAX_BYTES = 600_000_000
# A round expands one batch of states. It is thin if there are too few states to fill the batch.
MAX_ROUNDS = 6000  # Thin ones. Without this, a graph that never widens would be refused too slowly.
_BATCH = 16_384  # States: enough to make NumPy's overhead small.
_BATCH_BYTES = 50_000_000  # For the successors of a batch, if every transition is enabled.
_GROWTH_TEST_EVERY = 8  # Thin rounds between tests for an unbounded net.
_MAX_NAMED = 8  # Cells in a message.

# For running ahead along a repeating pattern.
_NARROW_FRONT = 256  # It is tried when fewer states than this wait to be expanded.
_LONGEST_PATTERN = 32  # Firings.
_SIDE_BRANCH = 8  # The newest ancestors, which are passed over as they may be off the pattern.
_USUAL_LEAP = 64  # States guessed at first, and at least so many after a guess without an error.
_SHORTEST_LEAP = 4


@dataclass(frozen=True)
class Graph:
    """State 0 is the initial one. The firings are as in `successors.Firings`.

    If the search was cut short, `shortfall` says why, and only the first `expanded` states
    have their firings.
    """

    net: LoweredNet
    states: Array
    vanishing: Array  # For each state. The next four have an entry for each firing.
    source: Array
    transition: Array
    weight: Array
    target: Array
    expanded: int
    shortfall: str | None

    def __len__(self) -> int:
        return len(self.states)


def explore(
    net: LoweredNet,
    max_states: int = MAX_STATES,
    *,
    until: LoweredMeasure | None = None,
    partial: bool = False,
) -> Graph:
    """Search breadth first from the initial state, and no further than where `until` holds.

    Past a limit, raise a `LimitError`; or with `partial`, return what was found.
    """
    search = Search(net, until, max_states)
    try:
        search.run()
    except LimitError:
        if not partial:
            raise
    return search.graph()


def batch_size(net: LoweredNet) -> int:
    """How many states to expand together."""
    bytes_per_state = 1 + len(net.initial) * len(net.transitions)
    return max(1, min(_BATCH, _BATCH_BYTES // bytes_per_state))


def unbounded_message(net: LoweredNet, cells: list[int]) -> str:
    """The message for a net in which these cells are proved to grow for ever."""
    names = ", ".join(repr(net.cell_names[cell]) for cell in cells[:_MAX_NAMED])
    return f"the net is unbounded: {names} can grow for ever"


def too_many_markings(net: LoweredNet, states: Array, max_states: int) -> str:
    """The message for a search that found these states, which are more than `max_states`."""
    return _past_limit(net, states, f"{max_states:,} markings (max_states)")


def _past_limit(net: LoweredNet, states: Array, limit: str) -> str:
    return f"the net has more than {limit}; {describe_growth(net, states)}"


class Search:
    """The states found so far. The first `expanded` have their firings, and the others wait."""

    def __init__(self, net: LoweredNet, until: LoweredMeasure | None, max_states: int) -> None:
        self.net = net
        self.until = until
        self.max_states = max_states
        self.index = StateIndex(initial_state(net))
        self.parents = np.full(1, -1, np.int32)  # For each state, the one it was first found from.
        # The arrays of the graph, in a piece for each round.
        self.vanishing: list[Array] = []
        self.source: list[Array] = []
        self.transition: list[Array] = []
        self.weight: list[Array] = []
        self.target: list[Array] = []
        self.expanded = 0
        self.firings = 0
        self.thin_rounds = 0
        self.leap = _USUAL_LEAP
        self.shortfall: str | None = None
        self.batch_size = batch_size(net)

    def run(self, markings: float = math.inf, rounds: float = math.inf) -> bool:
        """Go on to the end and return True, or pause at so many markings or thin rounds.

        Past a limit, raise a `LimitError`.
        """
        while self.expanded < len(self.index):
            if len(self.index) > markings or self.thin_rounds > rounds:
                return False
            self.expand()
            if self.shortfall:
                raise LimitError(self.shortfall)
        return True

    def expand(self) -> None:
        """Find the firings from the next batch of waiting states."""
        start = self.expanded
        front = self.index.states[start : start + self.batch_size]
        found = successors(self.net, front, self.until)
        source = (found.source + start).astype(np.int32)
        self.vanishing.append(found.vanishing)
        self.source.append(source)
        self.transition.append(found.transition)
        self.weight.append(found.weight)
        self.target.append(self.add(found.after, source))
        self.expanded += len(front)
        self.firings += len(source)
        if len(front) < self.batch_size:
            self.thin_rounds += 1
        waiting = len(self.index) - self.expanded
        if not waiting:
            return
        if waiting < _NARROW_FRONT and self.thin_rounds > _LONGEST_PATTERN:
            self.run_ahead()
        self.shortfall = self.unboundedness() or self.limit_passed()

    def add(self, states: Array, parents: Array) -> Array:
        """Return the number of each state, and note the parents of the new ones."""
        known = len(self.index)
        numbers, fresh = self.index.add(states)
        if len(self.index) > len(self.parents):
            self.parents = np.resize(self.parents, 2 * len(self.index))
        self.parents[known : len(self.index)] = parents[fresh]
        return numbers

    def lineage(self) -> list[int]:
        """A recent state and its ancestors, newest first: enough to show a pattern twice."""
        line = [len(self.index) - 1]
        while line[-1] > 0 and len(line) <= 2 * _LONGEST_PATTERN + _SIDE_BRANCH:
            line.append(int(self.parents[line[-1]]))
        passed_over = min(_SIDE_BRANCH, len(line) // 2)
        return line[passed_over:]

    def unboundedness(self) -> str | None:
        """A message, if a test is due and it proves that the net is unbounded."""
        if self.thin_rounds % _GROWTH_TEST_EVERY:
            return None
        lineage = self.index.states[self.lineage()].astype(float)
        cells = unbounded_cells(self.net, lineage, self.until)
        return unbounded_message(self.net, cells) if cells else None

    def limit_passed(self) -> str | None:
        """A message, if the search is past one of its limits."""
        states = self.index.states
        if len(states) > self.max_states:
            return too_many_markings(self.net, states, self.max_states)
        if self.firings > MAX_FIRINGS:
            limit = f"{MAX_FIRINGS:,} firings between markings"
        elif states.nbytes > MAX_BYTES:
            limit = f"{MAX_BYTES // 10**6} MB of markings"
        elif self.thin_rounds > MAX_ROUNDS:
            limit = f"{MAX_ROUNDS:,} markings in an irregular sequence"
        else:
            return None
        return _past_limit(self.net, states, limit)

    def run_ahead(self) -> None:
        """Follow a repeating pattern, such as a queue that grows, many states in one go.

        A round costs the same for one state as for thousands, so a long thin graph would be slow.
        Only states that prove to follow from one another are kept.
        """
        lineage = self.lineage()
        path = continued(self.index.states[lineage].astype(float), min(self.leap, self.batch_size))
        if path is None:
            return
        try:
            proven = self.proven_part(path)
        except FiringError:  # A guess may be a state that the net never reaches.
            self.leap = max(_SHORTEST_LEAP, self.leap // 2)
            return
        self.leap = max(_USUAL_LEAP, 4 * len(proven))
        known = len(self.index)
        # Each state's parent is the one before it, whose number is known only once it is added.
        numbers = self.add(proven.astype(narrowest(proven)), np.zeros(len(proven), np.int32))
        parents = np.append(lineage[0], numbers)[:-1]
        is_new = numbers >= known
        self.parents[numbers[is_new]] = parents[is_new]

    def proven_part(self, path: Array) -> Array:
        """The states after the first, for as long as each follows from the one before."""
        found = successors(self.net, path[:-1], self.until)
        along_path = (found.after == path[found.source + 1]).all(axis=1)
        leads_on = np.zeros(len(path), bool)
        leads_on[found.source[along_path]] = True
        first_break = int(np.argmin(leads_on))
        return path[1 : first_break + 1]

    def graph(self) -> Graph:
        return Graph(
            net=self.net,
            states=self.index.states,
            vanishing=_joined(self.vanishing),
            source=_joined(self.source),
            transition=_joined(self.transition),
            weight=_joined(self.weight),
            target=_joined(self.target),
            expanded=self.expanded,
            shortfall=self.shortfall,
        )


def continued(lineage: Array, length: int) -> Array | None:
    """The newest state of a lineage, and then about `length` guesses at the states that follow.

    None if the latest steps of the lineage do not repeat.
    """
    steps = np.diff(lineage, axis=0)
    for period in range(1, len(steps) // 2 + 1):
        if np.array_equal(steps[:period], steps[period : 2 * period]):
            break
    else:
        return None
    pattern = lineage[:period][::-1]
    gain = lineage[0] - lineage[period]
    repeats = np.arange(1, max(2, length // period))
    guesses = pattern + repeats[:, None, None] * gain
    return np.vstack([lineage[0], guesses.reshape(-1, len(gain))])


def _joined(pieces: list[Array]) -> Array:
    """Join the pieces and empty their list, so that only one array at a time is held twice."""
    whole = np.concatenate(pieces)
    pieces.clear()
    return whole
