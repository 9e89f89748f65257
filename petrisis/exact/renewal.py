"""Method 3: Markov renewal, for deterministic clocks that chance can start, one at a time.

Whenever a clock starts, the future depends on the state alone. Those moments make a chain, which
gives the long run. `renewal_course.py` follows the process over a finite time.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from petrisis.exact.process import Clock, Process
from petrisis.exact.rewards import Rewards
from petrisis.model.errors import SolveError
from petrisis.numerics.flow import Flow
from petrisis.numerics.limits import Limit, long_run
from petrisis.numerics.matrices import diagonal, matrix, row_sums
from petrisis.numerics.types import Array, Sparse

MAX_CLOCKED_STATES = 5000


@dataclass(frozen=True)
class Wait:
    """One clock's delay, from each of the states in which it can start.

    `due` is the chance of each state when it fires, `spent` the time in each while it runs.
    `running` has the rates of the moves that leave it be, and `broken` of those that do not.
    """

    clock: Clock
    delay: float
    starts: Array
    due: Sparse
    spent: Sparse
    running: Sparse
    broken: Sparse
    relative: float


def wait_for(process: Process, clock: Clock, delay: float) -> Wait:
    size, inside = len(process), np.flatnonzero(clock.enabled)
    if len(inside) > MAX_CLOCKED_STATES:
        raise SolveError(
            f"{clock.transition.name!r} runs in {len(inside):,} states, and Markov renewal is "
            f"limited to {MAX_CLOCKED_STATES:,}; use simulate"
        )
    outcomes = process.chance.outcomes
    running = outcomes.get(frozenset({clock.index}), sparse.csr_array((size, size)))
    broken = diagonal(clock.enabled) @ outcomes[frozenset()]
    arrivals = process.start + row_sums(process.restarts(clock).T)
    arrivals += sum(row_sums(other.move.whole.T) for other in process.clocks)
    starts = np.flatnonzero(arrivals[inside] > 0)
    rates = sparse.hstack(
        [running[inside][:, inside], row_sums(broken)[inside, None]], format="csr"
    )
    rates.resize((len(inside) + 1, len(inside) + 1))  # The last state: the wait was broken off.
    units = np.eye(len(inside) + 1)
    flow = Flow(rates, units, delay * len(starts), max(1, len(starts)))
    due, spent = flow.advance(units[starts], delay)
    widen = matrix(np.ones(len(inside)), np.arange(len(inside)), inside, (len(inside) + 1, size))
    due, spent = (sparse.csr_array(part) @ widen for part in (due, spent))
    return Wait(clock, delay, inside[starts], due, spent, running, broken, flow.relative)


def delays_of(process: Process) -> list[float]:
    return [clock.arguments[0] for clock in process.clocks if clock.arguments]


def limit(process: Process, rewards: Rewards) -> Limit:
    size = len(process)
    free = ~np.any([clock.enabled for clock in process.clocks], axis=0)
    weights = diagonal(free) @ process.chance.whole
    times, earned, relative = np.ones(size), rewards.rates.copy(), 0.0
    for clock, delay in zip(process.clocks, delays_of(process), strict=True):
        wait, move = wait_for(process, clock, delay), clock.move
        count = len(wait.starts)
        place = matrix(np.ones(count), wait.starts, np.arange(count), (size, count))
        weights = weights + place @ (wait.due @ move.whole + wait.spent @ wait.broken)
        times[wait.starts] = row_sums(wait.spent)
        on_firing = wait.due @ rewards.of_move(move.whole, move.counts)
        earned[wait.starts] = wait.spent @ rewards.rates + on_firing
        relative += wait.relative
    weights.eliminate_zeros()
    found = long_run(weights, process.start, times, earned)
    return Limit(found.means, found.totals + rewards.at_start, found.relative + relative)
