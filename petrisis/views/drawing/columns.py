"""Have Graphviz order the slots of each row and place them from left to right."""

import json
import math
from collections import defaultdict
from itertools import pairwise

from graphviz import Digraph

from petrisis.views.drawing.clusters import nest
from petrisis.views.drawing.lettering import Widths, width_of, wrapped
from petrisis.views.drawing.notation import GroupPath
from petrisis.views.drawing.pieces import Piece, Slot

PADDING = 12.0  # Inside the box of a group.
_BETWEEN = 12.0
_UPRIGHT = 12.0  # Arcs that lean less than this count as vertical.
_CAREFUL_LINKS = 1_000


def is_small(piece: Piece) -> bool:
    """Whether it is worth a first layout, without text, and every effort in the second."""
    return _links(piece) <= _CAREFUL_LINKS


def columns_dot(piece: Piece, widths: Widths | None) -> str:
    """The slots as blank boxes. Without `widths` they have no room for their text."""
    graph = Digraph(
        graph_attr={"newrank": "true", "splines": "none", "nodesep": f"{_BETWEEN / 72:.3f}"},
        node_attr={"shape": "plain"},
    )
    if is_small(piece):
        graph.attr(mclimit="3")
    else:  # Graphviz's time grows faster than the square of the size, so it is rationed.
        effort = _CAREFUL_LINKS / _links(piece)
        graph.attr(mclimit=f"{effort**2:.4f}", nslimit=f"{2 * effort**2:.4f}")
    names = {slot: f"n{index}" for index, slot in enumerate(piece.slots)}

    def title(group: GroupPath) -> dict[str, str]:
        room = width_of(wrapped(group[-1], "group"), widths) + PADDING if widths else 1
        return {"label": _table((room, "")), "margin": f"{PADDING:g}"}

    def add(cluster: Digraph, slot: Slot) -> None:
        cells = [(_core(slot), ' PORT="core"'), (_text_room(slot, widths), "")]
        cluster.node(names[slot], label=_table(*cells[:: slot.side]))

    piece.spans = dict.fromkeys(nest(graph, piece.slots, title, add), (0.0, 0.0))
    for track in piece.tracks:
        inside = track.slots[0].group == track.slots[-1].group
        for upper, lower in pairwise(track.slots):
            weight = (4 if inside else 1) * _stiffness(upper, lower)
            graph.edge(f"{names[upper]}:core:c", f"{names[lower]}:core:c", weight=str(weight))
    _fix_rows(graph, piece, names)
    return str(graph.source)


def _fix_rows(graph: Digraph, piece: Piece, names: dict[Slot, str]) -> None:
    """Parts that no arc joins would otherwise slide up and down."""
    rows = defaultdict(list)
    for slot in piece.slots:
        rows[slot.row].append(names[slot])
    crossed = {slot.row for track in piece.tracks for slot in track.slots[:-1]}
    for row, members in rows.items():
        graph.body.append(f"{{rank=same; {' '.join(members)}}}\n")
        if row not in crossed and row + 1 in rows:
            graph.edge(members[0], rows[row + 1][0], weight="0")


def read_columns(piece: Piece, output: bytes, widths: Widths | None) -> None:
    """Set the x of each slot, and the spans of the groups."""
    layout = json.loads(output)
    found = {item["name"]: item for item in layout["objects"]}
    left, _, right, _ = map(float, layout["bb"].split(","))
    for index, slot in enumerate(piece.slots):
        x, _ = map(float, found[f"n{index}"]["pos"].split(","))
        slot.x = x - left - slot.side * _text_room(slot, widths) / 2
    for index, group in enumerate(piece.spans):
        start, _, end, _ = map(float, found[f"cluster_{index}"]["bb"].split(","))
        piece.spans[group] = (start - left, end - left)
    piece.width = right - left


def turn_text_outward(piece: Piece) -> None:
    """Put each text on the side that the slot's arcs do not lean to, or that has no neighbour."""
    leaning: dict[Slot, float] = defaultdict(float)
    for track in piece.tracks:
        weight = 1 if track.slots[0].group == track.slots[-1].group else 0.01
        for upper, lower in pairwise(track.slots):
            leaning[upper] += weight * (lower.x - upper.x)
            leaning[lower] += weight * (upper.x - lower.x)
    rows = defaultdict(list)
    for slot in sorted(piece.slots, key=lambda slot: slot.x):
        rows[slot.group, slot.row].append(slot)
    for first, *others in rows.values():
        if others and first.symbol and not first.is_place:
            leaning[first] += 2 * _UPRIGHT
    for slot in piece.slots:
        slot.side = -1 if leaning[slot] > _UPRIGHT else 1


def _links(piece: Piece) -> int:
    return sum(len(track.slots) - 1 for track in piece.tracks)


def _stiffness(upper: Slot, lower: Slot) -> int:
    """A long arc runs straight from its transition, and bends once, near its place."""
    kinds = [slot.symbol.kind for slot in (upper, lower) if slot.symbol]
    return 6 if not kinds else 2 if "place" in kinds else 3


def _core(slot: Slot) -> int:
    return math.ceil(slot.width) + (10 if slot.symbol else 0)


def _text_room(slot: Slot, widths: Widths | None) -> int:
    if not (widths and slot.lines):
        return 0
    clear = 0 if slot.symbol else 8  # Or a multiplicity could be taken for the next arc's.
    room = slot.text_offset - slot.width / 2 + width_of(slot.lines, widths) + clear
    return 2 * math.ceil(room / 2)  # Graphviz rounds the position of a port.


def _table(*cells: tuple[float, str]) -> str:
    row = "".join(
        f'<TD WIDTH="{width:.0f}" HEIGHT="10"{port}></TD>' for width, port in cells if width
    )
    return f'<<TABLE BORDER="0" CELLSPACING="0" CELLPADDING="0"><TR>{row}</TR></TABLE>>'
