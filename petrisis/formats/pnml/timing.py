"""When a transition fires, in each dialect."""

import math
from typing import Any

from petrisis.formats.documents.elements import Element
from petrisis.formats.foreign_expressions import number
from petrisis.formats.outline import ZERO_WEIGHT
from petrisis.formats.pnml.labels import extras_of, flag, label, reading
from petrisis.formats.pnml.structure import Node
from petrisis.formats.pnml.values import Values
from petrisis.model.delays import Delay, Deterministic, Exponential, Gamma, LogNormal, Uniform
from petrisis.model.errors import ModelError, unknown

_PM4PY_LAWS = {"EXPONENTIAL": 1, "DETERMINISTIC": 1, "UNIFORM": 2, "LOGNORMAL": 3, "GAMMA": 3}
_PM4PY_KEYS = (
    "distributionType", "distributionParameters", "priority", "weight", "invisible", "trainingData",
)  # fmt: skip


def timing(node: Node, values: Values, *, stochastic: bool) -> dict[str, Any]:
    """Arguments of `Net.transition`. Only in a `stochastic` TAPAAL net do distributions count."""
    element = node.element
    _refuse_other_rules(element)
    if stochastic and label(element, "distribution"):
        return _of_tapaal(element, values)
    if extras := extras_of(element, "StochasticPetriNet"):
        return _of_pm4py(node, extras[0])
    if label(element, "timed") or (label(element, "rate") and not label(element, "distribution")):
        return _of_pipe(node, values)
    element.source.note("transitions that have no timing were made immediate", node.name)
    # TAPAAL's attribute of that name has no effect there.
    return {"priority": (element.all("priority") and values.count(element, "priority")) or 0}


def _refuse_other_rules(element: Element) -> None:
    if (guard := label(element, "guard") or "true").lower() != "true":
        raise element.error(f"the guard {guard[:60]!r} of a data Petri net is not supported")
    if (label(element, "player") or "0") != "0":
        raise element.error("it belongs to a second player, and games are not supported")
    if any(extras.get("externalClass") for extras in extras_of(element, "PIPE")):
        raise element.error("an external transition runs Java code, which is not supported")
    for time in (time for extras in extras_of(element, "WoPeD") for time in extras.all("time")):
        with reading(element, "time"):
            if number(time.text.strip() or "0"):
                raise ModelError("WoPeD's service times and resources are not supported")


def _of_pipe(node: Node, values: Values) -> dict[str, Any]:
    """Storm's files are alike."""
    element, note = node.element, node.element.source.note
    timed, rate = flag(element, "timed"), values.value(element, "rate")
    if timed:
        if rate is None:
            note("timed transitions without a rate were given the rate 1", node.name)
        servers = math.inf if flag(element, "infiniteServer") else 1
        return {"delay": Exponential(1 if rate is None else rate), "servers": servers}
    if timed is None:
        note("transitions with a rate but no <timed> are immediate, as in PIPE", node.name)
    if rate == 0:
        note(ZERO_WEIGHT, node.name)
    priority = values.count(element, "priority") or 0
    return {"weight": 1 if rate is None else rate, "priority": priority}


def _of_tapaal(element: Element, values: Values) -> dict[str, Any]:
    law, rate = label(element, "distribution"), values.value(element, "rate")
    if law != "exponential" or rate is None:
        raise element.error(f"TAPAAL's distribution {law!r} is not supported, only exponential")
    if flag(element, "urgent"):
        raise element.error("a transition that is both urgent and timed is not supported")
    return {"delay": Exponential(rate)}


def _of_pm4py(node: Node, extras: Element) -> dict[str, Any]:
    extras.allow_children(["property"])
    given = {each.get("key"): each.text.strip() for each in extras.children}
    with reading(node.element, "toolspecific"):
        for key in given:
            if key not in _PM4PY_KEYS:
                raise unknown("property", key, _PM4PY_KEYS)
        law = given.get("distributionType", "")
        priority, weight = number(given.get("priority") or "0"), number(given.get("weight") or "1")
        if law.upper() == "IMMEDIATE":
            return {"priority": priority, "weight": weight}
        extras.source.note(
            "timed transitions race here, and immediate ones go before them; "
            "their weights, by which pm4py's simulator picks among both, are not used",
            node.name,
        )
        delay = _pm4py_law(law, given.get("distributionParameters", ""))
    return {"delay": delay, "priority": priority}


def _pm4py_law(written: str, parameters: str) -> Delay:
    """The parameters are those of SciPy's distributions."""
    law = written.upper()
    if law not in _PM4PY_LAWS:
        raise ModelError(f"the law {written!r} is not supported, only {', '.join(_PM4PY_LAWS)}")
    given = [number(text) for text in parameters.split(";")]
    if len(given) != _PM4PY_LAWS[law]:
        raise ModelError(f"{law} takes {_PM4PY_LAWS[law]} parameters, not {parameters[:60]!r}")
    if len(given) == 1:
        return Exponential(given[0]) if law == "EXPONENTIAL" else Deterministic(given[0])
    if law == "UNIFORM":
        return Uniform(given[0], given[0] + given[1])
    shape, shift, scale = given
    if shift:
        raise ModelError(f"a {law} law that is shifted (loc = {shift:g}) is not supported")
    if scale <= 0:
        raise ModelError(f"the scale of a {law} law must be positive, not {scale:g}")
    return Gamma(shape, scale) if law == "GAMMA" else LogNormal(math.log(scale), shape)


def check_policy(net: Element) -> None:
    """ProM says on the net how its transitions compete. pm4py does not."""
    for holder in (net, *net.all("page")):
        for extras in extras_of(holder, "StochasticPetriNet"):
            for each in extras.children:
                policy = each.text.strip()
                if each.get("key") == "executionPolicy" and "enabling" not in policy.lower():
                    raise each.blame(f"the execution policy {policy[:60]!r} is not supported")
            extras.source.note(
                "laws were read as pm4py reads them, and time has no unit; "
                "if another tool wrote this file, check what its parameters mean"
            )
