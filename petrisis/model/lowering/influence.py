"""What the structure of a net says, without running it, about what can happen and what matters."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

from petrisis.model.expressions.evaluation import Fault, Known, evaluate
from petrisis.model.expressions.syntax_tree import Call, Node, cells_in, fixed_value
from petrisis.model.lowering.form import FIXED_LAWS, LoweredMeasure, LoweredNet, LoweredTransition


class Cone(NamedTuple):
    """A cone of influence: the indices of all that can affect some measures."""

    transitions: set[int]
    cells: set[int]


class _Writer(NamedTuple):
    """A transition that may write a cell, and the cells from which it makes the new value."""

    transition: int
    reads: frozenset[int]


class Influence:
    """What can fire, what can change, and what depends on what.

    Each answer errs on one side: what is said never to happen truly never does.

    Attributes
    ----------
    possible
        The indices of the transitions that may fire.
    changing
        The indices of the cells that may change.
    """

    def __init__(self, net: LoweredNet) -> None:
        self.net = net
        self.changing: set[int] = set() if net.time_cell is None else {net.time_cell}
        self.possible: set[int] = set()
        self._known_at_start: Known = {}
        self._spread()

    def _spread(self) -> None:
        """Grow the transitions that may fire and the cells that may change, each from the other."""
        watchers = defaultdict(list)
        for transition in self.net.transitions:
            for cell in transition.watches:
                watchers[cell].append(transition)
        pending = list(self.net.transitions)
        while pending:
            transition = pending.pop()
            if transition.index not in self.possible and self._may_fire(transition):
                self.possible.add(transition.index)
                for cell in transition.writes - self.changing:
                    self.changing.add(cell)
                    pending += watchers[cell]

    def _may_fire(self, transition: LoweredTransition) -> bool:
        needed = (transition.enabled, *transition.drives)
        return not any(self._is_always_zero(node) for node in needed)

    def _is_always_zero(self, node: Node) -> bool:
        return self._constant_value(node) == 0

    def _constant_value(self, node: Node) -> float | None:
        """The value of an expression if it is the same in every state that can be reached."""
        if cells_in(node).isdisjoint(self.changing):
            return self._value_at_start(node)
        if isinstance(node, Call) and node.op in ("and", "*"):
            has_zero_factor = any(self._is_always_zero(arg) for arg in node.args)
            return 0.0 if has_zero_factor else None
        return None

    def _value_at_start(self, node: Node) -> float | None:
        """None if it has no value there. The engine that meets the fault names the element."""
        try:
            return evaluate(node, self.net.initial, self._known_at_start)
        except Fault:
            return None

    def is_settled(self, measure: LoweredMeasure) -> bool:
        """Whether the structure alone shows that chance plays no part in the measure."""
        if measure.kind != "firings" and self._constant_value(measure.expression) is not None:
            return True
        ends_when_it_holds = measure.kind in ("reached", "time_to")
        if ends_when_it_holds and self._value_at_start(measure.expression):
            return True
        return not any(self._is_random(index) for index in self.cone([measure]).transitions)

    def depends_on_time(self, measure: LoweredMeasure) -> bool:
        """Whether the measure, or anything that can affect it, reads the time."""
        return self.net.time_cell is not None and self.net.time_cell in self.cone([measure]).cells

    def cone(self, measures: Iterable[LoweredMeasure]) -> Cone:
        """The transitions and the cells that can affect the measures, however indirectly."""
        cone = Cone(transitions=set(), cells=set())
        pending_reads: list[frozenset[int]] = []
        pending_transitions: list[int] = []
        for measure in measures:
            pending_reads.append(cells_in(measure.expression))
            pending_transitions.extend(measure.transitions)
        while pending_reads or pending_transitions:
            if pending_reads:
                for cell in pending_reads.pop() - cone.cells:
                    cone.cells.add(cell)
                    for writer in self._writers[cell]:
                        pending_transitions.append(writer.transition)
                        pending_reads.append(writer.reads)
            else:
                index = pending_transitions.pop()
                if index in self.possible and index not in cone.transitions:
                    cone.transitions.add(index)
                    transition = self.net.transitions[index]
                    pending_reads.append(cells_in(transition.enabled, *transition.arguments))
        return cone

    @cached_property
    def _writers(self) -> dict[int, list[_Writer]]:
        """For each cell, the possible transitions that write it."""
        writers = defaultdict(list)
        for index in sorted(self.possible):
            transition = self.net.transitions[index]
            for cell, value in transition.moves + transition.assignments:
                writers[cell].append(_Writer(index, cells_in(value)))
        return writers

    def _is_random(self, index: int) -> bool:
        """Whether the transition has a random delay, or may take part in a random choice."""
        transition = self.net.transitions[index]
        if not transition.immediate:
            return transition.law not in FIXED_LAWS
        return any(
            other.index in self.possible and may_race(transition, other)
            for other in self.net.immediates
        )


def may_race(one: LoweredTransition, other: LoweredTransition) -> bool:
    """Whether, for all that their arcs say, chance may choose between two immediate transitions."""
    return (
        one is not other
        and one.priority == other.priority
        and not _needs_what_inhibits(one, other)
        and not _needs_what_inhibits(other, one)
    )


def _needs_what_inhibits(one: LoweredTransition, other: LoweredTransition) -> bool:
    """Whether `one` needs tokens that inhibit `other`, so that they are never both enabled."""
    limits = _fixed_multiplicities(other, "inhibitor")
    for place, needed in _fixed_multiplicities(one, "input").items():
        limit = limits.get(place)
        if limit and needed >= limit:
            return True
    return False


def _fixed_multiplicities(transition: LoweredTransition, kind: str) -> dict[int, float]:
    """By place, the multiplicities of one kind of arc that do not depend on the state."""
    multiplicities = {}
    for condition in transition.conditions:
        if condition.kind == kind:
            assert condition.place is not None and condition.bound is not None
            multiplicity = fixed_value(condition.bound)
            if multiplicity is not None:
                multiplicities[condition.place] = multiplicity
    return multiplicities
