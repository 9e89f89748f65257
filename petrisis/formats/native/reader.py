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

_TOP_KEYS = (
    "format",
    "name",
    "horizon",
    "bare_names",
    "parameters",
    "places",
    "variables",
    "definitions",
    "transition",
    "measures",
)

# The types that the value of each key may have.
_KeyTypes = dict[str, tuple[type, ...]]
_VALUE = (float, str)  # A number, a quantity or an expression.
_TEXTS = (str, list)  # One text or several.
_PLACE_KEYS: _KeyTypes = {
    "tokens": _VALUE,
    "capacity": _VALUE,
    "label": (str,),
    "group": _TEXTS,
    "position": (list,),
}
_VARIABLE_KEYS: _KeyTypes = {"initial": (*_VALUE, bool), "kind": (str,)}
_TRANSITION_KEYS: _KeyTypes = {
    "predicate": (str,),
    "assertions": _TEXTS,
    "priority": (int,),
    "weight": _VALUE,
    "servers": _VALUE,
    "memory": (bool,),
    "label": (str,),
    "group": _TEXTS,
    "position": (list,),
    "bends": (dict,),
}

_KEYS_BY_LAW = {
    name: [field.name for field in dataclasses.fields(law)] for name, law in LAWS.items()
}
_KEYS_OF_ANY_LAW = list(dict.fromkeys(key for keys in _KEYS_BY_LAW.values() for key in keys))


def outline_of(source: Source) -> Outline:
    """The elements of the net in a TOML file, with their keys and types checked."""
    top = top_table(source)
    if "subsystem" in top:
        problem = (
            "this is a safety function, not a net; read it with `sis.SafetyFunction.load`, or "
            "give it to `petrisis verify`"
        )
        raise top.error(problem, "subsystem")
    top.check_format(FORMAT)
    top.allow(_TOP_KEYS)
    name = top.get("name", str)
    horizon = top.get("horizon", *_VALUE)
    net = Entry("net", "net" if name is None else name, {"horizon": horizon}, _net_blame(top))
    entries = [
        *_parameters(top.table("parameters")),
        *_short_or_long(top.table("places"), "place", _PLACE_KEYS, short_key="tokens"),
        *_short_or_long(top.table("variables"), "variable", _VARIABLE_KEYS, short_key="initial"),
        *_definitions(top.table("definitions")),
        *map(_transition, top.tables("transition")),
        *_measures(top.table("measures")),
    ]
    bare_names = top.get("bare_names", bool)
    return Outline(source, net, entries, bare_names=True if bare_names is None else bare_names)


def _net_blame(top: Table) -> Callable[[str], FileError]:
    """A mistake in the net itself is either in its horizon or in its name."""
    return lambda message: top.error(message, "horizon" if "horizon" in message else "name")


def _key_blame(table: Table, key: str) -> Callable[[str], FileError]:
    return lambda message: table.error(message, key)


def _entry(kind: str, name: str, arguments: dict[str, Any], table: Table) -> Entry:
    """An entry that blames the line of the key that a message names, or else its table."""

    def blame(message: str) -> FileError:
        # In "transition 't': the input ...", the word "input" leads to the key `inputs`.
        problem = message.removeprefix(f"{kind} {name!r}: ").removeprefix("the ")
        first_word = problem.split(maxsplit=1)[0].rstrip(":")
        key = next((key for key in table if key in (first_word, first_word + "s")), None)
        return table.source.error(message, table.line(key))

    return Entry(kind, name, arguments, blame)


def _arguments(table: Table, types: _KeyTypes) -> dict[str, Any]:
    """The values of those keys of `types` that the table has."""
    return {
        key: table.texts(key) if types[key] == _TEXTS else table.get(key, *types[key])
        for key in table
        if key in types
    }


def _parameters(table: Table) -> Iterator[Entry]:
    for name in table:
        yield Entry("parameter", name, {"value": table.get(name, *_VALUE)}, _key_blame(table, name))


def _definitions(table: Table) -> Iterator[Entry]:
    for name in table:
        if isinstance(table.items[name], dict):  # TOML reads `pump.down = "..."` as a table.
            problem = f"definition {name!r} must be a text (a name with a dot needs quotes)"
            raise table.error(problem, name)
        arguments = {"expression": table.get(name, str)}
        yield Entry("definition", name, arguments, _key_blame(table, name))


def _short_or_long(table: Table, kind: str, types: _KeyTypes, short_key: str) -> Iterator[Entry]:
    """Places or variables. `name = value` is short for a table that has only `short_key`."""
    for name in table:
        value = table.get(name, *types[short_key], dict)
        if isinstance(value, dict):
            details = table.table(name).titled(f"{kind} {name!r}")
            # TOML reads `pump.up = 1` as a table `pump` with the key `up`.
            has_known_key = any(key in types for key in details)
            details.allow(types, hint="" if has_known_key else " (a name with a dot needs quotes)")
            yield _entry(kind, name, _arguments(details, types), details)
        else:
            yield Entry(kind, name, {short_key: value}, _key_blame(table, name))


def _transition(table: Table) -> Entry:
    name = table.get("name", str)
    if name is not None:
        table = table.titled(f"transition {name!r}")
    table.allow(["name", "law", *ARCS, *_TRANSITION_KEYS, *_KEYS_OF_ANY_LAW])
    table.require("name")
    arcs = {key: _arcs(table, key) for key in ARCS}
    arguments = {"delay": _delay(table), **arcs, **_arguments(table, _TRANSITION_KEYS)}
    if arguments["delay"] and arguments.get("weight", 1) != 1:
        table.source.note("a weight has no effect on a timed transition", name)
    return _entry("transition", name, arguments, table)


def _delay(table: Table) -> Delay | None:
    """The delay of a transition, or None if it is immediate."""
    law = table.choice("law", ["immediate", *LAWS]) or "immediate"
    _refuse_keys_of_other_laws(table, law)
    if law == "immediate":
        return None
    fields = dataclasses.fields(LAWS[law])
    table.require(*(field.name for field in fields if field.default is dataclasses.MISSING))
    with table.blamed("law"):
        return LAWS[law](**{key: table.get(key, *_VALUE) for key in _KEYS_BY_LAW[law]})


def _refuse_keys_of_other_laws(table: Table, law: str) -> None:
    own_keys = _KEYS_BY_LAW.get(law, [])
    for key in table:
        if key not in _KEYS_OF_ANY_LAW or key in own_keys:
            continue
        if law == "immediate":
            example = next(name for name, keys in _KEYS_BY_LAW.items() if key in keys)
            raise table.error(f'{key!r} needs a law, such as law = "{example}"', key)
        raise table.error(f"the {law} law has {' and '.join(own_keys)}, not {key!r}", key)


def _arcs(table: Table, key: str) -> list[str] | dict[str, Any] | None:
    """Arcs are written as one place, a list of places, or a table of multiplicities."""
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
    measure_class: Callable[[Any], Measure] = KINDS[kind]
    argument = table.texts(kind) if measure_class is Firings else table.get(kind, str)
    return measure_class(argument)
