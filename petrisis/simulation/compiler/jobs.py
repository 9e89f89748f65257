"""The pieces of work of the kernel for large nets.

A job is a record of integers: its `JobHead`, the operands that its shape declares, and then the
addresses and messages that its expressions use. Jobs that differ only in these integers share a
shape, which is compiled once. So in a shape's expressions, the index of a cell and the message of
a check are offsets into the record, where the real ones stand.

The shapes are in `transition_jobs.py`, `measure_jobs.py` and `propagation.py`. A net with too many
of them has some interpreted: see `shape_code.py`.
"""

from abc import ABC, abstractmethod
from dataclasses import is_dataclass
from typing import Any, NoReturn, Protocol

from petrisis.model.expressions.syntax_tree import Call, Constant, Node, Number, call
from petrisis.simulation.compiler.code import Code
from petrisis.simulation.compiler.definitions import value_and_fault
from petrisis.simulation.compiler.expressions import Evaluator
from petrisis.simulation.compiler.interface import Messages, Status
from petrisis.simulation.compiler.rules import Writes
from petrisis.simulation.compiler.values import INT, POINTER, IRValue, Operand, Storage
from petrisis.simulation.compiler.watchdog import report
from petrisis.simulation.compiler.workspace import JOB_PARAMETERS, JobHead, L, Workspace

# The interpreter stores a routine's `value`, or else the number of a `fault` that it only notes.
INTERPRET_PARAMETERS = {**JOB_PARAMETERS, "routine": INT, "value": POINTER, "fault": POINTER}
_INTERPRET = "interpret"


def interpreted(number: int) -> Node:
    """The expression that runs the job's routine with this number."""
    return call(_INTERPRET, number)


def _routine_number(node: Node) -> int | None:
    match node:
        case Call(op, [Number(number)]) if op == _INTERPRET:
            return int(number)
    return None


class Job(Evaluator):
    """One job's record, as the code of its shape sees it."""

    def __init__(self, code: Code, messages: Messages) -> None:
        super().__init__(code)
        given = code.parameters
        self.position = given["job"]
        self.record = self.position  # What the offsets of cells and messages count from.
        self.space = Workspace(
            code, given["memory"], given["program"], given["out"], given["status"]
        )
        self.messages = messages

    def operands(self, layout: type[L]) -> L:
        return self.space.operands(layout, self.position)

    def cell(self, index: int) -> Storage:
        return self.space.memory.item(self.space.table(self.record + index))

    def constant(self, node: Constant) -> NoReturn:
        raise AssertionError("a shape reads its constants as cells")

    def fail_if(self, condition: IRValue, message: str, value: Operand = 0.0) -> None:
        with self.code.when(condition, seldom=True):
            items = {
                Status.MESSAGE: self._message_number(message),
                Status.OWNER: self.space.owner(self.position),
                Status.TIME: self.space.now.get(),
                Status.VALUE: value,
            }
            report(self.code, self.space.status, items)

    def number_where(self, condition: IRValue, node: Node) -> IRValue:
        if _routine_number(node) is None:
            return super().number_where(condition, node)
        result = self.code.variable(0.0)
        with self.code.when(condition):  # Any routine may fail.
            result.set(self.number(node))
        return result.get()

    def value_and_fault(self, node: Node) -> tuple[IRValue, IRValue]:
        """Emit a definition, as `definitions.value_and_fault` does."""
        routine = _routine_number(node)
        return value_and_fault(self, node) if routine is None else self._interpret(routine)

    def _value(self, node: Node) -> IRValue:
        routine = _routine_number(node)
        if routine is None:
            return super()._value(node)
        value, _ = self._interpret(routine)
        self.space.leave_after_fault()
        return value

    def _interpret(self, number: int) -> tuple[IRValue, IRValue]:
        """Run one of the job's routines. Return its value, and the fault that it has noted."""
        code = self.code
        routine = self.space.table(self.space.table(self.position + JobHead.ROUTINES) + number)
        value = code.variable(0.0)
        fault = code.variable(0.0)
        code.call("interpret", *code.parameters.values(), routine, value.pointer, fault.pointer)
        return value.get(), fault.get()

    def _message_number(self, message: str) -> Operand:
        """A check has an offset in place of its message. Other faults have a fixed text."""
        if message.isdigit():
            return self.space.table(self.record + int(message))
        return self.messages.number(message)


class Interpreting(Protocol):
    """Writes routines for one job. Each method returns the expression that runs the new routine."""

    def expression(self, node: Node, *, noted: bool = False) -> Node:
        """With `noted`, the routine is for `Job.value_and_fault`."""

    def firing(self, moves: Writes, assignments: Writes) -> Node:
        """The routine makes the writes, and its value means nothing."""


class Shape(ABC):
    """The code that some jobs share. Shapes are frozen dataclasses, so equal ones are merged."""

    @abstractmethod
    def emit(self, job: Job) -> None:
        """Write the body of the shape's function."""

    def stand_in(self, routines: Interpreting) -> "Shape":
        """A shape that does the same, with a routine in place of each expression."""
        shape: Shape = _with_routines(self, routines)
        return shape


def _with_routines(part: Any, routines: Interpreting) -> Any:
    """A copy of a shape, or of one of its fields."""
    if isinstance(part, Node):
        return routines.expression(part)
    if isinstance(part, tuple):
        return tuple(_with_routines(item, routines) for item in part)
    if is_dataclass(part) and not isinstance(part, type):
        return type(part)(*(_with_routines(field, routines) for field in vars(part).values()))
    return part
