"""The calendar of a process whose clocks are never started by a random event.

A phase is the time between two dates. It knows how long each clock has left, and which states
the process can be in. Times are whole ticks here, so that dates that should coincide do.
Clocks are known by the index of their transition.
"""

import copy
import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from petrisis.exact.process import Clock, Process, as_fraction
from petrisis.exact.rewards import Rewards
from petrisis.model.firing_messages import LOOP, firing_error
from petrisis.numerics.matrices import added, diagonal, reachable, with_entries
from petrisis.numerics.types import Array, Sparse

_MAX_FIRINGS_AT_ONCE = 2000  # Beyond two for each clock. More are taken to be a loop in zero time.


class Phase(NamedTuple):
    """The time from one date to the next."""

    remaining: tuple[tuple[int, int], ...]  # Each running clock, and its ticks to go.
    entry: int  # The number, in `Calendar.entries`, of the states in which the phase can begin.

    @property
    def length(self) -> int | None:
        """In ticks. None if no date is ever to come."""
        return min((ticks for _, ticks in self.remaining), default=None)


class Jump(NamedTuple):
    """What happens at a date."""

    phases: list[tuple[Phase, Sparse]]  # Each next phase, with the moves that lead into it.
    earned: Array  # From each state.


class _ClockStatus(NamedTuple):
    """Where the clocks stand while the firings of one instant are worked through."""

    due: frozenset[int]
    kept: frozenset[int]  # Deterministic clocks that ran before, and are not due.


class _Turn(NamedTuple):
    """The paths on which a clock is the next to fire, and the clocks still due after it."""

    clock: Clock
    paths: Sparse
    still_due: frozenset[int]


class _Outcome(NamedTuple):
    """The paths through an instant that end with the same deterministic clocks running."""

    kept: frozenset[int]
    started: frozenset[int]
    entry: int
    moves: Sparse


class _Instant(NamedTuple):
    """A `Jump` without the times that the clocks have left, so that many dates can share it."""

    outcomes: list[_Outcome]
    earned: Array


