"""A net as machine code, and the call that runs a block of histories on it."""

import ctypes
import math
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from petrisis.model.errors import FiringError, LimitError, PetrisisError
from petrisis.model.expressions.evaluation import with_value
from petrisis.model.expressions.syntax_tree import Node, walk
from petrisis.model.firing_messages import firing_error
from petrisis.model.streams import seed_key
from petrisis.numerics.types import Array
from petrisis.simulation.compiler.definitions import NOTED_FAULT, noted_fault
from petrisis.simulation.compiler.interface import INTERRUPTED, RUN_PARAMETERS, Plan, Source, Status
from petrisis.simulation.compiler.lanes import LARGEST_SECTION, lanes_source, sections_for
from petrisis.simulation.compiler.late_sources import tabled_source
from petrisis.simulation.compiler.machine import Machine, machine_for
from petrisis.simulation.compiler.sections import Section, expressions_of
from petrisis.simulation.compiler.span_table import SUMMARISE_SPANS_PARAMETERS
from petrisis.simulation.compiler.summary import COLUMNS, SUMMARISE_PARAMETERS
from petrisis.simulation.compiler.upgrades import UpgradingMachine, upgrading
from petrisis.simulation.compiler.values import ITEM_BYTES
from petrisis.simulation.compiler.waiting import Abandoned, while_wanted
from petrisis.simulation.compiler.watchdog import TOO_LONG
from petrisis.simulation.moments import Moments

# Up to here the lanes are quicker than the tables. The choice must not depend on the machine,
# since the two kernels round differently.
SMALL_NODES = 1500  # Both for the nodes of all the expressions, and for the cells.
# A net may be as large as so many sections. The lanes are slower to compile than the tables.
_FULL_SECTIONS = 2
_FULL_SECTIONS_OF_LONG_RUN = 4
LONG_RUN = 1_000_000  # Histories.
MAX_ROWS = 500_000
MAX_FIRINGS = 100_000_000
_FAR = 1e300  # Stands for an infinite horizon: later than any date, yet before "never".
_CACHE_LINE = 64  # Bytes.


class Interrupted(Exception):
    """A block was abandoned because its run was told to stop."""


def source_for(plan: Plan) -> Source:
    """The source of the kernel that suits the size of the net."""
    return lanes_source(plan) if is_small(plan) else tabled_source(plan)


def is_small(plan: Plan) -> bool:
    """Whether the net is small enough for the kernel with lanes."""
    net = plan.net
    sections = _FULL_SECTIONS_OF_LONG_RUN if plan.is_long else _FULL_SECTIONS
    if len(net.transitions) > LARGEST_SECTION * sections or len(net.initial) > SMALL_NODES:
        return False
    measured = [measure.expression for measure in net.measures]
    measured += [measure.integral for measure in net.measures if measure.integral]
    written = [node for transition in net.transitions for node in expressions_of(transition)]
    if not _has_at_most(SMALL_NODES * sections, measured + written):
        return False
    return all(_is_small_step(section, measured) for section in sections_for(plan))


def _is_small_step(section: Section, measured: list[Node]) -> bool:
    """A step goes through the transitions of a section, and through the measures."""
    written = [node for transition in section.transitions for node in expressions_of(transition)]
    is_few = len(section.transitions) <= LARGEST_SECTION
    return is_few and _has_at_most(SMALL_NODES, measured + written)


def _has_at_most(most: int, expressions: list[Node]) -> bool:
    """The lanes work out a definition anew for each expression, so its nodes count for each."""
    nodes = (node for expression in expressions for node in walk(expression))
    return next(islice(nodes, most, None), None) is None


@dataclass(frozen=True)
class Kernel:
    """Everything that running a block needs. It can be sent to another machine."""

    source: Source
    rows: int
    owners: tuple[str, ...]  # How an error names each `Status.OWNER`.
    stops: tuple[float, ...]  # The times of the curves in order, then the horizon.
    seed: int
    max_firings: float
    kept_rows: tuple[int, ...] = ()  # A block hands back each history's value of these.

    @property
    def out_rows(self) -> Sequence[int]:
        """The rows for which the kernel writes each history's value."""
        return range(self.rows) if self.source.out_rows is None else self.source.out_rows

    @classmethod
    def of(
        cls, plan: Plan, source: Source, stops: tuple[float, ...], seed: int, max_firings: float
    ) -> "Kernel":
        """The kernel that runs `source`, which was made from `plan`."""
        owners = [f"transition {t.name!r}" for t in plan.net.transitions]
        owners += [f"measure {m.name!r}" for m in plan.net.measures]
        stops = tuple(min(stop, _FAR) for stop in stops)
        return cls(source, plan.rows, tuple(owners), stops, seed, max_firings)


