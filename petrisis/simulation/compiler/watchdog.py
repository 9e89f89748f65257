"""Keeps a kernel from running away: loops in zero time, endless histories, Ctrl-C."""

import operator
from collections.abc import Callable, Mapping

from petrisis.model.firing_messages import LOOP
from petrisis.model.instants import TOLERANCE
from petrisis.simulation.compiler.code import Code
from petrisis.simulation.compiler.interface import INTERRUPTED, Arguments, Status
from petrisis.simulation.compiler.values import INT, IRValue, Operand, Storage

MAX_FIRINGS_AT_ONCE = 10_000_000
TOO_LONG = "a history has more than {} firings; shorten the horizon, or raise max_firings"
_ROUNDS_BETWEEN_CHECKS = 4096


def report(code: Code, status: IRValue, items: Mapping[Status, Operand]) -> None:
    """Write why the run ends, and leave the function."""
    for item, value in items.items():
        status.item(item).set(code.value(value).as_float())
    code.leave_function()


class Watchdog:
    """Made anew for each history, or group of histories. Between checks it only counts."""

    def __init__(self, code: Code, arguments: Arguments, now: Storage) -> None:
        self.code = code
        self.arguments = arguments
        self.now = now
        self.rounds = code.variable(0, INT, lanes=1)
        self.firings = code.variable(0.0)  # Those that were made one by one.
        self.skipped = code.variable(0.0)
        # The time, and the count of firings, at the last check that found that time had moved.
        self.seen_time = code.variable(0.0)
        self.seen_firings = code.variable(0.0)

    def tick(self, firing: IRValue, fail_if: Callable[[IRValue, str, Operand], None]) -> None:
        """Count a firing in the lanes given. `fail_if` blames the transition that fires."""
        code = self.code
        limit = self.arguments.max_firings
        self.firings.add(1, firing)
        self.rounds.add(1)
        with code.when((self.rounds.get() % _ROUNDS_BETWEEN_CHECKS).equals(0), seldom=True):
            with code.when(code.read_shared(self.arguments.interrupt).differs(0)):
                report(code, self.arguments.status, {Status.MESSAGE: INTERRUPTED})
            moved = abs(self.now.get() - self.seen_time.get()) > self.now.get() * TOLERANCE
            self.seen_time.set(self.now.get(), moved)
            self.seen_firings.set(self.firings.get(), moved)
            at_once = self.firings.get() - self.seen_firings.get()
            fail_if(firing & (at_once > MAX_FIRINGS_AT_ONCE), LOOP, 0.0)
            fail_if(firing & (self.total() > limit), TOO_LONG, limit)

    def total(self) -> IRValue:
        return self.firings.get() + self.skipped.get()

    def has_room_for(self, firings: IRValue) -> IRValue:
        """Whether so many more firings stay within the limit. Only then may they be skipped."""
        return self.total() + firings <= self.arguments.max_firings

    def finish(self, counted: IRValue) -> None:
        """Add the firings of the lanes that count to the run's totals."""
        for item, count in ((Status.FIRINGS, self.total()), (Status.SKIPPED, self.skipped.get())):
            in_lanes = self.code.select(counted, count, 0.0)
            self.arguments.status.item(item).add(self.code.fold(in_lanes, operator.add))
