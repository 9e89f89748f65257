"""The kernel for small nets: several histories at once, in the lanes of vector registers.

Every step goes through every transition, with masks in place of branches. That costs time in
proportion to the size of the net, but nothing is mispredicted and the state stays in registers.
"""

import math
import operator
from array import array
from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import groupby
from typing import NamedTuple

from petrisis.model.expressions.syntax_tree import Constant, Node, Number, can_fail
from petrisis.model.firing_messages import ZERO_WEIGHTS
from petrisis.model.instants import LATER
from petrisis.model.lowering.form import LoweredTransition
from petrisis.model.lowering.translation import SLOWEST_RATE
from petrisis.model.streams import CHOICES, STEP, stream_offset
from petrisis.simulation.compiler import rules
from petrisis.simulation.compiler.code import Code, Module
from petrisis.simulation.compiler.definitions import DefinitionCells, Kept, value_and_fault
from petrisis.simulation.compiler.draws import Stream, exponential_at, mix
from petrisis.simulation.compiler.expressions import Evaluator
from petrisis.simulation.compiler.interface import (
    RUN_PARAMETERS,
    Arguments,
    Messages,
    Plan,
    Source,
    Status,
)
from petrisis.simulation.compiler.lane_measures import LaneMeasures
from petrisis.simulation.compiler.summary import add_summarise
from petrisis.simulation.compiler.values import INT, IRValue, Operand, Storage
from petrisis.simulation.compiler.watchdog import Watchdog, report

LANES = 8


class Firing(NamedTuple):
    """A transition, and the lanes in which it fires."""

    transition: LoweredTransition
    lanes: IRValue


class Contender(NamedTuple):
    """An immediate transition, the lanes in which it may be chosen, and its weight."""

    transition: LoweredTransition
    lanes: IRValue
    weight: IRValue


class Rate(NamedTuple):
    """The lanes in which an exponential clock runs, and its rate there."""

    running: IRValue
    value: IRValue


def lanes_source(plan: Plan) -> Source:
    """The source of the kernel for a small net."""
    module = Module()
    messages = Messages()
    numbers = array("d", plan.net.constants)
    with module.function("run", RUN_PARAMETERS, lanes=LANES) as code:
        arguments = Arguments(**code.parameters)
        with code.each(0, arguments.histories, LANES) as start:
            _Group(code, plan, arguments, start, messages, numbers).run()
    add_summarise(module, LANES)
    return Source(module.text(), LANES, messages, numbers.tobytes())