class Calendar:
    """Works out the phases of a process, and the jumps between them, as they are asked for.

    `tick` is a duration that divides every delay. `entries` has a mask of states for each
    number that a phase's `entry` can be.
    """

    def __init__(self, process: Process, rewards: Rewards) -> None:
        self.process = process
        self.rewards = rewards
        self.entries: list[Array] = []
        self._periodic = {clock.index for clock in process.clocks if clock.periodic}
        self._set_dates(process.clocks)
        self._entry_numbers: dict[bytes, int] = {}
        self._instants: dict[tuple[_ClockStatus, int, bool], _Instant] = {}
        self._enabled_late = {clock.index for clock in process.clocks if self._may_be_late(clock)}

    def with_periods(self, clocks: Sequence[Clock]) -> "Calendar":
        """The calendar of the same process with other periodic dates. The two share their work."""
        other = copy.copy(self)
        other._set_dates(clocks)
        return other

    def _set_dates(self, clocks: Sequence[Clock]) -> None:
        delays = {clock.index: as_fraction(clock.delay) for clock in clocks}
        first_dates = {
            clock.index: as_fraction(clock.first_date) for clock in clocks if clock.periodic
        }
        durations = [*delays.values(), *first_dates.values()]
        self.tick = Fraction(1, math.lcm(*(duration.denominator for duration in durations)))
        self._delays = {index: int(delay / self.tick) for index, delay in delays.items()}
        self._first_dates = {index: int(date / self.tick) for index, date in first_dates.items()}

    def opening(self) -> Jump:
        """The jump at time zero, into the first phases."""
        entry = self._entry_number(self.process.start > 0)
        return self._jump(self._first_dates, entry, opening=True)

    def following(self, phase: Phase) -> Jump:
        """The jump at the end of a phase."""
        length = phase.length or 0
        remaining = {index: ticks - length for index, ticks in phase.remaining}
        return self._jump(remaining, phase.entry, opening=False)

    def _may_be_late(self, clock: Clock) -> bool:
        """Whether a periodic clock, passed over at a date, can yet be enabled at that instant."""
        return clock.periodic and any(
            (other.move.whole @ clock.enabled.astype(float))[~clock.enabled].any()
            for other in self.process.clocks
        )

    def _jump(self, remaining: dict[int, int], entry: int, opening: bool) -> Jump:
        """The jump at a date at which the clocks have so many ticks to go."""
        due = frozenset(index for index, ticks in remaining.items() if ticks == 0)
        status = _ClockStatus(due, kept=frozenset(remaining) - due - self._periodic)
        key = (status, entry, opening)
        if key not in self._instants:
            self._instants[key] = self._instant(status, entry, opening)
        instant = self._instants[key]
        periodic = {
            index: self._delays[index] if index in due else remaining[index]
            for index in self._periodic
        }
        phases = []
        for outcome in instant.outcomes:
            clocks = periodic | {index: remaining[index] for index in outcome.kept}
            clocks |= {index: self._delays[index] for index in outcome.started}
            phases.append((Phase(tuple(sorted(clocks.items())), outcome.entry), outcome.moves))
        return Jump(phases, instant.earned)

    def _entry_number(self, states: Array) -> int:
        number = self._entry_numbers.setdefault(np.packbits(states).tobytes(), len(self.entries))
        if number == len(self.entries):
            self.entries.append(states)
        return number

    def _instant(self, status: _ClockStatus, entry: int, opening: bool) -> _Instant:
        """What happens at a date, from every state that the phase can end in."""
        possible = self.entries[entry]
        if not opening:
            possible = reachable(self.process.chance.whole, possible)
        ends, counts = self._fire_all(status, possible)
        earned = self.rewards.of_move(added(ends.values()), counts)
        if opening:  # A frequency does not count a condition that holds from the start.
            earned[:, list(self.rewards.conditions)] = 0
        outcomes = []
        for kept, moves in ends.items():
            outcomes += self._outcomes(kept, moves)
        return _Instant(outcomes, earned)

    def _fire_all(
        self, first: _ClockStatus, possible: Array
    ) -> tuple[dict[frozenset[int], Sparse], Array]:
        """Fire all that is due, one clock at a time.

        Return the moves, by the set of clocks that keep running, and what the firings count.
        """
        pending = {first: diagonal(possible)}
        counts = np.zeros_like(self.process.chance.counts)
        finished: dict[frozenset[int], list[Sparse]] = defaultdict(list)
        for _ in range(_MAX_FIRINGS_AT_ONCE + 2 * len(self.process.clocks)):
            later: dict[_ClockStatus, list[Sparse]] = defaultdict(list)
            for status, paths in pending.items():
                turns, at_rest = self._turns(status, paths)
                finished[status.kept].append(at_rest)
                for turn in turns:
                    last_fired = turn.clock
                    counts += turn.paths @ turn.clock.move.counts
                    for kept, onward in turn.clock.move.outcomes.items():
                        due = turn.still_due & (kept | self._periodic)
                        later[_ClockStatus(due, status.kept & kept)].append(turn.paths @ onward)
            merged = {status: added(parts) for status, parts in later.items()}
            pending = {status: paths for status, paths in merged.items() if paths.nnz}
            if not pending:
                return {kept: added(parts) for kept, parts in finished.items()}, counts
        raise firing_error(f"transition {last_fired.name!r}", LOOP)

    def _turns(self, status: _ClockStatus, paths: Sparse) -> tuple[list[_Turn], Sparse]:
        """Share out the paths by the clock that fires next. On those left over, none does."""
        turns = []
        due = status.due
        undecided = np.ones(len(self.process), bool)
        for clock in self.process.clocks:
            if clock.index in status.due or self._delays[clock.index] == 0:
                firing = _ending_in(paths, undecided & clock.enabled)
                if firing.nnz:
                    turns.append(_Turn(clock, firing, due - {clock.index}))
                undecided &= ~clock.enabled
                if clock.index not in self._enabled_late:
                    due -= {clock.index}
        return turns, _ending_in(paths, undecided)

    def _outcomes(self, kept: frozenset[int], moves: Sparse) -> list[_Outcome]:
        """Share out the ends of an instant by the deterministic clocks that run in them."""
        groups = [(frozenset[int](), np.bincount(moves.indices, moves.data, len(self.process)) > 0)]
        for clock in self.process.clocks:
            if clock.periodic:
                continue
            split = [(running, where & ~clock.enabled) for running, where in groups]
            split += [(running | {clock.index}, where & clock.enabled) for running, where in groups]
            groups = [(running, where) for running, where in split if where.any()]
        return [
            _Outcome(
                kept=kept & running,
                started=running - kept,
                entry=self._entry_number(where),
                moves=_ending_in(moves, where),
            )
            for running, where in groups
            if where.any()
        ]


def _ending_in(moves: Sparse, states: Array) -> Sparse:
    """The moves that end in the marked states."""
    kept = states[moves.indices] & (moves.data != 0)
    return moves if kept.all() else with_entries(moves, kept)
