"""Have Graphviz order the slots of each row and place them from left to right."""

import json
import math
from collections import defaultdict
from itertools import pairwise

from graphviz import Digraph

from petrisis.views.drawing.clusters import nest
from petrisis.views.drawing.lettering import Side, Widths, width_of
from petrisis.views.drawing.neighbours import connected_sets, neighbours_in
from petrisis.views.drawing.notation import GroupPath, group_title
from petrisis.views.drawing.pieces import Piece, Slot, Span
from petrisis.views.rendering import POINTS_PER_INCH

GROUP_PADDING = 12.0  # Inside the box of a group.

_BETWEEN_SLOTS = 12.0
_ANY_HEIGHT = 1000  # In inches.
_AROUND_SYMBOL = 10
_AFTER_MULTIPLICITY = 8  # Without it, a multiplicity could be taken for the next arc's.
# A link is the stretch of an arc from one row to the next.
_MOST_LINKS_FOR_FULL_EFFORT = 1_000
# Graphviz keeps the links of greater weight more upright. With these weights, a long arc runs
# straight from its transition, and bends once, near its place.
_WEIGHT_BETWEEN_SYMBOLS = 6
_WEIGHT_AT_TRANSITION = 3
_WEIGHT_AT_PLACE = 2
_WEIGHT_FACTOR_WITHIN_GROUP = 4
_UPRIGHT = 12.0  # Arcs that lean less than this count as vertical.
_LEANING_BETWEEN_GROUPS = 0.01  # Such arcs go far sideways, and should only break ties.


def is_small(piece: Piece) -> bool:
    """Whether it is worth a first layout, without text, and every effort in the second."""
    return _link_count(piece) <= _MOST_LINKS_FOR_FULL_EFFORT


def columns_dot(piece: Piece, widths: Widths | None) -> str:
    """The slots as blank boxes, in DOT. Without `widths` they have no room for their text.

    This also lists the groups in `piece.spans`, in the order that `read_columns` relies on.
    """
    separation = f"{_BETWEEN_SLOTS / POINTS_PER_INCH:.3f}"
    graph = Digraph(
        graph_attr={"newrank": "true", "splines": "none", "nodesep": separation},
        node_attr={"shape": "plain"},
    )
    graph.attr(**_effort(piece))
    if widths and is_small(piece):
        # Graphviz would rather keep long arcs straight than the picture narrow.
        graph.attr(ratio="compress", size=f"{piece.room / POINTS_PER_INCH:.2f},{_ANY_HEIGHT}")
    names = {slot: f"n{index}" for index, slot in enumerate(piece.slots)}

    def cluster_attributes(group: GroupPath) -> dict[str, str]:
        title_room = width_of(group_title(group), widths) + GROUP_PADDING if widths else 1
        return {"label": _table([_cell(title_room)]), "margin": f"{GROUP_PADDING:g}"}

    def add_slot(cluster: Digraph, slot: Slot) -> None:
        cluster.node(names[slot], label=_slot_table(slot, widths))

    groups = nest(graph, piece.slots, cluster_attributes, add_slot)
    piece.spans = dict.fromkeys(groups, Span(0.0, 0.0))
    for track in piece.tracks:
        factor = _WEIGHT_FACTOR_WITHIN_GROUP if track.is_within_group else 1
        for upper, lower in pairwise(track.slots):
            weight = factor * _link_weight(upper, lower)
            graph.edge(f"{names[upper]}:core:c", f"{names[lower]}:core:c", weight=str(weight))
    _fix_rows(graph, piece, names)
    return str(graph.source)


def read_columns(piece: Piece, output: bytes, widths: Widths | None) -> None:
    """Set the x of each slot and the spans of the groups, from Graphviz's layout in JSON."""
    layout = json.loads(output)
    objects = {item["name"]: item for item in layout["objects"]}
    whole = _span(layout["bb"])
    for index, slot in enumerate(piece.slots):
        x, _ = map(float, objects[f"n{index}"]["pos"].split(","))
        # Graphviz gives the centre of the symbol and its text together.
        slot.x = x - whole.left - slot.text_side * _text_room(slot, widths) / 2
    for index, group in enumerate(piece.spans):
        span = _span(objects[f"cluster_{index}"]["bb"])
        piece.spans[group] = Span(span.left - whole.left, span.right - whole.left)
    piece.width = whole.right - whole.left


