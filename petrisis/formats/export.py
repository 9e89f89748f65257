"""What the writers for other tools share: values, capacities and priorities."""

from typing import NamedTuple

from petrisis.formats.foreign_arcs import bracketed, merged
from petrisis.model.delays import Delay, Value, dimension_of, with_arguments
from petrisis.model.elements import Transition
from petrisis.model.expressions.dimensions import Need
from petrisis.model.expressions.lexer import quote
from petrisis.model.expressions.ordering import names_used
from petrisis.model.expressions.syntax_tree import TIME, reads_state
from petrisis.model.lowering.cells import state_scope
from petrisis.model.net import Net


class Limits(NamedTuple):
    """What can block a transition: its inhibitor arcs by place, and further conditions."""

    inhibitors: dict[str, Value]
    conditions: list[str]


class Export:
    """A valid net, seen as a generalised stochastic Petri net."""

    def __init__(self, net: Net) -> None:
        self.net = net
        self.scope = state_scope(net)
        self.parameters = self.scope.parameters
        self._state_names = {*net.places, *net.variables}
        if TIME not in self.parameters and TIME not in net.definitions:
            self._state_names.add(TIME)
        definitions = self.scope.definitions()
        self._state_names |= {name for name, node in definitions.items() if reads_state(node)}
        priorities = [each.priority for each in net.transitions.values() if each.delay is None]
        self._priority_shift = max(0, 1 - min(priorities, default=1))

    def fixed(self, written: Value, need: Need = None) -> float | None:
        """The value, or None if it depends on the state."""
        if not isinstance(written, str):
            return written
        if not self._state_names.isdisjoint(names_used(written)):
            return None
        return self.scope.fixed(written, need)

    def delay(self, transition: Transition) -> Delay | None:
        """The transition's law, with brackets that show how a text such as `1/2 year` is meant."""

        def settled(name: str, value: Value) -> Value:
            return (
                self.scope.settled(value, dimension_of(name)) if isinstance(value, str) else value
            )

        return transition.delay and with_arguments(transition.delay, settled)

    def priority(self, transition: Transition) -> int:
        """The priority of an immediate transition in other tools, where the lowest is 1."""
        return transition.priority + self._priority_shift

    def limits(self, transition: Transition) -> Limits:
        """The transition's own inhibitor arcs, and what is needed to enforce the capacities.

        A capacity becomes an inhibitor arc if that has a fixed multiplicity of at least 1.
        Otherwise it becomes a condition.
        """
        inhibitors: dict[str, Value] = dict(transition.inhibitors)
        conditions = []
        for place, given in transition.outputs.items():
            capacity = self.net.places[place].capacity
            taken = transition.inputs.get(place, 0)
            if capacity is None or not _may_add_tokens(taken, given):
                continue
            # From capacity + taken + 1 - given tokens on, a firing would overfill the place.
            too_many = _plus(capacity, _plus(_plus(taken, 1), _negative(given)))
            multiplicity = self.fixed(too_many)
            if multiplicity is None or multiplicity < 1:
                conditions.append(f"{quote(place)} < {too_many}")
            elif place in inhibitors:
                inhibitors[place] = merged([inhibitors[place], too_many], inhibitors=True)
            else:
                inhibitors[place] = too_many
        return Limits(inhibitors, conditions)


def _may_add_tokens(taken: Value, given: Value) -> bool:
    if isinstance(given, int) and isinstance(taken, int):
        return given > taken
    return given != taken


def _negative(value: Value) -> Value:
    return f"-{bracketed(value)}" if isinstance(value, str) else -value


def _plus(left: Value, right: Value) -> Value:
    """The sum, as a number if both are numbers and as an expression otherwise."""
    if isinstance(left, str) or isinstance(right, str):
        return " + ".join(bracketed(term) for term in (left, right) if term != 0)
    return left + right
