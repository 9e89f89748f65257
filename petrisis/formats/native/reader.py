"""Read format version 1. Whatever it accepts today, every later version must accept."""

import dataclasses
from collections.abc import Callable, Iterator
from typing import Any

from petrisis.formats.documents.source import Source
from petrisis.formats.documents.tables import Table, top_table
from petrisis.formats.outline import Entry, Outline
from petrisis.model.delays import LAWS, Delay
from petrisis.model.errors import FileError
from petrisis.model.measures import KINDS, Firings, Measure

FORMAT = 1
ARCS = ("inputs", "outputs", "inhibitors")

_TOP = (
    "format", "name", "horizon", "bare_names",
    "parameters", "places", "variables", "transition", "measures",
)  # fmt: skip
_VALUE = (float, str)
# The types of each key. A list stands for one text or several.
_PLACE = {"tokens": _VALUE, "capacity": _VALUE, "label": (str,), "group": (list,)}
_VARIABLE = {"initial": (*_VALUE, bool), "kind": (str,)}
_TRANSITION = {
    "predicate": (str,), "assertions": (list,), "priority": (int,), "weight": _VALUE,
    "servers": _VALUE, "memory": (bool,), "label": (str,), "group": (list,),
}  # fmt: skip
_ARGUMENTS = {name: [f.name for f in dataclasses.fields(law)] for name, law in LAWS.items()}
_ANY_ARGUMENT = list(dict.fromkeys(name for names in _ARGUMENTS.values() for name in names))


def outline_of(source: Source) -> Outline:
    top = top_table(source)
    if "subsystem" in top:
        problem = "this is a safety function, not a net; it is for `petrisis verify`"
        raise top.error(problem, "subsystem")
    top.check_format(FORMAT)
    top.allow(_TOP)
    name, horizon = top.get("name", str), top.get("horizon", *_VALUE)
    net = Entry("net", "net" if name is None else name, {"horizon": horizon}, _net_blame(top))
    entries = [
        *_parameters(top.table("parameters")),
        *_short_or_long(top.table("places"), "place", _PLACE),
        *_short_or_long(top.table("variables"), "variable", _VARIABLE),
        *map(_transition, top.tables("transition")),
        *_measures(top.table("measures")),
    ]
    return Outline(source, net, entries, top.get("bare_names", bool) is not False)


def _net_blame(top: Table) -> Callable[[str], FileError]:
    return lambda message: top.error(message, "horizon" if "horizon" in message else "name")


def _key_blame(table: Table, key: str) -> Callable[[str], FileError]:
    return lambda message: table.error(message, key)


def _entry(kind: str, name: str, arguments: dict[str, Any], table: Table) -> Entry:
    """An entry that blames the line of the key that a message names, or else its table."""

    def blame(message: str) -> FileError:
        words = message.removeprefix(f"{kind} {name!r}: ").removeprefix("the ").split(maxsplit=1)
        word = words[0].rstrip(":")
        key = next((key for key in table if key in (word, word + "s")), None)
        return table.source.error(message, table.line(key))

    return Entry(kind, name, arguments, blame)


def _arguments(table: Table, types: dict[str, Any]) -> dict[str, Any]:
    return {
        key: table.texts(key) if list in types[key] else table.get(key, *types[key])
        for key in table
        if key in types
    }


def _parameters(table: Table) -> Iterator[Entry]:
    for name in table:
        yield Entry("parameter", name, {"value": table.get(name, *_VALUE)}, _key_blame(table, name))


def _short_or_long(table: Table, kind: str, types: dict[str, Any]) -> Iterator[Entry]:
    """`name = value` is short for a table with only the first key."""
    first = next(iter(types))
    for name in table:
        value = table.get(name, *types[first], dict)
        if isinstance(value, dict):
            details = table.table(name).titled(f"{kind} {name!r}")
            details.allow(
                types, " (a name with a dot needs quotes)" * types.keys().isdisjoint(value)
            )
            yield _entry(kind, name, _arguments(details, types), details)
        else:
            yield Entry(kind, name, {first: value}, _key_blame(table, name))


def _transition(table: Table) -> Entry:
    name = table.get("name", str)
    if name is not None:
        table = table.titled(f"transition {name!r}")
    table.allow(["name", "law", *ARCS, *_TRANSITION, *_ANY_ARGUMENT])
    table.require("name")
    arcs = {key: _arcs(table, key) for key in ARCS}
    arguments = {"delay": _delay(table), **arcs, **_arguments(table, _TRANSITION)}
    if arguments["delay"] and arguments.get("weight", 1) != 1:
        table.source.note("a weight has no effect on a timed transition", name)
    return _entry("transition", name, arguments, table)


def _delay(table: Table) -> Delay | None:
    law = table.choice("law", ["immediate", *LAWS]) or "immediate"
    names = _ARGUMENTS.get(law, [])
    for key in table:
        if key in _ANY_ARGUMENT and key not in names:
            if names:
                raise table.error(f"the {law} law has {' and '.join(names)}, not {key!r}", key)
            example = next(name for name in LAWS if key in _ARGUMENTS[name])
            raise table.error(f'{key!r} needs a law, such as law = "{example}"', key)
    if law == "immediate":
        return None
    fields = dataclasses.fields(LAWS[law])
    table.require(*(field.name for field in fields if field.default is dataclasses.MISSING))
    with table.blamed("law"):
        return LAWS[law](**{name: table.get(name, *_VALUE) for name in names})


def _arcs(table: Table, key: str) -> list[str] | dict[str, Any] | None:
    if not isinstance(table.get(key, str, list, dict), dict):
        return table.texts(key)
    counts = table.table(key)
    return {place: counts.get(place, *_VALUE) for place in counts}


def _measures(table: Table) -> Iterator[Entry]:
    for name in table:
        if not isinstance(table.items[name], dict) or len(table.items[name]) != 1:
            example = '{ time_average = "failed > 0" }'
            raise table.error(f"measure {name!r} needs exactly one kind, as in {example}", name)
        measure = _measure(table.table(name).titled(f"measure {name!r}"))
        yield Entry("measure", name, {"measure": measure}, _key_blame(table, name))


def _measure(table: Table) -> Measure:
    table.allow(KINDS)
    [kind] = table
    make: Callable[[Any], Measure] = KINDS[kind]
    return make(table.texts(kind) if make is Firings else table.get(kind, str))
