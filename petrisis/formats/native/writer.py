"""Write a net as TOML, one fact to a line, and without what is as the default."""

import json
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

from petrisis.formats.documents.toml_syntax import MAX_CHARACTERS
from petrisis.formats.native.reader import ARCS, FORMAT
from petrisis.model.delays import LAWS
from petrisis.model.elements import Place, Transition, Variable
from petrisis.model.errors import LimitError, ModelError
from petrisis.model.measures import Firings, Measure, StateMeasure, kind_of
from petrisis.model.net import Net

_DEFAULTS = {"priority": 0, "weight": 1, "servers": 1, "memory": False}


def toml_text(net: Net) -> str:
    top = {"format": FORMAT, "name": net.name, "horizon": net.written_horizon}
    sections = [
        _section(None, {**top, "bare_names": None if _texts_are_stable(net) else False}),
        _section("[parameters]", net.written_parameters),
        _section("[places]", {name: _place(place) for name, place in net.places.items()}),
        _section("[variables]", {name: _variable(each) for name, each in net.variables.items()}),
        *(_section("[[transition]]", _transition(each)) for each in net.transitions.values()),
        _section("[measures]", {name: _measure(each) for name, each in net.measures.items()}),
    ]
    text = "\n".join(filter(None, sections))
    if len(text) > MAX_CHARACTERS:
        raise LimitError(f"the net is past the limit of {MAX_CHARACTERS:,} characters of TOML")
    return text


def _place(place: Place) -> object:
    more = _given({"capacity": place.capacity, "label": place.label, "group": _few(place.group)})
    return {"tokens": place.tokens, **more} if more else place.tokens


def _variable(variable: Variable) -> object:
    implied = type(variable.initial).__name__ if isinstance(variable.initial, int) else "float"
    if variable.kind == implied:
        return variable.initial
    return {"initial": variable.initial, "kind": variable.kind}


def _transition(transition: Transition) -> dict[str, Any]:
    delay = transition.delay
    law = next((name for name, kind in LAWS.items() if isinstance(delay, kind)), None)
    options = {key: getattr(transition, key) for key in _DEFAULTS}
    return {
        "name": transition.name,
        "law": law,
        **(delay.arguments if delay else {}),
        **{key: _arcs(getattr(transition, key)) for key in ARCS},
        "predicate": transition.predicate,
        "assertions": _few(transition.assertions),
        **{key: value for key, value in options.items() if value != _DEFAULTS[key]},
        "label": transition.label,
        "group": _few(transition.group),
    }


def _measure(measure: Measure) -> object:
    if isinstance(measure, Firings):
        return {"firings": _few(measure.transitions) or []}
    assert isinstance(measure, StateMeasure)
    return {kind_of(measure): measure.expression}


def _arcs(arcs: Mapping[str, int | str]) -> object:
    return _few(tuple(arcs)) if all(count == 1 for count in arcs.values()) else arcs


def _few(texts: tuple[str, ...]) -> object:
    return texts[0] if len(texts) == 1 else list(texts) or None


def _given(items: Mapping[str, object]) -> dict[str, object]:
    return {key: value for key, value in items.items() if value is not None}


def _section(header: str | None, items: Mapping[str, object]) -> str:
    lines = [f"{pair}\n" for pair in _pairs(_given(items))]
    return "".join([f"{header}\n", *lines] if header and lines else lines)


def _pairs(items: Mapping[str, object]) -> Iterator[str]:
    for key, value in items.items():
        yield f"{key if re.fullmatch(r'[A-Za-z0-9_-]+', key) else _value(key)} = {_value(value)}"


def _value(value: object) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(_pairs(value))} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    if value == math.inf:
        return '"infinite"'
    if isinstance(value, int) and abs(value) >= 2**63:  # Past the whole numbers of TOML.
        value = float(value)
    return json.dumps(value, ensure_ascii=False)  # JSON spells these as TOML does.


def _texts_are_stable(net: Net) -> bool:
    """Whether each text reads the same now that every name is declared, as it is on loading."""
    reader = net._reader
    assertions = (each.assertions for each in net.transitions.values())
    try:
        return all(reader.assertions(texts) == texts for texts in assertions) and all(
            reader.expression(text, "text") == text
            for text in _values(net)
            if isinstance(text, str)
        )
    except ModelError:
        return False


def _values(net: Net) -> Iterator[object]:
    yield from (net.written_horizon, *net.written_parameters.values())
    for place in net.places.values():
        yield from (place.tokens, place.capacity)
    yield from (variable.initial for variable in net.variables.values())
    for each in net.transitions.values():
        yield from (each.predicate, each.weight, each.servers)
        yield from each.delay.arguments.values() if each.delay else ()
        yield from (count for key in ARCS for count in getattr(each, key).values())
    yield from (getattr(measure, "expression", None) for measure in net.measures.values())
