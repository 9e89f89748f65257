"""Rename the elements of one net, so that another net can include them."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, TypeVar, cast

from petrisis.model.contents import Contents
from petrisis.model.delays import Value, with_arguments
from petrisis.model.elements import Place, Transition, Variable
from petrisis.model.errors import ModelError, unknown
from petrisis.model.expressions.names import rename
from petrisis.model.expressions.ordering import names_used
from petrisis.model.expressions.syntax_tree import TIME
from petrisis.model.frozen import FrozenMap
from petrisis.model.measures import Firings, Measure, StateMeasure, with_expression
from petrisis.model.positions import Bends, read_bends
from petrisis.model.written import listed

# Names that both nets use, or a mapping from a name in the sub-net to one in the outer net.
Shared = str | Iterable[str] | Mapping[str, str] | None
# A parameter may also be mapped to a value.
SharedParameters = str | Iterable[str] | Mapping[str, Value] | None
Written = TypeVar("Written")

# Two places of the sub-net may become one shared place. Their arcs then merge: inputs and
# outputs add up, and of two inhibitors the stricter one decides.
_SUM = "({}) + ({})"
_STRICTER = "min({}, {})"


class RenamedSubnet:
    """The elements that a sub-net adds to an outer net, under the names that they have there.

    What the two nets share is left out, and the other elements refer to the outer net's own.
    """

    def __init__(
        self,
        inner: Contents,
        outer: Contents,
        prefix: str,
        *,
        places: Shared,
        variables: Shared,
        parameters: SharedParameters,
    ) -> None:
        self._inner = inner
        self._prefix = prefix
        self._shared = _shared_names(places, "place", inner.places, outer.places)
        self._shared |= _shared_names(variables, "variable", inner.variables, outer.variables)
        self._given_values = _as_mapping(parameters, "parameter", inner.parameters)
        self._shared |= _shared_parameters(self._given_values, outer.parameters)
        self._outer_names = {
            name: self._shared.get(name, self._prefixed(name))
            for name in [*inner.parameters, *inner.places, *inner.variables, *inner.definitions]
        }
        declared = (outer.parameters, outer.places, outer.variables, outer.definitions)
        is_declared = any(TIME in names for names in declared)
        self._time_is_hidden = is_declared and TIME not in self._outer_names

    def _rename(self, text: str, *, assertions: bool = False) -> str:
        if self._time_is_hidden and TIME in names_used(text, "assertions" if assertions else None):
            raise ModelError(f"{text!r} reads the time, but the outer net declares that name")
        return rename(text, self._outer_names, assertions=assertions)

    def parameters(self) -> Iterator[tuple[str, Value]]:
        """The name and the value of each parameter that is copied."""
        for name, value in self._inner.parameters.items():
            if name in self._shared:
                continue
            if name in self._given_values:
                # This value was written for the outer net, so its names stay as they are.
                yield self._prefixed(name), self._given_values[name]
            else:
                yield self._prefixed(name), self._renamed(value)

    def places(self) -> Iterator[Place]:
        """The places that are copied."""
        for name, place in self._inner.places.items():
            if name not in self._shared:
                yield replace(
                    place,
                    name=self._prefixed(name),
                    tokens=self._renamed(place.tokens),
                    capacity=self._renamed(place.capacity),
                    group=(self._prefix, *place.group),
                )

    def variables(self) -> Iterator[Variable]:
        """The variables that are copied."""
        for name, variable in self._inner.variables.items():
            if name not in self._shared:
                yield Variable(self._prefixed(name), self._renamed(variable.initial), variable.kind)

    def definitions(self) -> Iterator[tuple[str, str]]:
        """The name and the expression of each definition."""
        for name, text in self._inner.definitions.items():
            yield self._prefixed(name), self._renamed(text)

    def transitions(self) -> Iterator[Transition]:
        """All the transitions, since none can be shared."""
        for name, transition in self._inner.transitions.items():
            delay = transition.delay
            if delay is not None:
                delay = with_arguments(delay, lambda _, value: self._renamed(value))
            arcs = {
                "inputs": self._arcs(transition.inputs, merge=_SUM),
                "outputs": self._arcs(transition.outputs, merge=_SUM),
                "inhibitors": self._arcs(transition.inhibitors, merge=_STRICTER),
            }
            yield replace(
                transition,
                name=self._prefixed(name),
                delay=delay,
                inputs=arcs["inputs"],
                outputs=arcs["outputs"],
                inhibitors=arcs["inhibitors"],
                predicate=self._renamed(transition.predicate),
                assertions=tuple(
                    self._rename(text, assertions=True) for text in transition.assertions
                ),
                weight=self._renamed(transition.weight),
                servers=self._renamed(transition.servers),
                group=(self._prefix, *transition.group),
                bends=transition.bends and read_bends(self._bends(transition.bends), arcs),
            )

    def measures(self) -> Iterator[tuple[str, Measure]]:
        """Each measure, with its name."""
        for name, measure in self._inner.measures.items():
            yield self._prefixed(name), self._measure(measure)

    def _measure(self, measure: Measure) -> Measure:
        if isinstance(measure, StateMeasure):
            return with_expression(measure, self._renamed(measure.expression))
        assert isinstance(measure, Firings)
        return Firings(self._prefixed(name) for name in measure.transitions)

    def _arcs(self, inner_arcs: Mapping[str, int | str], merge: str) -> FrozenMap[int | str]:
        arcs: dict[str, int | str] = {}
        for inner_place, written in inner_arcs.items():
            place = self._outer_names[inner_place]
            count = self._renamed(written)
            arcs[place] = merge.format(arcs[place], count) if place in arcs else count
        return FrozenMap(arcs, "place")

    def _bends(self, inner_bends: Bends) -> Bends:
        """A shared place stands where the outer net puts it, so its arcs lose their bends."""
        return {
            kind: {
                self._prefixed(place): points
                for place, points in by_place.items()
                if place not in self._shared
            }
            for kind, by_place in inner_bends.items()
        }

    def _prefixed(self, name: str) -> str:
        return f"{self._prefix}.{name}"

    def _renamed(self, written: Written) -> Written:
        """An expression with the outer net's names in it. A number or None stays as it is."""
        if isinstance(written, str):
            return cast(Written, self._rename(written))
        return written


def _as_mapping(given: SharedParameters, kind: str, inner: Mapping[str, object]) -> dict[str, Any]:
    """What the user gave for each name of the sub-net. In a list, a name stands for itself."""
    mapping = dict(given) if isinstance(given, Mapping) else {name: name for name in listed(given)}
    for name in mapping:
        if name not in inner:
            raise unknown(f"{kind} of the sub-net", name, inner)
    return mapping


def _shared_names(
    given: Shared, kind: str, inner: Mapping[str, object], outer: Mapping[str, object]
) -> dict[str, str]:
    """The outer name of each shared place or variable, by its name in the sub-net."""
    shared = _as_mapping(given, kind, inner)
    for name in shared.values():
        if not isinstance(name, str) or name not in outer:
            raise unknown(f"{kind} of the outer net", name, outer)
    return shared


def _shared_parameters(given: Mapping[str, Value], outer: Mapping[str, Value]) -> dict[str, str]:
    """Those of the given parameters that are mapped to an outer parameter, and not to a value."""
    shared = {}
    for name, value in given.items():
        if isinstance(value, str) and value in outer:
            shared[name] = value
        elif value == name:
            raise unknown("parameter of the outer net", value, outer)
    return shared
