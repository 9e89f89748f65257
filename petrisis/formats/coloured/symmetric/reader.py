"""Read a symmetric net from PNML, and unfold it."""

import re
from collections.abc import Iterator, Mapping

from petrisis.formats.coloured import multisets
from petrisis.formats.coloured.description import ColouredNet, Place, Transition
from petrisis.formats.coloured.guards import all_of
from petrisis.formats.coloured.multisets import Multiset
from petrisis.formats.coloured.outlines import blamed, unfolded_entries
from petrisis.formats.coloured.sorts import BLACK, DOT, FiniteSort
from petrisis.formats.coloured.symmetric.declarations import Declarations, structure_of
from petrisis.formats.coloured.symmetric.expressions import Expressions
from petrisis.formats.coloured.terms import Constant
from petrisis.formats.documents.elements import Element
from petrisis.formats.documents.source import excerpt
from petrisis.formats.outline import Entry, Outline, build, note_ties
from petrisis.formats.pnml.labels import label, spellings
from petrisis.formats.pnml.standard import net_name
from petrisis.formats.pnml.structure import Arc, Node, Structure
from petrisis.formats.pnml.timing import Dialect
from petrisis.formats.pnml.values import Values
from petrisis.model.delays import Value
from petrisis.model.errors import ModelError
from petrisis.model.net import Net

_HIGH_LEVEL = re.compile("symmetric|highlevel|hlpn|hlcore|colou?red", re.IGNORECASE)
_MARKING_TAGS = ("hlinitialMarking", "hlinitialmarking")
# What a plain net may have, and has no single meaning with colours.
_NOT_WITH_COLOURS = ("capacity", "invariant", "colorinvariant", "colorinterval", "weight")


def is_symmetric(root: Element, net: Element) -> bool:
    """Whether a net has colours. TAPAAL's own files, which have a `<feature>`, do not count."""
    if root.all("feature"):
        return False
    places = (place for page in _pages(net) for place in page.all("place"))
    has_sorts = any(sort.all("structure") for place in places for sort in place.all("type"))
    return has_sorts or bool(_HIGH_LEVEL.search(net.get("type")))


def read_symmetric(root: Element, net: Element, parameters: Mapping[str, Value]) -> Net:
    """The unfolding of one `<net>`."""
    reader = _Reader(root, net)
    entries = [*reader.values.parameters, *unfolded_entries(reader.described(), root.source)]
    note_ties(root.source, entries)
    itself = Entry("net", net_name(net), {}, net.blame)
    return build(Outline(root.source, itself, entries, bare_names=False), parameters)


