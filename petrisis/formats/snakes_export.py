"""A net for SNAKES.

SNAKES hands expressions to `eval`. The only ones it gets from here are written from the lowered
net, out of numbers, operators and names of our own making.
"""

from collections.abc import Mapping
from typing import Any

from petrisis.formats.pasting import PastingLimit
from petrisis.model.errors import ModelError
from petrisis.model.expressions.evaluation import evaluate
from petrisis.model.expressions.syntax_tree import (
    Call,
    Cell,
    Check,
    Constant,
    Defined,
    Node,
    Number,
    call,
    cells_in,
    fixed_value,
)
from petrisis.model.lowering.form import LoweredNet, LoweredTransition
from petrisis.model.lowering.time.reading import refuse_time
from petrisis.model.lowering.translation import SLOWEST_RATE, lower
from petrisis.model.net import Net

MAX_BLACK_TOKENS = 10_000  # Each is an object of its own, in a marking or on an arc.
_MAX_EXPRESSION = 200_000  # Characters.
_FUNCTIONS = {"abs", "floor", "ceil", "exp", "log", "sqrt"}
_PYTHON_OPERATORS = {"^": "**", "mod": "%"}


def to_snakes(net: Net, *, counts: bool = False) -> Any:
    """Make a net of the SNAKES library that has the same reachable markings.

    A plain place/transition net gets black tokens. In any other net, each place and variable
    becomes a place that holds one number, and guards express the arcs, predicates and priorities.
    SNAKES has no time, so delays and measures are left out. Definitions are written out wherever
    they are used.

    Parameters
    ----------
    net : Net
        The net to convert.
    counts : bool, default False
        If true, even a plain net gets one number in each place instead of black tokens.

    Returns
    -------
    snakes.nets.PetriNet
        The net in its initial marking. A transition that has the name of a place or a variable
        gets a `'` after its name.

    Raises
    ------
    ModelError
        If the net is not valid, has transitions but no place or variable, or has an expression
        or a definition that is too long for SNAKES.

    Examples
    --------
    >>> import petrisis as ps
    >>> net = ps.Net("pumps")
    >>> working = net.place("working", 2)
    >>> fail = net.transition("fail", ps.Exponential("2000 FIT"), inputs=working)
    >>> list(ps.to_snakes(net).place("working").tokens)
    [dot, dot]
    >>> list(ps.to_snakes(net, counts=True).place("working").tokens)
    [2]
    """
    from snakes import nets

    lowered = lower(net)
    refuse_time(lowered, "SNAKES")
    _check_definitions(lowered)
    snakes_net = nets.PetriNet(net.name)
    black = not counts and _is_plain(lowered)
    for cell, name in enumerate(lowered.cell_names):
        initial = lowered.initial[cell]
        if black:
            tokens = [nets.dot] * int(initial)
        elif lowered.cell_kinds[cell] == "float":
            tokens = [initial]
        else:
            tokens = [int(initial)]
        snakes_net.add_place(nets.Place(name, tokens))
    if not black:
        snakes_net.globals.declare("from math import floor, ceil, exp, log, sqrt")
    add_transition = _add_with_black_tokens if black else _add_with_counts
    for transition in lowered.transitions:
        add_transition(
            snakes_net, lowered, transition, _free_name(transition.name, snakes_net, net)
        )
    return snakes_net


def _check_definitions(net: LoweredNet) -> None:
    """Refuse those that the transitions need, if they are too large to be written out."""
    limit = PastingLimit("SNAKES")
    for transition in net.transitions:
        written = [node for _, node in transition.moves + transition.assignments]
        limit.check(transition.enabled, *transition.drives, *written)


def _free_name(wanted: str, snakes_net: Any, net: Net) -> str:
    """A name for a transition, which in SNAKES cannot be the name of a place."""
    if not snakes_net.has_node(wanted):
        return wanted
    name = wanted + "'"
    while snakes_net.has_node(name) or name in net.transitions:
        name += "'"
    return name


def _is_plain(net: LoweredNet) -> bool:
    """Whether black tokens and arcs alone give the net's reachable markings."""
    has_variables = any(kind != "place" for kind in net.cell_kinds)
    if has_variables or sum(net.initial) > MAX_BLACK_TOKENS:
        return False
    # In SNAKES, no transition goes before another.
    if net.immediates and net.timed:
        return False
    if len({transition.priority for transition in net.immediates}) > 1:
        return False
    return all(map(_has_plain_arcs, net.transitions))


def _has_plain_arcs(transition: LoweredTransition) -> bool:
    """Whether only input arcs decide if it can fire, and all its arcs are small and constant."""
    if not transition.conditions:  # SNAKES never fires a transition without an input arc.
        return False
    for condition in transition.conditions:
        if condition.kind != "input" or condition.bound is None:
            return False
        needed = fixed_value(condition.bound)
        if needed == 0 or not _is_small_constant(needed):
            return False
    if not all(map(_is_small_constant, transition.changes.values())):
        return False
    inputs = {condition.place for condition in transition.conditions}
    return all(_is_positive(rate, inputs) for rate in transition.drives)


