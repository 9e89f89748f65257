"""The firing rules, written for reading. The compiled engine is tested against them.

After each firing, every transition is looked at again. Only the values of definitions are kept, and
only until a cell changes.
"""

import copy
import math
from dataclasses import dataclass, replace
from typing import Self

from petrisis.model.expressions.evaluation import Fault, Known, evaluate
from petrisis.model.expressions.syntax_tree import Node
from petrisis.model.firing_messages import UNDEFINED_DELAY, ZERO_WEIGHTS, firing_error
from petrisis.model.instants import LATER, next_date
from petrisis.model.lowering.form import LoweredNet, LoweredTransition
from petrisis.model.lowering.translation import SLOWEST_RATE
from petrisis.model.streams import CHOICES, DRAWS, Stream, stream_start


@dataclass(frozen=True)
class Clock:
    """The timing of one transition. It is running if `due` is finite."""

    due: float = math.inf
    rounding: float = 0.0  # What `due` lost to rounding, for a constant delay.
    left: float | None = None  # Kept while stopped: time, or rate x time for an exponential.
    rate: float = 0.0  # Of an exponential delay, while it runs.
    last_date: float = -1.0  # The last date that a periodic transition used; negative if none.


class Position:
    """All that there is to know about a history at one moment."""

    def __init__(self, net: LoweredNet, seed: int, history: int) -> None:
        self.net = net
        self.cells = list(net.initial)
        self.known: Known = {}  # The definitions that have been worked out for these cells.
        self._time = 0.0
        self.rounding = 0.0  # What `time` lost to rounding.
        self.clocks = {transition.index: Clock() for transition in net.timed}
        # One random stream for the choices among immediate transitions, and one for each clock.
        self.streams = {key: stream_start(seed, history, key) for key in (CHOICES, *self.clocks)}
        self._update_clocks()

    @property
    def time(self) -> float:
        return self._time

    @time.setter
    def time(self, time: float) -> None:
        self._time = time
        if self.net.time_cell is not None:
            self._store(self.net.time_cell, time)

    def copy(self) -> Self:
        other = copy.copy(self)
        other.cells = list(self.cells)
        other.clocks = dict(self.clocks)
        other.streams = dict(self.streams)
        return other

    def value(self, node: Node, transition: LoweredTransition) -> float:
        """Evaluate one of a transition's expressions. An error names the transition."""
        try:
            return evaluate(node, self.cells, self.known)
        except Fault as fault:
            raise self.error(transition, str(fault)) from None

    def error(self, transition: LoweredTransition, problem: str) -> Exception:
        return firing_error(f"transition {transition.name!r}", problem, self.time)

    def is_enabled(self, transition: LoweredTransition) -> bool:
        return bool(self.value(transition.enabled, transition))

    def weight(self, immediate: LoweredTransition) -> float:
        return self.value(immediate.arguments[0], immediate)

    def contenders(self) -> list[LoweredTransition]:
        """The enabled immediate transitions of the highest priority."""
        enabled = [t for t in self.net.immediates if self.is_enabled(t)]
        for transition in enabled:
            self.weight(transition)  # A bad weight is an error at once.
        # The net lists its immediate transitions with the highest priority first.
        return [t for t in enabled if t.priority == enabled[0].priority]

    def soonest_due(self) -> float:
        """The time at which the next clock is due; infinite if none is running."""
        return min((clock.due for clock in self.clocks.values()), default=math.inf)

    def next_timed(self) -> LoweredTransition | None:
        """The first in rank among the timed transitions that are due soonest."""
        soonest = self.soonest_due()
        if soonest == math.inf:
            return None
        return next(t for t in self.net.timed if self.clocks[t.index].due <= soonest * LATER)

    def choose(self, contenders: list[LoweredTransition]) -> LoweredTransition:
        """Pick one at random by weight. A lone contender uses no random number."""
        weights = [self.weight(transition) for transition in contenders]
        if not any(weights):
            raise self.error(contenders[0], ZERO_WEIGHTS)
        if len(contenders) == 1:
            return contenders[0]
        stream = Stream(self.streams[CHOICES])
        # Lay the weights end to end, and take the one on which a random mark falls.
        mark = (1 - stream.uniform()) * sum(weights)
        self.streams[CHOICES] = stream.position
        for transition, weight in zip(contenders, weights, strict=True):
            if weight > 0 and mark >= 0:
                chosen = transition
            mark -= weight
        return chosen

    def time_passes_before(self, transition: LoweredTransition) -> bool:
        """An exponential delay is never zero, even when it is too short to show in the date."""
        due = self.clocks[transition.index].due
        return transition.law == "exponential" or due > self.time * LATER

    def wait_for(self, transition: LoweredTransition) -> None:
        """Move the time on to when a transition is due."""
        clock = self.clocks[transition.index]
        if self.time_passes_before(transition):
            self.time = max(self.time, clock.due)
            self.rounding = clock.rounding

    def fire(self, transition: LoweredTransition) -> None:
        """Move the tokens, run the assertions, then start and stop clocks."""
        self.change_cells(transition)
        if not transition.immediate:
            clock = self.clocks[transition.index]
            early = clock.due > self.time * LATER  # A player's choice uses up no calendar date.
            self.clocks[transition.index] = Clock(last_date=clock.last_date if early else clock.due)
        self._update_clocks()

    def change_cells(self, transition: LoweredTransition) -> None:
        """Move all tokens at once, and then run the assertions in their order."""
        moved = [(cell, self.value(node, transition)) for cell, node in transition.moves]
        for cell, tokens in moved:
            self._store(cell, tokens)
        for cell, node in transition.assignments:
            self._store(cell, self.value(node, transition))

    def _store(self, cell: int, value: float) -> None:
        self.cells[cell] = value
        self.known = {}  # A new one, since a copy that has the old cells shares the old one.

    def _update_clocks(self) -> None:
        """Start the clocks of enabled transitions, and stop those of disabled ones."""
        for transition in self.net.timed:
            clock = self.clocks[transition.index]
            enabled = self.is_enabled(transition)
            if transition.law == "exponential":
                rate = self.value(transition.arguments[0], transition) if enabled else 0.0
                clock = self._follow_rate(transition, clock, rate if rate >= SLOWEST_RATE else 0.0)
            elif enabled and clock.due == math.inf:
                clock = self._start(transition, clock)
            elif not enabled and clock.due < math.inf:
                clock = self._stop(transition, clock)
            self.clocks[transition.index] = clock

    def _follow_rate(self, transition: LoweredTransition, clock: Clock, rate: float) -> Clock:
        """Stretch what is left of an exponential delay to a new rate.

        The law has no memory, so this is the same as drawing again, and it saves the draw.
        """
        if rate == clock.rate:
            return clock
        left = max(0.0, clock.due - self.time) * clock.rate if clock.rate else clock.left
        if left is None:
            left = self._draw(transition)
        return Clock(self.time + left / rate, rate=rate) if rate else Clock(left=left)

    def _start(self, transition: LoweredTransition, clock: Clock) -> Clock:
        """The running clock of a transition that has just become enabled."""
        if transition.law == "periodic":
            period, first = self._arguments(transition)
            return replace(clock, due=next_date(period, first, self.time, clock.last_date))
        delay = self._draw(transition) if clock.left is None else clock.left
        if transition.law != "deterministic":
            return Clock(self.time + delay)
        delay += self.rounding
        due = self.time + delay
        return Clock(due, rounding=delay - (due - self.time))

    def _stop(self, transition: LoweredTransition, clock: Clock) -> Clock:
        """The clock of a transition that has just been disabled. Memory keeps what is left."""
        if not transition.memory:
            return Clock(last_date=clock.last_date)
        left = max(0.0, (clock.due - self.time) + (clock.rounding - self.rounding))
        return Clock(left=left, last_date=clock.last_date)

    def _arguments(self, transition: LoweredTransition) -> list[float]:
        return [self.value(node, transition) for node in transition.arguments]

    def _draw(self, transition: LoweredTransition) -> float:
        """A new delay from the transition's own stream. An exponential one has the rate 1."""
        arguments = self._arguments(transition)
        if transition.law == "deterministic":
            return arguments[0]
        stream = Stream(self.streams[transition.index])
        try:
            if transition.law == "exponential":
                delay = stream.exponential()
            else:
                delay = DRAWS[transition.law](stream, *arguments)
        except OverflowError:
            delay = math.inf
        if not math.isfinite(delay):
            raise self.error(transition, UNDEFINED_DELAY)
        self.streams[transition.index] = stream.position
        return delay
