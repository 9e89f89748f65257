"""Values in generated code, with operators, and the places that store them."""

from __future__ import annotations

import struct
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from petrisis.simulation.compiler.code import Code

FLOAT, INT, BOOL, INDEX, POINTER = "double", "i64", "i1", "i32", "ptr"


def type_text(kind: str, lanes: int) -> str:
    return kind if lanes == 1 else f"<{lanes} x {kind}>"


def literal_text(kind: str, number: float) -> str:
    if kind == FLOAT:
        return "0x" + struct.pack(">d", number).hex()
    return str((int(number) + 2**63) % 2**64 - 2**63)


class Value:
    """One number, or one for each lane. A plain number or a scalar mixes with either."""

    __slots__ = ("code", "kind", "lanes", "text")

    def __init__(self, code: Code, kind: str, lanes: int, text: str) -> None:
        self.code, self.kind, self.lanes, self.text = code, kind, lanes, text

    @property
    def type(self) -> str:
        return type_text(self.kind, self.lanes)

    def __str__(self) -> str:
        return f"{self.type} {self.text}"

    def _binary(self, floating: str, integer: str, other: Operand, swap: bool = False) -> Value:
        a, b = self.code.alike(other, self) if swap else self.code.alike(self, other)
        op = floating if a.kind == FLOAT else integer
        return self.code.compute(BOOL if "cmp" in op else a.kind, a.lanes, f"{op} {a}, {b.text}")

    def __add__(self, other: Operand) -> Value:
        return self._binary("fadd", "add", other)

    __radd__ = __add__

    def __sub__(self, other: Operand) -> Value:
        return self._binary("fsub", "sub", other)

    def __rsub__(self, other: Operand) -> Value:
        return self._binary("fsub", "sub", other, swap=True)

    def __mul__(self, other: Operand) -> Value:
        return self._binary("fmul", "mul", other)

    __rmul__ = __mul__

    def __truediv__(self, other: Operand) -> Value:
        return self._binary("fdiv", "", other)

    def __rtruediv__(self, other: Operand) -> Value:
        return self._binary("fdiv", "", other, swap=True)

    def __mod__(self, other: Operand) -> Value:
        return self._binary("frem", "urem", other)

    def __and__(self, other: Operand) -> Value:
        return self._binary("", "and", other)

    def __or__(self, other: Operand) -> Value:
        return self._binary("", "or", other)

    def __xor__(self, other: Operand) -> Value:
        return self._binary("", "xor", other)

    def __rshift__(self, other: Operand) -> Value:
        return self._binary("", "lshr", other)

    def __lt__(self, other: Operand) -> Value:
        return self._binary("fcmp olt", "icmp slt", other)

    def __le__(self, other: Operand) -> Value:
        return self._binary("fcmp ole", "icmp sle", other)

    def __gt__(self, other: Operand) -> Value:
        return self._binary("fcmp ogt", "icmp sgt", other)

    def __ge__(self, other: Operand) -> Value:
        return self._binary("fcmp oge", "icmp sge", other)

    def equals(self, other: Operand) -> Value:
        return self._binary("fcmp oeq", "icmp eq", other)

    def differs(self, other: Operand) -> Value:
        return self._binary("fcmp une", "icmp ne", other)

    def __invert__(self) -> Value:
        return self ^ 1

    def __neg__(self) -> Value:
        return self.code.compute(FLOAT, self.lanes, f"fneg {self}")

    def __abs__(self) -> Value:
        return self.code.math("fabs", self)

    def cast(self, op: str, kind: str) -> Value:
        text = f"{op} {self} to {type_text(kind, self.lanes)}"
        return self.code.compute(kind, self.lanes, text)

    def as_float(self) -> Value:
        if self.kind == BOOL:
            return self.code.select(self, 1.0, 0.0)
        return self if self.kind == FLOAT else self.cast("sitofp", FLOAT)

    def as_bool(self) -> Value:
        return self if self.kind == BOOL else self.differs(0)

    def bits(self) -> Value:
        """The lanes of a condition, as the bits of one integer."""
        packed = self.code.compute(f"i{self.lanes}", 1, f"bitcast {self} to i{self.lanes}")
        return packed.cast("zext", INT)

    def any(self) -> Value:
        return self if self.lanes == 1 else self.bits().differs(0)

    def first(self) -> Value:
        """The number of the first lane in which a condition holds."""
        return self.code.intrinsic("cttz", self.bits(), self.code.literal(BOOL, 0))

    def lane(self, index: Operand) -> Value:
        if self.lanes == 1:
            return self
        position = self.code.value(index, INT)
        return self.code.compute(self.kind, 1, f"extractelement {self}, {position}")

    def offset(self, index: Operand, kind: str = FLOAT) -> Value:
        """A pointer, moved on by `index` items."""
        position = self.code.value(index, INT)
        return self.code.compute(POINTER, 1, f"getelementptr {kind}, {self}, {position}")

    def item(self, index: Operand, kind: str = FLOAT, lanes: int = 1) -> Slot:
        """The item, or the run of `lanes` items, at an index from a pointer."""
        return Slot(self.offset(index, kind), kind, lanes)


Operand = Value | float


class Slot:
    """Somewhere to keep a value. Only the lanes that the enclosing `when`s select are set."""

    __slots__ = ("kind", "lanes", "pointer")

    def __init__(self, pointer: Value, kind: str, lanes: int) -> None:
        self.pointer, self.kind, self.lanes = pointer, kind, lanes

    def get(self) -> Value:
        code, stored = self.pointer.code, type_text(self.kind, self.lanes)
        value = code.compute(self.kind, self.lanes, f"load {stored}, {self.pointer}, align 4")
        return value.cast("sext", INT) if self.kind == INDEX else value

    def set(self, value: Operand, where: Value | None = None) -> None:
        code = self.pointer.code
        new = code.spread(code.value(value, self.kind), self.lanes)
        if self.lanes > 1 and code.mask is not None:
            where = code.mask if where is None else where & code.mask
        if where is not None:
            new = code.select(where, new, self.get())
        code.emit(f"store {new}, {self.pointer}, align 4")

    def add(self, amount: Operand, where: Value | None = None) -> None:
        self.set(self.get() + amount, where)
