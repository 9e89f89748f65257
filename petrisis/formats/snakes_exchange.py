"""Exchange with SNAKES.

SNAKES hands expressions to `eval`. The only ones it gets from here are written from the lowered
net, out of numbers, operators and names of our own making. None of its expressions is run here.
"""

from collections.abc import Mapping
from typing import Any

from petrisis.model.delays import Delay
from petrisis.model.errors import ModelError, unknown
from petrisis.model.evaluation import evaluate
from petrisis.model.lowered import LoweredNet, LoweredTransition
from petrisis.model.lowering import SLOWEST_RATE, lower
from petrisis.model.net import Net
from petrisis.model.nodes import (
    Call,
    Cell,
    Check,
    Constant,
    Node,
    Number,
    call,
    cells_in,
    fixed_value,
)

MAX_BLACK_TOKENS = 10_000
_MAX_EXPRESSION = 200_000
_FUNCTIONS = {"min", "max", "abs", "floor", "ceil", "exp", "log", "sqrt"}
_SIGNS = {"^": "**", "mod": "%"}


def to_snakes(net: Net, *, counts: bool = False) -> Any:
    """A SNAKES net with the same reachable markings. Delays and measures are left behind.

    A plain place/transition net gets black tokens. Any other, or any with `counts=True`, gets
    one number in each place and variable, with its arcs, predicates and priorities in guards.
    """
    from snakes import nets

    lowered, result = lower(net), nets.PetriNet(net.name)
    black = not counts and _is_plain(lowered)
    for name, kind, value in zip(
        lowered.cell_names, lowered.cell_kinds, lowered.initial, strict=True
    ):
        number = value if kind == "float" else int(value)
        result.add_place(nets.Place(name, [nets.dot] * int(value) if black else [number]))
    if not black:
        result.globals.declare("from math import floor, ceil, exp, log, sqrt")
    for transition in lowered.transitions:
        name = transition.name
        while result.has_node(name) or (name != transition.name and name in net.transitions):
            name += "'"  # In SNAKES a transition cannot have the name of a place.
        (_add_black if black else _add_counting)(nets, result, lowered, transition, name)
    return result


def _is_plain(net: LoweredNet) -> bool:
    ranks = {(t.immediate, t.immediate and t.priority) for t in net.transitions}
    places = set(net.cell_kinds) <= {"place"} and sum(net.initial) <= MAX_BLACK_TOKENS
    return places and len(ranks) <= 1 and all(map(_has_plain_arcs, net.transitions))


def _has_plain_arcs(transition: LoweredTransition) -> bool:
    needs = [
        fixed_value(c.bound) if c.bound and c.kind == "input" else None
        for c in transition.conditions
    ]
    changes = transition.changes.values()
    small = all(x is not None and abs(x) <= MAX_BLACK_TOKENS for x in (*needs, *changes))
    inputs = {condition.place for condition in transition.conditions}
    return (
        small
        and all(needs)
        and bool(needs)
        and all(_is_positive(d, inputs) for d in transition.drives)
    )


def _is_positive(rate: Node, inputs: set[int | None]) -> bool:
    """Whether a rate or weight is above zero in every marking that enables its transition."""
    match rate:
        case Call("*" | "min", factors):  # A product with the number of busy servers.
            return all(_is_positive(factor, inputs) for factor in factors)
        case Cell(index, _):
            return index in inputs
    return (fixed_value(rate) or 0) >= SLOWEST_RATE


def _add_black(nets: Any, result: Any, net: LoweredNet, t: LoweredTransition, name: str) -> None:
    def tokens(count: float) -> Any:
        black = [nets.Value(nets.dot) for _ in range(int(count))]
        return black[0] if count == 1 else nets.MultiArc(black)

    result.add_transition(nets.Transition(name))
    taken = {c.place or 0: evaluate(c.bound) for c in t.conditions if c.bound}
    given = taken | {place: taken.get(place, 0) + (step or 0) for place, step in t.changes.items()}
    for add, arcs in ((result.add_input, taken), (result.add_output, given)):
        for place, count in arcs.items():
            if count:
                add(net.cell_names[place], name, tokens(count))


