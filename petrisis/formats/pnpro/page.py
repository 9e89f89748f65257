"""Read the nodes and arcs of a page of a GreatSPN project, with GreatSPN's defaults."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

from petrisis.formats.documents.elements import Element
from petrisis.formats.foreign_arcs import Arcs
from petrisis.formats.foreign_expressions import Vocabulary
from petrisis.formats.foreign_terms import Term
from petrisis.formats.outline import ZERO_WEIGHT, Entry, Outline, note_ties
from petrisis.formats.pnpro.formulas import PREFIX, formula_or_text
from petrisis.formats.pnpro.grid import is_on_grid
from petrisis.formats.pnpro.laws import general_law
from petrisis.formats.pnpro.layout import bends_of, positions_of
from petrisis.formats.pnpro.servers import keeps_servers, real_constants, solver_servers, type_of
from petrisis.formats.pnpro.templates import template_value
from petrisis.model.delays import Exponential, Value
from petrisis.model.errors import ModelError, unknown
from petrisis.model.expressions.lexer import quote
from petrisis.model.positions import Position
from petrisis.model.written import INFINITE

_ATTRIBUTES = {
    "place": ("name", "marking", "type", "domain"),
    "transition": ("name", "type", "delay", "nservers", "weight", "priority", "guard"),
    "constant": ("name", "value", "consttype", "domain"),
    "template": ("name", "type", "last-binding", "value"),
    "color-class": ("name", "definition"),
    "color-var": ("name", "domain"),
    "arc": ("head", "tail", "kind", "type", "mult", "multiplicity"),
}
# Attributes that concern only the drawing, such as `x` and `label-y`, and our own.
_DRAWING = re.compile(
    r"(.*-)?([xyk]|magnets?|partition|color|size)|rotation|height|width|broken|superposition-tags"
    rf"|shown-as|alt-name-fn|shadow|bold|italic|locked|{PREFIX}.*"
)
_NODES = ["place", "transition", "constant", "template"]
_COLOUR_NODES = ["color-class", "color-var"]
_CHILDREN = {
    "nodes": [*_NODES, *_COLOUR_NODES, "text-box"],
    "edges": ["arc", "text-box"],
}
_ARC_KINDS = ("INPUT", "OUTPUT", "INPUT_OR_OUTPUT", "INHIBITOR")


class Ends(NamedTuple):
    """What an arc joins. Its `kind` is "inputs", "outputs" or "inhibitors"."""

    kind: str
    place: str
    transition: str


class Page:
    """Reads one `<gspn>` page. `given` has the values that the user gave for parameters.

    A template is GreatSPN's word for a parameter whose value is left open in the file.
    `measures` are the pages that solve this net.
    """

    def __init__(self, page: Element, given: Mapping[str, Value], measures: list[Element]) -> None:
        self.page = page
        self.source = page.source
        self.given = given
        self.measures = measures
        page.allow_children(["nodes", "edges"])
        self.nodes = self.gather("nodes", _NODES)
        self.edges = self.gather("edges", ["arc"])
        self.colour_nodes = self.gather("nodes", _COLOUR_NODES)
        self.vocabulary = Vocabulary()
        self.kinds: dict[str, str] = {}  # The tag of the node that has each name.
        for node in self.nodes + self.colour_nodes:
            self.declare(node)
        self.positions = positions_of(self.nodes)
        # By transition, kind of arc and place.
        self.bends: dict[str, dict[str, dict[str, list[Position]]]] = {}
        self.real_constants = real_constants(self.nodes)
        # The editor leaves out a multiplicity of 1 when it saves a file, and we never do.
        self.is_ours = is_on_grid(self.nodes) and all(edge.get("mult") for edge in self.edges)

    @property
    def has_colours(self) -> bool:
        """A class that nothing uses does not count."""
        return any(node.get("domain") for node in self.nodes + self.colour_nodes)

    def gather(self, tag: str, wanted: list[str]) -> list[Element]:
        """The wanted children of `<nodes>` or `<edges>`. Anything unknown is refused."""
        found = []
        for group in self.page.all(tag):
            group.allow_children(_CHILDREN[tag])
            found += group.all(*wanted)
        for element in found:
            element.allow_attributes(_ATTRIBUTES[element.tag], _DRAWING)
            element.allow_children(["point"])
        return found

    def declare(self, node: Element) -> None:
        """Make a node's name known to arcs and expressions."""
        name = node.need("name")
        if name in self.kinds:
            raise node.error(f"duplicate name: there is already a {self.kinds[name]} {name!r}")
        self.kinds[name] = node.tag
        if node.tag == "place":
            self.vocabulary.places[name] = name
        elif node.tag in ("constant", "template") and not node.get("domain"):
            kind = type_of(node)
            if kind not in ("INTEGER", "REAL"):
                raise node.error(f"the type {kind!r} is not supported")
            whole = quote(name) if kind == "INTEGER" else None
            self.vocabulary.constants[name] = Term(quote(name), whole)

    def outline(self) -> Outline:
        """The net, if it has no colours."""
        arcs = Arcs()
        for edge in self.edges:
            self.add_arc(edge, arcs)
        net = Entry("net", self.page.get("name", "net"), {}, self.page.blame)
        outline = Outline(self.source, net, bare_names=False)
        for node in self.nodes:
            if node.tag != "template":
                outline.entries.append(self.entry(node, arcs))
        # Templates come last, when it is known which ones are used.
        for node in self.nodes:
            name = node.get("name")
            if node.tag == "template" and (name in self.vocabulary.used or name in self.given):
                outline.entries.append(self.entry(node, arcs))
        if not self.is_ours:
            note_ties(self.source, outline.entries)
        return outline

    def entry(self, node: Element, arcs: Arcs) -> Entry:
        name = node.get("name")
        if node.tag == "place":
            arguments = self.place(node) | {"position": self.positions.get(name)}
            return Entry("place", name, arguments, node.blame)
        if node.tag == "transition":
            layout = {"position": self.positions.get(name), "bends": self.bends.get(name)}
            return Entry("transition", name, self.transition(node, arcs) | layout, node.blame)
        return Entry("parameter", name, {"value": self.constant(node)}, node.blame)

    def value(self, element: Element, key: str, default: str = "", *, whole: bool = False) -> Value:
        """An attribute as a number or one of our expressions."""
        with _reading(element, key):
            return self.vocabulary.value(formula_or_text(element, key, default), whole=whole)

    def constant(self, node: Element) -> Value | None:
        """The value of a constant or a template, or None if it comes from the user."""
        whole = type_of(node) == "INTEGER"
        if node.get("value"):
            return self.value(node, "value", whole=whole)
        if node.get("name") in self.given:
            return None
        text = template_value(node, self.measures)
        with _reading(node, "value"):
            return None if text is None else self.vocabulary.value(text, whole=whole)

    def place(self, node: Element) -> dict[str, Any]:
        """Arguments of `Net.place`."""
        self.check_discrete(node)
        return {"tokens": self.value(node, "marking", "0", whole=True)}

    def check_discrete(self, node: Element) -> None:
        kind = node.get("type", "DISCRETE")
        if kind.upper() != "DISCRETE":
            raise node.error(f"a place of type {kind!r} is not supported: tokens are discrete")

    def transition(self, node: Element, arcs: Arcs) -> dict[str, Any]:
        """Arguments of `Net.transition`."""
        own_arcs = arcs.of(node.get("name"))
        timing = self.timing(node, has_inputs=bool(own_arcs["inputs"]))
        guard = str(self.value(node, "guard", "True"))
        return {**timing, **own_arcs, "predicate": None if guard == "true" else guard}

    def timing(self, node: Element, *, has_inputs: bool) -> dict[str, Any]:
        kind = node.need("type").upper()
        if kind == "EXP":
            rate = self.value(node, "delay", "1.0")
            servers = self.servers(node, has_inputs=has_inputs)
            return {"delay": Exponential(rate), "servers": servers}
        if kind == "IMM":
            return self.immediate(node)
        if kind == "GEN":
            with _reading(node, "delay"):
                return {"delay": general_law(node, self.vocabulary)}
        raise node.error(f"the type {node.get('type')!r} is not supported: only EXP, IMM, GEN")

    def servers(self, node: Element, *, has_inputs: bool) -> Value:
        declared = self.declared_servers(node)
        if not has_inputs:
            return declared  # Only one of them is ever busy.
        if not self.is_ours:
            return solver_servers(node, declared, self.real_constants)
        if declared != 1 and not keeps_servers(node.get("delay", "1.0"), self.real_constants):
            self.source.note(
                "an earlier petrisis wrote this file, so rates that are expressions keep their "
                "servers; GreatSPN's solvers would give them one, until you save the net again",
                node.get("name"),
            )
        return declared

    def declared_servers(self, node: Element) -> Value:
        if node.get("nservers", "Infinite").lower() == "infinite":
            return math.inf
        servers = self.value(node, "nservers", whole=True)
        if str(servers).lower() in INFINITE:
            return f"({servers})"  # A constant called `inf` must not mean infinite.
        return servers

    def immediate(self, node: Element) -> dict[str, Any]:
        weight = self.value(node, "weight", "1")
        if weight == 0:
            self.source.note(ZERO_WEIGHT, node.get("name"))
        return {"weight": weight, "priority": self.value(node, "priority", "1", whole=True)}

    def ends(self, edge: Element) -> Ends:
        written = edge.get("kind") or edge.get("type") or edge.need("kind")
        if written.upper() not in _ARC_KINDS:
            raise edge.error(str(unknown("arc type", written, _ARC_KINDS)))
        tail = edge.need("tail")
        head = edge.need("head")
        # Between an input and an output, GreatSPN goes by the direction and not by the kind.
        if written.upper() == "INHIBITOR":
            kind = "inhibitors"
        elif self.kinds.get(tail) == "transition" or self.kinds.get(head) == "place":
            kind = "outputs"
        else:
            kind = "inputs"
        place = head if kind == "outputs" else tail
        transition = tail if kind == "outputs" else head
        for name, tag in ((place, "place"), (transition, "transition")):
            if self.kinds.get(name) != tag:
                known = [other for other in self.kinds if self.kinds[other] == tag]
                raise edge.error(
                    f"{written} from {tail!r} to {head!r}: {unknown(tag, name, known)}"
                )
        return Ends(kind, place, transition)

    def add_arc(self, edge: Element, arcs: Arcs) -> None:
        kind, place, transition = self.ends(edge)
        attribute = "mult" if edge.get("mult") else "multiplicity"
        count = self.value(edge, attribute, "1", whole=True)
        if count == 0 and kind != "inhibitors":
            return  # An arc that moves no tokens has no effect.
        arcs.add(transition, kind, place, count)
        if bends := bends_of(edge):
            self.bends.setdefault(transition, {}).setdefault(kind, {}).setdefault(place, bends)


@contextmanager
def _reading(element: Element, key: str) -> Iterator[None]:
    """Blame an attribute for any `ModelError` raised inside."""
    try:
        yield
    except ModelError as error:
        raise element.error(f"{key}: {error}") from None