class _Reader:
    def __init__(self, root: Element, net: Element) -> None:
        self.structure = Structure([net], root, colour_labels=True)
        self.values = Values(self.structure)
        self.dialect = Dialect(root, [net], self.structure.nodes)
        self.declarations = Declarations([root, *_pages(net)])
        self.expressions = Expressions(self.declarations, root.source)
        self.sorts: dict[Node, FiniteSort] = {}
        self.places: dict[Node, Place] = {}
        self.transitions: dict[Node, Transition] = {}

    def described(self) -> ColouredNet:
        for node in self.structure.nodes:
            with blamed(node.element):
                if node.kind == "place":
                    self.places[node] = self.place(node)
                else:
                    self.transitions[node] = self.transition(node)
        for arc in self.structure.arcs:
            with blamed(arc.element):
                self.connect(arc)
        parameters = [entry.name for entry in self.values.parameters]
        return ColouredNet([*self.places.values()], [*self.transitions.values()], parameters)

    def place(self, node: Node) -> Place:
        element = node.element
        _refuse_plain_labels(element)
        written_sort = _label_structure(element, "type")
        sort = self.sorts[node] = self.declarations.sort(written_sort) if written_sort else DOT
        marking = self.tokens(element, sort, _MARKING_TAGS, "initialMarking", default=0)
        if marking.variables:
            raise ModelError(f"its initial marking has the variable {min(marking.variables)!r}")
        tokens = dict(marking.tokens({}))
        if sort == DOT:
            tokens.setdefault(BLACK, 0)
        return Place(node.name, sort, tokens, node.group, element.line)

    def transition(self, node: Node) -> Transition:
        timing = self.dialect.timing(node, self.values)
        condition = _label_structure(node.element, "condition")
        guard = all_of([self.expressions.guard_in(condition)] if condition else [])
        return Transition(
            node.name,
            arguments=lambda binding: timing,
            variables={name: self.declarations.variable_sorts[name] for name in guard.variables},
            guard=guard.given({}),
            group=node.group,
            line=node.element.line,
        )

    def connect(self, arc: Arc) -> None:
        element = arc.element
        if element.tag != "arc":
            raise ModelError("this kind of arc is not supported in a coloured net")
        _refuse_plain_labels(element)
        source, target = self.structure.end(arc, "source"), self.structure.end(arc, "target")
        if source.kind == target.kind:
            raise ModelError(f"it joins two {source.kind}s, {source.name!r} and {target.name!r}")
        place, node = (source, target) if source.kind == "place" else (target, source)
        sort = self.sorts[place]
        kind = _kind_of(element, sort, from_place=place is source)
        multiset = self.tokens(element, sort, ("hlinscription",), "inscription", default=1)
        transition = self.transitions[node]
        transition.connect(kind, self.places[place], multiset)
        for name in multiset.variables:
            transition.variables[name] = self.declarations.variable_sorts[name]

    def tokens(
        self, element: Element, sort: FiniteSort, tags: tuple[str, ...], plain: str, default: int
    ) -> Multiset:
        """What the label with one of `tags` gives, or else the `plain` label."""
        if structure := _label_structure(element, *tags):
            multiset = self.expressions.multiset_in(structure, sort)
            if label(element, plain) is not None:
                remark = "a plain number beside a coloured expression was ignored"
                element.source.note(remark, element.get("id"))
            return multiset
        text = label(element, plain) or str(default)
        if not re.fullmatch("[0-9]{1,18}", text):
            raise ModelError(f"{plain} must be a whole number, not {excerpt(text)}")
        if sort != DOT and int(text):
            raise ModelError(f"it needs <{tags[0]}>, to give colours of the sort {sort.name!r}")
        return multisets.scaled(Constant(int(text)), multisets.one(Constant(BLACK)))


def _kind_of(arc: Element, sort: FiniteSort, *, from_place: bool) -> str:
    types = {text.lower() for text in spellings(arc, "type") + spellings(arc, "arctype")}
    if types <= {"normal"}:
        return "inputs" if from_place else "outputs"
    if types != {"inhibitor"}:
        shown = excerpt(", ".join(sorted(types)))
        raise ModelError(f"the arc type {shown} is not supported: only normal, inhibitor")
    if not from_place:
        raise ModelError("an inhibitor arc must go from a place to a transition")
    if arc.get("type") and (sort != DOT or arc.all("hlinscription")):
        raise ModelError(
            "TAPAAL's inhibitor arcs, which count the tokens of all colours, are not supported"
        )
    return "inhibitors"


def _refuse_plain_labels(element: Element) -> None:
    for tag in _NOT_WITH_COLOURS:
        if element.get(tag) or element.all(tag):
            raise ModelError(f"{tag} is not supported in a coloured net")


def _label_structure(element: Element, *tags: str) -> Element | None:
    labels = element.all(*tags)
    if len(labels) > 1:
        raise ModelError(f"it has more than one <{tags[0]}>")
    return structure_of(labels[0]) if labels else None


def _pages(page: Element) -> Iterator[Element]:
    """A net or a page, and all the pages inside it."""
    yield page
    for inner in page.all("page", "net"):
        yield from _pages(inner)
