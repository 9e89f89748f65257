"""Find the groups that are copies of one another, so that one can be drawn for all."""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import replace

from petrisis.model.delays import Value
from petrisis.model.elements import Place, Transition
from petrisis.model.expressions.names import rename
from petrisis.model.expressions.ordering import names_used
from petrisis.model.net import Net
from petrisis.views.drawing.notation import GroupPath, Sketch, enclosing_groups, parent_group

# By the group that is drawn, the other groups that it stands for.
Copies = dict[GroupPath, list[GroupPath]]


def copies_in(net: Net, sketch: Sketch) -> Copies:
    """Groups are copies if they lie in the same group, and differ only in names and labels."""
    members: dict[GroupPath, list[Place | Transition]] = defaultdict(list)
    for symbol in sketch.symbols:
        element = net.places[symbol.name] if symbol.is_place else net.transitions[symbol.name]
        for group in enclosing_groups(symbol.group):
            members[group].append(element)
    own_values = _own_values(net)
    arcs_at = _arcs_by_place(net)
    alike = defaultdict(list)
    for group, elements in members.items():
        likeness = _likeness(group, elements, own_values[".".join(group)], arcs_at)
        alike[parent_group(group), likeness].append(group)
    hidden = {group for _, *others in alike.values() for group in others}
    return {
        first: others
        for first, *others in alike.values()
        if others and hidden.isdisjoint(enclosing_groups(first))
    }


def folded(sketch: Sketch, copies: Copies) -> Sketch:
    """The sketch without the copies. The box that stands for them says how many there are."""
    hidden = {group for others in copies.values() for group in others}
    shown = {each.key for each in sketch.symbols if hidden.isdisjoint(enclosing_groups(each.group))}
    cut = {arc.place for arc in sketch.arcs if arc.transition not in shown}

    def title(group: GroupPath) -> str:
        return (
            f"{group[-1]} (1 of {1 + len(copies[group])} alike)" if group in copies else group[-1]
        )

    kept = sketch.restricted(shown)
    symbols = tuple(
        replace(
            symbol,
            group=tuple(map(title, enclosing_groups(symbol.group))),
            cut=symbol.cut or symbol.key in cut,
        )
        for symbol in kept.symbols
    )
    return Sketch(symbols, kept.arcs)


def _own_values(net: Net) -> dict[str, dict[str, Value]]:
    """By the prefix of a sub-net, its parameters, variables and definitions, as written."""
    initials = {name: variable.initial for name, variable in net.variables.items()}
    values: dict[str, dict[str, Value]] = defaultdict(dict)
    for name, value in {**net.written_parameters, **initials, **net.definitions}.items():
        for prefix in enclosing_groups(tuple(name.split("."))):
            values[".".join(prefix)][name] = value
    return values


def _arcs_by_place(net: Net) -> dict[str, list[tuple[str, int, Value]]]:
    """The transition, the number of the kind and the multiplicity of each arc of a place."""
    arcs = defaultdict(list)
    for transition in net.transitions.values():
        for kind, counts in enumerate(_arcs_of(transition)):
            for place, count in counts.items():
                arcs[place].append((transition.name, kind, count))
    return arcs


def _arcs_of(transition: Transition) -> tuple[Mapping[str, Value], ...]:
    return transition.inputs, transition.outputs, transition.inhibitors


def _likeness(
    group: GroupPath,
    elements: list[Place | Transition],
    values: Mapping[str, Value],
    arcs_at: Mapping[str, list[tuple[str, int, Value]]],
) -> Hashable:
    """All that a group does, and that is done to it, with numbers in place of its own names."""
    places = [each for each in elements if isinstance(each, Place)]
    transitions = [each for each in elements if isinstance(each, Transition)]
    names = [*(place.name for place in places), *values]
    numbered = {name: f"own name {number}" for number, name in enumerate(names)}
    own_transitions = {transition.name for transition in transitions}

    def general(written: Value | None, is_assertion: bool = False) -> Hashable:
        if not isinstance(written, str):
            return written
        used = names_used(written, "assertions" if is_assertion else None)
        new_names = {name: numbered.get(name, name) for name in used}
        return rename(written, new_names, assertions=is_assertion)

    def of_place(place: Place) -> Hashable:
        from_outside = tuple(
            (transition, kind, general(count))
            for transition, kind, count in arcs_at[place.name]
            if transition not in own_transitions
        )
        return general(place.tokens), general(place.capacity), from_outside

    def of_transition(transition: Transition) -> Hashable:
        arguments = transition.delay.arguments if transition.delay else {}
        return (
            type(transition.delay).__name__,
            tuple((name, general(value)) for name, value in arguments.items()),
            tuple(
                frozenset((numbered.get(place, place), general(n)) for place, n in counts.items())
                for counts in _arcs_of(transition)
            ),
            tuple(map(general, (transition.predicate, transition.weight, transition.servers))),
            tuple(general(text, is_assertion=True) for text in transition.assertions),
            transition.priority,
            transition.memory,
        )

    return (
        tuple(len(element.group) - len(group) for element in elements),
        tuple(map(of_place, places)),
        tuple(map(of_transition, transitions)),
        tuple(map(general, values.values())),
    )
