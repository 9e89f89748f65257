"""Choose the part of a net to draw, and refuse one that is too large."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fnmatch import fnmatchcase

from petrisis.model.elements import Place, Transition
from petrisis.model.errors import LimitError, ModelError, unknown
from petrisis.model.net import Net
from petrisis.model.units import whole
from petrisis.model.written import listed

MAX_NODES, MAX_ARCS = 2_500, 5_000

Only = str | Iterable[str] | None


@dataclass(frozen=True)
class Part:
    """A transition always comes with all its places. The `cut` places have further arcs."""

    places: frozenset[str]
    transitions: frozenset[str]
    cut: frozenset[str]


def part_of(net: Net, only: Only, reach: int) -> Part:
    reach = whole(reach, "reach", 0)
    if only is not None:
        part = _chosen(net, listed(only), reach)
    elif reach:
        raise ModelError("reach widens the part that `only` chooses, so it needs `only`")
    else:
        part = Part(frozenset(net.places), frozenset(net.transitions), frozenset())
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
    elements: list[Place | Transition] = [*net.transitions.values(), *net.places.values()]
    example = next((e.group[0] for e in elements if e.group), elements[0].name if elements else "")
    return LimitError(
        f"net {net.name!r} is too large to draw: {cause}. Draw a part by naming groups, places "
        f"or transitions, such as only={example!r}, or --only {example!r} on the command line"
    )


def _chosen(net: Net, patterns: list[str], reach: int) -> Part:
    if not patterns:
        raise ModelError("only: name at least one group, place or transition")
    places: set[str] = set()
    transitions: set[str] = set()
    for pattern in patterns:
        found = _matches(net, pattern)
        places |= {e.name for e in found if isinstance(e, Place)}
        transitions |= {e.name for e in found if isinstance(e, Transition)}
        if not any(isinstance(e, Transition) for e in found):  # Places alone would say nothing.
            transitions |= _touching(net, {e.name for e in found})
    while True:
        places |= {place for name in transitions for place in _places_of(net.transitions[name])}
        beyond = _touching(net, places) - transitions
        if not (reach and beyond):
            break
        transitions, reach = transitions | beyond, reach - 1
    cut = places & {place for name in beyond for place in _places_of(net.transitions[name])}
    return Part(frozenset(places), frozenset(transitions), frozenset(cut))


def _matches(net: Net, pattern: str) -> list[Place | Transition]:
    if not isinstance(pattern, str):
        raise ModelError(f"only: expected a name, not {pattern!r}")
    elements: list[Place | Transition] = [*net.places.values(), *net.transitions.values()]
    found = [e for e in elements if pattern in _titles(e)] or [
        e for e in elements if any(fnmatchcase(title, pattern) for title in _titles(e))
    ]
    if not found:
        known = dict.fromkeys(title for e in elements for title in _titles(e))
        raise unknown("group, place or transition", pattern, known)
    return found


def _titles(element: Place | Transition) -> Iterator[str]:
    """What selects an element: its name, or a group around it, bare or as `outer/inner`."""
    yield element.name
    for depth, name in enumerate(element.group, 1):
        yield name
        yield "/".join(element.group[:depth])


def _touching(net: Net, places: set[str]) -> set[str]:
    return {t.name for t in net.transitions.values() if not places.isdisjoint(_places_of(t))}


def _places_of(transition: Transition) -> set[str]:
    return {*transition.inputs, *transition.outputs, *transition.inhibitors}
