"""From a net or a game and a choice of what to show, to the DOT of its diagram."""

from dataclasses import dataclass, replace
from functools import partial

from petrisis.game.token_game import TokenGame
from petrisis.model.errors import LimitError, ModelError
from petrisis.model.lowering.translation import lower
from petrisis.model.net import Net
from petrisis.model.time_text import time_text
from petrisis.views import net_notes
from petrisis.views.drawing.folding import copies_in, folded
from petrisis.views.drawing.notation import Sketch, sketch_of
from petrisis.views.drawing.painting import Overlay, paint
from petrisis.views.drawing.paper import A4, Paper
from petrisis.views.drawing.selection import Only, part_of, too_large
from petrisis.views.trees.pictures import paint_small_tree

LAYOUTS = ("author", "auto")


@dataclass(frozen=True)
class NetChoice:
    """The arguments of `draw` that apply only to the diagram of a net. It explains them."""

    only: Only = None
    reach: int = 0
    layout: str = "author"
    fold: bool = False
    logic: bool = True


def chosen_sketch(net: Net, choice: NetChoice) -> Sketch:
    """The symbols and arcs of the chosen part, with their positions if those are to be used."""
    if choice.layout not in LAYOUTS:
        raise ModelError(f"layout must be 'author' or 'auto', not {choice.layout!r}")
    sketch = sketch_of(net, part_of(net, choice.only, choice.reach))
    return sketch if choice.layout == "author" else sketch.without_positions()


def net_dot(
    source: Net | TokenGame, choice: NetChoice, *, title: str, legend: bool
) -> tuple[str, dict[str, str]]:
    """The DOT, and the tooltips of its symbols."""
    for argument, value in ("fold", choice.fold), ("logic", choice.logic):
        if value not in (True, False):
            raise ModelError(f"{argument} must be True or False, not {value!r}")
    if choice.fold and isinstance(source, TokenGame):
        raise ModelError("fold applies to a net, not to a game, whose copies differ in their state")
    net = source if isinstance(source, Net) else source.net
    sketch = chosen_sketch(net, choice)
    overlay = _initial_state(source) if isinstance(source, Net) else _present_state(source)
    notes = list(overlay.notes)
    if choice.fold:
        copies = copies_in(net, sketch)
        sketch = folded(sketch, copies)
        notes += net_notes.copy_notes(copies)
    is_whole = choice.only is None
    notes += net_notes.value_notes(source, None if is_whole else sketch, parameters=legend)
    if choice.logic and is_whole:
        notes += net_notes.measure_notes(net)
        measured = net_notes.measured_places(net)
        overlay = replace(overlay, measured=measured, inset=partial(paint_small_tree, net))
    return painted(
        net, sketch, replace(overlay, title=title, notes=tuple(notes), legend=legend), A4
    )


def painted(net: Net, sketch: Sketch, overlay: Overlay, paper: Paper) -> tuple[str, dict[str, str]]:
    """Lay out and paint a sketch of the net. Return the DOT, and the tooltips of its symbols."""
    try:
        dot = paint(sketch, overlay, paper)
    except LimitError as error:
        raise too_large(net, str(error)) from None
    return dot, {symbol.key: symbol.name for symbol in sketch.symbols}


def _initial_state(net: Net) -> Overlay:
    initial = lower(net).initial  # The tokens of the places come first, and then the variables.
    return Overlay({name: int(initial[index]) for index, name in enumerate(net.places)})


def _present_state(game: TokenGame) -> Overlay:
    notes = (f"Time: {time_text(game.time)}",)
    return Overlay(game.marking, frozenset(game.enabled()), notes=notes)
