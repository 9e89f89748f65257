"""The code that runs the routines of `routines.py`.

Each operation is emitted by the same `Evaluator` as in a compiled shape, so it has one meaning.
"""

from collections.abc import Sequence

from petrisis.model.expressions.syntax_tree import Call, Cell, Check, Node
from petrisis.simulation.compiler.code import Code, Module
from petrisis.simulation.compiler.interface import Messages
from petrisis.simulation.compiler.jobs import INTERPRET_PARAMETERS, Job
from petrisis.simulation.compiler.routines import CHECK, Control, Step, StepKind
from petrisis.simulation.compiler.values import INT, Storage

# As in a shape, the cells and the message of a step are offsets into its record.
_OFFSETS = Step(*range(Step.size()))
_LEFT = Cell(_OFFSETS.left, whole=False)
_RIGHT = Cell(_OFFSETS.right, whole=False)


def add_interpreter(module: Module, kinds: Sequence[StepKind], messages: Messages) -> None:
    """Add the function `interpret`, for the kinds of step that the net has."""
    with module.function("interpret", INTERPRET_PARAMETERS, attributes="noinline") as code:
        position = code.variable(code.parameters["routine"], INT)
        with code.loop():
            step = _StepInProgress(code, messages, position)
            for number in code.cases(step.fields.kind, len(Control) + len(kinds)):
                if number < len(Control):
                    step.control(Control(number))
                else:
                    step.operate(kinds[number - len(Control)])


class _StepInProgress(Job):
    """Emits one step of a job's routine. `position` is moved on to the step that follows."""

    def __init__(self, code: Code, messages: Messages, position: Storage) -> None:
        super().__init__(code, messages)
        self.record = position.get()
        self.fields = self.space.read(Step, self.record)
        self._next = position
        position.add(Step.size())

    def control(self, kind: Control) -> None:
        code = self.code
        target = self.cell(_OFFSETS.target)
        landing = self.record + self.fields.right
        match kind:
            case Control.END:
                code.parameters["value"].item(0).set(self.number(_LEFT))
                code.leave_function()
            case Control.COPY:
                target.set(self.number(_LEFT))
            case Control.COPY_AND_JUMP:
                target.set(self.number(_LEFT))
                self._next.set(landing)
            case Control.JUMP_IF_FALSE | Control.JUMP_IF_TRUE:
                holds = self.holds(_LEFT)
                target.set(holds.as_float())
                self._next.set(landing, where=holds if kind == Control.JUMP_IF_TRUE else ~holds)

    def operate(self, kind: StepKind) -> None:
        expression = _expression_of(kind)
        if kind.noted:
            value, fault = self.value_and_fault(expression)
            with self.code.when(fault.differs(0), seldom=True):
                self.code.parameters["fault"].item(0).set(fault)
                self.code.leave_function()
        else:
            value = self.number(expression)
        if kind.op != CHECK:
            self.cell(_OFFSETS.target).set(value)


def _expression_of(kind: StepKind) -> Node:
    if kind.op == CHECK:
        return Check(_LEFT, _RIGHT, str(_OFFSETS.target))
    return Call(kind.op, (_LEFT, _RIGHT)[: kind.operands])
