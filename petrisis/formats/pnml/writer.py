"""Write PNML: a place/transition net for every tool, and the whole net as TOML in our extras.

A net that has more than ISO PNML can say also gets the labels that Storm reads.
"""

from petrisis.formats.documents.elements import Element, xml_text
from petrisis.formats.documents.source import Source
from petrisis.formats.export import Export, positions
from petrisis.formats.foreign_names import Namespace
from petrisis.formats.native.reader import FORMAT
from petrisis.formats.native.writer import toml_text
from petrisis.model.delays import Exponential, Value
from petrisis.model.elements import Place, Transition
from petrisis.model.net import Net

TOOL = "petrisis"
_GRAMMAR = "http://www.pnml.org/version-2009/grammar/"
_STEP = 100  # Pixels between two nodes.


def pnml_text(net: Net, target: Source) -> str:
    root = standard_part(net, target)
    extras = root.children[0].add("toolspecific", tool=TOOL, version=str(FORMAT))
    extras.add("toml", "\n" + toml_text(net))
    return xml_text(root)


def standard_part(net: Net, target: Source) -> Element:
    """Loading holds a file against this, so it must stay as it is for version 1 of the extras."""
    return _Document(net, target).root


class _Document:
    def __init__(self, net: Net, target: Source) -> None:
        self.target, self.export, self.positions = target, Export(net), positions(net)
        self.ids = Namespace()
        self.places = self.ids.identifiers(list(net.places))
        self.transitions = self.ids.identifiers(list(net.transitions))
        self.is_iso = all(map(_is_untimed, net.transitions.values()))
        self.root = Element("pnml", {"xmlns": _GRAMMAR + "pnml"})
        element = self.root.add("net", id=self.ids.take("net"), type=_GRAMMAR + "ptnet")
        element.add("name").add("text", net.name)
        self.page = element.add("page", id=self.ids.take("page"))
        self.arcs = Element("page")
        for place in net.places.values():
            self.add_place(place)
        for transition in net.transitions.values():
            self.add_transition(transition)
        self.page.children += self.arcs.children

    def add_node(self, kind: str, name: str, identifier: str) -> Element:
        node = self.page.add(kind, id=identifier)
        node.add("name").add("text", name)
        x, y = (str(_STEP * (index + 1)) for index in self.positions[kind, name])
        node.add("graphics").add("position", x=x, y=y)
        return node

    def add_place(self, place: Place) -> None:
        node = self.add_node("place", place.name, self.places[place.name])
        node.add("initialMarking").add("text", str(int(self.export.fixed(place.tokens) or 0)))
        if capacity := self.export.fixed(place.capacity or 0):
            node.add("capacity").add("value", str(int(capacity)))

    def add_transition(self, transition: Transition) -> None:
        own = self.transitions[transition.name]
        node = self.add_node("transition", transition.name, own)
        # Storm does not stop a firing at a capacity, but it does at an inhibitor arc.
        inhibitors, conditions = self.export.limits(transition)
        exact = [
            *(self.add_arc(self.places[p], own, count) for p, count in transition.inputs.items()),
            *(self.add_arc(own, self.places[p], count) for p, count in transition.outputs.items()),
            *(self.add_arc(self.places[p], own, count, True) for p, count in inhibitors.items()),
            not (conditions or transition.predicate or transition.assertions),
        ]
        # Storm stops at a transition without timing, which is better than a wrong number.
        if not (all(exact) and (self.is_iso or self.add_timing(node, transition))):
            self.target.note(
                "other tools will see only the arcs of these transitions, and not their laws, "
                "servers, predicates, assertions or varying multiplicities",
                transition.name,
            )

    def add_arc(self, source: str, target: str, written: Value, inhibits: bool = False) -> bool:
        """Whether other tools will see the arc as it is."""
        count = self.export.fixed(written)
        if count == 0:
            return not inhibits
        arc = self.arcs.add("arc", id=self.ids.take("arc"), source=source, target=target)
        inscription = arc.add("inscription")
        for tag in ["text"] if self.is_iso else ["text", "value"]:
            inscription.add(tag, str(int(count or 1)))
        if inhibits:  # As TAPAAL, Storm and pm4py each spell it.
            arc.attributes["type"] = "inhibitor"
            arc.add("type", value="inhibition")
            arc.add("arctype").add("text", "inhibitor")
        return count is not None

    def add_timing(self, node: Element, transition: Transition) -> bool:
        rate = self.rate(transition)
        if rate is None:
            return False
        node.add("rate").add("value", repr(float(rate)))
        node.add("timed").add("value", "true" if transition.delay else "false")
        if transition.delay is None:
            node.add("priority").add("text", str(self.export.priority(transition)))
        return True

    def rate(self, transition: Transition) -> float | None:
        """The constant rate of a single server, or the weight of an immediate transition."""
        delay, fixed = transition.delay, self.export.fixed
        if delay is None:
            return fixed(transition.weight) or None  # To Storm, 0 is an open choice.
        if not isinstance(delay, Exponential):
            return None
        if transition.inputs and fixed(transition.servers) != 1:
            return None
        [value] = map(fixed, delay.arguments.values())
        return value if value is None or delay.mean is None else 1 / value


def _is_untimed(transition: Transition) -> bool:
    return transition.delay is None and (transition.weight, transition.priority) == (1, 0)