def _is_small_constant(count: float | None) -> bool:
    return count is not None and abs(count) <= MAX_BLACK_TOKENS


def _is_positive(rate: Node, inputs: set[int | None]) -> bool:
    """Whether a rate or weight is above zero in every marking that enables its transition."""
    match rate:
        case Call("*" | "min", factors):  # A product with the number of busy servers.
            return all(_is_positive(factor, inputs) for factor in factors)
        case Cell(index, _):
            return index in inputs
    return (fixed_value(rate) or 0) >= SLOWEST_RATE


def _add_with_black_tokens(
    snakes_net: Any, net: LoweredNet, transition: LoweredTransition, name: str
) -> None:
    """Add a transition of a plain net, whose conditions are all input arcs."""
    from snakes import nets

    taken = {}
    for condition in transition.conditions:
        assert condition.place is not None and condition.bound is not None
        taken[condition.place] = evaluate(condition.bound)
    given = dict(taken)
    for place, change in transition.changes.items():
        assert change is not None
        given[place] = taken.get(place, 0) + change

    snakes_net.add_transition(nets.Transition(name))
    for place, count in taken.items():
        snakes_net.add_input(net.cell_names[place], name, _black_tokens(count))
    for place, count in given.items():
        if count != 0:
            snakes_net.add_output(net.cell_names[place], name, _black_tokens(count))


def _black_tokens(count: float) -> Any:
    """The annotation of an arc that carries so many black tokens."""
    from snakes import nets

    if count == 1:
        return nets.Value(nets.dot)
    return nets.MultiArc([nets.Value(nets.dot) for _ in range(int(count))])


def _add_with_counts(
    snakes_net: Any, net: LoweredNet, transition: LoweredTransition, name: str
) -> None:
    """Add a transition that takes the number from each cell that it uses, and puts one back."""
    from snakes import nets

    if not net.cell_names:
        raise ModelError(f"SNAKES cannot fire {transition.name!r} in a net that has no place")
    guard = _guard(net, transition)
    # Moves all read the state before the firing. Each assignment sees what was written before it.
    new_values = {cell: _python(node, {}) for cell, node in transition.moves}
    for cell, node in transition.assignments:
        new_values[cell] = _python(node, new_values)
    expressions = [node for _, node in transition.moves + transition.assignments]
    cells = cells_in(guard, *expressions) | transition.writes
    if not cells:  # SNAKES never fires a transition without an input arc.
        cells = frozenset({0})

    snakes_net.add_transition(nets.Transition(name, nets.Expression(_python(guard, {}))))
    for cell in sorted(cells):
        place = net.cell_names[cell]
        kind = "float" if net.cell_kinds[cell] == "float" else "int"
        new_value = new_values.get(cell, _variable(cell))
        snakes_net.add_input(place, name, nets.Variable(_variable(cell)))
        snakes_net.add_output(place, name, nets.Expression(f"{kind}({new_value})"))


def _guard(net: LoweredNet, transition: LoweredTransition) -> Node:
    """It can fire if none that goes first is enabled, it is, and its rate or weight is not 0."""
    not_overruled = [
        call("not", other.enabled)
        for other in net.immediates
        if not transition.immediate or other.priority > transition.priority
    ]
    positive_rate = [call(">=", rate, SLOWEST_RATE) for rate in transition.drives]
    return call("and", *not_overruled, transition.enabled, *positive_rate)


def _variable(cell: int) -> str:
    """The SNAKES variable for the value of a cell before the firing."""
    return f"c{cell}"


def _python(node: Node, written: Mapping[int, str]) -> str:
    """An expression in Python. `written` has the new values of the cells that are set already."""
    if isinstance(node, Number | Constant):
        return f"({node.value!r})"
    if isinstance(node, Cell):
        return written.get(node.index, _variable(node.index))
    if isinstance(node, Check | Defined):
        return _python(node.value, written)
    assert isinstance(node, Call)
    args = [_python(arg, written) for arg in node.args]
    if sum(map(len, args)) > _MAX_EXPRESSION:
        raise ModelError("an expression is too long for SNAKES")
    return _python_call(node.op, args)


def _python_call(op: str, args: list[str]) -> str:
    """An operator or a function in Python, from the texts of its arguments."""
    match op, args:
        case "and" | "or", []:
            return "bool(True)"
        case "and" | "or", _:
            return "bool(" + f" {op} ".join(args) + ")"
        case "not", [operand]:
            return f"(not {operand})"
        case "neg", [operand]:
            return f"(-{operand})"
        case "if", [condition, then, otherwise]:
            return f"({then} if {condition} else {otherwise})"
        case "at_least", [needed, *conditions]:
            return f"(sum(map(bool, [{', '.join(conditions)}])) >= {needed})"
        case "min" | "max", _:
            return f"{op}([{', '.join(args)}])"
        case _, [operand] if op in _FUNCTIONS:
            return f"{op}({operand})"
    operator = _PYTHON_OPERATORS.get(op, op)
    return "(" + f" {operator} ".join(args) + ")"
