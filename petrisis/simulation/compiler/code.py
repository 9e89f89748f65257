"""A thin layer for writing LLVM IR, so that generated code reads like the rules it follows.

A function works on one history, or on several at once in the lanes of vectors. There,
`with code.when(...)` selects lanes where it would otherwise branch, so a rule is written once
for both. The IR is built as text, which is several times quicker than llvmlite's object model.
No text of a user's ever goes into it.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count

from petrisis.simulation.compiler.values import (
    BOOL,
    FLOAT,
    INT,
    POINTER,
    Operand,
    Slot,
    Value,
    literal_text,
    type_text,
)

_HUGE = 4000  # Instructions. Optimising a function takes time in about the square of its length.


class Module:
    def __init__(self) -> None:
        self.parts: list[str] = []
        self.declarations: dict[str, None] = {}

    @contextmanager
    def function(
        self, name: str, parameters: list[str], *, lanes: int = 1, attributes: str = ""
    ) -> Iterator["Code"]:
        """Define a function that returns nothing. `parameters` are their kinds."""
        code = Code(self, parameters, lanes)
        yield code
        code.emit("ret void")
        signature = ", ".join(
            f"{p.type}{' noalias' * (p.kind == POINTER)} {p.text}" for p in code.parameters
        )
        if lanes == 1 and len(code.lines) > _HUGE:
            attributes = "optnone noinline"
        body = "\n".join(code.locals + code.lines)
        self.parts.append(f"define void @{name}({signature}) {attributes} #0 {{\n{body}\n}}")

    def text(self) -> str:
        wide = 'attributes #0 = { nounwind "prefer-vector-width"="512" }'
        return "\n".join([*self.declarations, *self.parts, wide])


class Code:
    """The body of one function."""

    def __init__(self, module: Module, parameters: list[str], lanes: int) -> None:
        self.module, self.lanes = module, lanes
        self.parameters = [Value(self, kind, 1, f"%p{i}") for i, kind in enumerate(parameters)]
        self.locals: list[str] = []
        self.lines: list[str] = []
        self.mask: Value | None = None
        self._numbers = count()
        self._exits: list[str] = []

    def emit(self, line: str) -> None:
        self.lines.append(line)

    def compute(self, kind: str, lanes: int, instruction: str) -> Value:
        value = Value(self, kind, lanes, f"%v{next(self._numbers)}")
        self.emit(f"{value.text} = {instruction}")
        return value

    def literal(self, kind: str, number: float) -> Value:
        return Value(self, kind, 1, literal_text(kind, number))

    def value(self, operand: Operand, kind: str = FLOAT) -> Value:
        return operand if isinstance(operand, Value) else self.literal(kind, operand)

    def lane_numbers(self, lanes: int) -> Value:
        return Value(self, INT, lanes, f"<{', '.join(f'i64 {i}' for i in range(lanes))}>")

    def spread(self, value: Value, lanes: int) -> Value:
        """The same value in every lane."""
        if value.lanes == lanes:
            return value
        if not value.text.startswith("%"):
            return Value(self, value.kind, lanes, f"splat ({value})")
        empty = f"{type_text(value.kind, lanes)} poison"
        first = self.compute(value.kind, lanes, f"insertelement {empty}, {value}, i32 0")
        shuffle = f"shufflevector {first}, {empty}, <{lanes} x i32> zeroinitializer"
        return self.compute(value.kind, lanes, shuffle)

    def alike(self, *operands: Operand, lanes: int = 1) -> list[Value]:
        """The operands as values of one type."""
        values = [operand for operand in operands if isinstance(operand, Value)]
        kind = values[0].kind if values else FLOAT
        lanes = max([lanes, *(value.lanes for value in values)])
        return [self.spread(self.value(operand, kind), lanes) for operand in operands]

    def variable(self, initial: Operand, kind: str = FLOAT, lanes: int | None = None) -> Slot:
        """A local variable, set here in every lane."""
        value = self.spread(self.value(initial, kind), lanes or self.lanes)
        pointer = Value(self, POINTER, 1, f"%v{next(self._numbers)}")
        self.locals.append(f"{pointer.text} = alloca {value.type}")
        self.emit(f"store {value}, {pointer}")
        return Slot(pointer, value.kind, value.lanes)

    def select(self, condition: Value, then: Operand, otherwise: Operand) -> Value:
        a, b = self.alike(then, otherwise, lanes=condition.lanes)
        return self.compute(a.kind, a.lanes, f"select {condition}, {a}, {b}")

    def min(self, a: Operand, b: Operand) -> Value:
        a, b = self.alike(a, b)
        return self.select(a < b, a, b)

    def max(self, a: Operand, b: Operand) -> Value:
        a, b = self.alike(a, b)
        return self.select(a > b, a, b)

    def math(self, name: str, *operands: Operand) -> Value:
        return self.intrinsic(name, *self.alike(*operands))

    def intrinsic(self, name: str, *args: Value) -> Value:
        """Call one of LLVM's own functions whose result is like its first argument."""
        first = args[0]
        suffix = f"v{first.lanes}" * (first.lanes > 1) + first.kind.replace(FLOAT, "f64")
        function = f"{first.type} @llvm.{name}.{suffix}"
        self.module.declarations[f"declare {function}({', '.join(a.type for a in args)})"] = None
        return self.compute(
            first.kind, first.lanes, f"call {function}({', '.join(map(str, args))})"
        )

    def fold(self, value: Value, operation: str) -> Value:
        """Combine the lanes by "add", "min" or "max", in an order that no machine changes."""
        while value.lanes > 1:
            a, b = (self._half(value, start) for start in (0, value.lanes // 2))
            value = a + b if operation == "add" else getattr(self, operation)(a, b)
        return value

    def _half(self, value: Value, start: int) -> Value:
        lanes = value.lanes // 2
        if lanes == 1:
            return value.lane(start)
        picks = f"<{lanes} x i32> <{', '.join(f'i32 {start + i}' for i in range(lanes))}>"
        return self.compute(value.kind, lanes, f"shufflevector {value}, {value}, {picks}")

    def call(self, function: str | Value, *args: Value) -> None:
        target = function.text if isinstance(function, Value) else f"@{function}"
        self.emit(f"call void {target}({', '.join(map(str, args))})")

    def copy(self, target: Value, source: Value, items: Operand) -> None:
        self.module.declarations["declare void @llvm.memcpy.p0.p0.i64(ptr, ptr, i64, i1)"] = None
        size = self.value(items, INT) * 8
        self.call("llvm.memcpy.p0.p0.i64", target, source, size, self.literal(BOOL, 0))

    def read_shared(self, pointer: Value) -> Value:
        """Read an integer that another thread may set."""
        return self.compute(INT, 1, f"load atomic i64, {pointer} monotonic, align 8")

    def selected(self, condition: Value) -> Value:
        """The condition, in the lanes that are selected."""
        return condition if self.mask is None else condition & self.mask

    @contextmanager
    def when(self, condition: Value, *, skip: bool = True, seldom: bool = False) -> Iterator[None]:
        """Run the body where the condition holds.

        With `skip=False`, lanes go through the body even if none is selected: for a short body
        that is quicker than a branch which cannot be predicted.
        """
        outer = self.mask
        if condition.lanes > 1:
            self.mask = condition = self.selected(condition)
        branches = skip or condition.lanes == 1
        if branches:
            body, after = self._label(), self._label()
            taken = condition.any()
            if seldom:
                taken = self.intrinsic("expect", taken, self.literal(BOOL, 0))
            self.emit(f"br {taken}, label %{body}, label %{after}\n{body}:")
        yield
        if branches:
            self.emit(f"br label %{after}\n{after}:")
        self.mask = outer

    @contextmanager
    def loop(self) -> Iterator[None]:
        """Repeat the body until a `leave_unless` in it leaves."""
        top, after = self._label(), self._label()
        self.emit(f"br label %{top}\n{top}:")
        self._exits.append(after)
        yield
        self.emit(f"br label %{top}\n{self._exits.pop()}:")

    def leave_unless(self, condition: Value) -> None:
        """Leave the innermost loop if the condition holds in no lane."""
        stay = self._label()
        self.emit(f"br {condition.any()}, label %{stay}, label %{self._exits[-1]}\n{stay}:")

    @contextmanager
    def each(self, start: Operand, stop: Operand, step: int = 1) -> Iterator[Value]:
        """Like `for index in range(start, stop, step)`."""
        counter = self.variable(start, INT, lanes=1)
        with self.loop():
            index = counter.get()
            self.leave_unless(index < stop)
            yield index
            counter.set(index + step)

    def leave_function(self) -> None:
        self.emit(f"ret void\n{self._label()}:")

    def _label(self) -> str:
        return f"b{next(self._numbers)}"
