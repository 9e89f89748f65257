"""The state of the histories that run together in lanes, and expressions on it."""

import math
from array import array
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import NamedTuple

from petrisis.model.expressions.syntax_tree import Constant, Node, can_fail
from petrisis.model.lowering.form import SLOWEST_RATE, LoweredTransition
from petrisis.model.streams import MASK, STEP, stream_offset
from petrisis.simulation.compiler.code import Code
from petrisis.simulation.compiler.definitions import DefinitionCells, Kept, value_and_fault
from petrisis.simulation.compiler.draws import Stream, mix
from petrisis.simulation.compiler.expressions import Evaluator
from petrisis.simulation.compiler.interface import Arguments, Messages, Plan, Status
from petrisis.simulation.compiler.rules import Time
from petrisis.simulation.compiler.values import INT, IRValue, Operand, Storage
from petrisis.simulation.compiler.watchdog import Watchdog, report


class Firing(NamedTuple):
    """A transition, and the lanes in which it fires."""

    transition: LoweredTransition
    lanes: IRValue


class Rate(NamedTuple):
    """The lanes in which an exponential clock runs, and its rate there."""

    running: IRValue
    value: IRValue


class LaneEvaluator(Evaluator):
    """Emits expressions on `cells`. `constants` points to the values of the net's constants."""

    def __init__(self, code: Code, cells: list[Storage], constants: IRValue) -> None:
        super().__init__(code)
        self.cells = cells
        self.constants = constants
        self._in_expression = False

    def cell(self, index: int) -> Storage:
        return self.cells[index]

    def constant(self, node: Constant) -> IRValue:
        return self.constants.item(node.index).get()

    def rate(self, transition: LoweredTransition) -> Rate:
        """Where an exponential clock runs, and at what rate."""
        self.owner = transition.index
        enabled = self.holds(transition.enabled)
        [node] = transition.arguments
        rate = self.number_where(enabled, node) if can_fail(node) else self.number(node)
        return Rate(running=enabled & (rate >= SLOWEST_RATE), value=rate)

    def _value(self, node: Node) -> IRValue:
        """Each whole expression first works out its definitions. LLVM merges what repeats."""
        if self._in_expression:
            return super()._value(node)
        self._in_expression = True
        value = super()._value(DefinitionCells(self._new_cell, self._work_out).rewrite(node))
        self._in_expression = False
        return value

    def _new_cell(self) -> int:
        self.cells.append(self.code.variable(0.0))
        return len(self.cells) - 1

    def _work_out(self, definition: Kept) -> None:
        if definition.fault is None:
            value = self.number(definition.expression)
        else:
            value, fault = value_and_fault(self, definition.expression)
            self.cells[definition.fault].set(fault)
        self.cells[definition.value].set(value)


class LaneState(LaneEvaluator):
    """Emits the start of a group of histories, the first of which is number `start` in its block.

    The first `memory_in_use` items of the working space are left alone.

    Attributes
    ----------
    numbers, messages, memory_size
        What the `Source` needs besides the code. They are complete once all is emitted.
    counted
        The lanes whose histories belong to the block.
    """

    def __init__(self, code: Code, plan: Plan, start: IRValue, memory_in_use: int) -> None:
        self.arguments = arguments = Arguments(**code.parameters)
        super().__init__(code, [], arguments.numbers)
        self.plan = plan
        self.net = plan.net
        self.numbers = array("d", plan.net.constants)
        self.messages = Messages()
        self.memory_size = math.ceil(memory_in_use / code.lanes) * code.lanes  # Keeps it aligned.
        number_in_block = start + code.lane_numbers(code.lanes)
        self.counted = number_in_block < arguments.histories
        # Lanes past the end repeat the last history, so they need no mask of their own.
        self.history = arguments.first + code.min(number_in_block, arguments.histories - 1)
        self.key = code.variable(mix(arguments.key + self.history * STEP))
        self.now = code.variable(0.0)
        self.time = Time(self.now, rounding=code.variable(0.0))
        self.cells += [code.variable(self.passed(value)) for value in self.net.initial]
        self.watchdog = Watchdog(code, arguments, self.now)

    def passed(self, value: float) -> IRValue:
        """A number that reaches the code at run time, so that changing it needs no compiling."""
        self.numbers.append(value)
        return self.arguments.numbers.item(len(self.numbers) - 1).get()

    def passed_integers(self, integers: Sequence[int]) -> IRValue:
        """A pointer to a table of integers that reach the code at run time."""
        table = self.arguments.numbers.offset(len(self.numbers))
        self.numbers.frombytes(array("Q", [integer & MASK for integer in integers]).tobytes())
        return table

    def reserve(self, vectors: int) -> IRValue:
        """A pointer to working space, with room for so many values in each lane."""
        pointer = self.arguments.memory.offset(self.memory_size)
        self.memory_size += vectors * self.code.lanes
        return pointer

    def new_stream(self, index: int) -> Stream:
        return Stream(self.code, self.code.variable(stream_offset(index), INT), self.key)

    def fail_if(self, condition: IRValue, message: str, value: Operand = 0.0) -> None:
        code = self.code
        failing = code.selected(code.spread(condition, code.lanes))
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

    def blame(self, candidates: Sequence[Firing]) -> None:
        """In each lane, blame faults on the first of these transitions that has the lane."""
        self.owner = 0.0
        for transition, lanes in reversed(candidates):
            self.owner = self.code.select(lanes, float(transition.index), self.owner)

    def count_firing(self, lanes: IRValue, chosen: Callable[[], Sequence[Firing]]) -> None:
        """Tell the watchdog of a firing. Only its rare checks need to know what was `chosen`."""

        blame = cache(lambda: self.blame(chosen()))

        def fail_if(condition: IRValue, message: str, value: Operand) -> None:
            blame()
            self.fail_if(condition, message, value)

        self.watchdog.tick(lanes, fail_if)

    def lanes_of(self, chosen: Iterable[Firing], among: Iterable[LoweredTransition]) -> IRValue:
        """The lanes in which one of some transitions is chosen."""
        indices = {transition.index for transition in among}
        found = self.everywhere(False)
        for transition, lanes in chosen:
            if transition.index in indices:
                found |= lanes
        return found


def only_first(conditions: Iterable[IRValue]) -> list[IRValue]:
    """Keep, in each lane, only the first condition that holds."""
    kept = []
    taken = None
    for holds in conditions:
        kept.append(holds if taken is None else holds & ~taken)
        taken = holds if taken is None else holds | taken
    return kept
