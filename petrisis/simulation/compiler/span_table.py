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
_REPEATED_ITEMS = 3


def table_size(rows: int) -> int:
    """The number of items in the table for so many rows."""
    return rows * (_REPEATED_ITEMS + _levels(rows) * len(COLUMNS))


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

    def add_value(self, value: IRValue, times: IRValue) -> None:
        self.add_mean(value, times)
        self.widen(value, value)

    def add_entry(self, code: Code, other: "_Entry") -> None:
        hits = other.hits.get()
        with code.when(hits > 0):
            self.add_mean(other.mean.get(), hits)
            self.squares.add(other.squares.get())
            self.widen(other.least.get(), other.most.get())

    def add_mean(self, mean: IRValue, hits: IRValue) -> None:
        """Chan's update, as in `Moments`."""
        before = self.hits.get()
        self.hits.add(hits)
        share = hits / self.hits.get()
        gap = mean - self.mean.get()
        self.mean.add(gap * share)
        self.squares.add(gap * (before * share) * gap)

    def add_zeros(self, code: Code, histories: IRValue) -> None:
        """Take in a zero for each history that has added no value."""
        hits, mean = self.hits.get(), self.mean.get()
        with code.when(hits < histories):
            self.mean.set(mean * (hits / histories))
            self.squares.add(mean * self.mean.get() * (histories - hits))
            self.widen(code.value(0.0), code.value(0.0))

    def widen(self, least: IRValue, most: IRValue) -> None:
        self.least.set(least.code.min(self.least.get(), least))
        self.most.set(most.code.max(self.most.get(), most))


class _Repeated(NamedTuple):
    """The latest span that starts at some row, and how many times in a row it has come."""

    last: Storage
    value: Storage
    times: Storage


class SpanTable:
    """Emits the code for a table that is at the start of `memory`.

    Many histories have the very same span, such as that between two tests. So a span is only
    counted, and goes to its entries when a different one starts at its row.
    """

    def __init__(self, code: Code, memory: IRValue, rows: int) -> None:
        self.code = code
        self.rows = rows
        self.size = table_size(rows)
        self.memory = memory

    def entry(self, index: IRValue) -> _Entry:
        """The entries of one level come after those of the level below."""
        start = self.memory.offset(index * len(COLUMNS) + self.rows * _REPEATED_ITEMS)
        return _Entry(*(start.item(field) for field in range(len(COLUMNS))))

    def repeated(self, first: IRValue) -> _Repeated:
        start = self.memory.offset(first * _REPEATED_ITEMS)
        return _Repeated(last=start.item(0, INT), value=start.item(1), times=start.item(2))

    def clear(self) -> None:
        with self.code.each(0, self.rows) as row:
            for item in self.repeated(row):
                item.set(0)
        with self.code.each(0, _levels(self.rows) * self.rows) as index:
            self.entry(index).clear()

    def add(self, first: IRValue, last: IRValue, value: IRValue) -> None:
        """One history has this value, which is not zero, in the rows from `first` to `last`."""
        repeated = self.repeated(first)
        with self.code.when(
            repeated.last.get().differs(last) | repeated.value.get().differs(value)
        ):
            self.enter(first)
            repeated.last.set(last)
            repeated.value.set(value)
        repeated.times.add(1)

    def enter(self, first: IRValue) -> None:
        """Move the span that is counted at this row to its entries."""
        repeated = self.repeated(first)
        last, value, times = (item.get() for item in repeated)
        with self.code.when(times > 0):
            level = ((first ^ last) | 1).highest_bit()
            self.entry(level * self.rows + first).add_value(value, times)
            with self.code.when(last > first):
                self.entry(level * self.rows + last).add_value(value, times)
            repeated.times.set(0.0)


def add_summarise_spans(module: Module, rows: int) -> None:
    """Add the function that reads the table, and fills `summary` column after column."""
    with module.function("summarise_spans", SUMMARISE_SPANS_PARAMETERS) as code:
        table = SpanTable(code, code.parameters["memory"], rows)
        with code.each(0, rows) as row:
            table.enter(row)
        # The blocks of level 0 are single rows, so its entries can gather all the others.
        with code.each(1, _levels(rows)) as level:
            with code.each(0, rows, step=code.value(1, INT) << level) as start:
                _spread_block(table, level, start)
        with code.each(0, rows) as row:
            entry = table.entry(row)
            entry.add_zeros(code, code.parameters["histories"].as_float())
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
        so_far.add_entry(code, table.entry(level * table.rows + row))
        table.entry(row).add_entry(code, so_far)
