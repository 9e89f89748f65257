"""The clocks of the timed transitions, in lanes.

An exponential clock keeps only what is left of its draw, and spends it at its rate. So it needs
no care when it starts or stops, nor while immediate transitions fire.
"""

import math
from collections.abc import Iterable, Sequence

from petrisis.model.expressions.syntax_tree import can_fail, fixed_value
from petrisis.model.instants import LATER
from petrisis.model.lowering.form import SLOWEST_RATE, LoweredTransition
from petrisis.model.streams import STEP, stream_offset
from petrisis.simulation.compiler import rules
from petrisis.simulation.compiler.draws import exponential_at
from petrisis.simulation.compiler.lane_state import Firing, LaneState, only_first
from petrisis.simulation.compiler.values import INT, IRValue


class LaneClocks:
    """Emits stopped clocks, and then the code that works them. `clocks[transition]` gives one.

    An exponential clock starts with its first draw in hand. With `draws_ahead` it always has the
    following one too, so that no step has to wait for a draw.
    """

    def __init__(self, state: LaneState, *, draws_ahead: bool) -> None:
        self.state = state
        self.code = state.code
        self.draws_ahead = draws_ahead
        self.exponentials = [t for t in state.net.timed if t.law == "exponential"]
        self._clocks = {t.index: self._stopped_clock(t) for t in state.net.timed}
        self._varying_rates = {
            t.index: self.code.variable(0.0) for t in self.exponentials if t.fixed_arguments is None
        }
        self._make_first_draws()

    def __getitem__(self, transition: LoweredTransition) -> rules.Clock:
        return self._clocks[transition.index]

    def _stopped_clock(self, transition: LoweredTransition) -> rules.Clock:
        return rules.Clock(
            left=self.code.variable(rules.NOTHING),
            by_law=self.code.variable(rules.NOTHING),
            due=self.code.variable(math.inf),
            stream=self.state.new_stream(transition.index),
            time=self.state.time,
        )

    def _make_first_draws(self) -> None:
        """One loop makes them all, which is much less to compile than a draw for each."""
        code, state = self.code, self.state
        positions, targets = [], []
        for transition in self.exponentials:
            clock = self[transition]
            position = stream_offset(transition.index)
            for target in (clock.left, clock.next_draw) if self.draws_ahead else (clock.left,):
                position += STEP
                positions.append(position)
                targets.append(target)
            clock.stream.position.set(position)
        table = state.passed_integers(positions)
        draws = state.reserve(len(targets))
        with code.each(0, len(targets)) as index:
            draw = exponential_at(table.item(index, INT).get() + state.key.get())
            draws.item(index * code.lanes, lanes=code.lanes).set(draw)
        for number, target in enumerate(targets):
            target.set(draws.item(number * code.lanes, lanes=code.lanes).get())

    def update(self, timed: Iterable[LoweredTransition]) -> None:
        """Start or stop the clocks of timed transitions, as the state now requires."""
        for transition in timed:
            self.state.owner = transition.index
            if transition.law != "exponential":
                timing = rules.Timing(
                    transition.law, transition.enabled, transition.arguments, transition.memory
                )
                rules.update(self.state, timing, self[transition])
            elif any(map(can_fail, (transition.enabled, *transition.arguments))):
                self.state.rate(transition)  # A fault counts also in a state that is left at once.

    def set_due(self, exponential: LoweredTransition, spent_until: IRValue) -> None:
        """Work out the date of an exponential clock, for the present marking."""
        state = self.state
        clock = self[exponential]
        fixed_rate = fixed_value(exponential.arguments[0])
        if fixed_rate is None:
            running, rate = state.rate(exponential)
            self._varying_rates[exponential.index].set(rate)
            mean = 1 / rate
        elif fixed_rate >= SLOWEST_RATE:
            state.owner = exponential.index
            running, mean = state.holds(exponential.enabled), state.passed(1 / fixed_rate)
        else:
            return
        due = self.code.math("fma", clock.left.get(), mean, spent_until)
        clock.due.set(self.code.select(running, due, math.inf))

    def spend(self, exponential: LoweredTransition, span: IRValue) -> None:
        """Let an exponential clock run for so long, where it has a date."""
        clock = self[exponential]
        if exponential.index in self._varying_rates:
            rate = self._varying_rates[exponential.index].get()
        else:
            rate = self.state.number(exponential.arguments[0])
        left = self.code.math("fma", span, -rate, clock.left.get())
        clock.left.set(left, where=clock.due.get() < math.inf)

    def first_date(self, timed: Iterable[LoweredTransition]) -> IRValue:
        dates = [self[transition].due.get() for transition in timed]
        return self.code.least(dates) if dates else self.code.value(math.inf)

    def first_due(
        self, timed: Sequence[LoweredTransition], date: IRValue, lanes: IRValue
    ) -> list[Firing]:
        """In each of the lanes, the first of these transitions that is due at the date."""
        limit = self.code.select(lanes, date * LATER, -1.0)  # No date is negative.
        first = only_first(self[transition].due.get() <= limit for transition in timed)
        return [Firing(*pair) for pair in zip(timed, first, strict=True)]

    def draw_again(self, exponentials: Sequence[Firing]) -> None:
        """One draw serves all the exponential transitions, since a lane fires only one."""
        if not exponentials:
            return
        position = self[exponentials[0].transition].stream.position.get()
        for transition, lanes in exponentials[1:]:
            position = self.code.select(lanes, self[transition].stream.position.get(), position)
        position += STEP
        draw = exponential_at(position + self.state.key.get())
        for transition, lanes in exponentials:
            clock = self[transition]
            clock.stream.position.set(position, where=lanes)
            if self.draws_ahead:
                clock.left.set(clock.next_draw.get(), where=lanes)
                clock.next_draw.set(draw, where=lanes)
            else:
                clock.left.set(draw, where=lanes)

    def use_up(self, firing: Firing, date: IRValue, waited: IRValue) -> None:
        """Stop a clock that is not exponential. Some lanes have `waited` for it until the date."""
        clock = self[firing.transition]
        with self.code.when(firing.lanes, skip=False):
            if firing.transition.law == "deterministic":
                # It is due at the date to within the tolerance, and the rest counts as rounding.
                rest = clock.due_rounding.get() + (clock.due.get() - date)
                self.state.time.rounding.set(rest, where=waited)
            rules.spend(firing.transition.law, clock)
