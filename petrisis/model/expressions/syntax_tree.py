"""Expressions as trees. The parser makes names; lowering turns them into cells and constants.

Nodes never change. They are not frozen, since that makes them three times slower to build.

A definition is one `Defined` node, which all its users share. So a lowered expression is a graph
that may be thousands deep, and exponential if read as a tree. Never recurse through a `Defined`:
use `walk`, `definitions_in`, or `fold` and `rewrite` from `folding.py`.
"""

from __future__ import annotations

import hashlib
import math
from collections.abc import Container, Iterator
from dataclasses import dataclass

# Every value is a double, which holds whole numbers exactly up to here.
MAX_WHOLE = float(2**53 - 1)
# A sum that is known to stay below this cannot overflow.
_SAFE_SUM = 1e300
# The name of the present time, unless a net declares that name itself.
TIME = "time"


@dataclass(unsafe_hash=True, slots=True)
class Number:
    """A value that depends neither on the state nor on the parameters."""

    value: float


@dataclass(unsafe_hash=True, slots=True)
class Measured(Number):
    """A number that was written with a unit, whose `power` of time is 1, -1 or 0.

    Lowering makes a plain `Number` of it.
    """

    power: int
    unit: str


@dataclass(unsafe_hash=True, slots=True)
class Name:
    """A name in a text, at `start:end`.

    `place_only` says that it was written `#name`. If it may be a unit, as in `2/year`, `hours`
    is the length of that unit.
    """

    name: str
    start: int
    end: int
    place_only: bool = False
    hours: float | None = None


@dataclass(unsafe_hash=True, slots=True)
class Cell:
    """A place or a variable, by its index in the state. `whole` is false for a float variable."""

    index: int
    whole: bool = True


@dataclass(unsafe_hash=True, slots=True)
class Constant:
    """A value fixed by the parameters. Compiled code gets it at run time, by its index."""

    index: int
    value: float


@dataclass(unsafe_hash=True, slots=True)
class Call:
    """An operator or a function. `evaluation.py` defines each `op`."""

    op: str
    args: tuple[Node, ...]


@dataclass(unsafe_hash=True, slots=True)
class Check:
    """`value`, provided that `condition` holds.

    Otherwise it is an error, whose text is `message` with the value in place of its last `{}`.
    """

    value: Node
    condition: Node
    message: str


class Defined:
    """The value of a definition. It reads the present state, like any other expression.

    What the functions of this module say of `value` is worked out here, once. Two of these nodes
    are equal if their values are, whatever their names.

    Attributes
    ----------
    name
        The name that the user gave it.
    value
        Its expression, in which there is no `Check`.
    uses
        The definitions that `value` names itself.
    digest
        A hash of the whole expression, long enough to stand for it.
    """

    def __init__(self, name: str, value: Node) -> None:
        self.name = name
        self.value = value
        self.uses = named_definitions(value)
        outline = " ".join(map(_outline, own_nodes(value)))
        self.digest = hashlib.blake2b(outline.encode(), digest_size=16).hexdigest()
        self.reads_state = reads_state(value)
        self.can_fail = can_fail(value)
        self.is_whole = is_whole(value)
        self.is_condition = is_condition(value)
        self.largest = _largest(value)
        self._cells: frozenset[int] | None = None

    @property
    def cells(self) -> frozenset[int]:
        """The cells that it reads. For every link of a long chain, they would fill the memory."""
        if self._cells is None:
            self._cells = frozenset(node.index for node in walk(self) if type(node) is Cell)
        return self._cells

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Defined) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        return f"<Defined {self.name!r} {self.digest}>"


Node = Number | Name | Cell | Constant | Call | Check | Defined

ZERO = Number(0.0)
ONE = Number(1.0)

COMPARISONS = frozenset({"<", "<=", ">", ">=", "==", "!="})
LOGICAL = COMPARISONS | {"and", "or", "not", "at_least"}


def call(op: str, *args: Node | float) -> Call:
    """Build a `Call`, taking plain numbers too."""
    nodes = [Number(float(arg)) if isinstance(arg, (int, float)) else arg for arg in args]
    return Call(op, tuple(nodes))


def children(node: Node) -> tuple[Node, ...]:
    """The nodes directly below this one."""
    if isinstance(node, Call):
        return node.args
    if isinstance(node, Check):
        return node.value, node.condition
    if isinstance(node, Defined):
        return (node.value,)
    return ()


def walk(*nodes: Node) -> Iterator[Node]:
    """Every node of the expressions, left to right. Each definition is met only once."""
    met: set[Defined] = set()
    pending = list(reversed(nodes))
    while pending:
        node = pending.pop()
        if type(node) is Defined:
            if node in met:
                continue
            met.add(node)
        yield node
        pending.extend(reversed(children(node)))


