"""When a transition fires, in each dialect."""

import math
from typing import Any

from petrisis.formats.documents.elements import Element
from petrisis.formats.documents.source import excerpt
from petrisis.formats.foreign_expressions import number
from petrisis.formats.outline import ZERO_WEIGHT
from petrisis.formats.pnml.labels import extras_of, flag, label, reading
from petrisis.formats.pnml.process_mining import mined_timing, prom_settings
from petrisis.formats.pnml.structure import Node
from petrisis.formats.pnml.tapaal import features_of, is_tapaal, tapaal_timing
from petrisis.formats.pnml.values import Values
from petrisis.model.delays import Exponential
from petrisis.model.errors import ModelError


class Dialect:
    """The tool that wrote a net, as far as that changes what its labels mean."""

    def __init__(self, root: Element, nets: list[Element], nodes: list[Node]) -> None:
        self.is_tapaal = is_tapaal(root, nodes)
        self._features = features_of(root)
        self._prom = prom_settings(nets, nodes)

    def timing(self, node: Node, values: Values) -> dict[str, Any]:
        """Arguments of `Net.transition`."""
        _refuse_other_rules(node.element)
        if self.is_tapaal:
            timing = tapaal_timing(node, values, self._features)
        else:
            timing = mined_timing(node, self._prom) or _pipe_timing(node, values)
        if timing:
            return timing
        node.element.source.note("transitions that have no timing were made immediate", node.name)
        if self.is_tapaal or not node.element.all("priority"):
            return {"priority": 0}
        return {"priority": values.count(node.element, "priority") or 0}


def _refuse_other_rules(element: Element) -> None:
    """Refuse a transition whose firing depends on something that our nets do not have."""
    guard = label(element, "guard")
    if guard and guard.lower() != "true":
        raise element.error(f"the guard {excerpt(guard)} of a data Petri net is not supported")
    if label(element, "player") not in (None, "0"):
        raise element.error("it belongs to a second player, and games are not supported")
    if any(extras.get("externalClass") for extras in extras_of(element, "PIPE")):
        raise element.error("an external transition runs Java code, which is not supported")
    for extras in extras_of(element, "WoPeD"):
        for time in extras.all("time"):
            with reading(element, "time"):
                if number(time.text.strip() or "0") != 0:
                    raise ModelError("WoPeD's service times and resources are not supported")


def _pipe_timing(node: Node, values: Values) -> dict[str, Any] | None:
    """In PIPE and Storm, `rate` is the rate of a timed transition and the weight of any other."""
    element = node.element
    if not label(element, "timed") and not label(element, "rate"):
        return None
    note = element.source.note
    timed = flag(element, "timed")
    rate = values.value(element, "rate")
    if timed:
        if rate is None:
            note("timed transitions without a rate were given the rate 1", node.name)
        servers = math.inf if flag(element, "infiniteServer") else 1
        return {"delay": Exponential(1 if rate is None else rate), "servers": servers}
    if timed is None:
        note("transitions with a rate but no <timed> are immediate, as in PIPE", node.name)
    if rate == 0:
        note(ZERO_WEIGHT, node.name)
    if flag(element, "infiniteServer"):
        remark = "immediate transitions have one server here; PIPE 5 multiplies their weight"
        note(f"{remark} by the enabling degree if infiniteServer is set", node.name)
    priority = values.count(element, "priority") or 0
    return {"weight": 1 if rate is None else rate, "priority": priority}
