"""Bring the positions that an author gave into one picture.

A sub-net that was included has the positions of its own picture, and so does each copy of it. We
call such a group a frame. The rest of the net is the frame ().
"""

from collections import Counter, defaultdict
from dataclasses import dataclass
from statistics import median

import numpy as np

from petrisis.views.drawing.authored.geometry import point_array
from petrisis.views.drawing.lettering import Widths, height_of, width_of
from petrisis.views.drawing.notation import Arc, GroupPath, Sketch, Symbol, enclosing_groups
from petrisis.views.drawing.paper import Paper
from petrisis.views.drawing.placed import Box, box_around, box_at

_LEAST_PITCH = 50.0  # Between a typical symbol and the nearest other one.
_ROOM_FOR_TEXT = 200.0  # Around the whole net.
_AROUND_FRAME = 24.0
_BESIDE_CENTRE = 24.0  # From the centre of a symbol to its text.


@dataclass
class Positions:
    """The centres of symbols by their keys, the bends of arcs, and the room of each frame."""

    centres: dict[str, complex]
    bends: dict[Arc, list[complex]]
    frames: dict[GroupPath, Box]


def given_positions(sketch: Sketch, widths: Widths, paper: Paper) -> Positions:
    """The author's positions, scaled. Of symbols that stand on one another, one keeps its own."""
    placed = {each: each.position for each in sketch.symbols if each.position is not None}
    frames = _frames(placed)
    members: dict[GroupPath, dict[complex, Symbol]] = defaultdict(dict)
    for symbol, position in placed.items():
        inside = [group for group in enclosing_groups(symbol.group) if group in frames]
        members[inside[-1] if inside else ()].setdefault(position, symbol)
    scale = _scale([list(at) for at in members.values()], paper)
    if scale is None:
        return Positions({}, {}, {})

    rooms = {
        frame: box_around([_room(symbol, scale * at, widths) for at, symbol in own.items()])
        for frame, own in members.items()
    }
    steps, boxes = _packed((), rooms, paper)
    centres, frame_of = {}, {}
    for frame, own in members.items():
        for position, symbol in own.items():
            centres[symbol.key] = scale * position + steps[frame]
            frame_of[symbol.key] = frame
    bends = {}
    for arc in sketch.arcs:
        if arc.place in frame_of and frame_of[arc.place] == frame_of.get(arc.transition):
            bends[arc] = [scale * bend + steps[frame_of[arc.place]] for bend in arc.bends]
    return Positions(centres, bends, {frame: box for frame, box in boxes.items() if frame})


def _frames(placed: dict[Symbol, complex]) -> set[GroupPath]:
    """The groups that have a picture of their own, which would lie on something else."""
    members: dict[GroupPath, list[Symbol]] = defaultdict(list)
    for symbol in placed:
        for group in enclosing_groups(symbol.group):
            members[group].append(symbol)
    points = point_array(placed.values())
    piles = Counter(placed.values())
    frames = set()
    for group, symbols in members.items():
        own = Counter(placed[symbol] for symbol in symbols)
        box = box_around([box_at(position) for position in own])
        is_within = (box.left <= points.real) & (points.real <= box.right)
        is_within &= (box.top <= points.imag) & (points.imag <= box.bottom)
        was_included = all(symbol.name.startswith(".".join(group) + ".") for symbol in symbols)
        is_piled = len(own) > 1 and all(piles[position] > own[position] for position in own)
        if is_piled or (was_included and is_within.sum() > len(symbols)):
            frames.add(group)
    return frames


def _scale(frames: list[list[complex]], paper: Paper) -> float | None:
    """The factor for the author's positions: 1, unless that is too tight or too large.

    It is None if no frame has two positions, so that there is no layout to follow.
    """
    nearest = []
    for points in map(point_array, frames):
        if len(points) > 1:
            nearest += [np.partition(abs(points - point), 1)[1] for point in points]
    if not nearest:
        return None
    boxes = [box_around([box_at(point) for point in points]) for points in frames]
    inner_paper = Paper(paper.width - _ROOM_FOR_TEXT, paper.height - _ROOM_FOR_TEXT)
    to_fit = min(inner_paper.fit(box.width, box.height) for box in boxes)
    return max(to_fit, _LEAST_PITCH / float(median(nearest)))


def _room(symbol: Symbol, centre: complex, widths: Widths) -> Box:
    """The room for a symbol and its text, on whichever side that goes."""
    reach_in_x = _BESIDE_CENTRE + width_of(symbol.lines, widths)
    reach_in_y = _BESIDE_CENTRE + height_of(symbol.lines)
    return box_at(centre, 2 * reach_in_x, 2 * reach_in_y)


def _packed(
    group: GroupPath, rooms: dict[GroupPath, Box], paper: Paper
) -> tuple[dict[GroupPath, complex], dict[GroupPath, Box]]:
    """Set the frames in a group on shelves. Return how far each moves, and where it is then."""
    depth = len(group)
    inner = dict.fromkeys(frame[: depth + 1] for frame in rooms if frame != group)
    blocks = [({group: 0j}, {group: rooms[group]})] if group in rooms else []
    for child in inner:
        within = {frame: room for frame, room in rooms.items() if frame[: depth + 1] == child}
        blocks.append(_packed(child, within, paper))
    outlines = [box_around(list(boxes.values())) for _, boxes in blocks]
    shelf_width = paper.width_for(sum(box.width * box.height for box in outlines))

    all_steps: dict[GroupPath, complex] = {}
    all_boxes: dict[GroupPath, Box] = {}
    x = top = bottom = 0.0
    for (steps, boxes), outline in zip(blocks, outlines, strict=True):
        if x and x + outline.width > shelf_width:
            x, top = 0.0, bottom + _AROUND_FRAME
        step = complex(x - outline.left, top - outline.top)
        all_steps |= {frame: own_step + step for frame, own_step in steps.items()}
        all_boxes |= {frame: box.moved(step) for frame, box in boxes.items()}
        x += outline.width
        bottom = max(bottom, top + outline.height)
    all_boxes[group] = box_around(list(all_boxes.values())).grown(_AROUND_FRAME / 2)
    return all_steps, all_boxes
