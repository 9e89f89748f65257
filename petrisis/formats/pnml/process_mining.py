"""The stochastic nets of ProM and pm4py. They share their labels, but not what these mean.

Both keep the timing in the `<property>` elements of `<toolspecific tool="StochasticPetriNet">`.
ProM's laws have the parameters of Apache Commons Math, and pm4py's have those of SciPy.
"""

import math
from dataclasses import dataclass
from typing import Any

from petrisis.formats.documents.elements import Element
from petrisis.formats.documents.source import excerpt
from petrisis.formats.foreign_expressions import number
from petrisis.formats.pnml.labels import extras_of, reading
from petrisis.formats.pnml.structure import Node
from petrisis.model.delays import Delay, Deterministic, Exponential, Gamma, LogNormal, Uniform
from petrisis.model.errors import ModelError, unknown

_TOOL = "StochasticPetriNet"
_KEYS = (
    "distributionType",
    "distributionParameters",
    "priority",
    "weight",
    "invisible",
    "trainingData",
)
# How many parameters each law has.
_PROM_COUNTS = {"EXPONENTIAL": 1, "DETERMINISTIC": 1, "UNIFORM": 2, "LOGNORMAL": 2, "GAMMA": 2}
_PM4PY_COUNTS = _PROM_COUNTS | {"LOGNORMAL": 3, "GAMMA": 3}

_ENABLING_MEMORY = "race (enabling memory)"
_AGE_MEMORY = "race (age memory)"
_RESAMPLING = "race (resampling)"
_HOURS_IN = {
    "nanoseconds": 1e-9 / 3600,
    "microseconds": 1e-6 / 3600,
    "milliseconds": 1e-3 / 3600,
    "seconds": 1 / 3600,
    "minutes": 1 / 60,
    "hours": 1,
    "days": 24,
    "weeks": 168,
    "years": 8760,
}


@dataclass(frozen=True)
class PromSettings:
    """What ProM says of a whole net. `unit` is None if the file does not state it."""

    policy: str = _ENABLING_MEMORY
    unit: str | None = None


def prom_settings(nets: list[Element], nodes: list[Node]) -> PromSettings | None:
    """The settings of a net that ProM wrote, or None for any other net."""
    holders = [holder for net in nets for holder in (net, *net.all("page"))]
    for holder in holders:
        for extras in extras_of(holder, _TOOL):  # pm4py has no extras for the whole net.
            return _settings(extras)
    if any(_is_proms(extras) for node in nodes for extras in extras_of(node.element, _TOOL)):
        return PromSettings()
    return None


def _settings(extras: Element) -> PromSettings:
    given = _properties(extras)
    policy = given.get("executionPolicy", _ENABLING_MEMORY).lower()
    if "enabling" in policy:
        policy = _ENABLING_MEMORY
    if policy not in (_ENABLING_MEMORY, _AGE_MEMORY, _RESAMPLING):
        raise extras.blame(f"the execution policy {excerpt(policy)} is not supported")
    unit = given.get("timeUnit", "").lower()
    return PromSettings(policy, unit if unit in _HOURS_IN else None)


def _is_proms(extras: Element) -> bool:
    """Whether a transition's extras have something that pm4py never writes."""
    given = _properties(extras)
    if extras.get("version") == "0.1" or "trainingData" in given:
        return True
    law = given.get("distributionType", "").upper()
    count = given.get("distributionParameters", "").count(";") + 1
    return law in ("LOGNORMAL", "GAMMA") and count == _PROM_COUNTS[law]


def _properties(extras: Element) -> dict[str, str]:
    extras.allow_children(["property"])
    return {each.get("key"): each.text.strip() for each in extras.children}


