"""Expressions that a player asks about the state of a game."""

from petrisis.game.rules import Position
from petrisis.model.errors import ModelError, within
from petrisis.model.expressions.evaluation import Fault, evaluate
from petrisis.model.expressions.syntax_tree import Node, cells_in, reads_state
from petrisis.model.firing_messages import firing_error
from petrisis.model.lowering.cells import state_scope
from petrisis.model.lowering.form import LoweredNet
from petrisis.model.net import Net, reader_of


class Question:
    """An expression on the state, read once and answered at any position.

    `what` names it in an error.
    """

    def __init__(self, net: Net, lowered: LoweredNet, text: object, what: str) -> None:
        self._what = what
        self.text = reader_of(net).expression(text, what)
        scope = state_scope(net, lowered.constants)
        with within(what):
            self.node: Node = scope.read(self.text)
        self.constants = tuple(scope.constants)  # The net's constants, then the expression's.
        self.is_condition = scope.is_condition(self.text)
        self.reads_state = reads_state(self.node)
        self._reads_time = bool(scope.time_cell and scope.time_cell.index in cells_in(self.node))

    def refuse_time(self, advice: str) -> None:
        """A condition that is looked at only after firings would miss its moment."""
        if self._reads_time:
            raise ModelError(f"{self._what} {self.text!r} cannot read the time; {advice}")

    def answer(self, position: Position) -> float:
        """The value at this position. A condition gives True or False."""
        cells = position.cells
        if self._reads_time and position.net.time_cell is None:
            cells = [*cells, position.time]
        try:
            value = evaluate(self.node, cells, position.known)
        except Fault as fault:
            raise firing_error(f"{self._what} {self.text!r}", str(fault), position.time) from None
        return bool(value) if self.is_condition else value
