"""Write a net as TOML, with one fact on each line. What has its default value is left out."""

from collections.abc import Iterator, Mapping

from petrisis.formats.documents.toml_syntax import MAX_CHARACTERS
from petrisis.formats.documents.toml_writing import lines, section
from petrisis.formats.native.reader import FORMAT
from petrisis.formats.positions import short
from petrisis.model.delays import Value, law_of
from petrisis.model.elements import Place, Transition, Variable, changed_options, implied_kind
from petrisis.model.errors import LimitError, ModelError
from petrisis.model.measures import Firings, Measure, StateMeasure, kind_of
from petrisis.model.net import Net, reader_of
from petrisis.model.positions import Bends, Position


def toml_text(net: Net) -> str:
    """The whole text of a net's file."""
    top = {"format": FORMAT, "name": net.name, "horizon": net.written_horizon}
    if not _texts_are_stable(net):
        top["bare_names"] = False
    sections = [
        lines(top),
        section("[parameters]", net.written_parameters),
        section("[places]", {name: _place(place) for name, place in net.places.items()}),
        section("[variables]", {name: _variable(each) for name, each in net.variables.items()}),
        section("[definitions]", net.definitions),
        *(section("[[transition]]", _transition(each)) for each in net.transitions.values()),
        section("[measures]", {name: _measure(each) for name, each in net.measures.items()}),
    ]
    text = "\n".join(section for section in sections if section)
    if len(text) > MAX_CHARACTERS:
        raise LimitError(f"the net is past the limit of {MAX_CHARACTERS:,} characters of TOML")
    return text


def _place(place: Place) -> object:
    """The tokens alone, or a table if there is more to say."""
    options = {
        "capacity": place.capacity,
        "label": place.label,
        "group": _one_or_list(place.group),
        "position": _point(place.position),
    }
    if all(value is None for value in options.values()):
        return place.tokens
    return {"tokens": place.tokens, **options}


def _variable(variable: Variable) -> object:
    """The initial value alone, or a table if that does not imply the kind."""
    if variable.kind == implied_kind(variable.initial):
        return variable.initial
    return {"initial": variable.initial, "kind": variable.kind}


def _transition(transition: Transition) -> dict[str, object]:
    law_arguments = transition.delay.arguments if transition.delay else {}
    return {
        "name": transition.name,
        "law": law_of(transition.delay),
        **law_arguments,
        "inputs": _arcs(transition.inputs),
        "outputs": _arcs(transition.outputs),
        "inhibitors": _arcs(transition.inhibitors),
        "predicate": transition.predicate,
        "assertions": _one_or_list(transition.assertions),
        **changed_options(transition),
        "label": transition.label,
        "group": _one_or_list(transition.group),
        "position": _point(transition.position),
        "bends": _bends(transition.bends),
    }


def _point(position: Position | None) -> list[float] | None:
    return None if position is None else [short(coordinate) for coordinate in position]


def _bends(bends: Bends) -> object:
    return {
        kind: {place: [_point(bend) for bend in route] for place, route in by_place.items()}
        for kind, by_place in bends.items()
    } or None


def _measure(measure: Measure) -> object:
    if isinstance(measure, Firings):
        return {"firings": _one_or_list(measure.transitions) or []}
    assert isinstance(measure, StateMeasure)
    return {kind_of(measure): measure.expression}


def _arcs(arcs: Mapping[str, int | str]) -> object:
    """The places alone if every multiplicity is 1, and otherwise a table."""
    if all(count == 1 for count in arcs.values()):
        return _one_or_list(tuple(arcs))
    return arcs


def _one_or_list(texts: tuple[str, ...]) -> str | list[str] | None:
    if not texts:
        return None
    return texts[0] if len(texts) == 1 else list(texts)


def _texts_are_stable(net: Net) -> bool:
    """Whether each text reads the same now that every name is declared, as it is on loading.

    It does not if, say, a place `a-b` was added after a predicate that subtracts `b` from `a`.
    """
    reader = reader_of(net)
    try:
        for transition in net.transitions.values():
            if reader.assertions(transition.assertions) != transition.assertions:
                return False
        expressions = (value for value in _written_values(net) if isinstance(value, str))
        return all(reader.expression(text, "text") == text for text in expressions)
    except ModelError:
        return False


def _written_values(net: Net) -> Iterator[Value | None]:
    """Everything in the net that may be an expression, except the assertions."""
    yield net.written_horizon
    yield from net.written_parameters.values()
    yield from net.definitions.values()
    for place in net.places.values():
        yield from (place.tokens, place.capacity)
    for variable in net.variables.values():
        yield variable.initial
    for transition in net.transitions.values():
        yield from (transition.predicate, transition.weight, transition.servers)
        if transition.delay:
            yield from transition.delay.arguments.values()
        for arcs in (transition.inputs, transition.outputs, transition.inhibitors):
            yield from arcs.values()
    for measure in net.measures.values():
        if isinstance(measure, StateMeasure):
            yield measure.expression
