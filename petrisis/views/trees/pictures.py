"""From a net and a choice of what to show, to the DOT of a fault tree or a block diagram."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from petrisis.model.delays import Value
from petrisis.model.errors import LimitError, ModelError, unknown, within
from petrisis.model.expressions.lexer import quote
from petrisis.model.expressions.parser import parse_expression
from petrisis.model.expressions.syntax_tree import Name
from petrisis.model.measures import FinalValue, StateMeasure, TimeAverage
from petrisis.model.net import Net, reader_of
from petrisis.model.units import whole
from petrisis.systems.building import TOP
from petrisis.systems.description import Restriction
from petrisis.views.drawing.canvas import Canvas, View
from petrisis.views.drawing.lettering import STYLES
from petrisis.views.drawing.placed import Box
from petrisis.views.trees.blocks import BlockDiagram, check_is_block_diagram
from petrisis.views.trees.captions import captions_of
from petrisis.views.trees.events import Event, Kind
from petrisis.views.trees.extent import tree_below
from petrisis.views.trees.fault_tree import FaultTree
from petrisis.views.trees.logic import Logic
from petrisis.views.trees.probabilities import Probabilities, probabilities_of

_LEAST_GATES_IN_SMALL_TREE = 2  # One gate is read as easily from its expression.
_MOST_BOXES_IN_SMALL_TREE = 30
_LEAST_HEIGHT_OF_SMALL_TREE = 250


@dataclass(frozen=True)
class Choice:
    """The arguments of `draw` that apply only to logic. It explains them."""

    measure: str | None = None
    gate: str | None = None
    depth: int | None = None
    probabilities: bool | str = False
    horizon: Value | None = None


def logic_dot(
    net: Net,
    restrictions: Iterable[Restriction],
    choice: Choice,
    *,
    as_blocks: bool,
    title: str,
    legend: bool,
) -> tuple[str, dict[str, str]]:
    """The DOT, and the tooltips of its boxes."""
    _check(choice)
    logic = Logic(net, restrictions)
    top, measure = _top(net, logic, choice)
    tree = tree_below(logic, top, None if choice.depth is None else whole(choice.depth, "depth", 1))
    if as_blocks:
        check_is_block_diagram(tree, logic)
    events = list(tree.uses())
    values = Probabilities({}, [])
    if choice.probabilities:
        simulated = choice.probabilities == "simulate"
        values = probabilities_of(net, events, measure, choice.horizon, simulated)
    captions = captions_of(events, values.texts)
    picture = BlockDiagram(tree, captions) if as_blocks else FaultTree(tree, captions)
    width, height = picture.paint()
    notes = [*values.notes, *picture.notes(legend)]
    return picture.sheet.finish(title, notes, width, height), picture.sheet.tooltips


def paint_small_tree(net: Net, canvas: Canvas, room: Box) -> float:
    """Paint the fault tree of the first measure into the diagram of a net, and return its height.

    The height is 0 if the net has no such tree, or if it is too plain or too large to be of use.
    """
    if room.height < _LEAST_HEIGHT_OF_SMALL_TREE or not net.measures:
        return 0.0
    try:
        logic = Logic(net)
        tree = tree_below(logic, _top(net, logic, Choice())[0], depth=None)
    except (ModelError, LimitError):
        return 0.0
    uses = tree.uses()
    if len(tree.inputs) < _LEAST_GATES_IN_SMALL_TREE or uses.total() > _MOST_BOXES_IN_SMALL_TREE:
        return 0.0
    zoom = STYLES["plain"].size / STYLES["symbol"].size  # No text may be smaller than the net's.
    view = View(complex(room.left, room.top), zoom, key_prefix="tree")
    picture = FaultTree(tree, captions_of(uses, {}), view)
    width, height = picture.paint()
    if zoom * width > room.width or zoom * height > room.height:
        return 0.0
    picture.sheet.anchor(complex(width, height))
    canvas.graph.body += picture.sheet.graph.body
    return zoom * height


def _check(choice: Choice) -> None:
    if choice.probabilities not in (True, False, "simulate"):
        raise ModelError(
            f"probabilities must be True, False or 'simulate', not {choice.probabilities!r}"
        )
    if choice.horizon is not None and not choice.probabilities:
        raise ModelError("a horizon changes only the probabilities, so ask for those too")
    for argument, name in ("measure", choice.measure), ("gate", choice.gate):
        if not isinstance(name, str | None):
            raise ModelError(f"{argument} must be a name, not {name!r}")


def _top(net: Net, logic: Logic, choice: Choice) -> tuple[Event, StateMeasure | None]:
    """The top event, and the measure that says what its probability means."""
    measures = {name: each for name, each in net.measures.items() if isinstance(each, StateMeasure)}
    name = next(iter(measures), None) if choice.measure is None else choice.measure
    if name is not None and name not in measures:
        if name in net.measures:
            raise ModelError(f"measure {name!r} counts firings, so it has no logic to draw")
        raise unknown("measure", name, measures)
    measure = None if name is None else measures[name]
    if choice.gate is not None:
        return _named(net, _chosen_gate(net, logic, choice.gate)), measure
    if name is None or measure is None:
        raise ModelError(
            f"net {net.name!r} has no measure of a condition; "
            "say what to draw with gate=NAME (--gate NAME)"
        )
    node = parse_expression(measure.expression)
    is_mean = isinstance(measure, TimeAverage | FinalValue)
    if is_mean and not isinstance(node, Name) and not logic.is_condition(node):
        raise ModelError(
            f"measure {name!r} is the mean of a number and not of a condition, so it has no "
            "logic to draw; choose another with measure=NAME (--of NAME), or a gate"
        )
    top = logic.top(measure.expression, f"{net.name}: counted by {name}")
    while top.kind is Kind.SAME:  # Such as `failed`, in a system that fails with one gate.
        (top,) = logic.inputs(top)
    return _named(net, top), measure


def _named(net: Net, top: Event) -> Event:
    """Every system calls its top event by the same name. Its box must say what has failed."""
    return replace(top, title=f"{net.name} has failed") if top.title == TOP else top


def _chosen_gate(net: Net, logic: Logic, gate: str) -> Event:
    if gate in net.definitions:
        return logic.top(quote(gate), gate)
    expression = reader_of(net).expression(gate, "gate")
    with within("gate"):
        return logic.top(expression, gate)