def named_definitions(*nodes: Node) -> list[Defined]:
    """The definitions that the expressions name themselves, without those that these use."""
    return list({node: None for node in own_nodes(*nodes) if type(node) is Defined})


def definitions_in(*nodes: Node, known: Container[Defined] = ()) -> list[Defined]:
    """The definitions that the expressions need, each once and after those that it uses.

    One that is `known` is left out, and so is what only it needs.
    """
    ordered: dict[Defined, None] = {}
    pending = named_definitions(*nodes)[::-1]
    while pending:
        last = pending[-1]
        if last in ordered or last in known:
            pending.pop()
        elif missing := [used for used in last.uses if used not in ordered and used not in known]:
            pending += reversed(missing)
        else:
            ordered[last] = None
    return list(ordered)


def own_nodes(*nodes: Node) -> list[Node]:
    """The nodes of the expressions, level by level, without entering any definition."""
    found = list(nodes)
    for node in found:
        if type(node) is Call:
            found += node.args
        elif type(node) is Check:
            found += node.value, node.condition
    return found


def _outline(node: Node) -> str:
    """A text for a node without its operands."""
    if isinstance(node, Call):
        return f"{node.op}:{len(node.args)}"
    return node.digest if isinstance(node, Defined) else repr(node)


def cells_in(*nodes: Node) -> frozenset[int]:
    """The indices of the places and variables that the expressions read."""
    # This is the hottest loop in lowering, so it extends the list that it runs over, and does
    # not use `walk`.
    found = []
    pending = list(nodes)
    for node in pending:
        if type(node) is Call:
            pending += node.args
        elif type(node) is Cell:
            found.append(node.index)
        elif type(node) is Check:
            pending += node.value, node.condition
        elif type(node) is Defined:
            found += node.cells
    return frozenset(found)


def reads_state(node: Node) -> bool:
    """Whether the expression reads any place or variable."""
    for part in own_nodes(node):
        if type(part) is Cell or (type(part) is Defined and part.reads_state):
            return True
    return False


def fixed_value(node: Node) -> float | None:
    """The value of a lowered expression that does not depend on the state, else None."""
    return node.value if isinstance(node, Number | Constant) else None


def increment(cell: int, value: Node) -> float | None:
    """The constant that a write adds to its cell, if that is all it does."""
    while isinstance(value, Check | Defined):
        value = value.value
    match value:
        case Call("+", (Cell(index, _), step)) if index == cell:
            return fixed_value(step)
    return None


def is_condition(node: Node) -> bool:
    """Whether the value is always 0 or 1."""
    if isinstance(node, Call):
        return node.op in LOGICAL
    return isinstance(node, Defined) and node.is_condition


def as_condition(node: Node) -> Node:
    """An expression that is 1 wherever this one is not 0."""
    return node if is_condition(node) else call("!=", node, 0)


def is_whole(node: Node) -> bool:
    """Whether the value is a whole number whatever the state and the parameters."""
    match node:
        case Number(value):
            return value % 1 == 0
        case Cell(_, whole):
            return whole
        case Check(value, _, _):
            return is_whole(value)
        case Call("if", (_, then, otherwise)):
            return is_whole(then) and is_whole(otherwise)
        case Call("+" | "*" | "neg" | "abs" | "min" | "max", args):
            return all(map(is_whole, args))
        case Call("floor" | "ceil", _):
            return True
        case Defined():
            return node.is_whole
    return is_condition(node)


def can_fail(node: Node) -> bool:
    """Whether evaluating it may be an error, so that it must be skipped unless it is needed."""
    if isinstance(node, Call):
        return is_risky(node) or any(map(can_fail, node.args))
    return node.can_fail if isinstance(node, Defined) else isinstance(node, Check)


def is_risky(node: Node) -> bool:
    """Whether this very operation may give no finite number, from operands that are finite."""
    if not isinstance(node, Call):
        return False
    if node.op == "+":  # Only operands near the largest number can overflow a sum.
        return _largest(node) > _SAFE_SUM
    return node.op in ("*", "/", "^", "exp", "log", "sqrt", "mod")


def _largest(node: Node) -> float:
    """A bound on the size of the value. It is infinite where none is easily known."""
    # A `match` on classes is several times as slow, and every sum of a net comes here.
    if type(node) is Cell:
        return MAX_WHOLE if node.whole else math.inf
    if isinstance(node, Number):
        return abs(node.value) if abs(node.value) <= MAX_WHOLE else math.inf
    if type(node) is Call and node.op == "+":
        return sum(map(_largest, node.args))
    if type(node) is Call and node.op in ("neg", "abs", "min", "max", "if"):
        return max(map(_largest, node.args))
    if type(node) is Check:
        return _largest(node.value)
    if type(node) is Defined:
        return node.largest
    return 1.0 if is_condition(node) else math.inf
