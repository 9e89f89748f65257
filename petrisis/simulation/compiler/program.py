"""Writes what the kernel for large nets starts from: a history's memory, and records of jobs."""

import struct
from array import array
from collections.abc import Iterable
from typing import NamedTuple

from petrisis.model.expressions.syntax_tree import (
    MAX_WHOLE,
    Call,
    Cell,
    Check,
    Constant,
    Node,
    Number,
)
from petrisis.simulation.compiler.interface import Messages
from petrisis.simulation.compiler.jobs import Shape
from petrisis.simulation.compiler.records import Item, Layout, Record
from petrisis.simulation.compiler.rules import Writes
from petrisis.simulation.compiler.values import ITEM_BYTES
from petrisis.simulation.compiler.workspace import Header, JobHead, cell_address

# These numbers are common enough to be written into a shape. Others are read from memory.
_COMMON_NUMBERS = (0.0, 1.0, -1.0, MAX_WHOLE)
_HEAD_SIZE = len(JobHead)


class ShapeUse(NamedTuple):
    """A shape, with the size of its expressions and the jobs that have it."""

    shape: Shape
    number: int
    nodes: int
    jobs: list[Record]


class Program:
    """The memory that each history starts from, and the shapes and messages of the jobs."""

    def __init__(self) -> None:
        self.memory = array("d", [0.0] * len(Header))
        self.shapes: dict[Shape, ShapeUse] = {}
        self.messages = Messages()
        self._number_addresses: dict[float, int] = {}

    def reserve(self, values: Iterable[float], alignment: int = 1) -> int:
        """Add values to the memory, and return their address, a multiple of `alignment`."""
        padding = -len(self.memory) % alignment
        self.memory.extend([0.0] * padding)
        address = len(self.memory)
        self.memory.extend(values)
        return address

    def reserve_zeros(self, count: int = 1) -> int:
        """Add items that start at zero, as floats and as integers, and return their address."""
        return self.reserve([0.0] * count)

    def set_integer(self, address: int, integer: int) -> None:
        struct.pack_into("=Q", self.memory, address * ITEM_BYTES, integer)

    def address_of_number(self, value: float) -> int:
        """The address of an item that always holds this value."""
        if value not in self._number_addresses:
            self._number_addresses[value] = self.reserve([value])
        return self._number_addresses[value]


class Draft:
    """A job whose record is being written. `owner` is the element to blame for a fault."""

    def __init__(self, program: Program, operands: Layout, owner: int = 0) -> None:
        self._program = program
        self._items: list[Item] = [0] * _HEAD_SIZE
        self._items[JobHead.OWNER] = owner
        self._items += operands.items()
        self._cell_offsets: dict[int, int] = {}
        self._checked: dict[int, Node] = {}  # The shapes of values that are being checked, by id.
        self._nodes = 0

    def shape_of(self, node: Node) -> Node:
        """An expression as a shape has it. What is special to this job goes into the record."""
        self._nodes += 1
        if type(node) is Cell:
            return Cell(self._cell_offset(node.index), node.whole)
        if isinstance(node, (Number, Constant)):
            is_common = isinstance(node, Number) and node.value in _COMMON_NUMBERS
            return node if is_common else self._in_memory(node.value)
        if id(node) in self._checked:
            return self._checked[id(node)]
        if isinstance(node, Check):
            return self._shape_of_check(node)
        assert isinstance(node, Call)
        if node.op == "^":
            return Call(node.op, tuple(map(self._operand_of_power, node.args)))
        return Call(node.op, tuple(map(self.shape_of, node.args)))

    def _shape_of_check(self, node: Check) -> Check:
        """Where the condition contains the value itself, so does its shape."""
        offset = self._append(self._program.messages.number(node.message))
        value = self.shape_of(node.value)
        self._checked[id(node.value)] = value
        condition = self.shape_of(node.condition)
        self._checked.pop(id(node.value), None)
        return Check(value, condition, str(offset))

    def _operand_of_power(self, node: Node) -> Node:
        """Numbers are hidden from LLVM. It would make `1 / x` of `x ^ -1`, and change a bit."""
        return self._in_memory(node.value) if isinstance(node, Number) else self.shape_of(node)

    def _in_memory(self, number: float) -> Cell:
        """Equal numbers do not share an offset, or the shape would depend on the parameters."""
        return Cell(self._append(self._program.address_of_number(number)), whole=False)

    def shape_of_writes(self, writes: Writes) -> Writes:
        return tuple([(self._cell_offset(cell), self.shape_of(node)) for cell, node in writes])

    def job(self, shape: Shape) -> Record:
        """The finished record. The shape's expressions must come from this draft."""
        shapes = self._program.shapes
        use = shapes.setdefault(shape, ShapeUse(shape, len(shapes), self._nodes, []))
        self._items[JobHead.SHAPE] = use.number
        use.jobs.append(Record(self._items))
        return use.jobs[-1]

    def _cell_offset(self, cell: int) -> int:
        if cell not in self._cell_offsets:
            self._cell_offsets[cell] = self._append(cell_address(cell))
        return self._cell_offsets[cell]

    def _append(self, item: int) -> int:
        """Add an item to the record, and return its offset."""
        self._items.append(item)
        return len(self._items) - 1
