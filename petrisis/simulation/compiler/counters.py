"""Find the cells that only count: firings add to them, and nothing that happens depends on them."""

from petrisis.model.expressions.syntax_tree import cells_in, increment
from petrisis.model.lowering.form import LoweredNet

_LARGEST_STEP = 1e12


def counters_of(net: LoweredNet) -> frozenset[int]:
    """The cells that only change by fixed whole steps, and that only a `FinalValue` reads.

    So it does not matter in which order the steps are added, nor whether many are added at once.
    """
    counted: set[int] = set()
    others = {cell for cell, kind in enumerate(net.cell_kinds) if kind == "bool"}
    for transition in net.transitions:
        others |= cells_in(transition.enabled, *transition.arguments)
        for cell, value in transition.moves + transition.assignments:
            step = increment(cell, value)
            if step is not None and step % 1 == 0 and abs(step) <= _LARGEST_STEP:
                counted.add(cell)
            else:
                others |= {cell, *cells_in(value)}
    for measure in net.measures:
        if measure.kind != "final_value":
            others |= cells_in(measure.expression, measure.integral or measure.expression)
    return frozenset(counted - others)
