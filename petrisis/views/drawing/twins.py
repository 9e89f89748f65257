"""Put groups of one shape, such as channels, in the order of the net.

Graphviz cannot be told the order of clusters. But it sees only a graph's shape and the order of
its statements, so when twins trade their statements, they trade their positions.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import TypeVar

from petrisis.views.drawing.notation import GroupPath
from petrisis.views.drawing.pieces import Piece, Slot, Track

T = TypeVar("T")


def reorder_twins(piece: Piece) -> None:
    """After a first layout, let the first twin stand in for the leftmost, and so on."""
    homes = {slot: slot.group[:1] for slot in piece.slots if slot.symbol}
    alike = {group for twins in _families(homes, homes) for group in twins}
    track_homes: dict[Track, GroupPath] = {}
    for track in piece.tracks:  # An arc goes with the twin that it belongs to.
        ends = sorted((track.slots[0], track.slots[-1]), key=lambda end: end.is_place)
        track_homes[track] = next((homes[end] for end in ends if homes[end] in alike), ())
        homes |= dict.fromkeys(track.slots[1:-1], track_homes[track])
    tracks = _by_home(piece.tracks, track_homes)
    stand_ins: dict[GroupPath, GroupPath] = {}
    for twins in _families(piece.slots, homes):
        if len({len(tracks[group]) for group in twins}) == 1:
            stand_ins.update(zip(sorted(twins, key=piece.spans.__getitem__), twins, strict=True))
    piece.slots = _traded(piece.slots, homes, stand_ins)
    piece.tracks = _traded(piece.tracks, track_homes, stand_ins)


def _families(slots: Iterable[Slot], homes: Mapping[Slot, GroupPath]) -> list[list[GroupPath]]:
    by_shape = defaultdict(list)
    for group, inside in _by_home(slots, homes).items():
        if group:
            by_shape[tuple(slot.row for slot in inside)].append(group)
    return [twins for twins in by_shape.values() if len(twins) > 1]


def _by_home(items: Iterable[T], homes: Mapping[T, GroupPath]) -> dict[GroupPath, list[T]]:
    found = defaultdict(list)
    for item in items:
        found[homes[item]].append(item)
    return found


def _traded(
    items: list[T], homes: Mapping[T, GroupPath], stand_ins: Mapping[GroupPath, GroupPath]
) -> list[T]:
    queues = {group: iter(inside) for group, inside in _by_home(items, homes).items()}
    return [next(queues[stand_ins.get(homes[item], homes[item])]) for item in items]
