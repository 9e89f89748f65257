"""The curves of a small part whose clocks are never started by a random event.

The distribution is taken from date to date once. After that, any number of times can be read
together, which is what an integral over hundreds of parts needs.
"""

import copy
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from petrisis.exact.phases import Calendar, Jump, Phase
from petrisis.model.errors import SolveError
from petrisis.model.instants import EARLIER, LATER
from petrisis.numerics.combination import (
    MAX_DATES,
    ConstantCurves,
    PartCurves,
    Weights,
    too_many_dates,
)
from petrisis.numerics.matrices import recurrent_classes
from petrisis.numerics.propagation import Propagator, after_steps, limit_of_powers
from petrisis.numerics.quadrature import Times
from petrisis.numerics.types import Array, Sparse

_SMALL_MATRIX = 64  # States. For more, the matrix of a span pays only for many distributions.
_MAX_LARGE_MATRICES = 16
_KEPT_READINGS = 3  # Besides the newest.
_MAX_KEPT_NUMBERS = 50_000  # In one reading.
_MAX_CYCLE_NODES = 2000

# The phases that are under way, each with its ticks to go (None for never). Clocks may run in
# some states and not in others, so there can be several, each with its share of the probability.
_Open = tuple[tuple[Phase, int | None], ...]


class _Link(NamedTuple):
    """How one open phase feeds another at a date. No `moves` means that it just goes on."""

    source: int
    target: int
    moves: Array | None


class _Step(NamedTuple):
    """The wait until the next date, and the jump there into so many open `phases`."""

    ticks: int
    links: list[_Link]
    phases: int


class Schedule:
    """The steps of a calendar, as far as they are asked for. They do not depend on any rate."""

    def __init__(self, calendar: Calendar, dense_moves: dict[int, Array]) -> None:
        """`dense_moves` is kept for all calendars that share their moves, by the `id` of each."""
        self.tick = calendar.tick
        self._calendar = calendar
        self._dense_moves = dense_moves
        self._steps: list[_Step] = []
        self._cycle_start: int | None = None
        opening = calendar.opening()
        self.start = np.array([calendar.process.start @ self._dense(m) for _, m in opening.phases])
        self._open: _Open = tuple((phase, phase.length) for phase, _ in opening.phases)
        self._seen = {self._open: 0}

    def __len__(self) -> int:
        """How many steps have been worked out so far."""
        return len(self._steps)

    def steps(self) -> Iterator[_Step]:
        """All steps in turn. They end only if the dates do."""
        position = 0
        while position < len(self._steps) or self._extend():
            yield self._steps[position]
            position += 1
            if position == len(self._steps) and self._cycle_start is not None:
                position = self._cycle_start

    def lead_and_cycle(self) -> tuple[list[_Step], list[_Step]]:
        """The steps that come once, and those that then repeat for ever, if any."""
        while self._extend():
            pass
        start = len(self._steps) if self._cycle_start is None else self._cycle_start
        return self._steps[:start], self._steps[start:]

    def cycle(self) -> tuple[Fraction, int]:
        """The hours and the number of the steps that repeat."""
        _, steps = self.lead_and_cycle()
        return sum(step.ticks for step in steps) * self.tick, len(steps)

    def _extend(self) -> bool:
        """Add the next step, unless there is none that is new."""
        ticks = min((left for _, left in self._open if left is not None), default=None)
        if ticks is None or self._cycle_start is not None:
            return False
        if len(self._steps) > MAX_DATES:
            raise too_many_dates()
        feeds: list[tuple[int, tuple[Phase, int | None], Array | None]] = []
        for source, (phase, left) in enumerate(self._open):
            if left == ticks:
                jump: Jump = self._calendar.following(phase)
                feeds += [(source, (new, new.length), self._dense(m)) for new, m in jump.phases]
            else:
                feeds.append((source, (phase, None if left is None else left - ticks), None))
        targets = {target for _, target, _ in feeds}
        self._open = tuple(sorted(targets, key=lambda target: (target[0], target[1] or 0)))
        links = [_Link(source, self._open.index(target), moves) for source, target, moves in feeds]
        self._steps.append(_Step(ticks, links, len(targets)))
        self._cycle_start = self._seen.get(self._open)
        self._seen[self._open] = len(self._steps)
        return True

    def _dense(self, moves: Sparse) -> Array:
        if id(moves) not in self._dense_moves:
            self._dense_moves[id(moves)] = moves.toarray()
        return self._dense_moves[id(moves)]


