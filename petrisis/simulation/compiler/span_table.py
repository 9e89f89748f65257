"""Generated code that sums up curves from their spans: runs of rows that have one value.

A span takes two steps to add, however long it is. The table has a level for each power of two,
and each level is cut into blocks of that many rows. At exactly one level, a span is the end of one
block and the start of the next. It is added there to the entries of its first and its last row.
An entry thus stands for all the rows from its own to the border between the two blocks.
(This is a disjoint sparse table, used backwards.) Nothing is ever subtracted, so a large value in
one row leaves no rounding error in another.
"""

import math
from typing import NamedTuple

from petrisis.simulation.compiler.code import Code, Module
from petrisis.simulation.compiler.summary import COLUMNS
from petrisis.simulation.compiler.values import INT, POINTER, IRValue, Storage

SUMMARISE_SPANS_PARAMETERS = {"memory": POINTER, "histories": INT, "summary": POINTER}


def table_size(rows: int) -> int:
    """The number of items in the table for so many rows."""
    return _levels(rows) * rows * len(COLUMNS)


def _levels(rows: int) -> int:
    return rows.bit_length()


class _Entry(NamedTuple):
    """The moments of some values. Zeros are not added one by one, so `hits` is their number."""

    mean: Storage
    squares: Storage
    least: Storage
    most: Storage
    hits: Storage

    def clear(self) -> None:
        for item in (self.mean, self.squares, self.hits):
            item.set(0.0)
        self.least.set(math.inf)
        self.most.set(-math.inf)

    def add_value(self, value: IRValue) -> None:
        """Welford's update."""
        self.hits.add(1)
        gap = value - self.mean.get()
        self.mean.add(gap / self.hits.get())
        self.squares.add(gap * (value - self.mean.get()))
        self.widen(value, value)

    def add_entry(self, other: "_Entry") -> None:
        """Chan's update."""
        with other.hits.pointer.code.when(other.hits.get() > 0):
            count = self.hits.get()
            self.hits.add(other.hits.get())
            share = other.hits.get() / self.hits.get()
            gap = other.mean.get() - self.mean.get()
            self.mean.add(gap * share)
            self.squares.add(other.squares.get() + gap * (count * share) * gap)
            self.widen(other.least.get(), other.most.get())

    def add_zeros(self, histories: IRValue) -> None:
        """Take in a zero for each history that has added no value."""
        code = histories.code
        hits, mean = self.hits.get(), self.mean.get()
        with code.when(hits < histories):
            self.mean.set(mean * (hits / histories))
            self.squares.add(mean * self.mean.get() * (histories - hits))
            self.widen(code.value(0.0), code.value(0.0))

    def widen(self, least: IRValue, most: IRValue) -> None:
        self.least.set(least.code.min(self.least.get(), least))
        self.most.set(most.code.max(self.most.get(), most))


class SpanTable:
    """Emits the code for a table that is at the start of `memory`."""

    def __init__(self, code: Code, memory: IRValue, rows: int) -> None:
        self.code = code
        self.memory = memory
        self.rows = rows
        self.size = table_size(rows)

    def entry(self, index: IRValue) -> _Entry:
        """The entries of one level come after those of the level below."""
        start = self.memory.offset(index * len(COLUMNS))
        return _Entry(*(start.item(field) for field in range(len(COLUMNS))))

    def clear(self) -> None:
        with self.code.each(0, _levels(self.rows) * self.rows) as index:
            self.entry(index).clear()

    def add(self, first: IRValue, last: IRValue, value: IRValue) -> None:
        """One history has this value, which is not zero, in the rows from `first` to `last`."""
        level = ((first ^ last) | 1).highest_bit()
        self.entry(level * self.rows + first).add_value(value)
        with self.code.when(last > first):
            self.entry(level * self.rows + last).add_value(value)


def add_summarise_spans(module: Module, rows: int) -> None:
    """Add the function that reads the table, and fills `summary` column after column."""
    with module.function("summarise_spans", SUMMARISE_SPANS_PARAMETERS) as code:
        table = SpanTable(code, code.parameters["memory"], rows)
        # The blocks of level 0 are single rows, so its entries can gather all the others.
        with code.each(1, _levels(rows)) as level:
            with code.each(0, rows, step=code.value(1, INT) << level) as start:
                _spread_block(table, level, start)
        with code.each(0, rows) as row:
            entry = table.entry(row)
            entry.add_zeros(code.parameters["histories"].as_float())
            for column, name in enumerate(COLUMNS):
                code.parameters["summary"].item(row + rows * column).set(getattr(entry, name).get())


def _spread_block(table: SpanTable, level: IRValue, start: IRValue) -> None:
    """Add each entry of a block to its rows. Spans start in even blocks, and end in odd ones."""
    code = table.code
    length = code.min(code.value(1, INT) << level, table.rows - start)
    goes_up = ((start >> level) & 1).equals(0)
    so_far = _Entry(*(code.variable(0.0) for _ in COLUMNS))
    so_far.clear()
    with code.each(0, length) as step:
        row = start + code.select(goes_up, step, length - 1 - step)
        so_far.add_entry(table.entry(level * table.rows + row))
        table.entry(row).add_entry(so_far)
