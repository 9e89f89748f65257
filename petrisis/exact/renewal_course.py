"""Method 3 over a finite time: the Markov renewal equations, as a delay differential equation.

Clocks fire at the rate at which they were started one delay ago, less those broken off since.
Time is cut into periods that divide every delay, so that a period's starts become a later
period's firings, point for point. Each period has its smooth flow, and at its end the lump of
clocks that chance has never touched. The mesh is refined until the readings rest.
"""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import astuple
from fractions import Fraction
from functools import cached_property
from itertools import accumulate

import numpy as np

from petrisis.exact.process import Process, as_fraction
from petrisis.exact.renewal import delays_of, wait_for
from petrisis.exact.renewal_period import Period
from petrisis.exact.rewards import Course, Reading, Rewards
from petrisis.model.errors import SolveError
from petrisis.model.instants import EARLIER, LATER
from petrisis.numerics.ladder import Ladder
from petrisis.numerics.matrices import EPSILON
from petrisis.numerics.types import Array

MAX_PERIODS = 400_000
_MAX_DENSE = 3000
_FINEST_LATTICE = 20_000  # Periods in the longest delay.
_MESHES = ((4, 1), (6, 1), (8, 1), (8, 2), (8, 4), (8, 8), (8, 16))  # Points, and splits.
_AIM, _ENOUGH, _ENOUGH_BETWEEN = 1e-8, 1e-6, 1e-4


def course(process: Process, rewards: Rewards, times: Sequence[float]) -> Course:
    delays = delays_of(process)
    ratios = [as_fraction(delay / max(delays)) for delay in delays]
    parts = math.lcm(*(ratio.denominator for ratio in ratios))
    if parts <= max(_FINEST_LATTICE, MAX_PERIODS * min(1, max(delays) / (times[-1] or 1))):
        lags = [int(ratio * parts) for ratio in ratios]
        table, error, _ = _refined(process, rewards, times, max(delays) / parts, lags)
    else:
        table, error = _interpolated(process, rewards, times, delays)
    return Course(*([Reading(*line) for line in each] for each in (np.maximum(table, 0), error)))


def _refined(
    process: Process, rewards: Rewards, times: Sequence[float], period: float, lags: list[int]
) -> tuple[Array, Array, Array]:
    """The readings, their errors, and the rounding that is left in a value that should be zero."""
    waits = [
        wait_for(process, c, lag * period) for c, lag in zip(process.clocks, lags, strict=True)
    ]
    drift = 2 * EPSILON * times[-1] / period  # Rounding that each period adds, in proportion.
    if drift > _ENOUGH / 2:
        raise _too_long(times[-1] / period)
    table = error = floor = np.array(np.inf)
    for stages, splits in _MESHES:
        run = _Run(Period(process, rewards, waits, period, stages, splits), lags, times[-1])
        table, before = np.array([astuple(run.read(time)) for time in times]), table
        floor = _floor(table, run.peak)
        change = abs(table - before)
        error = change + drift * abs(table) + floor
        if (change <= (_AIM + 10 * drift) * abs(table) + 100 * floor).all():
            break
    _accept(table, error - 101 * floor, _ENOUGH)
    return table, error, floor


def _floor(table: Array, peak: Array) -> Array:
    """Firings are subtracted, so rounding goes by the most that each quantity has been."""
    scale = np.zeros_like(table)
    scale[:, 0] = np.maximum(abs(table[:, 0]).max(axis=0), peak)
    scale[:, 1:] = abs(table[-1, 1] + table[-1, 2])
    return 200 * EPSILON * scale


