"""Write PNML: a place/transition net for every tool, and the whole net as TOML in our extras.

A net that has more than ISO PNML can say also gets the labels that Storm reads.
"""

from collections.abc import Iterable

from petrisis.formats.documents.elements import Element, xml_text
from petrisis.formats.documents.source import Source
from petrisis.formats.export import Export
from petrisis.formats.foreign_names import Namespace
from petrisis.formats.native.reader import FORMAT
from petrisis.formats.native.writer import toml_text
from petrisis.formats.positions import all_positions, short
from petrisis.model.delays import Exponential, Value
from petrisis.model.elements import Place, Transition
from petrisis.model.net import Net
from petrisis.model.positions import Position

TOOL = "petrisis"
_GRAMMAR = "http://www.pnml.org/version-2009/grammar/"


def pnml_text(net: Net, target: Source) -> str:
    """The text of the PNML file. What other tools will miss is noted on `target`."""
    root = standard_part(net, target)
    [net_element] = root.children
    extras = net_element.add("toolspecific", tool=TOOL, version=str(FORMAT))
    extras.add("toml", "\n" + toml_text(net))
    return xml_text(root)


def standard_part(net: Net, target: Source) -> Element:
    """The document without our extras.

    Loading compares a file with this to find edits, so it must not change for version 1 of the
    extras.
    """
    return _Document(net, target).root


class _Document:
    """Builds the standard part. `is_iso` holds if no transition needs a label for timing."""

    def __init__(self, net: Net, target: Source) -> None:
        self.target = target
        self.export = Export(net)
        self.positions = all_positions(net)
        self.ids = Namespace()
        self.place_ids = self.ids.identifiers(list(net.places))
        self.transition_ids = self.ids.identifiers(list(net.transitions))
        self.is_iso = all(map(_is_untimed, net.transitions.values()))
        self.root = Element("pnml", {"xmlns": _GRAMMAR + "pnml"})
        element = self.root.add("net", id=self.ids.take("net"), type=_GRAMMAR + "ptnet")
        element.add("name").add("text", net.name)
        self.page = element.add("page", id=self.ids.take("page"))
        self.arcs = Element("page")  # They are kept apart, to be written after all the nodes.
        for place in net.places.values():
            self.add_place(place)
        for transition in net.transitions.values():
            self.add_transition(transition)
        self.page.children += self.arcs.children

    def add_node(self, kind: str, name: str, identifier: str) -> Element:
        node = self.page.add(kind, id=identifier)
        node.add("name").add("text", name)
        _add_graphics(node, [self.positions[kind, name]])
        return node

    def add_place(self, place: Place) -> None:
        node = self.add_node("place", place.name, self.place_ids[place.name])
        tokens = self.export.fixed(place.tokens) or 0
        node.add("initialMarking").add("text", str(int(tokens)))
        if capacity := self.export.fixed(place.capacity or 0):
            node.add("capacity").add("value", str(int(capacity)))

    def add_transition(self, transition: Transition) -> None:
        node = self.add_node("transition", transition.name, self.transition_ids[transition.name])
        # Storm does not stop a firing at a capacity, but it does at an inhibitor arc.
        limits = self.export.limits(transition)
        arcs_are_exact = self.add_arcs(transition, limits.inhibitors)
        has_other_rules = limits.conditions or transition.predicate or transition.assertions
        is_complete = arcs_are_exact and not has_other_rules
        # An incomplete transition gets no timing. Storm then stops, and gives no wrong number.
        if is_complete and not self.is_iso:
            is_complete = self.add_timing(node, transition)
        if not is_complete:
            self.target.note(
                "other tools will see only the arcs of these transitions, and not their laws, "
                "servers, predicates, assertions or varying multiplicities",
                transition.name,
            )

    def add_arcs(self, transition: Transition, inhibitors: dict[str, Value]) -> bool:
        """Write a transition's arcs, and return whether other tools will see all as they are."""
        arcs = {
            "inputs": transition.inputs,
            "outputs": transition.outputs,
            "inhibitors": inhibitors,
        }
        exact = [
            self.add_arc(transition, kind, place, count)
            for kind, counts in arcs.items()
            for place, count in counts.items()
        ]
        return all(exact)

    def add_arc(self, transition: Transition, kind: str, place: str, written: Value) -> bool:
        """Write an arc, and return whether other tools will see it as it is.

        A multiplicity that depends on the state is written as 1. An arc of multiplicity 0 is left
        out, which changes the behaviour only if it is an inhibitor arc.
        """
        inhibits = kind == "inhibitors"
        count = self.export.fixed(written)
        if count == 0:
            return not inhibits
        source, target = self.place_ids[place], self.transition_ids[transition.name]
        if kind == "outputs":
            source, target = target, source
        arc = self.arcs.add("arc", id=self.ids.take("arc"), source=source, target=target)
        if bends := transition.bends.get(kind, {}).get(place):
            _add_graphics(arc, bends)
        inscription = arc.add("inscription")
        multiplicity = "1" if count is None else str(int(count))
        inscription.add("text", multiplicity)
        if not self.is_iso:
            inscription.add("value", multiplicity)  # Where Storm looks for it.
        if inhibits:  # As TAPAAL, Storm and pm4py each spell it.
            arc.attributes["type"] = "inhibitor"
            arc.add("type", value="inhibition")
            arc.add("arctype").add("text", "inhibitor")
        return count is not None

    def add_timing(self, node: Element, transition: Transition) -> bool:
        """Write Storm's labels if they can express the timing, and return whether they can."""
        rate = self.rate(transition)
        if rate is None:
            return False
        node.add("rate").add("value", repr(float(rate)))
        node.add("timed").add("value", "true" if transition.delay else "false")
        if transition.delay is None:
            node.add("priority").add("text", str(self.export.priority(transition)))
        return True

    def rate(self, transition: Transition) -> float | None:
        """The constant rate of a single server, or the constant weight, or else None."""
        delay = self.export.delay(transition)
        fixed = self.export.fixed
        if delay is None:
            return fixed(transition.weight, "weight") or None  # To Storm, 0 is an open choice.
        if not isinstance(delay, Exponential):
            return None
        if transition.inputs and fixed(transition.servers) != 1:
            return None
        if delay.mean is not None:
            mean = fixed(delay.mean)
            return None if mean is None else 1 / mean
        assert delay.rate is not None
        return fixed(delay.rate)


def _add_graphics(element: Element, points: Iterable[Position]) -> None:
    """The centre of a node, or the bends of an arc."""
    graphics = element.add("graphics")
    for x, y in points:
        graphics.add("position", x=str(short(x)), y=str(short(y)))


def _is_untimed(transition: Transition) -> bool:
    return transition.delay is None and transition.weight == 1 and transition.priority == 0
