"""The sorts, constants, variables and operators that a symmetric net declares."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from petrisis.formats.coloured.sorts import (
    DOT,
    Enumeration,
    FiniteSort,
    named_colours,
    product_of,
)
from petrisis.formats.documents.elements import Element
from petrisis.formats.documents.source import MAX_DEPTH, excerpt
from petrisis.formats.foreign_names import Namespace
from petrisis.formats.pnml.labels import on_one_line
from petrisis.model.errors import unknown

BOOL = named_colours("bool", ["false", "true"])

_DECLARATIONS = ["namedsort", "partition", "variabledecl", "namedoperator"]
_WHOLE_NUMBER = re.compile(r"[-+]?[0-9]{1,18}")
_MAX_COMPONENTS = 100  # Of a colour. Products of products could otherwise double without end.


class NamedColour(NamedTuple):
    sort: Enumeration
    colour: int


class Partition(NamedTuple):
    """The sort that is divided, and the part in which each of its colours lies."""

    whole: FiniteSort
    parts: Enumeration
    part_of: dict[int, int]

    def members(self, part: int) -> list[int]:
        return [colour for colour, its_part in self.part_of.items() if its_part == part]


class Declarations:
    """All by their ids. `variables` has the name that each variable has in a binding."""

    def __init__(self, holders: list[Element]) -> None:
        self.constants: dict[str, NamedColour] = {}
        self.partitions: dict[str, Partition] = {}  # By its own id, and by those of its parts.
        self.variables: dict[str, str] = {}
        self.variable_sorts: dict[str, FiniteSort] = {}  # By name.
        self._elements: dict[str, Element] = {}
        self._sorts: dict[str, FiniteSort] = {}
        self._in_progress: list[Element] = []
        for holder in holders:
            self._gather(holder)
        declared = list(self._elements.values())
        self.operators = {each.get("id"): each for each in declared if each.tag == "namedoperator"}
        # A partition lists constants, so those must be known first.
        for element in declared:
            if element.tag == "namedsort" and only_child(element).all("feconstant"):
                self._declared_sort(element)
        variable_names = Namespace()
        for element in declared:
            if element.tag == "variabledecl":
                name = variable_names.take(_name_of(element))
                self.variables[element.get("id")] = name
                self.variable_sorts[name] = self.sort(only_child(element))
            elif element.tag != "namedoperator":
                self._declared_sort(element)

    def sort(self, element: Element, name: str = "") -> FiniteSort:
        """The sort that an element describes. `name` is the one under which it is declared."""
        name = name or element.tag
        if element.tag == "usersort":
            return self._declared_sort(self._sort_declaration(element))
        if element.tag == "dot":
            return DOT
        if element.tag == "bool":
            return BOOL
        if element.tag == "finiteintrange":
            first, last = whole_number(element, "start"), whole_number(element, "end")
            if first > last:
                raise element.error(f"the range from {first} to {last} is empty")
            return Enumeration(f"{first}..{last}", range(first, last + 1))
        if element.tag in ("finiteenumeration", "cyclicenumeration"):
            element.allow_children(["feconstant"])
            return self._enumeration(element, name, element.children)
        if element.tag == "productsort":
            product = product_of(name, [self.sort(part) for part in element.children])
            if _component_count(product) > _MAX_COMPONENTS:
                raise element.error(f"a colour may have at most {_MAX_COMPONENTS} components")
            return product
        raise element.error(
            "this sort is not supported: only enumerations, finite ranges, dot, bool, "
            "partitions and their products can be unfolded"
        )

    @contextmanager
    def following(self, declaration: Element) -> Iterator[None]:
        """While a declaration is read, refuse a reference that leads back to it."""
        if declaration in self._in_progress:
            raise declaration.error("it is defined in terms of itself")
        if len(self._in_progress) >= MAX_DEPTH:
            raise declaration.error(f"declarations are nested more than {MAX_DEPTH} deep")
        self._in_progress.append(declaration)
        try:
            yield
        finally:
            self._in_progress.pop()

    def _gather(self, holder: Element) -> None:
        for declaration in holder.all("declaration"):
            if not declaration.all("structure", "text"):
                continue
            group = structure_of(declaration)
            group.allow_children(_DECLARATIONS)
            for element in group.children:
                if self._elements.setdefault(element.need("id"), element) is not element:
                    raise element.error("this id is used twice")

    def _sort_declaration(self, reference: Element) -> Element:
        wanted = reference.need("declaration")
        found = self._elements.get(wanted)
        if found is None or found.tag not in ("namedsort", "partition"):
            known = [key for key, each in self._elements.items() if each.tag == "namedsort"]
            raise reference.error(str(unknown("sort", wanted, known)))
        return found

    def _declared_sort(self, element: Element) -> FiniteSort:
        key = element.get("id")
        if key not in self._sorts:
            with self.following(element):
                if element.tag == "partition":
                    self._sorts[key] = self._partition(element)
                else:
                    self._sorts[key] = self.sort(only_child(element), _name_of(element))
        return self._sorts[key]

    def _enumeration(self, element: Element, name: str, constants: list[Element]) -> Enumeration:
        if not constants:
            raise element.error(f"the sort {name!r} has no colours")
        names = [_name_of(constant) for constant in constants]
        if len(set(names)) < len(names):  # TAPAAL gives each constant the name of its sort.
            names = [on_one_line(constant.need("id")) for constant in constants]
        sort = named_colours(name, names, cyclic=element.tag == "cyclicenumeration")
        for colour, constant in enumerate(constants):
            if constant.need("id") in self.constants:
                raise constant.error("this id is used twice")
            self.constants[constant.get("id")] = NamedColour(sort, colour)
        return sort

    def _partition(self, element: Element) -> Enumeration:
        parts = element.all("partitionelement")
        others = [child for child in element.children if child.tag != "partitionelement"]
        if len(others) != 1:
            raise element.error("it must name the one sort that it divides")
        whole = self.sort(others[0])
        partition = Partition(whole, self._enumeration(element, _name_of(element), parts), {})
        for position, part in enumerate(parts):
            part.allow_children(["useroperator", "finiteintrangeconstant"])
            for member in part.children:
                if partition.part_of.setdefault(self._member(member, whole), position) != position:
                    raise member.error("this colour is in two parts of the partition")
        for named in (element, *parts):
            self.partitions[named.get("id")] = partition
        return partition.parts

    def _member(self, element: Element, whole: FiniteSort) -> int:
        if element.tag == "useroperator":
            constant = self.constants.get(element.need("declaration"))
            if constant and constant.sort == whole:
                return constant.colour
        elif is_range(whole) and whole_number(element, "value") in whole:
            return whole_number(element, "value")
        raise element.error(f"this is not a colour of the sort {whole.name!r}")


def is_range(sort: FiniteSort) -> bool:
    return isinstance(sort, Enumeration) and not sort.names


def only_child(element: Element) -> Element:
    if len(element.children) != 1:
        raise element.error(f"it must hold one element, not {len(element.children)}")
    return element.children[0]


def structure_of(label: Element) -> Element:
    """What a label holds. Its `<text>` is only for people, and has no grammar."""
    label.allow_children(["text", "structure", "graphics", "toolspecific"])
    structures = label.all("structure")
    if len(structures) != 1:
        raise label.error("it must have one <structure>; its <text> is not read")
    content = only_child(structures[0])
    # Files that were written by hand may wrap the whole term as if it were an operand.
    return only_child(content) if content.tag == "subterm" else content


def whole_number(element: Element, attribute: str) -> int:
    text = element.need(attribute)
    if not _WHOLE_NUMBER.fullmatch(text):
        raise element.error(f"{attribute} must be a whole number, not {excerpt(text)}")
    return int(text)


def _name_of(element: Element) -> str:
    return on_one_line(element.get("name") or element.need("id"))


def _component_count(sort: FiniteSort) -> int:
    return 1 if isinstance(sort, Enumeration) else sum(map(_component_count, sort.parts)) or 1
