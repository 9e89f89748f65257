"""Expressions as data: routines of steps, for the shapes that are not worth compiling.

A step does one operation on items of the memory, and `interpreter.py` has the code that does it.
The steps of a routine come in the order in which compiled code does the same operations. So both
give the same bits, and meet the same fault first.
"""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from petrisis.model.expressions.syntax_tree import Call, Cell, Check, Node, Number, call
from petrisis.simulation.compiler.program import Program
from petrisis.simulation.compiler.records import Field, Item, Layout, Record
from petrisis.simulation.compiler.rules import Writes


@dataclass
class Step(Layout):
    """`left` and `right` are addresses. So is `target`, except in a check."""

    kind: Field  # The number of its `StepKind`.
    target: Field  # Where the result goes. A check has the number of its message here.
    left: Field
    right: Field  # A step that may jump has here the distance to the step that it jumps to.


class Control(IntEnum):
    """The kinds of step that are not operations of expressions."""

    END = 0  # The routine's value is `left`.
    COPY = 1
    COPY_AND_JUMP = 2
    JUMP_IF_FALSE = 3  # This and the next also store the truth of `left`, as 1 or 0.
    JUMP_IF_TRUE = 4


class StepKind(NamedTuple):
    """An operation on one or two operands. In a definition, a fault is only `noted`."""

    op: str
    operands: int
    noted: bool


CHECK = "check"  # The operation that passes on a fault unless `right` holds.
_STEP_SIZE = Step.size()


class Routines:
    """What the routines of one net share."""

    def __init__(self, program: Program) -> None:
        self.kinds: dict[tuple[str, int, bool], int] = {}  # The number of each `StepKind`.
        self.records: list[Record] = []
        self._program = program
        self._scratch: list[int] = []
        self._literals: dict[str, int] = {}

    def kind(self, op: str, operands: int, noted: bool) -> int:
        return self.kinds.setdefault((op, operands, noted), len(Control) + len(self.kinds))

    def scratch(self, depth: int) -> int:
        """The address for a result, while `depth` earlier ones are still needed."""
        while depth >= len(self._scratch):
            self._scratch.append(self._program.reserve_zeros())
        return self._scratch[depth]

    def literal(self, value: float) -> int:
        """The address of an item that always holds this value."""
        bits = float(value).hex()  # As numbers, 0 and -0 would be one key.
        if bits not in self._literals:
            self._literals[bits] = self._program.reserve([value])
        return self._literals[bits]


class RoutineWriter:
    """Writes one routine of a job, from the expressions of the job's shape."""

    def __init__(self, routines: Routines, job: Record, *, noted: bool = False) -> None:
        self._routines = routines
        self._job_items = job.items
        self._noted = noted
        self._steps: list[Item] = []
        self._checked: dict[int, Item] = {}  # See `_check`.

    def of_expression(self, node: Node) -> Record:
        """The routine whose value is that of the expression."""
        return self._end(self._value(node, 0))

    def of_firing(self, moves: Writes, assignments: Writes) -> Record:
        """The routine that does what `rules.move` does."""
        for depth, (_, node) in enumerate(moves):
            self._store(self._routines.scratch(depth), self._value(node, depth))
        for depth, (cell, _) in enumerate(moves):
            self._store(self._job_items[cell], self._routines.scratch(depth))
        for cell, node in assignments:
            self._store(self._job_items[cell], self._value(node, 0))
        return self._end(0)

    def _end(self, value: Item) -> Record:
        self._steps += Control.END, 0, value, 0
        return Record(self._steps)

    def _store(self, target: Item, source: Item) -> None:
        if target != source:
            self._steps += Control.COPY, target, source, 0

    def _value(self, node: Node, depth: int) -> Item:
        """Add the steps of an expression, and return the address of its value.

        They leave alone the first `depth` items of the scratch space.
        """
        if type(node) is Cell:
            return self._job_items[node.index]
        if isinstance(node, Number):
            return self._routines.literal(node.value)
        if id(node) in self._checked:
            return self._checked[id(node)]
        if isinstance(node, Check):
            return self._check(node, depth)
        assert isinstance(node, Call)
        if node.op in ("and", "or"):
            return self._until_decided(node, depth)
        if node.op == "if":
            return self._choice(node, depth)
        if node.op == "at_least":
            least, *conditions = node.args
            votes = call("+", *(call("!=", condition, 0) for condition in conditions))
            return self._operation(call("<=", least, votes), depth)
        return self._operation(node, depth)

    def _operation(self, node: Call, depth: int) -> Item:
        """All operands come first, since a fault in the last precedes an overflow of the others."""
        operands = []
        for place, operand in enumerate(node.args, start=depth):
            operands.append(self._value(operand, place))
        target = self._routines.scratch(depth)
        left, *others = operands
        kind = self._routines.kind(node.op, 2 if others else 1, self._noted)
        for right in others or [left]:
            self._steps += kind, target, left, right
            left = target
        return target

    def _check(self, node: Check, depth: int) -> Item:
        """The condition nearly always contains the value, which is worked out only once."""
        value = self._value(node.value, depth)
        self._checked[id(node.value)] = value
        condition = self._value(node.condition, depth + 1)
        self._checked.pop(id(node.value), None)
        message = self._job_items[int(node.message)]
        self._steps += self._routines.kind(CHECK, 2, self._noted), message, value, condition
        return value

    def _until_decided(self, node: Call, depth: int) -> Item:
        """`and` stops at the first operand that is false, and `or` at the first that is true."""
        if not node.args:
            return self._routines.literal(node.op == "and")
        kind = Control.JUMP_IF_FALSE if node.op == "and" else Control.JUMP_IF_TRUE
        target = self._routines.scratch(depth)
        jumps = [self._jump(kind, target, self._value(operand, depth)) for operand in node.args]
        for jump in jumps:
            self._land(jump)
        return target

    def _choice(self, node: Call, depth: int) -> Item:
        condition, then, otherwise = node.args
        target = self._routines.scratch(depth)
        to_otherwise = self._jump(Control.JUMP_IF_FALSE, target, self._value(condition, depth))
        to_end = self._jump(Control.COPY_AND_JUMP, target, self._value(then, depth))
        self._land(to_otherwise)
        self._store(target, self._value(otherwise, depth))
        self._land(to_end)
        return target

    def _jump(self, kind: Control, target: Item, source: Item) -> int:
        """Add a jump whose end is not yet known, and return where it stands."""
        self._steps += kind, target, source, 0
        return len(self._steps) - _STEP_SIZE

    def _land(self, jump: int) -> None:
        """Let a jump lead to the step that is added next."""
        self._steps[jump + _STEP_SIZE - 1] = len(self._steps) - jump
