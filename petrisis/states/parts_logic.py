"""Take the expression of a measure apart, into terms that each read one part, and their logic."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from petrisis.model.expressions.evaluation import Fault, evaluate
from petrisis.model.expressions.syntax_tree import (
    Call,
    Cell,
    Defined,
    Node,
    Number,
    as_condition,
    call,
    cells_in,
    children,
    fixed_value,
    is_condition,
)
from petrisis.states.parts import Dependencies
from petrisis.states.parts_expressions import Signatures, bottom_up

# The owner of a node is the label of the one part that it reads, or one of these.
_NO_PART = -1
_SEVERAL_PARTS = -2
_KEEP_WHOLE_NUMBERS = frozenset({"+", "*", "neg", "abs", "min", "max", "if"})


@dataclass(frozen=True)
class Term:
    """An expression on the cells of the whole net that reads only one part."""

    part: int
    expression: Node


@dataclass(frozen=True)
class Decomposition:
    """An expression as logic over the terms of independent parts.

    Attributes
    ----------
    logic
        An expression in which `Cell(i)` stands for `terms[i]`. It has only cells, numbers and
        calls. Its nodes may be shared, so go through it with `bottom_up`.
    parts
        The indices of the terms of each part.
    """

    logic: Node
    terms: list[Term]
    parts: list[list[int]]

    def sufficient(self) -> list[list[int]]:
        """For each part, those of its terms that make the logic true whatever else holds."""

        def alternatives(node: Node) -> Sequence[Node]:
            return node.args if isinstance(node, Call) and node.op == "or" else ()

        found: list[list[int]] = [[] for _ in self.parts]
        for node in bottom_up(self.logic, below=alternatives):
            if isinstance(node, Cell):
                found[self.terms[node.index].part].append(node.index)
        return found


def decompose(dependencies: Dependencies, expression: Node) -> Decomposition | None:
    """The decomposition of an expression, or None if it does not read several parts."""
    if dependencies.net.time_cell is not None:  # It would be taken for a constant.
        return None
    cells = sorted(cells_in(expression) & dependencies.changing)
    labels = dependencies.parts(cells)
    if len(set(labels.values())) < 2:
        return None
    try:
        return _Decomposer(labels, dependencies.net.initial).decomposition(expression)
    except Fault:  # It may stand in a branch that is never taken. The whole chain will tell.
        return None


def undivided(expression: Node) -> Decomposition:
    """An expression as the only term of a single part."""
    return Decomposition(Cell(0, whole=False), [Term(0, expression)], [[0]])


class _Decomposer:
    """Its tables are by the `id` of a node of the expression."""

    def __init__(self, labels: dict[int, int], initial: Sequence[float]) -> None:
        self.labels = labels
        self.initial = initial
        self.owners: dict[int, int] = {}
        self.is_whole: dict[int, bool] = {}
        self.logic: dict[int, Node] = {}  # Of the nodes that read several parts.
        self.terms: list[Term] = []
        self.parts: dict[int, list[int]] = {}  # By label.
        self.part_numbers: dict[int, int] = {}
        self.signatures = Signatures()
        self.leaves: dict[tuple[int, ...], Cell] = {}  # By signature.

    def decomposition(self, expression: Node) -> Decomposition:
        for node in bottom_up(expression):
            self.owners[id(node)] = self.owner(node)
            self.is_whole[id(node)] = self.has_whole_values(node)
            if self.owners[id(node)] == _SEVERAL_PARTS:
                self.logic[id(node)] = self.gate(node)
        return Decomposition(self.logic[id(expression)], self.terms, list(self.parts.values()))

    def owner(self, node: Node) -> int:
        if isinstance(node, Cell):
            return self.labels.get(node.index, _NO_PART)
        owners = {self.owners[id(child)] for child in children(node)} - {_NO_PART}
        if len(owners) > 1:
            return _SEVERAL_PARTS
        return owners.pop() if owners else _NO_PART

    def has_whole_values(self, node: Node) -> bool:
        if isinstance(node, Cell):
            return node.whole
        if (value := fixed_value(node)) is not None:
            return value % 1 == 0
        if isinstance(node, Call) and node.op not in _KEEP_WHOLE_NUMBERS:
            return is_condition(node)
        return all(self.is_whole[id(child)] for child in children(node))

    def gate(self, node: Node) -> Node:
        """The logic of a node that reads several parts."""
        if isinstance(node, Defined):
            return self.logic[id(node.value)]
        assert isinstance(node, Call), "a measure has no checks"
        op, operands = node.op, node.args
        if op in ("and", "or"):
            return Call(op, self.gathered(op, operands, as_conditions=True))
        if op == "at_least":
            count = Call("+", self.gathered("+", operands[1:], as_conditions=True))
            return call(">=", count, self.operand(operands[0]))
        if op == "+" and self.is_whole[id(node)]:  # Other sums round by the order of their terms.
            return Call(op, self.gathered(op, operands, as_conditions=False))
        if op == "not":
            return call(op, self.operand(operands[0], as_truth=True))
        translated = tuple(self.operand(operand) for operand in operands)
        if op == "!=" and is_condition(translated[0]) and fixed_value(translated[1]) == 0:
            return translated[0]
        return Call(op, translated)

    def gathered(self, op: str, operands: Sequence[Node], as_conditions: bool) -> tuple[Node, ...]:
        """The operands, with those of one part joined into one term, which has fewer outcomes."""
        groups: dict[tuple[int, int], list[Node]] = defaultdict(list)
        for position, operand in enumerate(operands):
            owner = self.owners[id(operand)]
            groups[owner, position if owner < 0 else 0].append(operand)
        gathered = []
        for (owner, _), group in groups.items():
            if len(group) == 1:
                gathered.append(self.operand(group[0], as_conditions))
            else:
                joined = tuple(map(as_condition, group) if as_conditions else group)
                gathered.append(self.leaf(owner, Call(op, joined)))
        return tuple(gathered)

    def operand(self, node: Node, as_truth: bool = False) -> Node:
        """The logic of an operand. With `as_truth`, its value is 0 or 1."""
        owner = self.owners[id(node)]
        if owner == _SEVERAL_PARTS:
            logic = self.logic[id(node)]
            return as_condition(logic) if as_truth else logic
        if as_truth:
            node = as_condition(node)
        return Number(evaluate(node, self.initial)) if owner == _NO_PART else self.leaf(owner, node)

    def leaf(self, label: int, expression: Node) -> Cell:
        """The cell that stands for a term. A term that is repeated has only one."""
        signature = self.signatures.of(expression)
        if signature not in self.leaves:
            self.leaves[signature] = Cell(len(self.terms), whole=False)
            self.parts.setdefault(label, []).append(len(self.terms))
            part = self.part_numbers.setdefault(label, len(self.part_numbers))
            self.terms.append(Term(part, expression))
        return self.leaves[signature]
