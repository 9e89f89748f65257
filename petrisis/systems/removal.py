"""The tables of a system by kind, and which of its elements use a name."""

from collections.abc import Iterable, Iterator
from typing import Any

from petrisis.model.delays import Delay
from petrisis.model.errors import ModelError
from petrisis.model.expressions.ordering import names_used
from petrisis.model.written import Reader
from petrisis.systems.description import Description, StaticGate, title


def tables_of(system: Description, kind: str) -> list[dict[str, Any]]:
    """The tables that may hold an element of this kind."""
    tables: dict[str, list[dict[str, Any]]] = {
        "parameter": [system.parameters],
        "crew": [system.crews],
        "stock": [system.stocks],
        "component": [system.components],
        "common cause": [system.common_causes],
        "gate": [system.gates, system.dependencies, system.restrictions],
    }
    return tables[kind]


def users_of(system: Description, name: str, reader: Reader) -> list[str]:
    """The titles of the elements that use a name. `reader` must still know that name."""

    def is_in(text: str) -> bool:
        try:
            used = names_used(reader.expression(text, "text"))
        except ModelError:  # It may have a name with spaces that is only added later.
            return name in text
        inner = (each for each in used if each not in reader.kinds)  # Such as `valve.test`.
        return name in used or any(each.startswith(f"{name}.") for each in inner)

    return [
        user
        for user, names, values in _references(system)
        if name in names or any(map(is_in, _texts(values)))
    ]


def _references(system: Description) -> Iterator[tuple[str, Iterable[object], Iterable[object]]]:
    """The title of each element, the names that it lists, and its values and conditions."""
    yield "the horizon", [], [system.horizon]
    yield "fails", [], [system.fails]
    for name, value in system.parameters.items():
        yield title("parameter", name), [], [value]
    for name, size in system.crews.items():
        yield title("crew", name), [], [size]
    for name, stock in system.stocks.items():
        yield title("stock", name), [], [stock.count, stock.lead_time]
    for name, part in system.components.items():
        laws = [part.failure, part.repair, part.test]
        shares = [part.probability, part.dormancy, part.fails_to_start]
        yield title("component", name), [part.crew, part.stock], [*laws, *shares, part.standby_for]
    for name, gate in system.gates.items():
        if isinstance(gate, StaticGate):
            yield title("gate", name), [], [gate.expression]
        else:
            yield title("gate", name), gate.inputs, []
    for name, link in system.dependencies.items():
        yield title("gate", name), [link.trigger, *link.dependents], [link.probability]
    for name, restriction in system.restrictions.items():
        yield title("gate", name), restriction.inputs, []
    for name, group in system.common_causes.items():
        yield title("common cause", name), group.members, []


def _texts(values: Iterable[object]) -> Iterator[str]:
    for value in values:
        if isinstance(value, Delay):
            yield from _texts(value.arguments.values())
        elif isinstance(value, str):
            yield value
