"""Keep the definitions of a large net up to date, at the cost of those that really change.

A fixed list of all that a firing might affect would hold most of a fault tree. So the watchers
of such a firing wait in a queue, and a definition adds its own watchers only if its value has
changed. The queue always gives the watcher of the lowest *rank*, its place in the order in which
watchers must run. Each therefore runs once, and only after all that it reads is up to date.

The queue has a bit for each rank. Its summary has a bit for each word of those that is not zero.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from petrisis.model.expressions.syntax_tree import Node, cells_in
from petrisis.simulation.compiler.definitions import Kept
from petrisis.simulation.compiler.jobs import Interpreting, Job, Shape
from petrisis.simulation.compiler.program import Draft, Program
from petrisis.simulation.compiler.records import Field, Layout, Record
from petrisis.simulation.compiler.values import INT, IRValue
from petrisis.simulation.compiler.watchers import Stage, Watcher, Watchers
from petrisis.simulation.compiler.workspace import Workspace, cell_address

_WORD_SHIFT = 6
_WORD_BITS = 2**_WORD_SHIFT


@dataclass
class QueueEntry(Layout):
    """What the tables say of the queue. The job of each rank follows it."""

    words: Field  # Their address.
    summary: Field  # Its address.
    summary_size: Field  # In words.


@dataclass(frozen=True)
class UpdateDefinition(Shape):
    """Work out a definition. If it has changed, put its watchers in the queue."""

    expression: Node
    can_fail: bool

    @dataclass
    class Operands(Layout):
        value: Field  # Its address.
        fault: Field  # The address of the number of its fault, if it can fail.
        queue: Field  # The position of the `QueueEntry`.
        watchers: Field  # The position of a list of ranks: its length, then the ranks.

    def emit(self, job: Job) -> None:
        operands = job.operands(self.Operands)
        kept_value = job.space.memory.item(operands.value)
        if self.can_fail:
            kept_fault = job.space.memory.item(operands.fault)
            value, fault = job.value_and_fault(self.expression)
            changed = value.differs(kept_value.get()) | fault.differs(kept_fault.get())
            kept_fault.set(fault)
        else:
            value = job.number(self.expression)
            changed = value.differs(kept_value.get())
        with job.code.when(changed):
            kept_value.set(value)
            _Queue(job.space, operands.queue).add_all(operands.watchers)

    def stand_in(self, routines: Interpreting) -> Shape:
        expression = routines.expression(self.expression, noted=self.can_fail)
        return UpdateDefinition(expression, self.can_fail)


@dataclass(frozen=True)
class Propagate(Shape):
    """Put some watchers in the queue, and run all that wait there with a rank below `end`."""

    @dataclass
    class Operands(Layout):
        queue: Field  # The position of the `QueueEntry`.
        watchers: Field  # The position of a list of ranks: its length, then the ranks.
        end: Field

    def emit(self, job: Job) -> None:
        operands = job.operands(self.Operands)
        queue = _Queue(job.space, operands.queue)
        queue.add_all(operands.watchers)
        queue.run_below(operands.end)


class _Queue:
    """Emits the code that works on the queue."""

    def __init__(self, space: Workspace, position: IRValue) -> None:
        self.space = space
        self.code = space.code
        self.entry = space.read(QueueEntry, position)
        self.jobs = position + QueueEntry.size()

    def add_all(self, ranks: IRValue) -> None:
        first = ranks + 1
        with self.code.each(first, first + self.space.table(ranks)) as position:
            rank = self.space.table(position)
            self._set_bit(self.entry.words, rank)
            self._set_bit(self.entry.summary, rank >> _WORD_SHIFT)

    def run_below(self, end: IRValue) -> None:
        """A job adds only higher ranks than its own, so one pass over the summary is enough."""
        code = self.code
        with code.each(0, self.entry.summary_size) as part, code.loop():
            summary = self.space.integer(self.entry.summary + part)
            code.leave_unless(summary.get().differs(0))
            word_number = part * _WORD_BITS + summary.get().lowest_bit()
            word = self.space.integer(self.entry.words + word_number)
            rank = word_number * _WORD_BITS + word.get().lowest_bit()
            code.leave_unless(rank < end)
            word.set(_without_lowest_bit(word.get()))
            summary.set(_without_lowest_bit(summary.get()), where=word.get().equals(0))
            self.space.perform(self.space.table(self.jobs + rank))

    def _set_bit(self, address: IRValue, number: IRValue) -> None:
        word = self.space.integer(address + (number >> _WORD_SHIFT))
        word.set(word.get() | (self.code.literal(INT, 1) << (number & (_WORD_BITS - 1))))


def _without_lowest_bit(word: IRValue) -> IRValue:
    return word & (word - 1)


class Propagation:
    """Makes the jobs of definitions, and those that pass changes on through them."""

    def __init__(self, program: Program, watchers: Watchers) -> None:
        self.records: list[Record] = []  # All that it has made, but for the watchers' jobs.
        self._program = program
        self._watchers = watchers
        self._queue = Record([])
        # For the watcher of each definition: the cells that it sets, and the list of their ranks.
        self._definitions: dict[Watcher, tuple[frozenset[int], Record]] = {}
        self._ranks: dict[Watcher, int] = {}
        self._derived_count = 0

    def add(self, definition: Kept) -> None:
        """Add a definition. Those that it uses, and its tallies, must have their jobs already."""
        ranks = Record([])
        fault = 0 if definition.fault is None else cell_address(definition.fault)
        operands = UpdateDefinition.Operands(
            value=cell_address(definition.value), fault=fault, queue=self._queue, watchers=ranks
        )
        draft = Draft(self._program, operands)
        shape = UpdateDefinition(draft.shape_of(definition.expression), can_fail=bool(fault))
        watcher = self._watchers.add(
            Stage.DERIVED, cells_in(definition.expression), draft.job(shape)
        )
        self._definitions[watcher] = definition.cells, ranks

    def link(self) -> None:
        """Make the queue, once the net has all its watchers."""
        if not self._definitions:
            return
        in_order = self._watchers.in_order()
        self._ranks = {watcher: rank for rank, watcher in enumerate(in_order)}
        self._derived_count = sum(watcher.stage == Stage.DERIVED for watcher in in_order)
        words = math.ceil(len(in_order) / _WORD_BITS)
        summary_size = math.ceil(words / _WORD_BITS)
        reserve = self._program.reserve_zeros
        entry = QueueEntry(reserve(words), reserve(summary_size), summary_size)
        self._queue.items = [*entry.items(), *(watcher.job for watcher in in_order)]
        self.records.append(self._queue)
        for cells, ranks in self._definitions.values():
            self._fill(ranks, self._watchers.affected_by(cells))

    def is_needed_for(self, affected: set[Watcher]) -> bool:
        """Whether there is a definition among the watchers."""
        return not self._definitions.keys().isdisjoint(affected)

    def of_definitions(self, affected: set[Watcher]) -> Record:
        """A job that updates only definitions and tallies. Other watchers stay in the queue."""
        return self._job(affected, end=self._derived_count)

    def of_everything(self, affected: set[Watcher]) -> Record:
        """A job that runs the watchers, and all those that they affect."""
        return self._job(affected, end=len(self._ranks))

    def _job(self, affected: set[Watcher], end: int) -> Record:
        ranks = Record([])
        job = Draft(self._program, Propagate.Operands(self._queue, ranks, end)).job(Propagate())
        self.records.append(job)
        self._fill(ranks, affected)
        return job

    def _fill(self, ranks: Record, watchers: Iterable[Watcher]) -> None:
        listed = sorted(self._ranks[watcher] for watcher in watchers)
        ranks.items = [len(listed), *listed]
        self.records.append(ranks)
