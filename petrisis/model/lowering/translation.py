"""Check a net and lower it: names become indices, and arcs become expressions."""

from collections.abc import Iterator, Mapping

from petrisis.model.errors import ModelError, unknown, within
from petrisis.model.expressions.scope import Scope
from petrisis.model.expressions.syntax_tree import TIME, ZERO, as_condition
from petrisis.model.garbage import collector_paused
from petrisis.model.lowering.cells import Cells
from petrisis.model.lowering.form import SLOWEST_RATE, LoweredMeasure, LoweredNet
from petrisis.model.lowering.time.reading import check_where_time_is_read
from petrisis.model.lowering.transitions import TransitionLowering
from petrisis.model.measures import Firings, Measure, StateMeasure, kind_of
from petrisis.model.net import Net

__all__ = ["SLOWEST_RATE", "collector_paused", "lower"]

# These measures take the mean of a number. The others on the state watch a condition.
_MEANS_OF_A_NUMBER = ("time_average", "final_value")


def lower(net: Net, *, details: bool = False) -> LoweredNet:
    """Check the whole net, and bring it to the form that the engines read.

    `details` adds measures for each place's mean marking and each transition's firings.
    """
    if not isinstance(net, Net):
        hint = "; its method .net() gives one" if callable(getattr(net, "net", None)) else ""
        raise ModelError(f"expected a Net, not {net!r}{hint}")
    with collector_paused():
        lowered = _lower_net(net, details)
    check_where_time_is_read(lowered)
    return lowered


def _lower_net(net: Net, details: bool) -> LoweredNet:
    cells = Cells(net)
    scope = cells.scope
    definitions = scope.definitions()
    indices = {name: index for index, name in enumerate(net.transitions)}
    lowering = TransitionLowering(net, cells)
    transitions = [lowering.lower(indices[name], each) for name, each in net.transitions.items()]
    measures = [_lower_measure(name, each, scope, indices) for name, each in net.measures.items()]
    if details:
        measures.extend(_detail_measures(net, scope))
    if scope.time_cell:
        cells.kinds[TIME] = "time"
        cells.initial[TIME] = 0.0
    return LoweredNet(
        definitions=definitions,
        name=net.name,
        parameters=scope.parameters,
        constants=tuple(scope.constants),
        cell_names=tuple(scope.cells),
        cell_kinds=tuple(cells.kinds.values()),
        initial=tuple(cells.initial.values()),
        transitions=tuple(transitions),
        measures=tuple(measures),
    )


def _lower_measure(
    name: str, measure: Measure, scope: Scope, transition_indices: Mapping[str, int]
) -> LoweredMeasure:
    kind = kind_of(measure)
    with within(f"measure {name!r}"):
        if isinstance(measure, StateMeasure):
            expression = scope.read(measure.expression, "measure")
            if kind not in _MEANS_OF_A_NUMBER:
                expression = as_condition(expression)
            return LoweredMeasure(name, kind, expression)
        assert isinstance(measure, Firings)
        for transition in measure.transitions:
            if transition not in transition_indices:
                raise unknown("transition", transition, transition_indices)
    counted = sorted(transition_indices[transition] for transition in measure.transitions)
    return LoweredMeasure(name, kind, ZERO, transitions=tuple(counted))


def _detail_measures(net: Net, scope: Scope) -> Iterator[LoweredMeasure]:
    """The mean marking of each place, and the firings of each transition."""
    for name in net.places:
        yield LoweredMeasure(name, "time_average", scope.cells[name], section="markings")
    for index, name in enumerate(net.transitions):
        yield LoweredMeasure(name, "firings", ZERO, transitions=(index,), section="firings")
