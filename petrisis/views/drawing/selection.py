"""Choose the part of a net to draw, and refuse one that is too large."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fnmatch import fnmatchcase

from petrisis.model.elements import Place, Transition
from petrisis.model.errors import LimitError, ModelError, unknown
from petrisis.model.net import Net
from petrisis.model.units import whole
from petrisis.model.written import listed

MAX_NODES = 2_500
MAX_ARCS = 5_000

Only = str | Iterable[str] | None
_Element = Place | Transition


@dataclass(frozen=True)
class Part:
    """The names of what is drawn. A transition always comes with all its places."""

    places: frozenset[str]
    transitions: frozenset[str]
    cut: frozenset[str]  # The places that also have arcs to transitions outside the part.


def part_of(net: Net, only: Only, reach: int) -> Part:
    """The part that the arguments `only` and `reach` of `draw` choose."""
    reach = whole(reach, "reach", 0)
    if only is not None:
        part = _chosen_part(net, listed(only), reach)
    elif reach:
        raise ModelError("reach widens the part that `only` chooses, so it needs `only`")
    else:
        part = Part(frozenset(net.places), frozenset(net.transitions), cut=frozenset())
    nodes = len(part.places) + len(part.transitions)
    arcs = sum(len(_places_of(net.transitions[name])) for name in part.transitions)
    if nodes > MAX_NODES or arcs > MAX_ARCS:
        raise too_large(
            net,
            f"{nodes:,} places and transitions with {arcs:,} arcs are past the limit of "
            f"{MAX_NODES:,} with {MAX_ARCS:,} arcs",
        )
    return part


def too_large(net: Net, cause: str) -> LimitError:
    """The error for a net that cannot be drawn whole. It shows how to draw a part."""
    example = _example_choice(net)
    return LimitError(
        f"net {net.name!r} is too large to draw: {cause}. Draw a part by naming groups, places "
        f"or transitions, such as only={example!r}, or --only {example!r} on the command line"
    )


def _example_choice(net: Net) -> str:
    """A value for `only` that suits this net: a group if it has one, or else an element."""
    elements: list[_Element] = [*net.transitions.values(), *net.places.values()]
    for element in elements:
        if element.group:
            return element.group[0]
    return elements[0].name if elements else ""


def _chosen_part(net: Net, patterns: list[str], reach: int) -> Part:
    """What the patterns match, widened `reach` times by the transitions next to it."""
    if not patterns:
        raise ModelError("only: name at least one group, place or transition")
    places: set[str] = set()
    transitions: set[str] = set()
    for pattern in patterns:
        found = _matches(net, pattern)
        found_places = {element.name for element in found if isinstance(element, Place)}
        found_transitions = {element.name for element in found if isinstance(element, Transition)}
        places |= found_places
        # Places alone would say nothing, so they bring their transitions.
        transitions |= found_transitions or _transitions_at(net, found_places)
    places |= _places_at(net, transitions)
    beyond = _transitions_at(net, places) - transitions
    for _ in range(reach):
        if not beyond:
            break
        transitions |= beyond
        places |= _places_at(net, beyond)
        beyond = _transitions_at(net, places) - transitions
    cut = places & _places_at(net, beyond)
    return Part(frozenset(places), frozenset(transitions), frozenset(cut))


def _matches(net: Net, pattern: str) -> list[_Element]:
    """The elements that a pattern selects. An exact name wins, since it may hold a `*` or `[`."""
    if not isinstance(pattern, str):
        raise ModelError(f"only: expected a name, not {pattern!r}")
    elements: list[_Element] = [*net.places.values(), *net.transitions.values()]
    found = [element for element in elements if pattern in _selectors(element)]
    if not found:
        found = [
            element
            for element in elements
            if any(fnmatchcase(selector, pattern) for selector in _selectors(element))
        ]
    if not found:
        known = dict.fromkeys(name for element in elements for name in _selectors(element))
        raise unknown("group, place or transition", pattern, known)
    return found


def _selectors(element: _Element) -> Iterator[str]:
    """What selects an element: its name, or a group around it, bare or as `outer/inner`."""
    yield element.name
    for depth, name in enumerate(element.group, 1):
        yield name
        yield "/".join(element.group[:depth])


def _transitions_at(net: Net, places: set[str]) -> set[str]:
    """The transitions that have an arc to or from any of the places."""
    return {
        transition.name
        for transition in net.transitions.values()
        if not places.isdisjoint(_places_of(transition))
    }


def _places_at(net: Net, transitions: set[str]) -> set[str]:
    """The places that have an arc to or from any of the transitions."""
    return {place for name in transitions for place in _places_of(net.transitions[name])}


def _places_of(transition: Transition) -> set[str]:
    return {*transition.inputs, *transition.outputs, *transition.inhibitors}
