"""Read a coloured net of GreatSPN. Each binding has the rate and the servers for itself."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, partial
from typing import Any

from petrisis.formats.coloured.description import (
    Arc,
    ColouredNet,
    Counts,
    Place,
    Transition,
    each_colour_inhibits,
)
from petrisis.formats.coloured.greatspn.classes import Classes
from petrisis.formats.coloured.greatspn.constants import Constants
from petrisis.formats.coloured.greatspn.formulas import Formulas
from petrisis.formats.coloured.greatspn.parser import Names, Parser
from petrisis.formats.coloured.guards import ALWAYS
from petrisis.formats.coloured.multisets import Tokens
from petrisis.formats.coloured.outlines import blamed, unfolded_entries
from petrisis.formats.coloured.sorts import BLACK, DOT, FiniteSort
from petrisis.formats.coloured.terms import Binding
from petrisis.formats.documents.elements import Element
from petrisis.formats.documents.source import MAX_DEPTH
from petrisis.formats.outline import Entry, Outline, build, note_ties
from petrisis.formats.pnpro.page import Page
from petrisis.formats.pnpro.servers import type_of
from petrisis.model.delays import Value, with_arguments
from petrisis.model.errors import ModelError
from petrisis.model.net import Net

# The attributes that count for each type of transition. The editor keeps the others too.
_TIMING_KEYS = {"EXP": ("delay", "nservers"), "IMM": ("weight", "priority"), "GEN": ("delay",)}
_MAX_NESTED_CONSTANTS = MAX_DEPTH // 5  # Each one takes many frames of Python's stack.


def read_coloured(page: Page) -> Net:
    """The unfolding of one `<gspn>` page."""
    reader = _Reader(page)
    entries = unfolded_entries(reader.described(), page.source)
    note_ties(page.source, entries)
    net = Entry("net", page.page.get("name", "net"), {}, page.page.blame)
    outline = Outline(page.source, net, reader.constants.entries() + entries, bare_names=False)
    return build(outline, reader.constants.given_parameters())


class _Reader:
    def __init__(self, page: Page) -> None:
        self.page = page
        self.constants = Constants(page)
        self.formulas = Formulas(self.constants, page.source.text)
        self.classes = Classes(page.colour_nodes, self.bound)
        coloured = [node for node in page.nodes if node.get("domain")]
        self.token_constants = {
            node.get("name"): cache(partial(self.token_constant, node))
            for node in coloured
            if node.tag in ("constant", "template")
        }
        coloured_places = {node.get("name") for node in coloured if node.tag == "place"}
        self.names = Names(self.classes, self.formulas, coloured_places, self.token_constants)
        self.constants_in_progress: list[Element] = []
        self.sorts: dict[str, FiniteSort] = {}  # By place.

    def described(self) -> ColouredNet:
        nodes = self.page.nodes
        places = {node.get("name"): self.place(node) for node in nodes if node.tag == "place"}
        arcs = [(edge, self.page.ends(edge)) for edge in self.page.edges]
        with_inputs = {ends.transition for _edge, ends in arcs if ends.kind == "inputs"}
        transitions = {
            node.get("name"): self.transition(node, has_inputs=node.get("name") in with_inputs)
            for node in nodes
            if node.tag == "transition"
        }
        for edge, ends in arcs:
            self.connect(edge, ends.kind, places[ends.place], transitions[ends.transition])
        return ColouredNet([*places.values()], [*transitions.values()], self.page.kinds)

    def bound(self, text: str) -> int:
        """A limit of a range of colours."""
        term = self.formulas.whole_number(self.page.vocabulary.value(text, whole=True))
        return int(term.value({}))

    def token_constant(self, node: Element) -> tuple[FiniteSort, Tokens]:
        if node.tag == "template" or type_of(node) != "INTEGER":
            raise node.error("only an INTEGER constant can have colours")
        if node in self.constants_in_progress:
            raise node.error("it is defined in terms of itself")
        if len(self.constants_in_progress) >= _MAX_NESTED_CONSTANTS:
            raise node.error(f"constants are nested more than {_MAX_NESTED_CONSTANTS} deep")
        self.constants_in_progress.append(node)
        sort = self.classes.domain_of(node)
        tokens = self.fixed_tokens(node, "value", sort)
        self.constants_in_progress.pop()
        return sort, tokens

    def fixed_tokens(self, node: Element, key: str, sort: FiniteSort) -> Tokens:
        if node.get(key, "0") == "0":
            return {}
        with blamed(node, key):
            multiset = Parser(node.get(key), self.names).arc_function(sort)
            if multiset.variables:
                raise ModelError(f"it has the variable {min(multiset.variables)!r}")
            tokens = multiset.tokens({})
            if any(count < 0 for count in tokens.values()):
                raise ModelError("it takes away tokens that are not there")
        return tokens

    def place(self, node: Element) -> Place:
        name = node.get("name")
        sort = self.sorts[name] = self.classes.domain_of(node) if node.get("domain") else DOT
        if sort != DOT:
            self.page.check_discrete(node)
            return Place(name, sort, self.fixed_tokens(node, "marking", sort), line=node.line)
        with blamed(node, "marking"):
            parser = Parser(node.get("marking"), self.names)
            plain = _with(node, marking=parser.plain_text())
            if parser.variables:
                raise ModelError(f"it has the variable {min(parser.variables)!r}")
            tokens = self.formulas.filled(self.page.place(plain)["tokens"], {})
        return Place(name, DOT, {BLACK: tokens}, line=node.line)

    def transition(self, node: Element, *, has_inputs: bool) -> Transition:
        transition = Transition(node.get("name"), lambda binding: {}, line=node.line)
        texts = {}
        for key in ("guard", *_TIMING_KEYS.get(node.get("type").upper(), ())):
            with self.parsing(node, key, transition) as parser:
                texts[key] = parser.plain_text()
        plain = _with(node, **texts)
        timing = self.page.timing(plain, has_inputs=has_inputs)
        condition = self.page.value(plain, "guard", "True")
        with blamed(node, "guard"):
            guard = self.formulas.guard(condition)
        with blamed(node, "priority"):
            priority = self.formulas.whole_number(timing.get("priority", 0))

        def arguments(binding: Binding) -> dict[str, Any]:
            filled = {key: self.filled(value, binding) for key, value in timing.items()}
            filled["priority"] = priority.value(binding)
            if guard.given(binding) is not ALWAYS:
                filled["predicate"] = self.formulas.filled(condition, binding)
            return filled

        transition.guard = guard.given({})
        transition.arguments = arguments
        return transition

    def filled(self, argument: Any, binding: Binding) -> Any:
        """A delay, a weight or a number of servers, for one binding."""
        if isinstance(argument, str | int | float):
            return self.formulas.filled(argument, binding)
        return with_arguments(argument, lambda _name, value: self.formulas.filled(value, binding))

    def connect(self, edge: Element, kind: str, place: Place, transition: Transition) -> None:
        key = "multiplicity" if edge.get("multiplicity") and not edge.get("mult") else "mult"
        sort = self.sorts[place.name]
        with self.parsing(edge, key, transition) as parser:
            if sort != DOT:
                transition.connect(kind, place, parser.arc_function(sort))
                return
            count = self.page.vocabulary.value(parser.plain_text() or "1", whole=True)
            tokens = self.black_tokens(count)
        if kind == "inhibitors":
            if count == 0:
                raise edge.error("the multiplicity of an inhibitor arc must be at least 1, not 0")
            transition.inhibitors.append(each_colour_inhibits(place, tokens))
        else:
            arcs = transition.inputs if kind == "inputs" else transition.outputs
            arcs.append(Arc(place, tokens))

    def black_tokens(self, count: Value) -> Callable[[Binding], Counts]:
        """A multiplicity stays an expression unless it depends on the binding alone."""
        formulas = self.formulas
        if formulas.depends_on_binding(count) and not formulas.reads_marking(count):
            term = formulas.whole_number(count)
            return lambda binding: _black(term.value(binding))
        return lambda binding: _black(formulas.filled(count, binding))

    @contextmanager
    def parsing(self, element: Element, key: str, transition: Transition) -> Iterator[Parser]:
        """A parser for an attribute, whose variables then belong to the transition."""
        with blamed(element, key):
            parser = Parser(element.get(key), self.names)
            yield parser
        transition.variables |= parser.variables


def _black(count: Value) -> Counts:
    return {BLACK: count} if count else {}


def _with(node: Element, **attributes: str) -> Element:
    return replace(node, attributes=node.attributes | attributes)
