"""Leave out of the state what is only kept for the record."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from petrisis.model.expressions.syntax_tree import cells_in
from petrisis.model.lowering.form import LoweredMeasure, LoweredNet, LoweredTransition


def without_records(net: LoweredNet, measures: Sequence[LoweredMeasure]) -> LoweredNet:
    """Stop writing to cells that neither the behaviour nor these measures depend on.

    A counter kept for the record would otherwise make the states endless.
    """
    needed = _needed_cells(net, measures)

    def trimmed(transition: LoweredTransition) -> LoweredTransition:
        moves = [(cell, value) for cell, value in transition.moves if cell in needed]
        assignments = [(cell, value) for cell, value in transition.assignments if cell in needed]
        return replace(transition, moves=tuple(moves), assignments=tuple(assignments))

    return replace(net, transitions=tuple(trimmed(transition) for transition in net.transitions))


def _needed_cells(net: LoweredNet, measures: Sequence[LoweredMeasure]) -> set[int]:
    """The cells that measures, conditions and delays read, and all that those are computed from."""
    pending = [cell for measure in measures for cell in cells_in(measure.expression)]
    pending += cells_in(*(measure.integral for measure in measures if measure.integral))
    computed_from: dict[int, list[int]] = defaultdict(list)
    for transition in net.transitions:
        pending += cells_in(transition.enabled, *transition.arguments)
        for cell, value in transition.moves + transition.assignments:
            computed_from[cell] += cells_in(value)
    needed: set[int] = set()
    while pending:
        cell = pending.pop()
        if cell not in needed:
            needed.add(cell)
            pending += computed_from[cell]
    return needed
