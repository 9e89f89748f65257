"""Values in generated code, the storage that holds them, and the instructions that compute them.

An operator on an `IRValue` computes nothing in Python. It adds an instruction to the function that
is being written, and returns the name of its result. `code.py` adds branches and loops.
"""

from __future__ import annotations

import struct
from collections.abc import Callable, Sequence
from itertools import count

# The kinds of value, as LLVM spells them.
FLOAT = "double"
INT = "i64"
BOOL = "i1"
INDEX = "i32"  # An item of a table. It becomes an INT when it is read.
POINTER = "ptr"

ITEM_BYTES = 8  # The size of a FLOAT or an INT.


def type_text(kind: str, lanes: int) -> str:
    return kind if lanes == 1 else f"<{lanes} x {kind}>"


def literal_text(kind: str, number: float) -> str:
    if kind == FLOAT:
        return "0x" + struct.pack(">d", number).hex()
    signed = (int(number) + 2**63) % 2**64 - 2**63
    return str(signed)


class IRValue:
    """One number, or one for each lane. A plain number or a scalar mixes with either."""

    __slots__ = ("code", "kind", "lanes", "text")

    def __init__(self, code: Instructions, kind: str, lanes: int, text: str) -> None:
        self.code = code
        self.kind = kind
        self.lanes = lanes
        self.text = text

    @property
    def type(self) -> str:
        return type_text(self.kind, self.lanes)

    def __str__(self) -> str:
        return f"{self.type} {self.text}"

    def _binary(self, floating: str, integer: str, other: Operand, swap: bool = False) -> IRValue:
        """Apply the instruction that suits the kind. With `swap`, `other` is the left operand."""
        a, b = self.code.alike(other, self) if swap else self.code.alike(self, other)
        op = floating if a.kind == FLOAT else integer
        kind = BOOL if "cmp" in op else a.kind
        return self.code.compute(kind, a.lanes, f"{op} {a}, {b.text}")

    def __add__(self, other: Operand) -> IRValue:
        return self._binary("fadd", "add", other)

    __radd__ = __add__

    def __sub__(self, other: Operand) -> IRValue:
        return self._binary("fsub", "sub", other)

    def __rsub__(self, other: Operand) -> IRValue:
        return self._binary("fsub", "sub", other, swap=True)

    def __mul__(self, other: Operand) -> IRValue:
        return self._binary("fmul", "mul", other)

    __rmul__ = __mul__

    def __truediv__(self, other: Operand) -> IRValue:
        return self._binary("fdiv", "", other)

    def __rtruediv__(self, other: Operand) -> IRValue:
        return self._binary("fdiv", "", other, swap=True)

    def __mod__(self, other: Operand) -> IRValue:
        return self._binary("frem", "urem", other)

    def __and__(self, other: Operand) -> IRValue:
        return self._binary("", "and", other)

    def __or__(self, other: Operand) -> IRValue:
        return self._binary("", "or", other)

    def __xor__(self, other: Operand) -> IRValue:
        return self._binary("", "xor", other)

    def __rshift__(self, other: Operand) -> IRValue:
        return self._binary("", "lshr", other)

    def __lshift__(self, other: Operand) -> IRValue:
        return self._binary("", "shl", other)

    def __lt__(self, other: Operand) -> IRValue:
        return self._binary("fcmp olt", "icmp slt", other)

    def __le__(self, other: Operand) -> IRValue:
        return self._binary("fcmp ole", "icmp sle", other)

    def __gt__(self, other: Operand) -> IRValue:
        return self._binary("fcmp ogt", "icmp sgt", other)

    def __ge__(self, other: Operand) -> IRValue:
        return self._binary("fcmp oge", "icmp sge", other)

    def equals(self, other: Operand) -> IRValue:
        return self._binary("fcmp oeq", "icmp eq", other)

    def differs(self, other: Operand) -> IRValue:
        return self._binary("fcmp une", "icmp ne", other)

    def __invert__(self) -> IRValue:
        return self ^ 1

    def __neg__(self) -> IRValue:
        return self.code.compute(FLOAT, self.lanes, f"fneg {self}")

    def __abs__(self) -> IRValue:
        return self.code.math("fabs", self)

    def cast(self, op: str, kind: str) -> IRValue:
        """Convert to another kind, with the LLVM instruction `op`."""
        text = f"{op} {self} to {type_text(kind, self.lanes)}"
        return self.code.compute(kind, self.lanes, text)

    def as_float(self) -> IRValue:
        if self.kind == BOOL:
            return self.code.select(self, 1.0, 0.0)
        return self if self.kind == FLOAT else self.cast("sitofp", FLOAT)

    def as_count(self) -> IRValue:
        """A condition as the integer 1 or 0."""
        return self.cast("zext", INT)

    def as_bool(self) -> IRValue:
        return self if self.kind == BOOL else self.differs(0)

    def bits(self) -> IRValue:
        """The lanes of a condition, as the bits of one integer."""
        packed = self.code.compute(f"i{self.lanes}", 1, f"bitcast {self} to i{self.lanes}")
        return packed.cast("zext", INT)

    def any(self) -> IRValue:
        """Whether a condition holds in at least one lane."""
        return self if self.lanes == 1 else self.bits().differs(0)

    def first(self) -> IRValue:
        """The number of the first lane in which a condition holds."""
        return self.bits().lowest_bit()

    def lowest_bit(self) -> IRValue:
        """The number of the lowest bit that is set in an integer."""
        return self.code.intrinsic("cttz", self, self.code.literal(BOOL, 0))

    def highest_bit(self) -> IRValue:
        """The number of the highest bit that is set in an integer."""
        return 63 - self.code.intrinsic("ctlz", self, self.code.literal(BOOL, 0))

    def lane(self, index: Operand) -> IRValue:
        if self.lanes == 1:
            return self
        position = self.code.value(index, INT)
        return self.code.compute(self.kind, 1, f"extractelement {self}, {position}")

    def offset(self, index: Operand, kind: str = FLOAT) -> IRValue:
        """A pointer, moved on by `index` items."""
        position = self.code.value(index, INT)
        return self.code.compute(POINTER, 1, f"getelementptr {kind}, {self}, {position}")

    def item(self, index: Operand, kind: str = FLOAT, lanes: int = 1) -> Storage:
        """The item, or the run of `lanes` items, at an index from a pointer."""
        return Storage(self.offset(index, kind), kind, lanes)


