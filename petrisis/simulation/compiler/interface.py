"""What passes between Python and a kernel: the arguments, the rows of output, and faults."""

from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

from petrisis.model.lowering.form import LoweredMeasure, LoweredNet
from petrisis.simulation.compiler.values import FLOAT, INT, POINTER, IRValue


class Arguments(NamedTuple):
    """The arguments of a kernel's `run`, as its code sees them.

    It simulates so many `histories`, starting with number `first`.
    """

    key: IRValue  # Made from the seed.
    first: IRValue
    histories: IRValue
    max_firings: IRValue
    stops: IRValue  # The times of the curves in order, then the horizon.
    numbers: IRValue  # `Source.numbers`
    program: IRValue  # `Source.program`
    memory: IRValue  # Working space, of `Source.memory` items.
    out: IRValue  # For each group of lanes, for each row, a value for each lane.
    status: IRValue  # The items of `Status`.
    interrupt: IRValue  # An integer that another thread sets in order to stop the run.


# The kind of each argument. Both the caller and the kernel go by these names.
RUN_PARAMETERS = {
    "key": INT,
    "first": INT,
    "histories": INT,
    "max_firings": FLOAT,
    "stops": POINTER,
    "numbers": POINTER,
    "program": POINTER,
    "memory": POINTER,
    "out": POINTER,
    "status": POINTER,
    "interrupt": POINTER,
}


class Status(IntEnum):
    """The items of `status`. MESSAGE is 0 unless the run ended early."""

    MESSAGE = 0
    OWNER = 1  # The index of a transition, or that of a measure after all the transitions.
    HISTORY = 2
    TIME = 3
    VALUE = 4
    FIRINGS = 5
    SKIPPED = 6  # Those of the firings that were only counted.


INTERRUPTED = -1  # The message of a run that was told to stop.


@dataclass(frozen=True)
class Plan:
    """What a kernel is to record. Each number that a history gives is called a row.

    `times` is the number of points of a curve. If `open_ended`, a history ends once every
    `TimeTo` is met. A run that `is_long` has so many histories that it repays slow compiling.
    """

    net: LoweredNet
    times: int = 0
    open_ended: bool = False
    is_long: bool = False

    def has_curve(self, measure: LoweredMeasure) -> bool:
        return measure.has_curve and self.times > 0

    def curve_rows(self, measure: LoweredMeasure) -> int:
        return self.times if self.has_curve(measure) else 0

    @cached_property
    def starts(self) -> list[int]:
        """The first row of each measure, and then the number of rows.

        Each measure has the rows of its curve, if any, then that of its value. A `TimeTo` has
        one more, which is 1 if the history was cut short.
        """
        starts = [0]
        for measure in self.net.measures:
            final_rows = 2 if measure.kind == "time_to" else 1
            starts.append(starts[-1] + self.curve_rows(measure) + final_rows)
        return starts

    @property
    def rows(self) -> int:
        return self.starts[-1]

    @property
    def final_rows(self) -> tuple[int, ...]:
        """The rows that are not points of a curve."""
        measures = range(len(self.net.measures))
        return tuple(row for i in measures for row in range(self.value_row(i), self.starts[i + 1]))

    def value_row(self, index: int) -> int:
        """The row that has the value of the measure with this index."""
        return self.starts[index] + self.curve_rows(self.net.measures[index])

    def cut_short_row(self, index: int) -> int:
        """The row that says whether the history ended before this `TimeTo` was met."""
        return self.value_row(index) + 1

    def measure_owner(self, index: int) -> int:
        """The `Status.OWNER` of a fault in the measure with this index."""
        return len(self.net.transitions) + index


@dataclass
class Messages:
    """Numbers the texts of faults, so that the code holds none."""

    numbers: dict[str, int] = field(default_factory=dict)

    def number(self, text: str) -> int:
        return self.numbers.setdefault(text, len(self.numbers) + 1)

    def text(self, number: int) -> str:
        return list(self.numbers)[number - 1]


class Upgrade(NamedTuple):
    """A quicker version of a kernel, which takes about so many `seconds` to compile."""

    recipe: bytes  # A pickled function that returns the IR.
    seconds: float


@dataclass
class Source:
    """A kernel before compilation. Only `ir` is compiled; the rest is passed at run time."""

    ir: str
    lanes: int  # How many histories stand side by side in `out`.
    messages: Messages
    numbers: bytes  # Doubles: the lanes' constants, or the memory that a history starts from.
    program: bytes = b""  # 32-bit integers: the tables of the kernel for large nets.
    upgrade: Upgrade | None = None  # Of `ir`, for a long run.
    memory: int = 0  # Doubles of working space.
    visits: int = 0  # Doubles after those, in which a pilot run records its `Visits`.
    # If `out` has only some rows, these are they. The others are in a `SpanTable` in `memory`.
    out_rows: tuple[int, ...] | None = None
