"""Flatten pages, references, WoPeD's sub-processes and TAPAAL's components into one net."""

from collections import Counter
from dataclasses import dataclass

from petrisis.formats.documents.elements import Element
from petrisis.formats.foreign_names import Namespace
from petrisis.formats.pnml.labels import check_labels, extras_of, note_other_tools, shown_name
from petrisis.model.errors import unknown

ARC_TAGS = ("arc", "inputArc", "outputArc", "inhibitorArc", "transportArc")
PARAMETER_TAGS = ("definition", "constant")

_REFERENCES = {"referencePlace": "place", "referenceTransition": "transition"}
_CONTENT = [
    "page", "net", "place", "transition", *_REFERENCES, *ARC_TAGS, *PARAMETER_TAGS,
    "name", "graphics", "toolspecific", "labels", "token", "tokenclass", "stategroup",
    "finalmarkings", "declaration", "variables", "queries", "description",
]  # fmt: skip


@dataclass(eq=False)
class Node:
    """A place or a transition. A transition that a page stands in for is `refined`."""

    kind: str
    element: Element
    group: tuple[str, ...]
    prefix: str
    name: str = ""
    refined: bool = False

    @property
    def shown(self) -> str:
        return shown_name(self.element)

    @property
    def layout(self) -> dict[str, object]:
        """The label keeps a name that could not be used."""
        lost = self.shown and self.name != self.prefix + self.shown
        return {"label": self.shown if lost else None, "group": self.group}


class Structure:
    """`nets` is one net, or the components of a TAPAAL file. Each has ids of its own."""

    def __init__(self, nets: list[Element], root: Element, *, plain: bool) -> None:
        self.plain = plain
        self.nodes: list[Node] = []
        self.arcs: list[tuple[Element, Element]] = []  # Each with its net.
        self.parameters = root.all(*PARAMETER_TAGS)
        self._ids: dict[tuple[Element, str], Node | Element] = {}
        self._shared: dict[tuple[str, str], Node] = {}
        for kind in ("place", "transition"):
            for shared in root.all(f"shared-{kind}"):
                check_labels(shared, kind, plain=plain)
                self._shared[kind, shared.need("name")] = node = Node(kind, shared, (), "")
                self.nodes.append(node)
        for net in nets:
            self._net = net
            self._prefix = net.get("id") + "." if len(nets) > 1 else ""
            self._gather(net, (net.need("id"),) if self._prefix else (), inside=False)
        self.nodes = [node for node in self.nodes if not node.refined]
        self.names = Namespace()
        _name([node for node in self.nodes if node.kind == "place"], self.names)
        _name([node for node in self.nodes if node.kind == "transition"], Namespace())

    def _gather(self, page: Element, group: tuple[str, ...], *, inside: bool) -> None:
        page.allow_children(_CONTENT)
        note_other_tools(page)
        for variables in page.all("variables"):
            if variables.children:
                raise variables.error("the variables of a data Petri net are not supported")
        self.parameters += page.all(*PARAMETER_TAGS)
        for element in page.all("place", "transition", *_REFERENCES):
            self._add(element, group, inside)
        for arc in page.all(*ARC_TAGS):
            check_labels(arc, "arc", plain=self.plain)
            self.arcs.append((arc, self._net))
        for inner in page.all("page", "net"):
            owner = self._ids.get((self._net, inner.get("id")))
            if isinstance(owner, Node) and _is_subprocess(owner.element):
                before = len(self.nodes)
                self._gather(inner, (*group, owner.shown or inner.get("id")), inside=True)
                owner.refined = any(node.kind == "transition" for node in self.nodes[before:])
            else:
                self._gather(inner, group, inside=inside)

    def _add(self, element: Element, group: tuple[str, ...], inside: bool) -> None:
        key = (self._net, element.need("id"))
        if element.tag not in _REFERENCES:
            check_labels(element, element.tag, plain=self.plain)
        if key in self._ids:
            other = self._ids[key]
            if inside and isinstance(other, Node) and other.kind == element.tag == "place":
                return  # A sub-process repeats the places where it starts and ends.
            raise element.error("this id is used twice")
        if element.tag in _REFERENCES:
            element.allow_children(["name", "graphics", "toolspecific"])
            self._ids[key] = element
        elif shared := self._shared.get((element.tag, element.get("name"))):
            self._ids[key] = shared
        else:
            self._ids[key] = node = Node(element.tag, element, group, self._prefix)
            self.nodes.append(node)

    def end(self, arc: Element, net: Element, attribute: str) -> Node:
        """The node at one end of an arc, past any references."""
        element, passed = arc, set()
        while True:
            key = (net, element.need(attribute))
            if key not in self._ids:
                known = [name for owner, name in self._ids if owner is net]
                raise element.error(str(unknown(attribute, key[1], known)))
            if key in passed:
                raise element.error("references go round in a circle")
            passed.add(key)
            found = self._ids[key]
            if isinstance(found, Node):
                self._ids.update(dict.fromkeys(passed, found))  # A long chain is walked once.
                return found
            element, attribute = found, "ref"


def _is_subprocess(element: Element) -> bool:
    marks = (mark for extras in extras_of(element, "WoPeD") for mark in extras.all("subprocess"))
    return any(mark.text.strip().lower() == "true" for mark in marks)


def _name(nodes: list[Node], names: Namespace) -> None:
    """A node keeps the name that its editor shows, if no other has it. Else it takes its id."""
    shown = {node: node.prefix + node.shown for node in nodes if node.shown}
    uses = Counter(shown.values())
    for node, name in shown.items():
        if uses[name] == 1:
            node.name = names.take(name)
    for node in nodes:
        if not node.name:
            node.name = names.take(node.prefix + " ".join(node.element.get("id").split()))
