"""A net from SNAKES. None of its expressions is run here."""

from collections.abc import Mapping
from typing import Any

from petrisis.model.delays import Delay
from petrisis.model.errors import ModelError, unknown
from petrisis.model.net import Net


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
