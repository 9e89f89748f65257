"""Skip the dates at which a calendar would change nothing. See `idle_chains.py`."""

import math
import operator
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

from petrisis.model.expressions.syntax_tree import can_fail, cells_in
from petrisis.model.instants import LATER, TOLERANCE
from petrisis.model.lowering.form import LoweredTransition
from petrisis.simulation.compiler import rules
from petrisis.simulation.compiler.idle_chains import IdleChain, is_calendar
from petrisis.simulation.compiler.lane_clocks import LaneClocks
from petrisis.simulation.compiler.lane_measures import LaneMeasures
from petrisis.simulation.compiler.lane_state import LaneEvaluator, LaneState
from petrisis.simulation.compiler.sections import Section
from petrisis.simulation.compiler.values import IRValue, Operand

# Only a date that is clearly before another event is skipped. At the same instant, order matters.
_CLEARLY_EARLIER = 1 - 4 * TOLERANCE
# After so many periods, the dates of a calendar are too close to be sure that they are distinct.
_MOST_PERIODS = 0.01 / TOLERANCE
_LARGEST_COUNT = 2.0**52  # A counter below this is exact, and far from its overflow.


class _Skip(NamedTuple):
    """The lanes in which a chain has dates to skip, and how many: zero in the other lanes."""

    chain: IdleChain
    lanes: IRValue
    dates: IRValue

    @property
    def firings(self) -> IRValue:
        return self.dates * len(self.chain.transitions)


class Skipping:
    """Emits the skipping for the chains of one section."""

    def __init__(
        self,
        state: LaneState,
        measures: LaneMeasures,
        clocks: LaneClocks,
        section: Section,
        chains: Sequence[IdleChain],
    ) -> None:
        self.state = state
        self.code = state.code
        self.measures = measures
        self.clocks = clocks
        self.section = section
        self.chains = chains

    def skip(self, other_event: IRValue, end: IRValue) -> None:
        """Skip idle dates up to `end`, or up to the section's next firing that is not idle.

        `other_event` is the first date of the transitions that have no chain.
        """
        code = self.code
        calendars = [chain.calendar for chain in self.chains]
        last_distinct = code.least([self._period(each) for each in calendars]) * _MOST_PERIODS
        until = code.min(other_event * _CLEARLY_EARLIER, code.min(end * LATER, last_distinct))
        has_dates = (self.clocks.first_date(calendars) <= until) & ~self.measures.over()
        with code.when(has_dates.any()):
            idle = [_Trial(self.state, self.section, chain).is_idle() for chain in self.chains]
            if len(calendars) > 1:
                for calendar, lanes in zip(calendars, idle, strict=True):
                    finds_at = code.select(lanes, math.inf, self.clocks[calendar].due.get())
                    until = code.min(until, finds_at * _CLEARLY_EARLIER)
            skips = [self._skip_of(*pair, until) for pair in zip(self.chains, idle, strict=True)]
            # All the calendars skip, or none, so that no firing comes before a skipped date.
            with code.when(has_dates & self._is_within_limits(skips), skip=False):
                for skip in skips:
                    self._make(skip)

    def _period(self, calendar: LoweredTransition) -> IRValue:
        return self.state.number(calendar.arguments[0])

    def _skip_of(self, chain: IdleChain, idle: IRValue, until: IRValue) -> _Skip:
        due = self.clocks[chain.calendar].due.get()
        frequency = self.state.passed(1 / chain.period)
        dates = self.code.math("floor", (until - due) * frequency) + 1
        lanes = idle & (due <= until)
        return _Skip(chain, lanes, self.code.select(lanes, dates, 0.0))

    def _is_within_limits(self, skips: list[_Skip]) -> IRValue:
        """Near a limit the dates are left to fire one by one, which reports it as usual."""
        state = self.state
        within = state.watchdog.has_room_for(reduce(operator.add, (s.firings for s in skips)))
        for cell in sorted({cell for chain in self.chains for cell in chain.counts}):
            size = abs(state.cell(cell).get())
            for skip in skips:
                size += skip.dates * state.passed(abs(skip.chain.counts.get(cell, 0.0)))
            within &= size < _LARGEST_COUNT
        return within

    def _make(self, skip: _Skip) -> None:
        state, calendar = self.state, skip.chain.calendar
        state.watchdog.skipped.add(skip.firings)
        for cell, step in skip.chain.counts.items():
            state.cell(cell).add(skip.dates * state.passed(step))
        for transition in skip.chain.transitions:
            self.measures.count(transition, skip.dates)
        clock, period = self.clocks[calendar], self._period(calendar)
        with self.code.when(skip.lanes, skip=False):
            if calendar.law == "periodic":
                _advance_periodic(clock, skip.dates, period, state.number(calendar.arguments[1]))
            else:
                _advance_deterministic(clock, skip.dates, period)


