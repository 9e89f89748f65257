"""Flatten pages, references, WoPeD's sub-processes and TAPAAL's components into one net."""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

from petrisis.formats.documents.elements import Element
from petrisis.formats.foreign_names import Namespace
from petrisis.formats.pnml.labels import (
    check_labels,
    extras_of,
    note_other_tools,
    on_one_line,
    shown_name,
)
from petrisis.model.errors import unknown

ARC_TAGS = ("arc", "inputArc", "outputArc", "inhibitorArc", "transportArc")
PARAMETER_TAGS = ("definition", "constant")

_REFERENCE_TAGS = ("referencePlace", "referenceTransition")
_PAGE_CONTENT = [
    "page",
    "net",
    "place",
    "transition",
    *_REFERENCE_TAGS,
    *ARC_TAGS,
    *PARAMETER_TAGS,
    "name",
    "graphics",
    "toolspecific",
    "labels",
    "token",
    "tokenclass",
    "stategroup",
    "finalmarkings",
    "declaration",
    "variables",
    "queries",
    "description",
]


class Symbol(NamedTuple):
    """The element that draws a node, and the `<page>` or `<net>` on which it does."""

    element: Element
    page: Element


@dataclass(eq=False)
class Node:
    """A place or a transition.

    `prefix` starts the names in one of several TAPAAL components. `name` is the node's name in
    our net. A transition is `refined` if the page of a sub-process replaces it. A node that
    TAPAAL's components share has the `symbol` of the first one that shows it.
    """

    kind: str
    element: Element
    group: tuple[str, ...]
    prefix: str
    name: str = ""
    refined: bool = False
    symbol: Symbol | None = None

    @property
    def shown(self) -> str:
        """The name that the editor shows, which may be blank or shared with other nodes."""
        return shown_name(self.element)

    @property
    def label_and_group(self) -> dict[str, object]:
        """Arguments for the `Net`. The label keeps a shown name that could not be the name."""
        is_renamed = self.shown and self.name != self.prefix + self.shown
        return {"label": self.shown if is_renamed else None, "group": self.group}


class Arc(NamedTuple):
    """An arc, the `<net>` in which the ids of its ends are looked up, and the page it is on."""

    element: Element
    net: Element
    page: Element


class Structure:
    """The nodes, arcs and parameters of a net, gathered from all its pages.

    `nets` is one net, or the components of a TAPAAL file. Each has ids of its own. `names` holds
    the names of the places, which parameters must not take.
    """

    def __init__(self, nets: list[Element], root: Element, *, colour_labels: bool) -> None:
        self.nets = nets
        self.nodes: list[Node] = []
        self.arcs: list[Arc] = []
        self.parameters = root.all(*PARAMETER_TAGS)
        self.names = Namespace()
        self._colour_labels = colour_labels
        self._has_components = len(nets) > 1
        # By net and id: a node, or a reference that has not been followed yet.
        self._ids: dict[tuple[Element, str], Node | Element] = {}
        # By kind and name: the nodes that TAPAAL's components have in common.
        self._shared: dict[tuple[str, str], Node] = {}

        self._gather_shared(root)
        for net in nets:
            group = (net.need("id"),) if self._has_components else ()
            self._gather(net, net, group, in_subprocess=False)
        self.nodes = [node for node in self.nodes if not node.refined]
        _give_names([node for node in self.nodes if node.kind == "place"], self.names)
        _give_names([node for node in self.nodes if node.kind == "transition"], Namespace())

    def _gather_shared(self, root: Element) -> None:
        for kind in ("place", "transition"):
            for element in root.all(f"shared-{kind}"):
                check_labels(element, kind, colour_labels=self._colour_labels)
                node = Node(kind, element, group=(), prefix="")
                self._shared[kind, element.need("name")] = node
                self.nodes.append(node)

    def _gather(
        self, net: Element, page: Element, group: tuple[str, ...], *, in_subprocess: bool
    ) -> None:
        """Take in all that is on a page of `net`, and on the pages inside it."""
        page.allow_children(_PAGE_CONTENT)
        note_other_tools(page)
        for variables in page.all("variables"):
            if variables.children:
                raise variables.error("the variables of a data Petri net are not supported")
        self.parameters += page.all(*PARAMETER_TAGS)
        for element in page.all("place", "transition", *_REFERENCE_TAGS):
            self._add_node(net, Symbol(element, page), group, in_subprocess=in_subprocess)
        for arc in page.all(*ARC_TAGS):
            check_labels(arc, "arc", colour_labels=self._colour_labels)
            self.arcs.append(Arc(arc, net, page))
        for inner in page.all("page", "net"):
            # The page of a sub-process has the id of the transition that it refines.
            owner = self._ids.get((net, inner.get("id")))
            if isinstance(owner, Node) and _is_subprocess(owner.element):
                first_new = len(self.nodes)
                inner_group = (*group, owner.shown or inner.get("id"))
                self._gather(net, inner, inner_group, in_subprocess=True)
                owner.refined = any(node.kind == "transition" for node in self.nodes[first_new:])
            else:
                self._gather(net, inner, group, in_subprocess=in_subprocess)

    def _add_node(
        self, net: Element, symbol: Symbol, group: tuple[str, ...], *, in_subprocess: bool
    ) -> None:
        """Register a place, a transition or a reference under its id."""
        element = symbol.element
        key = (net, element.need("id"))
        is_reference = element.tag in _REFERENCE_TAGS
        if not is_reference:
            check_labels(element, element.tag, colour_labels=self._colour_labels)
        if key in self._ids:
            other = self._ids[key]
            repeats_place = isinstance(other, Node) and other.kind == element.tag == "place"
            if in_subprocess and repeats_place:
                return  # A sub-process repeats the places where it starts and ends.
            raise element.error("this id is used twice")
        if is_reference:
            element.allow_children(["name", "graphics", "toolspecific"])
            self._ids[key] = element
        elif shared := self._shared.get((element.tag, element.get("name"))):
            self._ids[key] = shared
            shared.symbol = shared.symbol or symbol
        else:
            prefix = net.get("id") + "." if self._has_components else ""
            node = Node(element.tag, element, group, prefix, symbol=symbol)
            self._ids[key] = node
            self.nodes.append(node)

    def end(self, arc: Arc, attribute: str) -> Node:
        """The node that an attribute of an arc names, such as "source", past any references."""
        element = arc.element
        visited = set()
        while True:
            wanted_id = element.need(attribute)
            key = (arc.net, wanted_id)
            if key not in self._ids:
                known = [known_id for net, known_id in self._ids if net is arc.net]
                raise element.error(str(unknown(attribute, wanted_id, known)))
            if key in visited:
                raise element.error("references go round in a circle")
            visited.add(key)
            found = self._ids[key]
            if isinstance(found, Node):
                self._ids.update(dict.fromkeys(visited, found))  # A long chain is walked once.
                return found
            element = found
            attribute = "ref"


def _is_subprocess(element: Element) -> bool:
    marks = (mark for extras in extras_of(element, "WoPeD") for mark in extras.all("subprocess"))
    return any(mark.text.strip().lower() == "true" for mark in marks)


def _give_names(nodes: list[Node], names: Namespace) -> None:
    """A node keeps the name that its editor shows, if no other has it. Else it takes its id."""
    shown = {node: node.prefix + node.shown for node in nodes if node.shown}
    uses = Counter(shown.values())
    for node, name in shown.items():
        if uses[name] == 1:
            node.name = names.take(name)
    for node in nodes:
        if not node.name:
            node.name = names.take(node.prefix + on_one_line(node.element.get("id")))
