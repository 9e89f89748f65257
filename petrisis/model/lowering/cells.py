"""Lower places and variables to cells: what each starts with, and what it may hold."""

from collections.abc import Sequence

from petrisis.model.elements import Place, Variable
from petrisis.model.errors import ModelError, within
from petrisis.model.expressions.evaluation import evaluate
from petrisis.model.expressions.powers import of_named
from petrisis.model.expressions.scope import Scope
from petrisis.model.expressions.syntax_tree import (
    MAX_WHOLE,
    Check,
    Node,
    Number,
    call,
    is_condition,
    is_whole,
    reads_state,
)
from petrisis.model.lowering.checks import (
    checked,
    checked_count,
    has_no_fraction,
    within_whole_range,
)
from petrisis.model.lowering.form import Write
from petrisis.model.lowering.overflow import names_that_may_overflow
from petrisis.model.net import Net, scope_of


class Cells:
    """The cells of a net: its places, and then its variables.

    Attributes
    ----------
    scope
        Resolves the names of the cells, the parameters and the definitions.
    kinds
        "place", "int", "float" or "bool", by the name of the cell.
    initial
        The value at the start, by the name of the cell.
    capacities
        The capacity of each place that has one.
    """

    def __init__(self, net: Net, constants: Sequence[float] = ()) -> None:
        self.kinds = dict.fromkeys(net.places, "place")
        self.kinds |= {name: variable.kind for name, variable in net.variables.items()}
        self.scope = scope_of(net)
        self.scope.constants += constants
        for name, kind in self.kinds.items():
            self.scope.add_cell(name, is_place=kind == "place", whole=kind != "float")
        self.scope.knows_time = True
        self.initial: dict[str, float] = {}
        self.capacities: dict[str, Node] = {}
        for place in net.places.values():
            self._start_place(place)
        for variable in net.variables.values():
            self._start_variable(variable)
        self._may_overflow = names_that_may_overflow(self.initial, net.transitions.values())

    def move(self, place: str, change: Node) -> Write:
        """Add `change` to the tokens of a place."""
        cell = self.scope.cells[place]
        after = call("+", cell, change)
        if place not in self._may_overflow:
            return cell.index, after
        message = f"overflow: place {place!r} would hold {{}} tokens, and the limit is 2^53"
        return cell.index, Check(after, call("<=", after, MAX_WHOLE), message)

    def assignment(self, variable: str, value: Node) -> Write:
        """Store a value in a variable."""
        index = self.scope.cells[variable].index
        is_safe_count = self.kinds[variable] == "int" and variable not in self._may_overflow
        if is_safe_count and reads_state(value):
            return index, value
        return index, self._checked_for(variable, value)

    def _start_place(self, place: Place) -> None:
        if not isinstance(place.tokens, str) and place.capacity is None:  # `Net` has checked it.
            self.initial[place.name] = float(place.tokens)
            return
        with within(f"place {place.name!r}"):
            self.scope.fixed(place.tokens, "number")  # Refuses an expression that reads the state.
            tokens = evaluate(checked_count(self.scope, place.tokens, "tokens"))
            if place.capacity is not None:
                capacity = self.scope.fixed(place.capacity, "number")
                self.capacities[place.name] = checked_count(self.scope, place.capacity, "capacity")
                if tokens > capacity:
                    raise ModelError(f"its {tokens:g} tokens exceed its capacity, {capacity:g}")
        self.initial[place.name] = tokens

    def _start_variable(self, variable: Variable) -> None:
        with within(f"variable {variable.name!r}"):
            value = Number(self.scope.fixed(variable.initial))
            self.initial[variable.name] = evaluate(self._checked_for(variable.name, value))
            if isinstance(variable.initial, str):  # A variable keeps the dimension it starts with.
                powers = self.scope.dimensions.powers_of(self.scope.settled(variable.initial))
                self.scope.powers[variable.name] = of_named(powers)

    def _checked_for(self, variable: str, value: Node) -> Node:
        """The value, checked against the kind of the variable that receives it."""
        kind = self.kinds[variable]
        if kind == "float" or is_condition(value):
            return value
        if kind == "bool":
            fits = call("or", call("==", value, 0), call("==", value, 1))
            return checked(self.scope, value, fits, f"bool variable {variable!r} cannot hold {{}}")
        in_range = within_whole_range(value)
        if not is_whole(value):
            hint = "start it from a float such as 0.0"
            message = f"int variable {variable!r} cannot hold {{}}; {hint}"
            value = checked(self.scope, value, has_no_fraction(value), message)
        message = f"overflow: int variable {variable!r} would be {{}}, and the limit is 2^53"
        return checked(self.scope, value, in_range, message)


def state_scope(net: Net, constants: Sequence[float] = ()) -> Scope:
    """A scope for one more expression on the net's state, with all its names and dimensions.

    If the expression is to join a lowered net, pass that net's `constants`. The scope numbers
    its own after them.
    """
    return Cells(net, constants).scope