def _interpolated(
    process: Process, rewards: Rewards, times: Sequence[float], delays: list[float]
) -> tuple[Array, Array]:
    """For delays with no common measure: interpolate between nearby ones that have."""
    tables, ratio = [], math.sqrt(max(delays) / min(delays))
    for parts in (64, 128, 256, 512, 1024):
        period = max(delays) / math.ceil(parts * ratio)
        finest = times[-1] / period * max(1, 256 // parts)  # Three lattices are the fewest.
        if finest * len(delays) > MAX_PERIODS:
            raise _too_long(finest)
        lags = [max(1, math.floor(delay / period * LATER)) for delay in delays]
        base, _, floor = _refined(process, rewards, times, period, lags)
        table = base
        for index, delay in enumerate(delays):
            if abs(share := delay / period - lags[index]) > 1e-9:
                longer = [lag + (i == index) for i, lag in enumerate(lags)]
                table = table + share * (
                    _refined(process, rewards, times, period, longer)[0] - base
                )
        tables.append(table)
        error = np.ptp(tables[-3:], axis=0) + floor
        slack = error - 200 * floor
        if len(tables) >= 3 and (slack <= _ENOUGH_BETWEEN * abs(table)).all():
            break
    _accept(table, slack, _ENOUGH_BETWEEN)
    return table, error


def _too_long(periods: float) -> SolveError:
    return SolveError(
        f"the horizon is {periods:.2g} times the common measure of the delays, which is too many "
        "for Markov renewal; use an infinite horizon, or simulate"
    )


def _accept(table: Array, error: Array, tolerance: float) -> None:
    if not (error <= tolerance * abs(table)).all():
        raise SolveError("the Markov renewal equations did not converge; use simulate")


class _Run:
    """Steps through the periods, with a line of the starts that each clock is waiting on."""

    def __init__(self, period: Period, lags: list[int], horizon: float) -> None:
        self.period, self.state, self.done = period, period.process.start, 0
        self.totals = period.rewards.at_start
        self.lines = []
        for wait, lag in zip(period.waits, lags, strict=True):
            first = np.zeros((period.points, len(wait.starts)))
            self.lines.append(deque([first.ravel().copy()] * (lag - 1) + [first.ravel()]))
            first[-1] = self.state[wait.starts]
        self.count = horizon / period.span
        size = len(self.state) + sum(len(line) * len(line[0]) for line in self.lines)
        self.by_squaring = size <= _MAX_DENSE and self.count > 100 + size**3 / 2e4
        self.by_matrix = period.edges[-1] <= _MAX_DENSE and self.count > period.edges[-1] / 4
        if not self.by_squaring and self.count > MAX_PERIODS / (1 if self.by_matrix else 20):
            raise _too_long(self.count)
        first = period.inside(self.current()[None])[0][0]
        self.peak = (np.vstack([self.state, first]) @ period.rewards.values).max(axis=0)
        self._inside: tuple[int, Array, Array] | None = None

    def read(self, time: float) -> Reading:
        span = self.period.span
        if not time:
            return Reading(self.state @ self.period.rewards.values, self.totals, 0 * self.totals)
        self.advance(math.ceil(Fraction(time * EARLIER) / Fraction(span)) - 1 - self.done)
        if not self._inside or self._inside[0] != self.done:
            inside, due = self.period.inside(self.current()[None])
            self._inside = self.done, inside[0], due[0]
        at_end = (self.done + 1) * span <= time * LATER
        within = self.period.reading(*self._inside[1:], time - self.done * span, at_end)
        totals = self.totals + within.totals
        self.peak = np.maximum(self.peak, np.minimum(totals / time, self.period.rewards.largest))
        return Reading(within.values, totals, within.instant)

    def current(self) -> Array:
        return np.concatenate([self.state, *(line[0] for line in self.lines)])

    def advance(self, periods: int) -> None:
        if self.by_squaring:
            self.done += periods
            entries = [self.state, *(entry for line in self.lines for entry in line)]
            rows, earned = self._ladder.climb(np.concatenate(entries)[None], periods)
            parts = iter(np.split(rows[0], list(accumulate(map(len, entries)))[:-1]))
            self.state, self.totals = next(parts), self.totals + earned[0]
            self.lines = [deque(next(parts) for _ in line) for line in self.lines]
            return
        edges = self.period.edges
        for _ in range(periods):
            row = self.current()
            if self.by_matrix:
                after, earned = row @ self._matrix[0], row @ self._matrix[1]
            else:
                after, earned = (each[0] for each in self.period.apply(row[None]))
            self.state, self.totals = after[: edges[0]], self.totals + earned
            for line, start, end in zip(self.lines, edges, edges[1:], strict=False):
                line.popleft()
                line.append(after[start:end])
            self.done += 1
            if self.done % max(map(len, self.lines)) == 0:
                self.state = self.rebuilt(
                    self.state[None], [[e[None] for e in line] for line in self.lines]
                )[0]

    def rebuilt(self, rows: Array, lines: list[list[Array]]) -> Array:
        """Work out afresh, from the starts alone, the states in which a clock runs.

        Subtracting a firing leaves a trace of rounding that no clock would ever remove. Left to
        drift, it would swamp the smallest probabilities.
        """
        running = np.zeros_like(rows)
        for age in range(max(map(len, lines)), 0, -1):
            starts = [line[-age] if age <= len(line) else 0 * line[0] for line in lines]
            both = np.hstack([running, *starts])
            running = both @ self._carry if self.by_matrix else self.period.carry(both)
        return np.where(self.period.free, rows, running)

    @cached_property
    def _carry(self) -> Array:
        return self.period.carry(np.eye(self.period.edges[-1]))

    @cached_property
    def _matrix(self) -> tuple[Array, Array]:
        return self.period.apply(np.eye(self.period.edges[-1]))

    @cached_property
    def _ladder(self) -> Ladder:
        """The step of the distribution and the whole lines together."""
        layout, size = [], len(self.state)
        for line in self.lines:
            layout.append(size + np.arange(len(line) * len(line[0])).reshape(len(line), -1))
            size += layout[-1].size
        state = np.arange(len(self.state))
        heads, tails = (
            np.concatenate([state, *(places[end] for places in layout)]) for end in (0, -1)
        )
        step, earned = np.zeros((size, size)), np.zeros((size, len(self.totals)))
        step[np.ix_(heads, tails)], earned[heads] = self._matrix
        for places in layout:
            step[places[1:], places[:-1]] = 1
        lines = [[step[:, entry] for entry in places] for places in layout]
        step[:, state] = self.rebuilt(step[:, state], lines)
        return Ladder(step, earned, stochastic=False)