class ScheduledCurves(PartCurves):
    """`has_outcome` marks the states (rows) of each outcome (column).

    A distribution here has a row for each open phase, and a column for each state.
    """

    def __init__(
        self, schedule: Schedule, rates: Array, has_outcome: Array, changes: Array
    ) -> None:
        self.outcomes = has_outcome.shape[1]
        self.changes = changes
        self._schedule = schedule
        self._rates = rates
        self._has_outcome = has_outcome
        self._propagator = Propagator(rates)
        self.rate = self._propagator.rate
        self._matrices: dict[int, Array] = {}  # By ticks.
        self._begin(schedule.start, 0, schedule.steps(), error=0.0)

    def _begin(self, distribution: Array, ticks: int, steps: Iterator[_Step], error: float) -> None:
        """Start with a distribution at a date, which may be before time zero."""
        self._readings: dict[tuple[bytes, bool], Weights] = {}
        self._steps = steps
        self._next_step = next(steps, None)
        self._ticks = ticks
        self._distribution = distribution
        self._error = error
        self._dates = [self._hours(ticks)]
        self._after = [distribution.sum(axis=0)]  # By state, at each date.
        self._jumps = [np.zeros(self.outcomes + len(self.changes))]

    def dates(self, horizon: float) -> Array:
        self._follow(horizon)
        dates = np.array(self._dates)
        return dates[(dates > 0) & (dates <= horizon * LATER)]

    def read(self, times: Times, with_rates: bool) -> Weights:
        """The latest small readings are kept, since related measures ask for the same times."""
        if times.offsets.size * (self.outcomes + len(self.changes)) > _MAX_KEPT_NUMBERS:
            return self._read(times, with_rates)
        kept = self._readings
        found = kept.get((times.digest, True)) or kept.get((times.digest, with_rates))
        if found is None:
            found = self._read(times, with_rates)
            latest = list(kept.items())[-_KEPT_READINGS:]
            self._readings = dict(latest) | {(times.digest, with_rates): found}
        rows = slice(None if with_rates else self.outcomes)
        return Weights(found.values[rows].copy(), found.relative_error)

    def _read(self, times: Times, with_rates: bool) -> Weights:
        anchors, anchor_numbers = times.distinct_anchors
        last, since_date = self._last_dates(anchors)
        starts = self._propagator.advance(np.array(self._after).T[:, last], since_date)
        table = self._with_rates if with_rates else self._has_outcome
        spans = (since_date.max(initial=0), times.offsets.max(initial=0))
        error = self._error + sum(map(self._propagator.rounding, spans))
        if not times.offsets.any():
            means = np.repeat((table.T @ starts)[:, anchor_numbers], times.offsets.shape[1], axis=1)
        else:
            means = self._propagator.means(starts[:, anchor_numbers], times, table)
        return Weights(means, error)

    def jumps(self, dates: Array) -> Weights:
        staying = self.read(Times.at(dates), with_rates=False)
        values = np.vstack([staying.values, np.zeros((len(self.changes), len(dates)))])
        last, since_date = self._last_dates(dates)
        is_own = (since_date == 0) & (last > 0)
        values[:, is_own] = np.array(self._jumps).T[:, last[is_own]]
        return Weights(values, staying.relative_error)

    def limit(self) -> ConstantCurves:
        """Where the curves settle. The schedule must have no dates."""
        step = self._propagator.matrix(1 / (self.rate or 1))
        settled, error = limit_of_powers(step)
        states = self._schedule.start.sum(axis=0) @ settled
        return ConstantCurves(Weights((states @ self._with_rates)[:, None], error), self.changes)

    def in_the_long_run(self) -> tuple["ScheduledCurves", Fraction]:
        """The periodic steady state, as if it had always held, and its period in hours.

        The schedule must have a cycle.
        """
        lead, cycle = self._schedule.lead_and_cycle()
        distribution = self._through(self._schedule.start, lead)
        turn, nodes = self._turn(distribution, cycle)
        turns = _period(turn, in_the_long_run=True)
        limit, error = limit_of_powers(np.linalg.matrix_power(turn, turns))
        steady = np.zeros(distribution.size)
        steady[nodes] = distribution.ravel()[nodes] @ limit
        period = turns * sum(step.ticks for step in cycle)
        first_date = -(-sum(step.ticks for step in lead) % period)
        longest = self._hours(max(step.ticks for step in cycle))
        error += (len(lead) + turns * len(cycle)) * self._propagator.rounding(longest)
        curves = copy.copy(self)  # It shares the matrices.
        curves._begin(steady.reshape(distribution.shape), first_date, _for_ever(cycle), error)
        return curves, period * self._schedule.tick

    @cached_property
    def lead_and_period(self) -> tuple[Fraction, Fraction]:
        """The hours until its dates repeat, and in which all that can happen repeats, else zero."""
        lead, cycle = self._schedule.lead_and_cycle()
        ticks = sum(step.ticks for step in cycle)
        if cycle:
            turn, _ = self._turn(self._through(self._schedule.start, lead), cycle)
            ticks *= _period(turn, in_the_long_run=False)
        return sum(step.ticks for step in lead) * self._schedule.tick, ticks * self._schedule.tick

    def excerpts(self, start: Fraction, period: Fraction, numbers: Array) -> "ScheduledCurves":
        """Some periods, which are numbered from `start`, played one after another from time zero.

        `start` must not be before the lead ends, and `period` must be a multiple of the part's own.
        """
        tick = self._schedule.tick
        passed, coming = self._steps_around(start, period)
        if len(coming) * len(numbers) > MAX_DATES:
            raise too_many_dates()
        rows = self._periods_later(
            self._through(self._schedule.start, passed), coming, period, numbers
        )
        since_date = start - sum(step.ticks for step in passed) * tick
        offsets = [Fraction(0)]
        after = [rows.sum(axis=1) @ self._propagator.matrix(float(since_date))]
        for step, ticks in zip(coming, accumulate(step.ticks for step in coming), strict=True):
            rows = self._through(rows, [step])
            if (offset := ticks * tick - since_date) < period:
                offsets.append(offset)
                after.append(rows.sum(axis=1))

        curves = ScheduledCurves(self._schedule, self._rates, self._has_outcome, self.changes)
        curves._next_step = None
        curves._dates = [float(n * period + each) for n in range(len(numbers)) for each in offsets]
        curves._after = list(np.stack(after, axis=1).reshape(len(curves._dates), -1))
        products = len(passed) + (len(coming) + 1) * (int(numbers.max()).bit_length() + 2)
        curves._error = products * self._propagator.rounding(float(start + period))
        return curves

    def _steps_around(self, start: Fraction, period: Fraction) -> tuple[list[_Step], list[_Step]]:
        """The steps that end by `start`, and those that end in the period after it."""
        passed, coming = [], []
        date = Fraction(0)
        for step in self._schedule.steps():
            date += step.ticks * self._schedule.tick
            if date > start + period:
                break
            if date <= start:
                passed.append(step)
            else:
                coming.append(step)
        return passed, coming

    def _periods_later(
        self, distribution: Array, steps: list[_Step], period: Fraction, counts: Array
    ) -> Array:
        """A distribution after each of some numbers of periods, all of which have these steps."""
        if not steps:
            waiting = self._propagator.matrix(float(period))
            return after_steps(distribution.sum(axis=0), waiting, counts)[:, None]
        turn, nodes = self._turn(distribution, steps)
        rows = np.zeros((len(counts), distribution.size))
        rows[:, nodes] = after_steps(distribution.ravel()[nodes], turn, counts)
        return rows.reshape(len(counts), *distribution.shape)

    def _through(self, distribution: Array, steps: list[_Step]) -> Array:
        """One or many distributions just after the last of some steps."""
        for step in steps:
            distribution = self._jumped(self._waited(distribution, step), step)
        return distribution

    def _turn(self, distribution: Array, cycle: list[_Step]) -> tuple[Array, Array]:
        """The matrix of one cycle on the nodes (phases and states) that occur, and those nodes."""
        size = distribution.size
        if size > _MAX_CYCLE_NODES:
            raise SolveError(f"{size:,} states are too many for a long run with clocks")
        rows = np.eye(size).reshape(size, *distribution.shape)
        turn = self._through(rows, cycle).reshape(size, size)
        occurs = distribution.ravel() > 0
        while ((more := occurs | turn[occurs].any(axis=0)) != occurs).any():
            occurs = more
        nodes = np.flatnonzero(occurs)
        return turn[np.ix_(nodes, nodes)], nodes

    @cached_property
    def _with_rates(self) -> Array:
        """What each state (row) adds to each outcome's probability, and each change's rate."""
        before, after = self.changes.T
        rates = self._has_outcome[:, before] * (self._rates @ self._has_outcome)[:, after]
        return np.hstack([self._has_outcome, rates])

    def _hours(self, ticks: int) -> float:
        return ticks * self._schedule.tick.numerator / self._schedule.tick.denominator

    def _last_dates(self, times: Array) -> tuple[Array, Array]:
        """For each time, the number of the last date, and the time since then."""
        self._follow(times.max(initial=0))
        dates = np.array(self._dates)
        last = np.searchsorted(dates, times * LATER**2, "right") - 1
        return last, np.where(dates[last] >= times * EARLIER**2, 0.0, times - dates[last])

    def _follow(self, horizon: float) -> None:
        """Go from date to date until the next one is beyond the horizon."""
        while (step := self._next_step) is not None:
            date = self._hours(self._ticks + step.ticks)
            if date > horizon * LATER**2:
                return
            if len(self._dates) > MAX_DATES:
                raise too_many_dates()
            before = self._waited(self._distribution, step)
            self._distribution = self._jumped(before, step)
            self._error += self._propagator.rounding(date - self._dates[-1])
            self._ticks += step.ticks
            self._dates.append(date)
            self._after.append(self._distribution.sum(axis=0))
            if len(self.changes):
                self._jumps.append(self._before_and_after(before, step))
            else:  # It stays in its outcome, or nobody asks.
                self._jumps.append(self._after[-1] @ self._has_outcome)
            self._next_step = next(self._steps, None)

    def _waited(self, distribution: Array, step: _Step) -> Array:
        """One or many distributions just before the date of a step."""
        size = self._propagator.size
        matrix = self._matrices.get(step.ticks)
        if matrix is None:
            hours = self._hours(step.ticks)
            if size > _SMALL_MATRIX and distribution.size < size * size:
                columns = distribution.reshape(-1, size).T
                spans = np.full(columns.shape[1], hours)
                return self._propagator.advance(columns, spans).T.reshape(distribution.shape)
            matrix = self._propagator.matrix(hours)
            if size <= _SMALL_MATRIX or len(self._matrices) < _MAX_LARGE_MATRICES:
                self._matrices[step.ticks] = matrix
        return _times(distribution, matrix)

    def _jumped(self, before: Array, step: _Step) -> Array:
        """One or many distributions just after the date of a step."""
        after = np.zeros((*before.shape[:-2], step.phases, before.shape[-1]))
        for source, target, moves in step.links:
            share = before[..., source, :]
            after[..., target, :] += share if moves is None else _times(share, moves)
        return after

    def _before_and_after(self, before: Array, step: _Step) -> Array:
        """The probability to stay in each outcome, and to make each change, at a date."""
        by_outcome = before * self._has_outcome.T[:, None, :]
        joint = self._jumped(by_outcome, step).sum(axis=1) @ self._has_outcome
        return np.concatenate([joint.diagonal(), joint[self.changes[:, 0], self.changes[:, 1]]])


