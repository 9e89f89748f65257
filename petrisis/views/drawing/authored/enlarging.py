"""Enlarge an author's layout until the texts have room."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from petrisis.views.drawing.authored.completion import completed
from petrisis.views.drawing.authored.detours import with_detours
from petrisis.views.drawing.authored.frames import given_positions
from petrisis.views.drawing.authored.geometry import spots_around
from petrisis.views.drawing.authored.group_boxes import group_boxes, titles_of
from petrisis.views.drawing.authored.labels import Labels, labels_of
from petrisis.views.drawing.authored.paths import Path, outlines_and_paths, route_along
from petrisis.views.drawing.lettering import Widths
from petrisis.views.drawing.notation import Arc, GroupPath, Sketch, enclosing_groups
from petrisis.views.drawing.paper import Paper
from petrisis.views.drawing.placed import Box, Layout, Shape, box_around, box_at

_MOST_SYMBOLS_TO_ADD = 300
_FEW_SYMBOLS_TO_ADD = 12  # Up to this many, any two positions are a layout.
_MOST_ADDED_PER_GIVEN = 2
_LONGEST_SIDE = 100_000.0
_MOST_ZOOM = 20.0
_MOST_FINISHED = 6
_MOST_BLOCKED_TO_MEND = 10  # More blocked arcs mean a tangle, which no other scale would clear.
_ZOOM_STEP = 1.12
_COARSE_ZOOM_STEP = 1.3
_MOST_FOR_FINE_STEPS = 150  # Symbols. A trial of a larger net takes a tenth of a second or more.
_LEAST_DISTANCE = 44.0  # Between two centres, in x or in y.
_NUDGE = 6.0
# A flaw counts as much as enlarging by this factor, if everything has that flaw.
_WEIGHT_OF_CROSSED_TEXTS = 2.5
_WEIGHT_OF_MOVED_SYMBOLS = 2.0
_WEIGHT_OF_LOST_BOXES = 1.5


@dataclass
class _Trial:
    """The layout at one scale, before the arcs take their detours."""

    outlines: dict[str, Box]
    paths: dict[Arc, Path]
    labels: Labels
    boxes: dict[GroupPath, Box]
    cost: float


class _Finished(NamedTuple):
    layout: Layout
    blocked: int  # How many stretches of arcs found no way round what is in their way.


def authored_layout(sketch: Sketch, widths: Widths, paper: Paper) -> Layout | None:
    """The author's layout. None if too few symbols have a position, or the texts find no room."""
    given = given_positions(sketch, widths, paper)
    missing = len(sketch.symbols) - len(given.centres)
    most_missing = max(_FEW_SYMBOLS_TO_ADD, _MOST_ADDED_PER_GIVEN * len(given.centres))
    if not given.centres or missing > min(most_missing, _MOST_SYMBOLS_TO_ADD):
        return None
    bends = [bend for path in given.bends.values() for bend in path]
    extent = box_around([box_at(point) for point in (*given.centres.values(), *bends)])
    if not extent.width + extent.height < _LONGEST_SIDE:
        return None
    centres = completed(sketch, given)
    trials = _trials(sketch, centres, given.bends, widths)
    finished = []
    for trial in islice(trials, _MOST_FINISHED):
        finished.append(_finished(sketch, trial, widths))
        if not 0 < finished[-1].blocked <= _MOST_BLOCKED_TO_MEND:
            break
    return min(finished, key=lambda each: each.blocked).layout if finished else None


def _trials(
    sketch: Sketch,
    centres: Mapping[str, complex],
    bends: Mapping[Arc, list[complex]],
    widths: Widths,
) -> Iterator[_Trial]:
    """The trials in which no text covers anything, the cheapest first.

    A trial costs at least its zoom, so larger ones need not be made until they could be next.
    """
    waiting: list[_Trial] = []
    zoom = 1.0
    step = _ZOOM_STEP if len(centres) <= _MOST_FOR_FINE_STEPS else _COARSE_ZOOM_STEP
    while zoom < _MOST_ZOOM:
        trial = _trial(sketch, centres, bends, zoom, widths)
        if not trial.labels.covering:
            waiting = sorted([*waiting, trial], key=lambda each: each.cost)
        zoom *= step + trial.labels.covering / len(trial.labels.texts)
        while waiting and waiting[0].cost <= zoom:
            yield waiting.pop(0)
    yield from waiting


def _trial(
    sketch: Sketch,
    centres: Mapping[str, complex],
    bends: Mapping[Arc, list[complex]],
    zoom: float,
    widths: Widths,
) -> _Trial:
    wanted = {key: zoom * centre for key, centre in centres.items()}
    apart = _kept_apart(wanted)
    zoomed_bends = {arc: [zoom * bend for bend in path] for arc, path in bends.items()}
    outlines, paths = outlines_and_paths(sketch, apart, zoomed_bends)
    labels = labels_of(sketch, outlines, paths, widths)
    boxes = group_boxes(_contents(sketch, outlines, labels, widths), widths)

    groups = {group for symbol in sketch.symbols for group in enclosing_groups(symbol.group)}
    flaws = (
        _WEIGHT_OF_CROSSED_TEXTS * labels.crossed / len(labels.texts)
        + _WEIGHT_OF_MOVED_SYMBOLS * sum(apart[key] != wanted[key] for key in apart) / len(apart)
        + _WEIGHT_OF_LOST_BOXES * (len(groups) - len(boxes)) / max(1, len(groups))
    )
    return _Trial(outlines, paths, labels, boxes, cost=zoom * (1 + flaws))


def _kept_apart(centres: Mapping[str, complex]) -> dict[str, complex]:
    """Move each symbol that touches an earlier one, as little as it takes."""
    taken = np.zeros(len(centres), dtype=complex)
    for count, centre in enumerate(centres.values()):
        for spot in spots_around(centre, _NUDGE):
            to_others = taken[:count] - spot
            if (np.maximum(abs(to_others.real), abs(to_others.imag)) >= _LEAST_DISTANCE).all():
                taken[count] = spot
                break
    return dict(zip(centres, map(complex, taken), strict=True))


def _contents(
    sketch: Sketch, outlines: Mapping[str, Box], labels: Labels, widths: Widths
) -> list[tuple[GroupPath, Box]]:
    """Each symbol and text with its group. An arc between two groups belongs to neither."""
    groups = {symbol.key: symbol.group for symbol in sketch.symbols}
    contents = [(groups[key], outline) for key, outline in outlines.items()]
    for owner, text in labels.texts.items():
        if isinstance(owner, str):
            contents.append((groups[owner], text.box(widths)))
        elif groups[owner.place] == groups[owner.transition]:
            contents.append((groups[owner.place], text.box(widths)))
    return contents


def _finished(sketch: Sketch, trial: _Trial, widths: Widths) -> _Finished:
    texts = trial.labels.texts
    titles = titles_of(trial.boxes)
    in_the_way = [text.box(widths) for text in (*texts.values(), *titles)]
    paths, blocked = with_detours(trial.paths, trial.outlines, in_the_way)
    shapes = []
    for symbol in sketch.symbols:
        boxed = [group for group in enclosing_groups(symbol.group) if group in trial.boxes]
        group = boxed[-1] if boxed else ()
        shapes.append(Shape(symbol, group, trial.outlines[symbol.key], texts[symbol.key]))
    routes = [route_along(arc, paths[arc]) for arc in sketch.arcs]
    multiplicities = [texts[arc] for arc in sketch.arcs if arc.lines]
    layout = Layout(widths, shapes, routes, [*multiplicities, *titles], trial.boxes)
    return _Finished(layout, blocked)
