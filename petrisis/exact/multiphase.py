"""The steady state of a Markov chain, with or without jumps at dates that are fixed in advance.

The states at the start of each phase are the nodes of an embedded chain, whose long run is that
of the process.
`multiphase_transient.py` follows the same process over a finite time.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from petrisis.exact.phases import Calendar, Phase
from petrisis.exact.process import Process
from petrisis.exact.rewards import Rewards
from petrisis.model.errors import SolveError
from petrisis.numerics.matrices import added, matrix, reachable
from petrisis.numerics.steady_state import SteadyState, long_run
from petrisis.numerics.transient import TransientSolver
from petrisis.numerics.types import Array, Sparse

MAX_PHASES = 5_000
MAX_ENTRIES = 30_000_000  # In the distributions that are advanced together: 240 MB.
_MAX_NAMED = 8  # Clocks in a message.


class _Block(NamedTuple):
    """The embedded chain's rows for one phase: where each node leads, how soon, earning what."""

    weights: Sparse
    times: Array
    earned: Array


def steady_state(process: Process, rewards: Rewards) -> SteadyState:
    """The long-run means and totals of the rewards."""
    if not process.clocks:  # The chain is its own embedded chain, so a large one is not copied.
        found = long_run(process.chance.whole, process.start, np.ones(len(process)), rewards.rates)
        return SteadyState(found.means, found.totals + rewards.at_start, found.relative_error)
    calendar = Calendar(process, rewards)
    longest = max(clock.delay for clock in process.clocks)
    solver = TransientSolver(
        process.chance.whole, rewards.rates, total_time=longest * len(process), calls=len(process)
    )
    opening = calendar.opening()
    chain = _EmbeddedChain(calendar, [phase for phase, _ in opening.phases])
    blocks = [chain.block(phase, solver) for phase in chain.states]
    starts = [process.start @ moves @ chain.onto_nodes(phase) for phase, moves in opening.phases]
    found = long_run(
        weights=sparse.vstack([block.weights for block in blocks], format="csr"),
        start=np.sum(starts, axis=0),
        times=np.concatenate([block.times for block in blocks]),
        rewards=np.vstack([block.earned for block in blocks]),
    )
    totals = found.totals + process.start @ opening.earned + rewards.at_start
    return SteadyState(found.means, totals, found.relative_error + solver.relative_error)


class _EmbeddedChain:
    """Every phase that can occur, with a node for each state in which it can begin.

    A phase that never ends has a node for each state that it can reach.
    """

    def __init__(self, calendar: Calendar, first_phases: list[Phase]) -> None:
        self.calendar = calendar
        self.process = calendar.process
        self.states: dict[Phase, Array] = {}
        self.first_node: dict[Phase, int] = {}
        self.size = 0
        pending = list(first_phases)
        while pending:
            phase = pending.pop()
            if phase in self.states:
                continue
            possible = calendar.entries[phase.entry]
            if phase.length is None:
                possible = reachable(self.process.chance.whole, possible)
            else:
                pending += [later for later, _ in calendar.following(phase).phases]
            self._add(phase, np.flatnonzero(possible))

    def _add(self, phase: Phase, states: Array) -> None:
        self.states[phase] = states
        self.first_node[phase] = self.size
        self.size += len(states)
        if len(self.states) > MAX_PHASES:
            names = ", ".join(repr(clock.name) for clock in self.process.clocks[:_MAX_NAMED])
            raise SolveError(
                f"the dates of {names} do not repeat within {MAX_PHASES:,} phases, so the long "
                "run is out of reach; use a finite horizon, or simulate"
            )

    def onto_nodes(self, phase: Phase) -> Sparse:
        """The matrix that takes each state to its node in this phase."""
        states = self.states[phase]
        nodes = self.first_node[phase] + np.arange(len(states))
        return matrix(np.ones(len(states)), states, nodes, (len(self.process), self.size))

    def block(self, phase: Phase, solver: TransientSolver) -> _Block:
        states = self.states[phase]
        if phase.length is None:  # These rows are per unit of time, and not per visit.
            rates = self.process.chance.whole[states] @ self.onto_nodes(phase)
            return _Block(rates, np.ones(len(states)), self.calendar.rewards.rates[states])
        span = float(phase.length * self.calendar.tick)
        ends, earned = solver.advance(unit_rows(states, len(self.process)), span)
        jump = self.calendar.following(phase)
        onward = added(moves @ self.onto_nodes(later) for later, moves in jump.phases)
        return _Block(
            weights=sparse.csr_array(ends) @ onward,
            times=np.full(len(states), span),
            earned=earned + ends @ jump.earned,
        )


def unit_rows(states: Array, size: int) -> Array:
    """For each of these states, the distribution that is certain to be in it."""
    if len(states) * size > MAX_ENTRIES:
        raise SolveError(f"{size:,} states are too many for a long run with clocks; give a horizon")
    rows = np.zeros((len(states), size))
    rows[np.arange(len(states)), states] = 1
    return rows
