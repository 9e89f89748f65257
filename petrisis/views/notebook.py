"""The pictures that a notebook shows without being asked. They must come quickly, or not at all."""

from petrisis.game.token_game import TokenGame
from petrisis.model.errors import PetrisisError
from petrisis.model.net import Net
from petrisis.model.notices import unannounced
from petrisis.model.results.result import Curve, Result
from petrisis.systems.system import System, written_description
from petrisis.views.rendering import notebook_svg

MAX_NODES = 120  # Places and transitions.
MAX_ARCS = 300
MAX_EVENTS = 60  # Components and gates.


def picture(item: Net | System | TokenGame | Curve | Result) -> str | bytes | None:
    """A diagram as SVG, or a plot as PNG. A model that is not finished may have neither."""
    try:
        if isinstance(item, Curve | Result):
            return _plot(item)
        return _diagram(item) if _is_small(item) else None
    except PetrisisError:
        return None


def _is_small(model: Net | System | TokenGame) -> bool:
    if isinstance(model, System):
        system = written_description(model)
        return 0 < len(system.components) + len(system.gates) <= MAX_EVENTS
    net = model if isinstance(model, Net) else model.net
    transitions = net.transitions.values()
    arcs = sum(len(each.inputs) + len(each.outputs) + len(each.inhibitors) for each in transitions)
    return 0 < len(net.places) + len(transitions) <= MAX_NODES and arcs <= MAX_ARCS


def _diagram(model: Net | System | TokenGame) -> str:
    from petrisis.views.diagram import draw

    with unannounced():  # A system warns of its inputs when it is run.
        diagram = draw(model)
    return notebook_svg(diagram.svg)


def _plot(curves: Curve | Result) -> bytes:
    from petrisis.views.figures import notebook_png
    from petrisis.views.plots import plot

    return notebook_png(plot(curves, title=""))