def _advance_periodic(clock: rules.Clock, dates: IRValue, period: IRValue, first: IRValue) -> None:
    """Move on by so many dates. They are worked out as `instants.next_date` does."""
    passed = dates.code.math("floor", (clock.due.get() - first) * (1 / period) + 0.5)
    steps = passed + dates
    clock.last_date.set(first + (steps - 1) * period)
    clock.due.set(first + steps * period)


def _advance_deterministic(clock: rules.Clock, dates: IRValue, delay: IRValue) -> None:
    """Add so many delays, and keep what rounding leaves out, as each restart would."""
    code = dates.code
    due = clock.due.get()
    rough = code.math("fma", dates, delay, due)
    rest = code.math("fma", dates, delay, due - rough) + clock.due_rounding.get()
    later = rough + rest
    clock.due.set(later)
    clock.due_rounding.set(rest - (later - rough))


class _Trial(LaneEvaluator):
    """Fires a chain on a copy of the cells, to find the lanes in which it is idle.

    No immediate transition is enabled at the start. Where the trial meets a fault, the chain is
    not idle: it will then really fire, and report the fault.
    """

    def __init__(self, state: LaneState, section: Section, chain: IdleChain) -> None:
        super().__init__(state.code, list(state.cells), state.constants)
        self.state = state
        self.section = section
        self.chain = chain
        self.spoilt = self.everywhere(False)
        for cell in sorted({cell for t in chain.transitions for cell in t.writes}):
            self.cells[cell] = self.code.variable(state.cell(cell).get())

    def fail_if(self, condition: IRValue, message: str, value: Operand = 0.0) -> None:
        self.spoilt |= self.code.selected(self.code.spread(condition, self.code.lanes))

    def require(self, condition: IRValue) -> None:
        self.spoilt |= ~condition

    def is_idle(self) -> IRValue:
        chain = self.chain.transitions
        written: frozenset[int] = frozenset()
        for transition, following in zip(chain, (*chain[1:], None), strict=True):
            rules.move(self, transition.moves, transition.assignments)
            written |= transition.writes
            if following:
                self.require_lone_contender(following, written)
                self.require_same_clocks(transition.writes)
                self.require_nothing_reached(transition.writes)
        for cell in sorted(self.chain.to_compare):
            self.require(self.cell(cell).get().equals(self.state.cell(cell).get()))
        return ~self.spoilt

    def require_lone_contender(self, chosen: LoweredTransition, written: frozenset[int]) -> None:
        """It fires next, and without a random draw."""
        self.require(self.holds(chosen.enabled))
        self.require(self.number(chosen.arguments[0]) > 0)
        for other in self.section.immediates:
            if other is not chosen and other.watches & written:
                enabled = self.holds(other.enabled)
                if other.priority >= chosen.priority:
                    self.require(~enabled)
                elif can_fail(other.arguments[0]):
                    self.number_where(enabled, other.arguments[0])

    def require_same_clocks(self, written: frozenset[int]) -> None:
        """No delay is drawn or lost. An exponential one, or a fixed date, outlives a stop."""
        for other in self.section.timed:
            if other is self.chain.calendar or not other.watches & written:
                continue
            if other.law == "exponential":
                self.rate(other)  # It may have a fault.
                continue
            enabled = self.holds(other.enabled)
            if not (other.law == "periodic" and is_calendar(other)):
                self.require(~(enabled ^ self.state.holds(other.enabled)))

    def require_nothing_reached(self, written: frozenset[int]) -> None:
        """`Reached` and `TimeTo` see even the markings within the chain."""
        for measure in self.state.net.measures:
            if measure.kind in ("reached", "time_to") and cells_in(measure.expression) & written:
                self.require(~self.holds(measure.expression))
