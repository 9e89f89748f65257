"""The memory and the tables of the kernel for large nets, as generated code sees them.

The memory holds all that changes in a history, as items of eight bytes; an *address* is the index
of an item. It starts with the `Header` and the net's cells. The tables never change; a *position*
is an index into them. They start with the `Directory`.
"""

from enum import IntEnum
from typing import TypeVar

from petrisis.simulation.compiler.code import Code
from petrisis.simulation.compiler.draws import Stream
from petrisis.simulation.compiler.hazards import AGEING_LAWS, Hazard
from petrisis.simulation.compiler.interface import Status
from petrisis.simulation.compiler.records import Layout
from petrisis.simulation.compiler.rules import Clock, DrawnLaw, Time
from petrisis.simulation.compiler.values import (
    FLOAT,
    INDEX,
    INT,
    POINTER,
    IRValue,
    Operand,
    Storage,
)

L = TypeVar("L", bound=Layout)

# Of the function of a shape, and of the function that changes a date in the event list.
JOB_PARAMETERS = {
    "memory": POINTER,
    "program": POINTER,
    "job": INT,
    "out": POINTER,
    "status": POINTER,
}
SET_DUE_PARAMETERS = {"memory": POINTER, "leaf": INT, "due": FLOAT}


class Header(IntEnum):
    """The first items of a history's memory."""

    NOW = 0
    ROUNDING = 1  # See `rules.Time`.
    KEY = 2  # The key of the random streams.
    NEXT_POINT = 3  # The number of the next point of the curves.
    ENABLED_IMMEDIATES = 4  # How many immediate transitions are enabled.
    UNMET = 5  # How many `TimeTo` measures are not yet met.
    STALE = 6  # How many measures must be looked at again when time passes.
    PLAIN_WEIGHT = 7  # What a history counts for: always 1, except under splitting.
    RARE_WEIGHT = 8  # The same, in the measures that splitting is used for.


class ClockField(IntEnum):
    """The items of a `rules.Clock` in memory."""

    DUE = 0
    LEFT = 1
    BY_LAW = 2
    STREAM = 3


class DrawnLawField(IntEnum):
    """The items of a `rules.DrawnLaw`. Under splitting they follow the clock of an ageing law."""

    WIDTH = 0
    FIRST_ARGUMENT = 1


class Directory(IntEnum):
    """The first items of the tables. All but the last are positions."""

    START = 0  # The jobs that look at the initial marking.
    POINT = 1  # The jobs that note a point of the curves.
    FINAL = 2  # The jobs that read final values, at the horizon.
    SETTLE = 3  # The jobs that bring time averages up to the present.
    CONCLUDE = 4  # The jobs that complete the output, after a history and all its copies.
    REDRAW = 5  # The jobs that give a new copy delays of its own, under splitting.
    TIMED = 6  # An entry for each timed transition.
    PEERS = 7  # An entry for each priority of immediate transitions, the highest first.
    LEVEL_TABLE = 8  # Only under splitting.
    MEMORY_SIZE = 9


class JobHead(IntEnum):
    """The first items of a job's record. Its operands follow."""

    SHAPE = 0
    OWNER = 1  # The element to blame for a fault, as in `Status.OWNER`.
    ROUTINES = 2  # The position of an array of its routines, if its shape has a stand-in.


_FIRST_CELL = len(Header)


def cell_address(cell: int) -> int:
    return _FIRST_CELL + cell


class Workspace:
    """Emits the code that reads the memory and the tables, and that does jobs."""

    def __init__(
        self, code: Code, memory: IRValue, program: IRValue, out: IRValue, status: IRValue
    ) -> None:
        self.code = code
        self.memory = memory
        self.program = program
        self.out = out
        self.status = status
        self.now = memory.item(Header.NOW)
        self.time = Time(self.now, rounding=memory.item(Header.ROUNDING))
        self.key = memory.item(Header.KEY, INT)

    def integer(self, address: Operand) -> Storage:
        """An item of the memory that holds an integer."""
        return self.memory.item(address, INT)

    def stream(self, address: Operand) -> Stream:
        return Stream(self.code, self.integer(address), self.key)

    def clock(self, address: IRValue) -> Clock:
        return Clock(
            due=self.memory.item(address + ClockField.DUE),
            left=self.memory.item(address + ClockField.LEFT),
            by_law=self.memory.item(address + ClockField.BY_LAW),
            stream=self.stream(address + ClockField.STREAM),
            time=self.time,
        )

    def drawn_law(self, clock_address: IRValue, law: str) -> DrawnLaw:
        start = clock_address + len(ClockField)
        first = start + DrawnLawField.FIRST_ARGUMENT
        arguments = [self.memory.item(first + number) for number in range(AGEING_LAWS[law])]
        return DrawnLaw(self.memory.item(start + DrawnLawField.WIDTH), arguments)

    def hazard(self, clock_address: IRValue, law: str) -> Hazard:
        """The hazard of the delay that a clock is running."""
        arguments = [kept.get() for kept in self.drawn_law(clock_address, law).arguments]
        return Hazard(self.code, law, arguments)

    def set_due(self, leaf: IRValue, due: IRValue) -> None:
        """Change a transition's date in the event list."""
        self.code.call("set_due", self.memory, leaf, due)

    def table(self, position: Operand) -> IRValue:
        """The integer at a position of the tables."""
        return self.program.item(position, INDEX).get()

    def read(self, layout: type[L], position: IRValue) -> L:
        """The record at a position of the tables. The compiler drops the fields left unused."""
        return layout(*(self.table(position + offset) for offset in range(layout.size())))

    def operands(self, layout: type[L], job: IRValue) -> L:
        return self.read(layout, job + len(JobHead))

    def owner(self, job: IRValue) -> IRValue:
        return self.table(job + JobHead.OWNER)

    def perform(self, job: IRValue) -> None:
        """Do a job, and leave the function if it met a fault."""
        shapes = IRValue(self.code, POINTER, 1, "@shapes")
        function = shapes.item(self.table(job + JobHead.SHAPE), POINTER).get()
        self.code.call(function, self.memory, self.program, job, self.out, self.status)
        self.leave_after_fault()

    def leave_after_fault(self) -> None:
        """Leave the function if one that it has called has reported a fault."""
        with self.code.when(self.status.item(Status.MESSAGE, INT).get().differs(0), seldom=True):
            self.code.leave_function()

    def perform_all(self, job_list: IRValue) -> None:
        """Do the jobs of a `records.job_list`."""
        first = job_list + 1
        with self.code.each(first, first + self.table(job_list)) as position:
            self.perform(self.table(position))

    def first_job(self, job_list: IRValue) -> IRValue:
        return self.table(job_list + 1)