def _times(rows: Array, matrix: Array) -> Array:
    """The product as one of two matrices. NumPy would multiply a stack row by row."""
    return np.asarray(rows.reshape(-1, len(matrix)) @ matrix).reshape(rows.shape)


def _for_ever(cycle: list[_Step]) -> Iterator[_Step]:
    while True:
        yield from cycle


def common_period(periods: Sequence[Fraction]) -> Fraction:
    """The shortest time that is a whole multiple of them all."""
    return Fraction(
        math.lcm(*(period.numerator for period in periods)),
        math.gcd(*(period.denominator for period in periods)),
    )


def _period(turn: Array, in_the_long_run: bool) -> int:
    """After how many steps a chain repeats, as when every third test differs.

    States that are left for ever at some time do not count `in_the_long_run`.
    """
    if turn.diagonal().all():
        return 1
    edges = sparse.csr_array(turn)
    component, recurrent = recurrent_classes(edges)
    period = 1
    for label in np.unique(component[recurrent] if in_the_long_run else component):
        members = np.flatnonzero(component == label)
        within = edges[members][:, members]
        distances = csgraph.shortest_path(within, unweighted=True, indices=0).astype(int)
        sources, targets = within.nonzero()
        own = int(np.gcd.reduce(distances[sources] + 1 - distances[targets]))
        period = math.lcm(period, own or 1)  # A state that is passed only once has no period.
    return period