class Runner:
    """Runs blocks of a kernel, from any number of threads.

    The runners of one run may share `machines`, which keeps their compiled code by its source.
    """

    def __init__(self, kernel: Kernel, machines: dict[str, Machine] | None = None) -> None:
        self.kernel = kernel
        self._machines = {} if machines is None else machines
        self._ready: Machine | UpgradingMachine | None = None
        self._interrupt = ctypes.c_int64(0)
        self._stops = np.array(kernel.stops, dtype=float)
        self._numbers = np.frombuffer(kernel.source.numbers, dtype=float)
        self._program = np.frombuffer(kernel.source.program, dtype=np.int32)
        self._scratch = threading.local()

    @property
    def _machine(self) -> Machine | UpgradingMachine:
        if self._ready is None:
            source = self.kernel.source
            machine = self._compiled(source.ir)
            self._ready = upgrading(machine, source.upgrade) if source.upgrade else machine
        return self._ready

    def _compiled(self, ir: str) -> Machine:
        """Wait for the compiler, but only until Ctrl-C or an `interrupt`."""
        if ir not in self._machines:
            try:
                machine = while_wanted(lambda: machine_for(ir), lambda: not self._interrupt.value)
            except Abandoned:
                raise Interrupted from None
            self._machines[ir] = machine
        return self._machines[ir]

    def interrupt(self) -> None:
        """Make the blocks under way give up, within a few thousand firings."""
        self._interrupt.value = 1

    def values(self, first: int, count: int) -> Array:
        """What each of these histories gave: a line for each, a column for each row."""
        if self.kernel.source.out_rows is not None:  # Only the sums of the curves are recorded.
            return np.array([self.block(first + number, 1).mean for number in range(count)])
        out, _ = self._run(first, count)
        return self._lines(out, count, range(self.kernel.rows)).T

    def _lines(self, out: Array, count: int, rows: Sequence[int]) -> Array:
        """A copy of these rows of the output: a line for each, a column for each history."""
        lanes, out_rows = self.kernel.source.lanes, self.kernel.out_rows
        groups = math.ceil(count / lanes)
        by_group = out[: groups * len(out_rows) * lanes].reshape(groups, -1, lanes)
        by_row = by_group.transpose(1, 0, 2)[[out_rows.index(row) for row in rows]]
        return by_row.reshape(len(rows), groups * lanes)[:, :count]

    def block(self, first: int, count: int) -> Moments:
        """Run `count` histories from number `first` on, and summarise them."""
        out, status = self._run(first, count)
        summary = self._summary(out, count)
        if self.kernel.source.out_rows is not None:
            summary = self._with_curves(summary, count)
        kept = self._lines(out, count, self.kernel.kept_rows) if self.kernel.kept_rows else None
        firings, skipped = status.item(Status.FIRINGS), status.item(Status.SKIPPED)
        columns = dict(zip(COLUMNS, summary, strict=True))
        return Moments(count, firings, kept=kept, skipped=skipped, **columns)

    def _summary(self, out: Array, count: int) -> Array:
        """A line for each of the `COLUMNS`, with a number for each row of `out`."""
        summary = np.empty((len(COLUMNS), len(self.kernel.out_rows)))
        self._machine.call(
            "summarise",
            SUMMARISE_PARAMETERS,
            out=out.ctypes.data,
            histories=count,
            rows=len(self.kernel.out_rows),
            summary=summary.ctypes.data,
        )
        return summary

    def _with_curves(self, summary_of_out: Array, count: int) -> Array:
        """The same for all rows, with the curves from the table of spans that the run has left."""
        summary = np.empty((len(COLUMNS), self.kernel.rows))
        self._machine.call(
            "summarise_spans",
            SUMMARISE_SPANS_PARAMETERS,
            memory=self._memory().ctypes.data,
            histories=count,
            summary=summary.ctypes.data,
        )
        summary[:, list(self.kernel.out_rows)] = summary_of_out
        return summary

    def visits(self) -> Array:
        """What the blocks that this thread has run have recorded, if they are a pilot's."""
        source = self.kernel.source
        return self._memory()[source.memory : source.memory + source.visits]

    def _memory(self) -> Array:
        return self._room("memory", self.kernel.source.memory + self.kernel.source.visits)

    def _run(self, first: int, count: int) -> tuple[Array, Array]:
        """Run the histories, and return the kernel's output and its `Status`."""
        kernel = self.kernel
        status = np.zeros(len(Status))
        out = self._room("out", (count + kernel.source.lanes) * len(kernel.out_rows))
        memory = self._memory()
        self._machine.call(
            "run",
            RUN_PARAMETERS,
            key=seed_key(kernel.seed),
            first=first,
            histories=count,
            max_firings=kernel.max_firings,
            stops=self._stops.ctypes.data,
            numbers=self._numbers.ctypes.data,
            program=self._program.ctypes.data,
            memory=memory.ctypes.data,
            out=out.ctypes.data,
            status=status.ctypes.data,
            interrupt=ctypes.addressof(self._interrupt),
        )
        if status[Status.MESSAGE] == INTERRUPTED:
            raise Interrupted
        if status[Status.MESSAGE]:
            raise self._error(status)
        return out, status

    def _room(self, use: str, size: int) -> Array:
        """This thread's own array, kept from block to block, and aligned to a cache line."""
        room: Array | None = getattr(self._scratch, use, None)
        if room is None or len(room) < size:
            unaligned = np.zeros(size + _CACHE_LINE // ITEM_BYTES)
            bytes_to_skip = -unaligned.ctypes.data % _CACHE_LINE
            room = unaligned[bytes_to_skip // ITEM_BYTES :]
            setattr(self._scratch, use, room)
        return room

    def _error(self, status: Array) -> PetrisisError:
        """The error for a fault that the kernel has reported."""
        kernel = self.kernel
        message = kernel.source.messages.text(int(status[Status.MESSAGE]))
        if message == NOTED_FAULT:
            message = noted_fault(status[Status.VALUE])
        problem = with_value(message, status[Status.VALUE])
        error = firing_error(kernel.owners[int(status[Status.OWNER])], problem, status[Status.TIME])
        text = f"{error} in history {int(status[Status.HISTORY])} of seed {kernel.seed}"
        return LimitError(text) if message == TOO_LONG else FiringError(text)