def mined_timing(node: Node, prom: PromSettings | None) -> dict[str, Any] | None:
    """Arguments of `Net.transition`, or None if it has no law. Without `prom`, it is pm4py's."""
    found = extras_of(node.element, _TOOL)
    given = _properties(found[0]) if found else {}
    with reading(node.element, "toolspecific"):
        for key in given:
            if key not in _KEYS:
                raise unknown("property", key, _KEYS)
        if given.keys() <= {"invisible"}:
            return None
        law = given.get("distributionType", "").upper()
        priority = number(given.get("priority") or "0")
        weight = number(given.get("weight") or "1")
        if law == "IMMEDIATE":
            return {"priority": priority, "weight": weight}
        parameters = given.get("distributionParameters", "")
        if prom:  # It gives no priority to a timed transition.
            return _prom_timing(node, law, _numbers(law, parameters, _PROM_COUNTS), prom)
        delay = _pm4py_law(law, _numbers(law, parameters, _PM4PY_COUNTS))
    _note_pm4py(node)
    return {"delay": delay, "priority": priority}


def _numbers(law: str, parameters: str, counts: dict[str, int]) -> list[float]:
    """The parameters of a law, which have semicolons between them."""
    if law not in counts:
        raise ModelError(f"the law {excerpt(law)} is not supported, only {', '.join(counts)}")
    numbers = [number(text) for text in parameters.split(";")]
    if len(numbers) != counts[law]:
        raise ModelError(f"{law} takes {counts[law]} parameters, not {excerpt(parameters)}")
    return numbers


def _prom_timing(node: Node, law: str, numbers: list[float], prom: PromSettings) -> dict[str, Any]:
    has_clock = law != "EXPONENTIAL"  # The policies agree on a law that has no memory.
    if has_clock and prom.policy == _RESAMPLING:
        raise ModelError(f"the execution policy {_RESAMPLING!r} needs exponential laws here")
    note = node.element.source.note
    if prom.unit is None:
        note("no known time unit is stated, so delays were taken as hours; ProM assumes minutes")
    elif prom.unit != "hours":
        note(f"delays were converted from {prom.unit} to hours")
    delay = _prom_law(law, numbers, _HOURS_IN[prom.unit or "hours"])
    return {"delay": delay, "memory": has_clock and prom.policy == _AGE_MEMORY}


def _prom_law(law: str, numbers: list[float], hours: float) -> Delay:
    """`hours` is the length of the file's unit of time."""
    if law == "EXPONENTIAL":
        [mean] = numbers
        return Exponential(mean=mean * hours)
    if law == "DETERMINISTIC":
        [delay] = numbers
        return Deterministic(delay * hours)
    if law == "UNIFORM":
        low, high = numbers
        return Uniform(low * hours, high * hours)
    if law == "GAMMA":
        shape, scale = numbers
        return Gamma(shape, scale * hours)
    mu, sigma = numbers
    return LogNormal(mu + math.log(hours), sigma)


def _pm4py_law(law: str, numbers: list[float]) -> Delay:
    if law == "EXPONENTIAL":
        [rate] = numbers
        return Exponential(rate)
    if law == "DETERMINISTIC":
        [delay] = numbers
        return Deterministic(delay)
    if law == "UNIFORM":
        start, width = numbers
        return Uniform(start, start + width)
    shape, shift, scale = numbers
    if shift:
        raise ModelError(f"a {law} law that is shifted (loc = {shift:g}) is not supported")
    if scale <= 0:
        raise ModelError(f"the scale of a {law} law must be positive, not {scale:g}")
    return Gamma(shape, scale) if law == "GAMMA" else LogNormal(math.log(scale), shape)


def _note_pm4py(node: Node) -> None:
    note = node.element.source.note
    note(
        "timed transitions race here, and immediate ones go before them; "
        "their weights, by which pm4py's simulator picks among both, are not used",
        node.name,
    )
    note(
        "laws were read as pm4py writes them, with a rate for EXPONENTIAL and start;width for "
        "UNIFORM, where ProM has a mean and low;high. The file has no time unit, so delays were "
        "taken as hours, although pm4py measures a log in seconds"
    )