def _add_counting(nets: Any, result: Any, net: LoweredNet, t: LoweredTransition, name: str) -> None:
    above = [u for u in net.immediates if not t.immediate or u.priority > t.priority]
    drives = [call(">=", drive, SLOWEST_RATE) for drive in t.drives]
    guard = call("and", *(call("not", u.enabled) for u in above), t.enabled, *drives)
    values = {cell: _python(node, {}) for cell, node in t.moves}
    for cell, node in t.assignments:
        values[cell] = _python(node, values)
    # SNAKES never fires a transition without an input arc, so each reads at least one place.
    cells = cells_in(guard, *(node for _, node in t.moves + t.assignments)) | t.writes or {0}
    if not net.cell_names:
        raise ModelError(f"SNAKES cannot fire {t.name!r} in a net that has no place")
    result.add_transition(nets.Transition(name, nets.Expression(_python(guard, {}))))
    for cell in sorted(cells):
        kind = "float" if net.cell_kinds[cell] == "float" else "int"
        result.add_input(net.cell_names[cell], name, nets.Variable(f"c{cell}"))
        after = nets.Expression(f"{kind}({values.get(cell, f'c{cell}')})")
        result.add_output(net.cell_names[cell], name, after)


def _python(node: Node, written: Mapping[int, str]) -> str:
    """`written` has the new values of the cells that the firing has already set."""
    if isinstance(node, Number | Constant):
        return f"({node.value!r})"
    if isinstance(node, Cell):
        return written.get(node.index, f"c{node.index}")
    if isinstance(node, Check):
        return _python(node.value, written)
    assert isinstance(node, Call)
    args = [_python(arg, written) for arg in node.args]
    if sum(map(len, args)) > _MAX_EXPRESSION:
        raise ModelError("an expression is too long for SNAKES")
    match node.op:
        case "and" | "or":
            return f"bool({f' {node.op} '.join(args) or True})"
        case "not" | "neg":
            return f"({'not ' if node.op == 'not' else '-'}{args[0]})"
        case "if":
            return f"({args[1]} if {args[0]} else {args[2]})"
        case "at_least":
            return f"(sum(map(bool, [{', '.join(args[1:])}])) >= {args[0]})"
        case "min" | "max":
            return f"{node.op}([{', '.join(args)}])"
    if node.op in _FUNCTIONS:
        return f"{node.op}({args[0]})"
    return "(" + f" {_SIGNS.get(node.op, node.op)} ".join(args) + ")"


def from_snakes(snakes_net: Any, *, delays: Mapping[str, Delay] | None = None) -> Net:
    """A net from a SNAKES net with black tokens. A transition is immediate unless in `delays`."""
    from snakes import nets

    if not isinstance(snakes_net, nets.PetriNet) and not hasattr(snakes_net, "get_marking"):
        raise ModelError(f"expected a SNAKES PetriNet, not {snakes_net!r}")
    net = Net(str(snakes_net.name) or "net")
    for place in snakes_net.place():
        for token in place.tokens:
            if not _is_black(token):
                raise ModelError(
                    f"place {place.name!r} holds {token!r}; only black tokens can be imported"
                )
        net.place(str(place.name), len(place.tokens))
    for transition in snakes_net.transition():
        name = str(transition.name)
        if str(transition.guard).strip() != "True":
            raise ModelError(
                f"transition {name!r} has a guard, {transition.guard}, which cannot be imported"
            )
        net.transition(name, (delays or {}).get(name), **_arcs(transition, name))
    for name in delays or {}:
        if name not in net.transitions:
            raise unknown("transition", name, net.transitions)
    return net


def _is_black(token: object) -> bool:
    return type(token).__name__ == "BlackToken"


def _arcs(transition: Any, name: str) -> dict[str, Any]:
    arcs: dict[str, dict[str, int]] = {"inputs": {}, "outputs": {}, "inhibitors": {}}
    bound: set[str] = set()
    for side, connections in (("inputs", transition.input()), ("outputs", transition.output())):
        for place, label in connections:
            kind, where = type(label).__name__, f"the arc between {place.name!r} and {name!r}"
            if kind == "Inhibitor" and str(label._condition).strip() == "True":
                arcs["inhibitors"][str(place.name)] = _tokens(label._annotation, where, set(), True)
            elif kind == "Test":
                count = _tokens(label._annotation, where, bound, side == "inputs")
                for each in ("inputs", "outputs") if side == "inputs" else ():
                    arcs[each][str(place.name)] = arcs[each].get(str(place.name), 0) + count
            else:
                count = _tokens(label, where, bound, side == "inputs")
                arcs[side][str(place.name)] = arcs[side].get(str(place.name), 0) + count
    return arcs


def _tokens(label: Any, where: str, bound: set[str], binds: bool) -> int:
    """How many black tokens an arc carries. A variable that an input binds can only be one."""
    kind = type(label).__name__
    if kind == "MultiArc":
        return sum(_tokens(part, where, bound, binds) for part in label)
    if kind == "Variable" and (binds or label.name in bound):
        bound.add(label.name)
        return 1
    if (kind == "Value" and _is_black(label.value)) or (
        kind == "Expression" and str(label) == "dot"
    ):
        return 1
    raise ModelError(f"{where} carries {label!r}; only black tokens can be imported")
