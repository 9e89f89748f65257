"""GreatSPN's colour classes, with their static subclasses, their products and their variables."""

import re
from collections.abc import Callable
from typing import NamedTuple

from petrisis.formats.coloured.limits import check_colour_count
from petrisis.formats.coloured.outlines import blamed
from petrisis.formats.coloured.sorts import Enumeration, FiniteSort, named_colours, product_of
from petrisis.formats.documents.elements import Element
from petrisis.formats.documents.source import excerpt
from petrisis.model.errors import ModelError, unknown

_ORDER = re.compile("(circular|ordered|unordered|enum)?")
_RANGE = r"(?P<prefix>\w*+)\s*+\{\s*+(?P<first>\w++)\s*+\.\.\s*+(?P<last>\w++)\s*+\}"
_LIST = r"\{(?P<names>\s*+\w++\s*+(?:,\s*+\w++\s*+)*+)\}"
_SUBCLASS = re.compile(rf"\s*+(?:{_RANGE}|{_LIST})\s*+(?:is\s++(?P<name>\w++)\s*+)?")
_CYCLIC = ("circular", "ordered")


class ColourSet(NamedTuple):
    """Some colours of a class."""

    sort: Enumeration
    colours: range


class Classes:
    """All by name. `sets` has the classes and the named subclasses.

    `bound` gives the number for which a limit of a range stands, such as the `N` of `p{1..N}`.
    """

    def __init__(self, nodes: list[Element], bound: Callable[[str], int]) -> None:
        self.domains: dict[str, FiniteSort] = {}
        self.sets: dict[str, ColourSet] = {}
        self.colours: dict[str, list[ColourSet]] = {}  # Two classes may use the same name.
        self.subclasses: dict[str, list[range]] = {}  # By the name of the class.
        self._bound = bound
        classes = [node for node in nodes if node.tag == "color-class"]
        for node in sorted(classes, key=lambda node: "*" in node.need("definition")):
            with blamed(node, "definition"):
                self._add(node.get("name"), node.get("definition"))
        self.variables: dict[str, Enumeration] = {}
        for node in nodes:
            if node.tag == "color-var":
                domain = node.need("domain")
                with blamed(node, "domain"):
                    self.variables[node.get("name")] = self._simple_class(domain)

    def domain_of(self, node: Element) -> FiniteSort:
        if node.get("domain") not in self.domains:
            raise node.error(str(unknown("colour domain", node.get("domain"), self.domains)))
        return self.domains[node.get("domain")]

    def _add(self, name: str, definition: str) -> None:
        if "*" in definition:
            parts = [self._simple_class(part.strip()) for part in definition.split("*")]
            self.domains[name] = product_of(name, parts)
        else:
            self._add_simple_class(name, definition)

    def _simple_class(self, name: str) -> Enumeration:
        if name not in self.subclasses:
            raise unknown("colour class", name, self.subclasses)
        return self.sets[name].sort

    def _add_simple_class(self, name: str, definition: str) -> None:
        order = _ORDER.match(definition)
        assert order is not None  # It may be empty.
        names: list[str] = []
        subclasses: list[tuple[str | None, range]] = []
        for text in definition[order.end() :].split("+"):
            subclass = _SUBCLASS.fullmatch(text)
            if not subclass:
                raise ModelError(
                    f"{excerpt(text.strip())} is not colours such as {{a, b}} or c{{1..3}} is Name"
                )
            start = len(names)
            names += self._colour_names(subclass)
            check_colour_count(len(names))
            subclasses.append((subclass["name"], range(start, len(names))))
        if not names:
            raise ModelError("the class has no colours")
        if len(set(names)) < len(names):
            raise ModelError("two colours have the same name")
        sort = self.domains[name] = named_colours(name, names, cyclic=order[1] in _CYCLIC)
        self.subclasses[name] = [colours for _name, colours in subclasses]
        for set_name, colours in [(name, sort.values), *subclasses]:
            new = ColourSet(sort, colours)
            if set_name and self.sets.setdefault(set_name, new) != new:
                raise ModelError(f"the name {set_name!r} is used twice")
        for colour, colour_name in enumerate(names):
            itself = ColourSet(sort, range(colour, colour + 1))
            self.colours.setdefault(colour_name, []).append(itself)

    def _colour_names(self, subclass: re.Match[str]) -> list[str]:
        if subclass["names"]:
            return [name.strip() for name in subclass["names"].split(",")]
        first, last = self._bound(subclass["first"]), self._bound(subclass["last"])
        check_colour_count(last - first + 1)
        return [f"{subclass['prefix']}{number}" for number in range(first, last + 1)]