Operand = IRValue | float


class Storage:
    """Somewhere to keep a value. Only the lanes that the enclosing `when`s select are set."""

    __slots__ = ("kind", "lanes", "pointer")

    def __init__(self, pointer: IRValue, kind: str, lanes: int) -> None:
        self.pointer = pointer
        self.kind = kind
        self.lanes = lanes

    def get(self) -> IRValue:
        code = self.pointer.code
        stored = type_text(self.kind, self.lanes)
        value = code.compute(self.kind, self.lanes, f"load {stored}, {self.pointer}, align 4")
        return value.cast("sext", INT) if self.kind == INDEX else value

    def set(self, value: Operand, where: IRValue | None = None) -> None:
        """Store a value. If a condition `where` is given, store it only where that holds."""
        code = self.pointer.code
        new = code.spread(code.value(value, self.kind), self.lanes)
        if self.lanes > 1 and code.mask is not None:
            where = code.mask if where is None else where & code.mask
        if where is not None:
            new = code.select(where, new, self.get())
        code.emit(f"store {new}, {self.pointer}, align 4")

    def add(self, amount: Operand, where: IRValue | None = None) -> None:
        self.set(self.get() + amount, where)


class Instructions:
    """The instructions of one function, with the means to add those that do not branch."""

    def __init__(self, declarations: dict[str, None], lanes: int) -> None:
        self.declarations = declarations  # Those of the whole module, as an ordered set.
        self.lanes = lanes
        self.locals: list[str] = []
        self.lines: list[str] = []
        self.mask: IRValue | None = None  # The lanes that are selected, or None for all.
        self._numbers = count()

    def emit(self, line: str) -> None:
        self.lines.append(line)

    def compute(self, kind: str, lanes: int, instruction: str) -> IRValue:
        """Add an instruction, and return its result."""
        value = IRValue(self, kind, lanes, f"%v{next(self._numbers)}")
        self.emit(f"{value.text} = {instruction}")
        return value

    def literal(self, kind: str, number: float) -> IRValue:
        return IRValue(self, kind, 1, literal_text(kind, number))

    def value(self, operand: Operand, kind: str = FLOAT) -> IRValue:
        """The operand itself, or for a plain number a literal of the given kind."""
        return operand if isinstance(operand, IRValue) else self.literal(kind, operand)

    def lane_numbers(self, lanes: int) -> IRValue:
        """0 in the first lane, 1 in the second, and so on."""
        return IRValue(self, INT, lanes, f"<{', '.join(f'i64 {i}' for i in range(lanes))}>")

    def spread(self, value: IRValue, lanes: int) -> IRValue:
        """The same value in every lane."""
        if value.lanes == lanes:
            return value
        is_literal = not value.text.startswith("%")
        if is_literal:
            return IRValue(self, value.kind, lanes, f"splat ({value})")
        empty = f"{type_text(value.kind, lanes)} poison"
        first = self.compute(value.kind, lanes, f"insertelement {empty}, {value}, i32 0")
        shuffle = f"shufflevector {first}, {empty}, <{lanes} x i32> zeroinitializer"
        return self.compute(value.kind, lanes, shuffle)

    def alike(self, *operands: Operand, lanes: int = 1) -> list[IRValue]:
        """The operands as values of one type."""
        values = [operand for operand in operands if isinstance(operand, IRValue)]
        kind = values[0].kind if values else FLOAT
        lanes = max([lanes, *(value.lanes for value in values)])
        return [self.spread(self.value(operand, kind), lanes) for operand in operands]

    def variable(self, initial: Operand, kind: str = FLOAT, lanes: int | None = None) -> Storage:
        """A local variable, set here in every lane."""
        value = self.spread(self.value(initial, kind), lanes or self.lanes)
        pointer = IRValue(self, POINTER, 1, f"%v{next(self._numbers)}")
        self.locals.append(f"{pointer.text} = alloca {value.type}")
        self.emit(f"store {value}, {pointer}")
        return Storage(pointer, value.kind, value.lanes)

    def select(self, condition: IRValue, then: Operand, otherwise: Operand) -> IRValue:
        a, b = self.alike(then, otherwise, lanes=condition.lanes)
        return self.compute(a.kind, a.lanes, f"select {condition}, {a}, {b}")

    def min(self, a: Operand, b: Operand) -> IRValue:
        a, b = self.alike(a, b)
        return self.select(a < b, a, b)

    def max(self, a: Operand, b: Operand) -> IRValue:
        a, b = self.alike(a, b)
        return self.select(a > b, a, b)

    def least(self, values: Sequence[IRValue]) -> IRValue:
        """The minimum, taken by halves so that few comparisons wait for one another."""
        if len(values) == 1:
            return values[0]
        half = len(values) // 2
        return self.min(self.least(values[:half]), self.least(values[half:]))

    def math(self, name: str, *operands: Operand) -> IRValue:
        """Call a mathematical function, such as `exp`, by the name that LLVM has for it."""
        return self.intrinsic(name, *self.alike(*operands))

    def intrinsic(self, name: str, *args: IRValue) -> IRValue:
        """Call one of LLVM's own functions whose result is like its first argument."""
        first = args[0]
        suffix = "f64" if first.kind == FLOAT else first.kind
        if first.lanes > 1:
            suffix = f"v{first.lanes}{suffix}"
        function = f"{first.type} @llvm.{name}.{suffix}"
        self.declarations[f"declare {function}({', '.join(a.type for a in args)})"] = None
        return self.compute(
            first.kind, first.lanes, f"call {function}({', '.join(map(str, args))})"
        )

    def gather(self, table: IRValue, index: IRValue, where: IRValue, default: float) -> IRValue:
        """In each lane, the number at its own index of a table. It is read only `where` told."""
        lanes = index.lanes
        items = self.compute(POINTER, lanes, f"getelementptr {FLOAT}, {table}, {index}")
        others = self.spread(self.value(default), lanes)
        function = f"{others.type} @llvm.masked.gather.v{lanes}f64.v{lanes}p0"
        declaration = f"declare {function}({items.type}, i32, {where.type}, {others.type})"
        self.declarations[declaration] = None
        return self.compute(FLOAT, lanes, f"call {function}({items}, i32 8, {where}, {others})")

    def fold(self, value: IRValue, combine: Callable[[IRValue, IRValue], IRValue]) -> IRValue:
        """Combine the lanes into one number, in an order that no machine changes."""
        while value.lanes > 1:
            value = combine(self._half(value, 0), self._half(value, value.lanes // 2))
        return value

    def _half(self, value: IRValue, start: int) -> IRValue:
        """Half of the lanes, from lane `start` on."""
        lanes = value.lanes // 2
        if lanes == 1:
            return value.lane(start)
        picks = f"<{lanes} x i32> <{', '.join(f'i32 {start + i}' for i in range(lanes))}>"
        return self.compute(value.kind, lanes, f"shufflevector {value}, {value}, {picks}")
