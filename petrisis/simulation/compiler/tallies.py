"""Keep wide expressions up to date term by term.

A condition on a thousand places would cost a thousand steps whenever one of them changes. Its
sum or count is kept in a cell of its own instead, which each term adjusts when it changes.
"""

from collections.abc import Callable, Sequence
from operator import is_

from petrisis.model.expressions.syntax_tree import (
    Call,
    Cell,
    Check,
    Node,
    call,
    can_fail,
    cells_in,
    is_whole,
)

WIDE = 12  # An operation with at least this many operands gets a tally.


class Tallies:
    """The tallies of one net. `new_cell` makes room for one, and returns its cell's index."""

    def __init__(self, new_cell: Callable[[], int], time_cell: int | None) -> None:
        self._time_cell = time_cell
        self._new_cell = new_cell
        self._cells: dict[tuple[Node, ...], Cell] = {}
        self._terms: list[tuple[int, Node]] = []

    def take_terms(self) -> list[tuple[int, Node]]:
        """The terms made since the last call, each with its tally's cell; inner tallies first."""
        terms, self._terms = self._terms, []
        return terms

    def rewrite(self, node: Node) -> Node:
        """The same expression, with tallies in place of its wide parts. Others stay shared."""
        if isinstance(node, Check):
            value, condition = self.rewrite(node.value), self.rewrite(node.condition)
            is_same = value is node.value and condition is node.condition
            return node if is_same else Check(value, condition, node.message)
        if not isinstance(node, Call):
            return node
        args = tuple(map(self.rewrite, node.args))
        if len(args) < WIDE or any(map(can_fail, args)):
            return node if all(map(is_, args, node.args)) else Call(node.op, args)
        if self._time_cell is not None and self._time_cell in cells_in(*args):
            return Call(node.op, args)  # No firing says when such a term changes.
        if node.op == "+" and all(map(is_whole, args)):  # Whole numbers leave no rounding behind.
            return self._tally(args)
        match node.op, args:
            case "at_least", [least, *conditions]:
                return call(">=", self._count(conditions), least)
            case "and", _:
                return call(">=", self._count(args), len(args))
            case "or", _:
                return call(">=", self._count(args), 1)
        return Call(node.op, args)

    def _count(self, conditions: Sequence[Node]) -> Cell:
        """The cell that says how many of the conditions hold."""
        return self._tally(tuple(call("!=", condition, 0) for condition in conditions))

    def _tally(self, terms: tuple[Node, ...]) -> Cell:
        """The cell that holds the sum of the terms. Equal sums share one."""
        cell = self._cells.get(terms)
        if cell is None:
            cell = Cell(self._new_cell())
            self._cells[terms] = cell
            self._terms += [(cell.index, term) for term in terms]
        return cell