def turn_text_outward(piece: Piece) -> None:
    """Put each text on the side that the slot's arcs do not lean to, or that has no neighbour."""
    leaning: dict[Slot, float] = defaultdict(float)  # It is positive to the right.
    for track in piece.tracks:
        weight = 1 if track.is_within_group else _LEANING_BETWEEN_GROUPS
        for upper, lower in pairwise(track.slots):
            leaning[upper] += weight * (lower.x - upper.x)
            leaning[lower] += weight * (upper.x - lower.x)
    rows = defaultdict(list)
    figures = _figures(piece)
    for slot in sorted(figures, key=lambda slot: slot.x):
        rows[figures[slot], slot.row].append(slot)
    for leftmost, *others in rows.values():
        if others and leftmost.symbol and not leftmost.is_place:
            leaning[leftmost] += 2 * _UPRIGHT  # Enough to turn it if its arcs are vertical.
    for slot in piece.slots:
        slot.text_side = Side.LEFT if leaning[slot] > _UPRIGHT else Side.RIGHT


def _figures(piece: Piece) -> dict[Slot, int]:
    """A number for each slot. Slots share it if they are joined without leaving their group."""
    inner = [track for track in piece.tracks if track.is_within_group]
    joined = neighbours_in((track.arc.place, track.arc.transition) for track in inner)
    slots = {slot.symbol.key: slot for slot in piece.slots if slot.symbol}
    sets = connected_sets(list(slots), joined)
    figures = {slots[key]: number for number, keys in enumerate(sets) for key in keys}
    for track in piece.tracks:
        figures |= dict.fromkeys(track.passing, figures[slots[track.arc.transition]])
    return figures


def _effort(piece: Piece) -> dict[str, str]:
    """Graphviz's limits on its rounds of ordering (`mclimit`) and of positioning (`nslimit`).

    Its time grows faster than the square of the size, so a large piece gets fewer rounds.
    """
    if is_small(piece):
        return {"mclimit": "3"}
    share = (_MOST_LINKS_FOR_FULL_EFFORT / _link_count(piece)) ** 2
    return {"mclimit": f"{share:.4f}", "nslimit": f"{2 * share:.4f}"}


def _fix_rows(graph: Digraph, piece: Piece, names: dict[Slot, str]) -> None:
    """Hold each slot in its row. Parts that no arc joins would otherwise slide up and down."""
    rows = defaultdict(list)
    for slot in piece.slots:
        rows[slot.row].append(names[slot])
    joined_to_next = {
        row for track in piece.tracks for row in range(track.top.row, track.bottom.row)
    }
    for row, members in rows.items():
        graph.body.append(f"{{rank=same; {' '.join(members)}}}\n")
        if row not in joined_to_next and row + 1 in rows:
            graph.edge(members[0], rows[row + 1][0], weight="0")


def _span(bounding_box: str) -> Span:
    left, _bottom, right, _top = map(float, bounding_box.split(","))
    return Span(left, right)


def _link_count(piece: Piece) -> int:
    return sum(len(track.passing) + 1 for track in piece.tracks)


def _link_weight(upper: Slot, lower: Slot) -> int:
    if upper.is_place or lower.is_place:
        return _WEIGHT_AT_PLACE
    if upper.symbol or lower.symbol:
        return _WEIGHT_AT_TRANSITION
    return _WEIGHT_BETWEEN_SYMBOLS


def _slot_table(slot: Slot, widths: Widths | None) -> str:
    """A blank label as wide as the slot. Links meet it at the port `core`, where the symbol is."""
    core_width = math.ceil(slot.width)
    if slot.symbol:
        core_width += _AROUND_SYMBOL
    core = _cell(core_width, port="core")
    text_room = _text_room(slot, widths)
    if not text_room:
        return _table([core])
    if slot.text_side is Side.LEFT:
        return _table([_cell(text_room), core])
    return _table([core, _cell(text_room)])


def _text_room(slot: Slot, widths: Widths | None) -> int:
    """The width that a slot needs for its text. It is even, since Graphviz rounds half of it."""
    if not (widths and slot.lines):
        return 0
    room = slot.text_offset - slot.width / 2 + width_of(slot.lines, widths)
    if not slot.symbol:
        room += _AFTER_MULTIPLICITY
    return 2 * math.ceil(room / 2)


def _cell(width: float, port: str | None = None) -> str:
    port_attribute = f' PORT="{port}"' if port else ""
    return f'<TD WIDTH="{width:.0f}" HEIGHT="10"{port_attribute}></TD>'


def _table(cells: list[str]) -> str:
    row = "".join(cells)
    return f'<<TABLE BORDER="0" CELLSPACING="0" CELLPADDING="0"><TR>{row}</TR></TABLE>>'
