"""TAPAAL's own files: how to know them, and the laws of their transitions."""

from collections.abc import Callable
from typing import Any

from petrisis.formats.documents.elements import Element
from petrisis.formats.documents.source import excerpt
from petrisis.formats.pnml.labels import flag, label, reading
from petrisis.formats.pnml.structure import Node
from petrisis.formats.pnml.values import Values
from petrisis.model.delays import (
    Delay,
    Deterministic,
    Exponential,
    Gamma,
    LogNormal,
    Triangular,
    Uniform,
)

_ROOT_MARKS = ("shared-place", "shared-transition", "feature", "k-bound")
_NODE_MARKS = ("positionX", "invariant", "urgent", "distribution")

# Each law, and the attributes that hold its arguments in the order in which it takes them.
_LAWS: dict[str, tuple[Callable[..., Delay], tuple[str, ...]]] = {
    "constant": (Deterministic, ("value",)),
    "uniform": (Uniform, ("a", "b")),
    "exponential": (Exponential, ("rate",)),
    "gamma": (Gamma, ("shape", "scale")),
    "erlang": (Gamma, ("shape", "scale")),
    "triangular": (Triangular, ("a", "c", "b")),
    "log normal": (LogNormal, ("logMean", "logStddev")),
}
_NO_DELAY = Deterministic(0)
_DEFAULT_DELAY = Deterministic(1)
_INFINITE_WEIGHTS = ("inf", "infinity", "∞")


def is_tapaal(root: Element, nodes: list[Node]) -> bool:
    """Whether the file has anything that only TAPAAL writes. Its export to ISO PNML has not."""
    if root.all(*_ROOT_MARKS) or any(net.get("active") for net in root.all("net")):
        return True
    return any(node.element.get(mark) for node in nodes for mark in _NODE_MARKS) or any(
        node.element.all("invariant") for node in nodes
    )


def features_of(root: Element) -> dict[str, str]:
    """What TAPAAL declares of the whole file, such as `isColored="false"`."""
    features: dict[str, str] = {}
    for feature in root.all("feature"):
        features |= feature.attributes
    return features


def tapaal_timing(node: Node, values: Values, features: dict[str, str]) -> dict[str, Any] | None:
    """Arguments of `Net.transition`, or None if the net is not stochastic.

    The labels `timed`, `priority` and `infiniteServer` are left from PIPE. TAPAAL ignores them.
    """
    element = node.element
    has_law = bool(label(element, "distribution"))
    if features.get("isStochastic", "true" if has_law else "false") == "false":
        return None
    is_urgent = flag(element, "urgent")
    delay = _law(element, values) if has_law else _NO_DELAY if is_urgent else _DEFAULT_DELAY
    if delay == _NO_DELAY:
        return _chance(element, values)
    if is_urgent:
        raise element.error("a transition that is both urgent and timed is not supported")
    if not has_law:
        remark = "transitions without a distribution have the delay 1, as in TAPAAL"
        element.source.note(remark, node.name)
    return {"delay": delay, "priority": _chance(element, values)["priority"]}


def _law(element: Element, values: Values) -> Delay:
    name = label(element, "distribution") or ""
    if name not in _LAWS:
        supported = ", ".join(_LAWS)
        raise element.error(
            f"TAPAAL's distribution {excerpt(name)} is not supported, only {supported}"
        )
    law, attributes = _LAWS[name]
    for attribute in attributes:
        if label(element, attribute) is None:
            raise element.error(f"the distribution {name!r} needs the attribute {attribute!r}")
    arguments = [values.value(element, attribute) for attribute in attributes]
    with reading(element, "distribution"):
        return law(*arguments)


def _chance(element: Element, values: Values) -> dict[str, Any]:
    """Of those that are due together, an infinite weight goes first and a weight of 0 goes last."""
    if element.get("weight").lower() in _INFINITE_WEIGHTS:
        return {"priority": 1}
    weight = values.value(element, "weight")
    if weight == 0:
        return {"priority": -1}
    return {"priority": 0, "weight": 1 if weight is None else weight}
