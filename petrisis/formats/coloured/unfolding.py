"""Unfold a coloured net: a place for each colour, and a transition for each binding."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from petrisis.formats.coloured.description import ColouredNet, Counts, Place, Transition, naming
from petrisis.formats.coloured.fixpoint import Fixpoint, Flow, Instance
from petrisis.formats.coloured.sorts import Colour, OutOfRangeError
from petrisis.formats.foreign_arcs import merged
from petrisis.formats.foreign_names import Namespace
from petrisis.model.delays import Value
from petrisis.model.expressions.lexer import quote

NEVER_ENABLED = "transitions that no binding can ever enable were left out"


class Unfolded(NamedTuple):
    """A "place", "definition" or "transition", with the arguments that add it to a `Net`."""

    kind: str
    name: str
    arguments: dict[str, Any]
    origin: Place | Transition


@dataclass
class Unfolding:
    """`never_enabled` names the coloured transitions of which nothing is left."""

    elements: list[Unfolded] = field(default_factory=list)
    never_enabled: list[str] = field(default_factory=list)


def unfold(net: ColouredNet) -> Unfolding:
    """The elements of the plain net. The message of an error starts with the node's title."""
    fixpoint = Fixpoint(net)
    fixpoint.run()
    unfolder = _Unfolder(net, fixpoint)
    unfolding = Unfolding()
    for place in net.places:
        unfolding.elements += unfolder.places(place)
    for transition in net.transitions:
        with naming(transition):
            elements = list(unfolder.transitions(transition))
        unfolding.elements += elements
        if not elements:
            unfolding.never_enabled.append(transition.name)
    return unfolding


class _Unfolder:
    """Names what the fixpoint has found. All places must come before the first transition."""

    def __init__(self, net: ColouredNet, fixpoint: Fixpoint) -> None:
        self.fixpoint = fixpoint
        self.place_names = _namespace([*net.other_names, *(place.name for place in net.places)])
        self.transition_names = _namespace(transition.name for transition in net.transitions)
        self.name_of: dict[Place, dict[Colour, str]] = {}

    def places(self, place: Place) -> Iterator[Unfolded]:
        """A place keeps its name if it has no colours. Otherwise that name is their total."""
        colours = sorted(self.fixpoint.colours[place], key=place.sort.order)
        if len(colours) <= 1 and not any(map(place.sort.words, colours)):
            self.name_of[place] = dict.fromkeys(colours, place.name)
            tokens = next(iter(place.tokens.values()), 0)
            yield Unfolded("place", place.name, {"tokens": tokens, "group": place.group}, place)
            return
        names = self.name_of[place] = {}
        group = (*place.group, place.name)
        for colour in colours:
            words = place.sort.words(colour) or ["dot"]
            names[colour] = self.place_names.take(".".join([place.name, *words]))
            arguments = {"tokens": place.tokens.get(colour, 0), "group": group}
            yield Unfolded("place", names[colour], arguments, place)
        total = " + ".join(map(quote, names.values()))
        yield Unfolded("definition", place.name, {"expression": total}, place)

    def transitions(self, transition: Transition) -> Iterator[Unfolded]:
        """The name has the colours of the variables, in the alphabetical order of the variables."""
        sorts = sorted(transition.variables.items())

        def order(instance: Instance) -> list[Any]:
            return [sort.order(instance.binding[name]) for name, sort in sorts]

        for instance in sorted(self.fixpoint.instances[transition], key=order):
            try:
                arguments = self.arguments(instance)
            except OutOfRangeError:
                continue
            words = [word for name, sort in sorts for word in sort.words(instance.binding[name])]
            if words:
                name = self.transition_names.take(".".join([transition.name, *words]))
                arguments["group"] = (*transition.group, transition.name)
                arguments["label"] = transition.shown(instance.binding)
            else:
                name = transition.name
                arguments["group"] = transition.group
            yield Unfolded("transition", name, arguments, transition)

    def arguments(self, instance: Instance) -> dict[str, Any]:
        arguments = dict(instance.transition.arguments(instance.binding))
        inhibitors: Flow = []
        conditions = [arguments["predicate"]] if arguments.get("predicate") else []
        for place, tokens in self.forbidden(instance):
            if len(tokens) == 1:
                inhibitors += [((place, colour), count) for colour, count in tokens.items()]
            else:  # An inhibitor arc cannot wait for tokens in several places.
                names = self.name_of[place]
                lacks = " or ".join(f"{quote(names[each])} < {tokens[each]}" for each in tokens)
                conditions.append(lacks)
        if len(conditions) > 1:
            conditions = [f"({condition})" for condition in conditions]
        arguments["predicate"] = " and ".join(conditions) or None
        arguments["inputs"] = self.arcs(instance.inputs)
        arguments["outputs"] = self.arcs(instance.outputs)
        arguments["inhibitors"] = self.arcs(inhibitors, inhibitors=True)
        return arguments

    def forbidden(self, instance: Instance) -> Iterator[tuple[Place, Counts]]:
        """The multisets that disable the binding, without those that can never be there."""
        for inhibitor in instance.transition.inhibitors:
            colours = self.name_of[inhibitor.place]
            for tokens in inhibitor.forbidden(instance.binding, colours):
                self.fixpoint.arcs.add(len(tokens))
                if all(colour in colours for colour in tokens):
                    yield inhibitor.place, tokens

    def arcs(self, flow: Flow, *, inhibitors: bool = False) -> dict[str, Value]:
        counts: dict[str, list[Value]] = {}
        for (place, colour), count in flow:
            counts.setdefault(self.name_of[place][colour], []).append(count)
        return {name: merged(each, inhibitors=inhibitors) for name, each in counts.items()}


def _namespace(taken: Iterable[str]) -> Namespace:
    names = Namespace()
    for name in taken:
        names.take(name)
    return names
