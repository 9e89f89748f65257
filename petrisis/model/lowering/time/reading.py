"""Where a net may read the time, and what depends on it."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace

from petrisis.model.errors import LimitError, ModelError, PetrisisError
from petrisis.model.expressions.folding import fold, rewrite
from petrisis.model.expressions.syntax_tree import Cell, Defined, Node, cells_in, own_nodes
from petrisis.model.lowering.form import LoweredNet, LoweredTransition

MAX_TERMS = 5000  # Of a definition that reads the time, once it is written out.
MAX_DEPTH = 100


def check_where_time_is_read(net: LoweredNet) -> None:
    """Refuse the time in whatever must stay the same from one firing to the next."""
    if net.time_cell is None:
        return
    for transition in net.transitions:
        owner = f"transition {transition.name!r}"
        if net.time_cell in cells_in(transition.enabled, *(node for _, node in transition.moves)):
            raise ModelError(
                f"{owner}: a predicate or a multiplicity cannot read the time; let a transition "
                "with a Deterministic delay mark a place at that time, and read the place"
            )
        if net.time_cell in cells_in(*transition.drives):
            raise ModelError(
                f"{owner}: a rate, a weight or a number of servers cannot read the time; use a "
                "Weibull delay for ageing, or let a transition with a Deterministic or Periodic "
                "delay change a variable, and read the variable"
            )


def cells_from_time(net: LoweredNet) -> frozenset[int]:
    """The cell of the time, and those whose values are worked out from it."""
    if net.time_cell is None:
        return frozenset()
    fed_by = defaultdict(list)
    for transition in net.transitions:
        for cell, value in transition.moves + transition.assignments:
            for source in cells_in(value):
                fed_by[source].append(cell)
    found: set[int] = set()
    pending = [net.time_cell]
    while pending:
        cell = pending.pop()
        if cell not in found:
            found.add(cell)
            pending += fed_by[cell]
    return frozenset(found)


def refuse_time(net: LoweredNet, refuser: str) -> None:
    """Raise `ModelError` if any expression of the net reads the time."""
    if net.time_cell is not None:
        raise ModelError(f"net {net.name!r} reads the time, which {refuser} cannot follow")


def without_time(net: LoweredNet, error: Callable[[str], PetrisisError]) -> LoweredNet:
    """The net for an engine whose states have no time, without the variables that record it.

    If a transition or a measure needs the time, the `error` for that element is raised.
    """
    if net.time_cell is None:
        return net
    timed = cells_from_time(net)

    def refuse_reading(element: str, nodes: Iterable[Node]) -> None:
        if not timed.isdisjoint(cells_in(*nodes)):
            raise error(element)

    def trimmed(transition: LoweredTransition) -> LoweredTransition:
        moves = (node for _, node in transition.moves)
        needed = (transition.enabled, *transition.arguments, *moves)
        refuse_reading(f"transition {transition.name!r}", needed)
        kept = tuple((cell, node) for cell, node in transition.assignments if cell not in timed)
        return replace(transition, assignments=kept)

    transitions = tuple(map(trimmed, net.transitions))
    for measure in net.measures:
        refuse_reading(f"measure {measure.name!r}", [measure.expression])
    return _without_time_cell(replace(net, transitions=transitions))


def _without_time_cell(net: LoweredNet) -> LoweredNet:
    """If other cells follow it, it stays as a constant, so that they keep their indices."""
    if net.cell_kinds[-1] == "time":
        names, kinds, initial = net.cell_names[:-1], net.cell_kinds[:-1], net.initial[:-1]
        return replace(net, cell_names=names, cell_kinds=kinds, initial=initial)
    kinds = tuple("int" if kind == "time" else kind for kind in net.cell_kinds)
    return replace(net, cell_kinds=kinds)


def reads_time(node: Node, time: Cell) -> bool:
    """Whether an expression reads the time, once no definition in it does."""
    return time in own_nodes(node)


def written_out(node: Node, time: Cell, change: Callable[[Node], Node] = lambda node: node) -> Node:
    """The expression, in which no definition reads the time. `change` is as for `rewrite`.

    An engine keeps the value of a definition until a firing changes it. These would go stale.
    """

    def changed(part: Node) -> Node:
        if isinstance(part, Defined) and reads_time(part.value, time):
            _check_size(part)
            return part.value
        return change(part)

    return rewrite(node, changed) if time.index in cells_in(node) else node


def _check_size(definition: Defined) -> None:
    def depth(node: Node, below: list[int]) -> int:
        return 1 + max(below, default=0)

    parts = own_nodes(definition.value)
    closed = {part: 0 for part in parts if isinstance(part, Defined)}
    if len(parts) > MAX_TERMS or fold(definition.value, depth, closed) > MAX_DEPTH:
        raise LimitError(
            f"definition {definition.name!r} reads the time, so written out it may have at most "
            f"{MAX_TERMS:,} terms and {MAX_DEPTH} levels"
        )
