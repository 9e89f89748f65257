"""Find the independent parts of a net, and cut each out as a net of its own.

The cone of a cell or a transition is all that can affect it, taken write by write. A cone behaves
alone as it does in the whole net. Two cones are independent if they share no source of chance.
What they do share then runs the same way in every history, so each can have its own copy.

The sources of chance are the random delays, and the immediate transitions that may race with
another. A race makes no two parts dependent unless both are affected by the same contender.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace

from petrisis.model.errors import FiringError
from petrisis.model.expressions.evaluation import Fault, evaluate
from petrisis.model.expressions.syntax_tree import ZERO, Call, Cell, Check, cells_in
from petrisis.model.lowering.form import (
    FIXED_LAWS,
    Condition,
    LoweredMeasure,
    LoweredNet,
    LoweredTransition,
    Write,
)
from petrisis.model.lowering.influence import Influence, may_race
from petrisis.states.graph import explore
from petrisis.states.parts_expressions import Renumbering, Signatures

# The states of a calendar are searched, to see if its steps race, if it is no larger than this.
_FEW_STEPS = 8
_FEW_STATES = 200


class Dependencies:
    """What each element of a net depends on.

    An element is a number: the index of a cell, or that of a transition plus `first_transition`.

    Attributes
    ----------
    changing
        The cells that may change.
    possible
        The indices of the transitions that may fire.
    random
        The elements that have a source of chance in their cone.
    """

    def __init__(self, net: LoweredNet) -> None:
        self.net = net = replace(net, transitions=tuple(map(_without_resets, net.transitions)))
        influence = Influence(net)
        self.changing = influence.changing
        self.possible = influence.possible
        self.first_transition = len(net.initial)
        self._needs: list[list[int]] = [[] for _ in (*net.initial, *net.transitions)]
        # For each transition and cell, the positions among its writes of those to that cell.
        self._writes: dict[int, dict[int, list[int]]] = {}
        for index in sorted(self.possible):
            self._add_needs(net.transitions[index])
        self._needed_by: list[list[int]] = [[] for _ in self._needs]
        for element, needs in enumerate(self._needs):
            for needed in needs:
                self._needed_by[needed].append(element)
        self.random: set[int] = set()
        self._spread_chance(t for t in net.timed if t.law not in FIXED_LAWS)
        self._spread_chance(self._racing())

    def read_by(self, measure: LoweredMeasure) -> list[int]:
        """The elements that a measure reads itself."""
        counted = [self.first_transition + index for index in measure.transitions]
        return [*sorted(cells_in(measure.expression)), *counted]

    def cone(self, elements: Iterable[int]) -> set[int]:
        """These elements, and all that can affect them."""
        cone = set(elements)
        pending = list(cone)
        for element in pending:
            for needed in self._needs[element]:
                if needed not in cone:
                    cone.add(needed)
                    pending.append(needed)
        return cone

    def parts(self, elements: Sequence[int]) -> dict[int, int]:
        """A label for each element. Those with different labels are independent of one another.

        An element that chance never affects is independent of everything, so it stands alone.
        """
        return self._labels(elements, self.cone(elements) & self.random)

    def clusters(self, elements: Sequence[int]) -> dict[int, int]:
        """A label for each element. The cones of those with different labels do not even meet."""
        return self._labels(elements, self.cone(elements))

    def net_for(self, measures: Sequence[LoweredMeasure]) -> LoweredNet:
        """The smallest net that gives these measures their values. Its elements are renumbered."""
        net = self.net
        cone = sorted(self.cone(each for measure in measures for each in self.read_by(measure)))
        cells = [element for element in cone if element < self.first_transition]
        indices = [element - self.first_transition for element in cone[len(cells) :]]
        indices = [index for index in indices if index in self.possible]
        new_cells = {cell: number for number, cell in enumerate(cells)}
        new_indices = {index: number for number, index in enumerate(indices)}
        renumbered = Renumbering(new_cells)

        def moved(measure: LoweredMeasure) -> LoweredMeasure:
            counted = [new_indices[index] for index in measure.transitions if index in new_indices]
            expression = renumbered(measure.expression)
            return replace(measure, expression=expression, transitions=tuple(counted))

        return replace(
            net,
            definitions={},
            cell_names=tuple(net.cell_names[cell] for cell in cells),
            cell_kinds=tuple(net.cell_kinds[cell] for cell in cells),
            initial=tuple(net.initial[cell] for cell in cells),
            transitions=tuple(
                self._sliced(net.transitions[index], number, new_cells, renumbered)
                for index, number in new_indices.items()
            ),
            measures=tuple(map(moved, measures)),
        )

    def _add_needs(self, transition: LoweredTransition) -> None:
        element = self.first_transition + transition.index
        self._needs[element] += cells_in(transition.enabled, *transition.arguments)
        positions = self._writes[transition.index] = defaultdict(list)
        for position, (cell, value) in enumerate(transition.moves + transition.assignments):
            self._needs[cell] += [element, *cells_in(value)]
            positions[cell].append(position)

    def _spread_chance(self, sources: Iterable[LoweredTransition]) -> None:
        """Mark these transitions as random, with all that they can affect."""
        pending = [self.first_transition + transition.index for transition in sources]
        for element in pending:
            if element not in self.random:
                self.random.add(element)
                pending += self._needed_by[element]

    def _is_sure(self, transition: LoweredTransition) -> bool:
        """Whether it may fire, and no source of chance that is known so far affects it."""
        element = self.first_transition + transition.index
        return transition.index in self.possible and element not in self.random

    def _racing(self) -> list[LoweredTransition]:
        """The immediate transitions that no random delay affects, but that may be in a race.

        Timed transitions fire one at a time, each followed by all the immediate firings that it
        sets off. So two transitions can race only if the same firing, or the start, sets off both.
        """
        if not any(map(self._is_sure, self.net.immediates)):
            return []
        immediates = [t for t in self.net.immediates if t.index in self.possible]
        watchers = defaultdict(list)
        for transition in immediates:
            for cell in transition.watches:
                watchers[cell].append(transition)
        beginnings = [[t for t in immediates if self._is_enabled_at_start(t)]]
        for trigger in filter(self._is_sure, self.net.timed):
            beginnings.append([t for cell in trigger.writes for t in watchers[cell]])
        racing = []
        for first in beginnings:
            by_priority = defaultdict(list)
            for transition in _cascade(first, watchers):
                by_priority[transition.priority].append(transition)
            for peers in by_priority.values():
                racing += self._racing_among(peers)
        return racing

    def _racing_among(self, peers: list[LoweredTransition]) -> list[LoweredTransition]:
        sure = list(filter(self._is_sure, peers))
        racing = [one for one in sure if any(may_race(one, other) for other in peers)]
        if racing and len(sure) == len(peers) <= _FEW_STEPS and self._take_turns(peers):
            return []
        return racing

    def _take_turns(self, steps: list[LoweredTransition]) -> bool:
        """Whether the states of their cone show that it never has a choice to make."""
        if sum(map(self._is_enabled_at_start, steps)) > 1:  # A draw, which needs no search.
            return False
        indices = tuple(step.index for step in steps)
        firings = LoweredMeasure("", "firings", ZERO, transitions=indices)
        try:
            graph = explore(self.net_for([firings]), _FEW_STATES, partial=True)
        except FiringError:
            return False
        sources = graph.source[graph.vanishing[graph.source]].tolist()
        return not graph.shortfall and len(set(sources)) == len(sources)

    def _is_enabled_at_start(self, transition: LoweredTransition) -> bool:
        try:
            return bool(evaluate(transition.enabled, self.net.initial))
        except Fault:  # The engine that meets the fault reports it.
            return True

    def _labels(self, elements: Sequence[int], linking: set[int]) -> dict[int, int]:
        """Label alike the elements that are joined by a path within `linking`."""
        labels: dict[int, int] = {}
        for first in elements:
            if first in labels:
                continue
            labels[first] = first
            pending = [first] if first in linking else []
            for element in pending:
                for neighbour in self._needs[element] + self._needed_by[element]:
                    if neighbour in linking and neighbour not in labels:
                        labels[neighbour] = first
                        pending.append(neighbour)
        return {element: labels[element] for element in elements}

    def _sliced(
        self,
        transition: LoweredTransition,
        index: int,
        cells: dict[int, int],
        renumbered: Renumbering,
    ) -> LoweredTransition:
        """A transition with only its writes to `cells`, which gives their new indices."""
        writes = self._writes[transition.index]
        # A calendar may write to thousands of parts, so go through the shorter of the two.
        written = filter(writes.__contains__, cells) if len(cells) < len(writes) else writes
        kept = sorted(position for cell in written if cell in cells for position in writes[cell])
        first_assignment = len(transition.moves)

        def moved(write: Write) -> Write:
            cell, value = write
            return cells[cell], renumbered(value)

        conditions = tuple(
            Condition(
                kind=condition.kind,
                holds=renumbered(condition.holds),
                place=None if condition.place is None else cells[condition.place],
                bound=None if condition.bound is None else renumbered(condition.bound),
            )
            for condition in transition.conditions
        )
        return LoweredTransition(
            index=index,
            name=transition.name,
            law=transition.law,
            priority=transition.priority,
            memory=transition.memory,
            arguments=tuple(map(renumbered, transition.arguments)),
            conditions=conditions,
            enabled=renumbered(transition.enabled),
            moves=tuple(moved(transition.moves[at]) for at in kept if at < first_assignment),
            assignments=tuple(
                moved(transition.assignments[at - first_assignment])
                for at in kept
                if at >= first_assignment
            ),
        )


def _cascade(
    first: list[LoweredTransition], watchers: dict[int, list[LoweredTransition]]
) -> Iterable[LoweredTransition]:
    """These immediate transitions, and all that they may enable in their turn."""
    found = {}
    written: set[int] = set()
    pending = list(first)
    for transition in pending:
        if transition.index not in found:
            found[transition.index] = transition
            for cell in transition.writes - written:
                written.add(cell)
                pending += watchers[cell]
    return found.values()


def _without_resets(transition: LoweredTransition) -> LoweredTransition:
    """An arc that takes all the tokens of its place is always satisfied, so it reads nothing."""
    conditions = tuple(each for each in transition.conditions if not _takes_all(each))
    if len(conditions) == len(transition.conditions):
        return transition
    enabled = Call("and", tuple(condition.holds for condition in conditions))
    return replace(transition, conditions=conditions, enabled=enabled)


def _takes_all(condition: Condition) -> bool:
    bound = condition.bound
    while isinstance(bound, Check):
        bound = bound.value
    return condition.kind == "input" and isinstance(bound, Cell) and bound.index == condition.place


def signature_of(net: LoweredNet, signatures: Signatures, leaving_out: set[int]) -> Hashable:
    """A value that is equal for two nets only if they differ in nothing but names.

    The arguments of the transitions whose indices are in `leaving_out` may differ too.
    """
    priorities = sorted({transition.priority for transition in net.transitions})
    ranks = {priority: rank for rank, priority in enumerate(priorities)}
    forms: list[Hashable] = [net.cell_kinds, net.initial]
    expressions = []
    for each in net.transitions:
        arguments = () if each.index in leaving_out else each.arguments
        writes = each.moves + each.assignments
        written = tuple(cell for cell, _ in writes)
        forms.append(
            (each.law, ranks[each.priority], each.memory, len(arguments), len(each.moves), written)
        )
        expressions += [each.enabled, *arguments, *(value for _, value in writes)]
    for measure in net.measures:
        forms.append((measure.kind, measure.section, measure.transitions))
        expressions.append(measure.expression)
    return tuple(forms), signatures.of(*expressions)