class _Group(Evaluator):
    """Emits one group of histories, from the initial marking to the horizon."""

    def __init__(
        self,
        code: Code,
        plan: Plan,
        arguments: Arguments,
        start: IRValue,
        messages: Messages,
        numbers: "array[float]",
    ) -> None:
        super().__init__(code)
        self.plan = plan
        self.net = plan.net
        self.arguments = arguments
        self.messages = messages
        self.numbers = numbers
        number_in_block = start + code.lane_numbers(LANES)
        self.counted = number_in_block < arguments.histories
        # Lanes past the end repeat the last history, so they need no mask of their own.
        self.history = arguments.first + code.min(number_in_block, arguments.histories - 1)
        self.key = code.variable(mix(arguments.key + self.history * STEP))
        self.now = code.variable(0.0)
        self.time = rules.Time(self.now, rounding=code.variable(0.0))
        self.cells = [code.variable(self.passed(value)) for value in self.net.initial]
        self.in_expression = False
        self.clocks = {t.index: self.new_clock(t) for t in self.net.timed}
        self.choices = self.new_stream(CHOICES)
        self.watchdog = Watchdog(code, arguments, self.now)
        self.measures = LaneMeasures(self, plan, arguments.out.offset(start * plan.rows), self.now)

    def passed(self, value: float) -> IRValue:
        """A number that reaches the code at run time, so that changing it needs no compiling."""
        self.numbers.append(value)
        return self.arguments.numbers.item(len(self.numbers) - 1).get()

    def new_stream(self, index: int) -> Stream:
        return Stream(self.code, self.code.variable(stream_offset(index), INT), self.key)

    def new_clock(self, transition: LoweredTransition) -> rules.Clock:
        """A stopped clock. An exponential one starts with its first two draws in hand."""
        code = self.code
        stream = self.new_stream(transition.index)
        clock = rules.Clock(
            left=code.variable(rules.NOTHING),
            by_law=code.variable(rules.NOTHING),
            due=code.variable(math.inf),
            stream=stream,
            time=self.time,
        )
        if transition.law == "exponential":
            clock.left.set(stream.exponential())
            clock.next_draw.set(stream.exponential())
        return clock

    def cell(self, index: int) -> Storage:
        return self.cells[index]

    def constant(self, node: Constant) -> IRValue:
        return self.arguments.numbers.item(node.index).get()

    def _value(self, node: Node) -> IRValue:
        """Each whole expression first works out its definitions. LLVM merges what repeats."""
        if self.in_expression:
            return super()._value(node)
        self.in_expression = True
        value = super()._value(DefinitionCells(self.new_cell, self.work_out).rewrite(node))
        self.in_expression = False
        return value

    def new_cell(self) -> int:
        self.cells.append(self.code.variable(0.0))
        return len(self.cells) - 1

    def work_out(self, definition: Kept) -> None:
        if definition.fault is None:
            value = self.number(definition.expression)
        else:
            value, fault = value_and_fault(self, definition.expression)
            self.cells[definition.fault].set(fault)
        self.cells[definition.value].set(value)

    def fail_if(self, condition: IRValue, message: str, value: Operand = 0.0) -> None:
        code = self.code
        failing = code.selected(code.spread(condition, LANES))
        with code.when(failing.any(), seldom=True):
            lane = failing.first()
            items = {
                Status.MESSAGE: self.messages.number(message),
                Status.OWNER: self.owner,
                Status.HISTORY: self.history,
                Status.TIME: self.now.get(),
                Status.VALUE: value,
            }
            in_lane = {item: code.value(given).lane(lane) for item, given in items.items()}
            report(code, self.arguments.status, in_lane)

    def run(self) -> None:
        """Go from each point of the curves to the next, and then to the horizon."""
        code = self.code
        self.update_clocks(self.net.timed)
        self.measures.watch()
        with code.each(0, self.plan.times + 1) as stop:
            end = self.arguments.stops.item(stop).get()
            with code.loop():
                self.fire_immediates()
                self.fire_timed(end)
            self.measures.record(stop, end)
        self.measures.finish(self.arguments.stops.item(self.plan.times).get())
        self.watchdog.finish(self.counted)

    def fire_immediates(self) -> None:
        """Fire immediate transitions until no lane has one that is enabled."""
        if self.net.immediates:
            with self.code.loop():
                contenders, active = self.contenders()
                self.code.leave_unless(active)
                self.fire(self.choose(contenders), active)

    def contenders(self) -> tuple[list[Contender], IRValue]:
        """Rule 3: in each lane, the enabled immediate transitions of the highest priority.

        Also returns the lanes that have any.
        """
        contenders = []
        over = self.measures.over()
        taken = over
        for _, peers in groupby(self.net.immediates, key=lambda t: t.priority):
            outranked = taken
            for transition in peers:
                self.owner = transition.index
                enabled = self.holds(transition.enabled)
                weight = self.number_where(enabled, transition.arguments[0])
                contenders.append(Contender(transition, enabled & ~outranked, weight))
                taken |= enabled
        return contenders, taken & ~over

    def choose(self, contenders: list[Contender]) -> list[Firing]:
        """Pick one contender in each lane. A lone one needs no draw."""
        contested = self.contested(contenders)
        picks = [self.code.variable(contender.lanes) for contender in contenders]
        with self.code.when(contested):
            for pick, lanes in zip(picks, self.draw_by_weight(contenders), strict=True):
                pick.set(lanes)
        return [
            Firing(contender.transition, pick.get())
            for contender, pick in zip(contenders, picks, strict=True)
        ]

    def contested(self, contenders: list[Contender]) -> IRValue:
        """The lanes that have several contenders, or one whose weight is zero."""
        seen = self.everywhere(False)
        contested = self.everywhere(False)
        for contender in contenders:
            contested |= seen & contender.lanes
            seen |= contender.lanes
            written_weight = contender.transition.arguments[0]
            always_positive = isinstance(written_weight, Number) and written_weight.value > 0
            if not always_positive:
                contested |= contender.lanes & contender.weight.equals(0)
        return contested

    def draw_by_weight(self, contenders: list[Contender]) -> list[IRValue]:
        """For each contender, the lanes in which a random mark falls in its share of the weight."""
        shares = [self.code.select(each.lanes, each.weight, 0.0) for each in contenders]
        total = reduce(operator.add, shares)
        self.owner = self.first_index(contenders)
        self.fail_if(total.equals(0), ZERO_WEIGHTS)
        mark = (1 - self.choices.uniform()) * total
        reached = []
        for share in shares:
            reached.append((share > 0) & (mark >= 0))
            mark -= share
        # Taking the last share that the mark reaches leaves no gap for rounding to fall into.
        return _only_last(reached)

    def fire_timed(self, end: IRValue) -> None:
        """Fire what is due first in each lane, or leave the loop if nothing is due by `end`."""
        code = self.code
        timed = self.net.timed
        rates = {t.index: self.rate(t) for t in timed if t.law == "exponential"}
        dates = [self.due(t, rates.get(t.index)) for t in timed]
        soonest = _least(dates) if dates else code.spread(code.value(math.inf), LANES)
        active = (soonest <= end * LATER) & ~self.measures.over()
        code.leave_unless(active)
        limit = code.select(active, soonest * LATER, -1.0)  # No date is negative.
        first_due = _only_first([date <= limit for date in dates])
        chosen = [Firing(t, lanes) for t, lanes in zip(timed, first_due, strict=True)]
        span = self.wait(chosen, active, soonest)
        for index, rate in rates.items():
            left = self.clocks[index].left
            left.set(code.math("fma", span, -rate.value, left.get()), where=rate.running)
        self.draw_ahead([firing for firing in chosen if firing.transition.law == "exponential"])
        for transition, lanes in chosen:
            if transition.law != "exponential":
                with code.when(lanes, skip=False):
                    rules.spend(transition.law, self.clocks[transition.index])
        self.fire(chosen, active)

    def rate(self, transition: LoweredTransition) -> Rate:
        """Where an exponential clock runs, and at what rate."""
        self.owner = transition.index
        enabled = self.holds(transition.enabled)
        [node] = transition.arguments
        rate = self.number_where(enabled, node) if can_fail(node) else self.number(node)
        return Rate(running=enabled & (rate >= SLOWEST_RATE), value=rate)

    def due(self, transition: LoweredTransition, rate: Rate | None) -> IRValue:
        """The date at which a timed transition is due. Only an exponential one has a `rate`.

        An exponential clock keeps only what is left of its draw, and spends it at its rate. So
        it needs no care when it starts or stops, nor while immediate transitions fire.
        """
        clock = self.clocks[transition.index]
        if rate is None:
            return clock.due.get()
        due = self.code.math("fma", clock.left.get(), 1 / rate.value, self.now.get())
        return self.code.select(rate.running, due, math.inf)

    def wait(self, chosen: list[Firing], active: IRValue, soonest: IRValue) -> IRValue:
        """Let time pass until the chosen transitions are due, and return how much."""
        code = self.code
        now = self.now.get()
        rounding = code.value(0.0)
        time_passes = active & (soonest > now * LATER)
        for transition, lanes in chosen:
            clock = self.clocks[transition.index]
            if transition.law == "exponential":
                time_passes |= lanes  # An exponential stay counts, however short it is.
            elif transition.law == "deterministic":
                # The date is `soonest` to within the tolerance, and the rest counts as rounding.
                rest = clock.due_rounding.get() + (clock.due.get() - soonest)
                rounding = code.select(lanes, rest, rounding)
        later = code.select(time_passes, code.max(soonest, now), now)
        with code.when(time_passes, skip=False):
            self.measures.observe(later - now)
            self.time.rounding.set(rounding)
        self.now.set(later)
        return later - now

    def draw_ahead(self, chosen: list[Firing]) -> None:
        """One draw serves all the exponential transitions, since a lane fires only one.

        It is kept in `next_draw` for the firing after next, so that no step has to wait for it.
        """
        position = None
        for transition, lanes in chosen:
            own = self.clocks[transition.index].stream.position
            own.add(STEP, where=lanes)
            if position is None:
                position = own.get()
            else:
                position = self.code.select(lanes, own.get(), position)
        if position is None:
            return
        draw = exponential_at(position + self.key.get())
        for transition, lanes in chosen:
            clock = self.clocks[transition.index]
            clock.left.set(clock.next_draw.get(), where=lanes)
            clock.next_draw.set(draw, where=lanes)

    def fire(self, chosen: list[Firing], active: IRValue) -> None:
        """Fire the chosen transitions, then update the clocks and measures that they affect."""

        def fail_if(condition: IRValue, message: str, value: Operand) -> None:
            self.owner = self.first_index(chosen)
            self.fail_if(condition, message, value)

        self.watchdog.tick(active, fail_if)
        self.measures.show_time(self.now.get())
        for transition, lanes in chosen:
            self.owner = transition.index
            with self.code.when(lanes, skip=False):
                rules.move(self, transition.moves, transition.assignments)
                self.measures.count(transition)
        fired = {firing.transition.index for firing in chosen}
        written = frozenset(cell for firing in chosen for cell in firing.transition.writes)
        self.update_clocks(t for t in self.net.timed if t.index in fired or t.watches & written)
        self.measures.watch(written)

    def update_clocks(self, transitions: Iterable[LoweredTransition]) -> None:
        """Start or stop the clocks of timed transitions, as the state now requires."""
        for transition in transitions:
            self.owner = transition.index
            if transition.law != "exponential":
                timing = rules.Timing(
                    transition.law, transition.enabled, transition.arguments, transition.memory
                )
                rules.update(self, timing, self.clocks[transition.index])
            elif any(map(can_fail, (transition.enabled, *transition.arguments))):
                self.rate(transition)  # A fault counts also in a state that is left at once.

    def first_index(self, candidates: Sequence[Firing | Contender]) -> IRValue:
        """In each lane, the index of the first of these transitions that has the lane."""
        index = self.code.value(0.0)
        for candidate in reversed(candidates):
            index = self.code.select(candidate.lanes, float(candidate.transition.index), index)
        return index


def _only_first(conditions: list[IRValue]) -> list[IRValue]:
    """Keep, in each lane, only the first condition that holds."""
    kept = []
    taken = None
    for holds in conditions:
        kept.append(holds if taken is None else holds & ~taken)
        taken = holds if taken is None else holds | taken
    return kept


def _only_last(conditions: list[IRValue]) -> list[IRValue]:
    """Keep, in each lane, only the last condition that holds."""
    return _only_first(conditions[::-1])[::-1]


def _least(values: list[IRValue]) -> IRValue:
    """The minimum, taken by halves so that few comparisons wait for one another."""
    if len(values) == 1:
        return values[0]
    half = len(values) // 2
    return values[0].code.min(_least(values[:half]), _least(values[half:]))
