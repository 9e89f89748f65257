"""Which elements of a net a name stands for, and which others use them."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

from petrisis.model.contents import Contents
from petrisis.model.elements import Place, Transition, Variable
from petrisis.model.errors import ModelError, unknown
from petrisis.model.expressions.ordering import names_used
from petrisis.model.measures import Firings, StateMeasure
from petrisis.model.results.tables import first_few

# An expression can name these, so they share one set of names.
NAMED_IN_EXPRESSIONS = ("parameter", "place", "variable", "definition")
SUBNET = "sub-net"
_MOST_USERS_NAMED = 5


class Element(NamedTuple):
    kind: str
    name: str

    def __str__(self) -> str:
        return f"{self.kind} {self.name!r}"


def tables_of(contents: Contents) -> dict[str, dict[str, Any]]:
    """The table of each kind of element."""
    return {
        "parameter": contents.parameters,
        "place": contents.places,
        "variable": contents.variables,
        "definition": contents.definitions,
        "transition": contents.transitions,
        "measure": contents.measures,
    }


def elements_called(contents: Contents, name: str, kind: str | None) -> list[Element]:
    """The one element of this name, or all the elements of the sub-net of this name."""
    tables: dict[str, Collection[str]] = {**tables_of(contents), SUBNET: _prefixes(contents)}
    if kind is not None:
        if not isinstance(kind, str) or kind not in tables:
            raise unknown("kind", kind, tables)
        tables = {kind: tables[kind]}
    kinds = [each for each, names in tables.items() if isinstance(name, str) and name in names]
    if not kinds:
        raise unknown(kind or "name", name, [each for names in tables.values() for each in names])
    if len(kinds) > 1:
        raise ModelError(
            f"{name!r} is a {' and a '.join(kinds)}: choose one, as in kind={kinds[0]!r}"
        )
    return subnet_elements(contents, name) if kinds == [SUBNET] else [Element(kinds[0], name)]


def subnet_elements(contents: Contents, prefix: str) -> list[Element]:
    """What `include` added under a prefix. The names tell, so a saved net needs no record of it."""
    start = f"{prefix}."
    others = tuple(f"{other}." for other in _prefixes(contents) if other.startswith(start))

    def belongs(name: str, element: object) -> bool:
        if isinstance(element, Place | Transition):
            return name.startswith(start) and element.group[:1] == (prefix,)
        return name.startswith(start) and not name.startswith(others)

    return [
        Element(kind, name)
        for kind, table in tables_of(contents).items()
        for name, element in table.items()
        if belongs(name, element)
    ]


def _prefixes(contents: Contents) -> list[str]:
    nodes: list[Place | Transition] = [*contents.places.values(), *contents.transitions.values()]
    inside = (node for node in nodes if node.group and node.name.startswith(f"{node.group[0]}."))
    return list(dict.fromkeys(node.group[0] for node in inside))


def check_unused(contents: Contents, removed: Collection[Element]) -> None:
    """Refuse the loss of elements that those which are left in `contents` still use."""
    read = {each.name: each for each in removed if each.kind in NAMED_IN_EXPRESSIONS}
    counted = {each.name: each for each in removed if each.kind == "transition"}
    users: dict[Element, list[str]] = {}
    for title, element in _titled_elements(contents):
        if isinstance(element, Firings):
            used = [counted[name] for name in element.transitions if name in counted]
        else:
            used = [read[name] for name in _names_read_by(element) if name in read]
        for each in dict.fromkeys(used):
            users.setdefault(each, []).append(title)
    for element, titles in users.items():
        raise still_used(element, titles)


def still_used(element: Element, users: list[str]) -> ModelError:
    listed = ", ".join(first_few(users, _MOST_USERS_NAMED))
    return ModelError(f"{element} is still used by {listed}; replace or remove that first")


def _titled_elements(contents: Contents) -> Iterator[tuple[str, object]]:
    yield "the horizon", contents.horizon
    for kind, table in tables_of(contents).items():
        for name, element in table.items():
            yield str(Element(kind, name)), element


def _names_read_by(element: object) -> Iterator[str]:
    """A parameter, a definition or the horizon is given by its value."""
    values: list[object] = [element]
    if isinstance(element, Place):
        values = [element.tokens, element.capacity]
    elif isinstance(element, Variable):
        values = [element.initial]
    elif isinstance(element, StateMeasure):
        values = [element.expression]
    elif isinstance(element, Transition):
        values = [element.predicate, element.weight, element.servers]
        if element.delay:
            values += element.delay.arguments.values()
        for arcs in (element.inputs, element.outputs, element.inhibitors):
            yield from arcs
            values += arcs.values()
        for assertion in element.assertions:
            yield from names_used(assertion, "assertions")
    for value in values:
        if isinstance(value, str):
            yield from names_used(value)


def put_in_place_of(
    table: dict[str, Any], old: Mapping[str, object], removed: Collection[str]
) -> None:
    """Move what was added to a table to where the first of the removed names stood in `old`."""
    added = [name for name in table if name not in old or name in removed]
    order = []
    for name in old:
        if name in removed:
            order += added
            added = []
        else:
            order.append(name)
    for name in order + added:
        table[name] = table.pop(name)
