"""A thin layer for writing LLVM IR, so that generated code reads like the rules it follows.

A function works on one history, or on several at once in the lanes of vectors. There,
`with code.when(...)` selects lanes where it would otherwise branch, so a rule is written once
for both. The IR is built as text, which is several times quicker than llvmlite's object model.
No text of a user's ever goes into it.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from petrisis.simulation.compiler.values import (
    BOOL,
    INT,
    ITEM_BYTES,
    POINTER,
    Instructions,
    IRValue,
    Operand,
)

# Optimising a function takes time in about the square of its length.
_MAX_OPTIMISED_LINES = 4000


class Module:
    """The functions and tables of one kernel."""

    def __init__(self) -> None:
        self.parts: list[str] = []
        self.declarations: dict[str, None] = {}  # An ordered set.

    @contextmanager
    def function(
        self, name: str, parameters: dict[str, str], *, lanes: int = 1, attributes: str = ""
    ) -> Iterator["Code"]:
        """Define a function that returns nothing. `parameters` has their names and kinds."""
        code = Code(self.declarations, parameters, lanes)
        yield code
        code.emit("ret void")
        signature = ", ".join(map(_parameter_text, code.parameters.values()))
        if lanes == 1 and len(code.lines) > _MAX_OPTIMISED_LINES:
            attributes = "optnone noinline"
        body = "\n".join(code.locals + code.lines)
        self.parts.append(f"define void @{name}({signature}) {attributes} #0 {{\n{body}\n}}")

    def text(self) -> str:
        # Unless it is told otherwise, LLVM uses only half of an AVX-512 register.
        attributes = 'attributes #0 = { nounwind "prefer-vector-width"="512" }'
        return "\n".join([*self.declarations, *self.parts, attributes])


def _parameter_text(parameter: IRValue) -> str:
    """No two pointers that a function is given reach the same memory, and LLVM is told so."""
    if parameter.kind == POINTER:
        return f"{parameter.type} noalias {parameter.text}"
    return str(parameter)


class Code(Instructions):
    """The body of one function, with its calls, branches and loops."""

    def __init__(
        self, declarations: dict[str, None], parameters: dict[str, str], lanes: int
    ) -> None:
        super().__init__(declarations, lanes)
        self.parameters = {
            name: IRValue(self, kind, 1, f"%{name}") for name, kind in parameters.items()
        }
        self._exits: list[str] = []  # The label after each loop that is open.

    def call(self, function: str | IRValue, *args: IRValue) -> None:
        """Call a function of the module, by its name or through a pointer."""
        target = function.text if isinstance(function, IRValue) else f"@{function}"
        self.emit(f"call void {target}({', '.join(map(str, args))})")

    def copy(self, target: IRValue, source: IRValue, items: Operand) -> None:
        """Copy so many items, each a FLOAT or an INT."""
        self.declarations["declare void @llvm.memcpy.p0.p0.i64(ptr, ptr, i64, i1)"] = None
        size = self.value(items, INT) * ITEM_BYTES
        self.call("llvm.memcpy.p0.p0.i64", target, source, size, self.literal(BOOL, 0))

    def prefetch(self, pointer: IRValue) -> None:
        """Start to fetch an item that will soon be read. A pointer past the end does no harm."""
        self.declarations["declare void @llvm.prefetch.p0(ptr, i32, i32, i32)"] = None
        self.emit(f"call void @llvm.prefetch.p0({pointer}, i32 0, i32 3, i32 1)")

    def read_shared(self, pointer: IRValue) -> IRValue:
        """Read an integer that another thread may set."""
        return self.compute(INT, 1, f"load atomic i64, {pointer} monotonic, align 8")

    def selected(self, condition: IRValue) -> IRValue:
        """The condition, in the lanes that are selected."""
        return condition if self.mask is None else condition & self.mask

    @contextmanager
    def when(
        self, condition: IRValue, *, skip: bool = True, seldom: bool = False
    ) -> Iterator[None]:
        """Run the body where the condition holds.

        With `skip=False`, lanes go through the body even if none is selected: for a short body
        that is quicker than a branch which cannot be predicted. `seldom` tells the compiler that
        the condition almost never holds.
        """
        outer = self.mask
        if condition.lanes > 1:
            condition = self.selected(condition)
            self.mask = condition
        branches = skip or condition.lanes == 1
        if branches:
            body = self._label()
            after = self._label()
            taken = condition.any()
            if seldom:
                taken = self.intrinsic("expect", taken, self.literal(BOOL, 0))
            self.emit(f"br {taken}, label %{body}, label %{after}\n{body}:")
        yield
        if branches:
            self.emit(f"br label %{after}\n{after}:")
        self.mask = outer

    @contextmanager
    def in_all_lanes(self) -> Iterator[None]:
        """Run the body in every lane, whichever are selected around it."""
        outer, self.mask = self.mask, None
        yield
        self.mask = outer

    @contextmanager
    def loop(self) -> Iterator[None]:
        """Repeat the body until a `leave_unless` in it leaves."""
        top = self._label()
        after = self._label()
        self.emit(f"br label %{top}\n{top}:")
        self._exits.append(after)
        yield
        self.emit(f"br label %{top}\n{self._exits.pop()}:")

    def leave_unless(self, condition: IRValue) -> None:
        """Leave the innermost loop if the condition holds in no lane."""
        stay = self._label()
        self.emit(f"br {condition.any()}, label %{stay}, label %{self._exits[-1]}\n{stay}:")

    @contextmanager
    def each(self, start: Operand, stop: Operand, step: Operand = 1) -> Iterator[IRValue]:
        """Like `for index in range(start, stop, step)`."""
        counter = self.variable(start, INT, lanes=1)
        with self.loop():
            index = counter.get()
            self.leave_unless(index < stop)
            yield index
            counter.set(index + step)

    def cases(self, number: IRValue, count: int) -> Iterator[int]:
        """Branch on a number below `count`. The body of a `for` over this emits each case."""
        labels = [self._label() for _ in range(count)]
        after = self._label()
        targets = " ".join(f"i64 {case}, label %{label}" for case, label in enumerate(labels))
        self.emit(f"switch {number}, label %{after} [{targets}]")
        for case, label in enumerate(labels):
            self.emit(f"{label}:")
            yield case
            self.emit(f"br label %{after}")
        self.emit(f"{after}:")

    def leave_function(self) -> None:
        self.emit(f"ret void\n{self._label()}:")

    def _label(self) -> str:
        return f"b{next(self._numbers)}"
