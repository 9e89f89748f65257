"""Walk, renumber and compare expressions whose nodes may be shared, and thousands deep."""

from collections.abc import Callable, Container, Hashable, Iterator, Mapping, Sequence
from typing import cast

from petrisis.model.expressions.folding import with_children
from petrisis.model.expressions.syntax_tree import (
    Call,
    Cell,
    Constant,
    Defined,
    Node,
    Number,
    children,
    own_nodes,
)


def bottom_up(
    root: Node,
    done: Container[int] = (),
    below: Callable[[Node], Sequence[Node]] = children,
) -> Iterator[Node]:
    """Each node once, after those `below` it. Nodes whose `id` is in `done` are passed over."""
    seen = set()
    pending = [(root, False)]
    while pending:
        node, is_ready = pending.pop()
        if is_ready:
            yield node
        elif id(node) not in seen and id(node) not in done:
            seen.add(id(node))
            pending.append((node, True))
            pending += [(child, False) for child in reversed(below(node))]


class Renumbering:
    """Rewrites expressions for a net whose cells have other indices. Shared nodes stay shared."""

    def __init__(self, indices: Mapping[int, int]) -> None:
        self._indices = indices
        self._new: dict[int, Node] = {}
        self._roots: list[Node] = []  # An `id` stands for a node only while that node lives.

    def __call__(self, root: Node) -> Node:
        self._roots.append(root)
        return self._rewritten(root)

    def _rewritten(self, node: Node) -> Node:
        if type(node) is Number or type(node) is Constant:
            return node
        new = self._new.get(id(node))
        if new is not None:
            return new
        if type(node) is Cell:
            new = Cell(self._indices[node.index], node.whole)
        elif type(node) is Call:
            new = Call(node.op, tuple(map(self._rewritten, node.args)))
        else:
            for each in _definitions_below(node, self._new):
                self._new[id(each)] = Defined(each.name, self._rewritten(each.value))
            new = with_children(node, list(map(self._rewritten, children(node))))
        self._new[id(node)] = new
        return new


class Signatures:
    """Numbers expressions, so that two have the same number only if they compute the same."""

    def __init__(self) -> None:
        self._numbers: dict[Hashable, int] = {}

    def __len__(self) -> int:
        return len(self._numbers)

    def of(self, *roots: Node) -> tuple[int, ...]:
        """The number of each expression."""
        numbers = self._numbers
        found: dict[int, int] = {}

        def number_of(node: Node) -> int:
            number = found.get(id(node))
            if number is not None:
                return number
            form: Hashable
            if type(node) is Call:
                form = (node.op, *map(number_of, node.args))
            elif type(node) is Cell:
                form = ("cell", node.index, node.whole)
            elif type(node) is Number or type(node) is Constant:
                form = node.value
            else:
                for each in _definitions_below(node, found):
                    number_of(each)
                form = (type(node).__name__, *map(number_of, children(node)))
            number = found[id(node)] = numbers.setdefault(form, len(numbers))
            return number

        return tuple(map(number_of, roots))

    def of_deep(self, root: Node) -> int:
        """The number of an expression that may be deep although it has no definitions."""
        return self.of(*bottom_up(root))[-1]


def _definitions_below(node: Node, done: Container[int]) -> list[Defined]:
    """Those that a definition needs, deepest first, so that no recursion goes through them."""
    if type(node) is not Defined or all(id(used) in done for used in _named_in(node)):
        return []
    needed = list(bottom_up(node, done, below=_named_in))[:-1]
    return cast(list[Defined], needed)


def _named_in(definition: Node) -> list[Node]:
    """Unlike `Defined.uses`, this tells apart two nodes that are equal."""
    return [node for node in own_nodes(*children(definition)) if type(node) is Defined]
