"""Check the positions and bends with which an author says how a net is drawn."""

from collections.abc import Iterable, Mapping, Set

from petrisis.model.errors import ModelError, unknown, within
from petrisis.model.frozen import FrozenMap
from petrisis.model.units import finite, is_several

# In points, as the pixels of an editor: x runs to the right and y runs down.
Position = tuple[float, float]
# By the kind of an arc and the name of its place, the points that it passes on its way.
Bends = Mapping[str, Mapping[str, tuple[Position, ...]]]
GivenPosition = Iterable[float] | None
GivenBends = Mapping[str, Mapping[str, Iterable[Iterable[float]]]] | None

ARC_KINDS = ("inputs", "outputs", "inhibitors")
NO_BENDS: Bends = FrozenMap(kind="kind of arc")
MAX_COORDINATE = 1e9


def read_position(given: GivenPosition) -> Position | None:
    """The centre of a node as two floats, or None if it has no position."""
    return None if given is None else _point(given, "position")


def read_bends(given: GivenBends, arcs: Mapping[str, Mapping[str, object]]) -> Bends:
    """The bends of a transition, which has these arcs of each kind. Straight arcs are left out."""
    if given is None:
        return NO_BENDS
    if not isinstance(given, Mapping):
        example = "{'inputs': {'up': [(60, 40)]}}"
        raise ModelError(f"bends must be a mapping such as {example}, not {given!r}")
    bends = {}
    with within("bends"):
        for kind, by_place in given.items():
            if kind not in ARC_KINDS:
                raise unknown("kind of arc", kind, ARC_KINDS)
            with within(kind):
                if bent := _bent_arcs(by_place, arcs[kind]):
                    bends[kind] = bent
    return FrozenMap(bends, "kind of arc") if bends else NO_BENDS


def _bent_arcs(given: object, arcs: Mapping[str, object]) -> FrozenMap[tuple[Position, ...]]:
    if not isinstance(given, Mapping):
        raise ModelError(f"expected a list of points for the name of each place, not {given!r}")
    bent = {}
    for place, points in given.items():
        if place not in arcs:
            raise ModelError(f"the transition has no such arc for the place {place!r}")
        if not _is_ordered(points):
            raise ModelError(f"the arc of {place!r} needs a list of points (x, y), not {points!r}")
        if route := tuple(_point(point, f"a bend in the arc of {place!r}") for point in points):
            bent[place] = route
    return FrozenMap(bent, "place")


def _point(given: object, what: str) -> Position:
    coordinates = list(given) if is_several(given) and _is_ordered(given) else []
    if len(coordinates) != 2 or any(isinstance(value, bool) for value in coordinates):
        raise ModelError(f"{what} must be two numbers (x, y), not {given!r}")
    x, y = (finite(value, f"each coordinate of {what}") for value in coordinates)
    if max(abs(x), abs(y)) > MAX_COORDINATE:
        raise ModelError(f"{what} must be within {MAX_COORDINATE:g} points of 0, not {given!r}")
    return x, y


def _is_ordered(given: object) -> bool:
    return is_several(given) and not isinstance(given, Mapping | Set | bytes)
