"""Tell, for a net with few states, whether a measure can have only one value."""

from functools import lru_cache

import numpy as np

from petrisis.model.errors import FiringError
from petrisis.model.expressions.syntax_tree import cells_in
from petrisis.model.lowering.form import FIXED_LAWS, LoweredMeasure, LoweredNet
from petrisis.states.batch import Batch
from petrisis.states.graph import Graph, explore

# The search runs as part of a simulation, and must not be noticed beside it.
_FEW_STATES = 500
_FEW_TRANSITIONS = 60


@lru_cache(maxsize=4)
def small_graph(net: LoweredNet) -> Graph | None:
    """The reachability graph, if it takes no time worth mentioning. It is kept for later runs."""
    if len(net.transitions) > _FEW_TRANSITIONS or net.time_cell is not None:
        return None
    try:
        graph = explore(net, _FEW_STATES, partial=True)
    except FiringError:  # The state at fault may be one that the delays rule out.
        return None
    return None if graph.shortfall else graph


def is_constant(measure: LoweredMeasure, graph: Graph | None) -> bool:
    """Whether the graph proves that every history gives a measure the same value."""
    if graph is None:
        return False
    if not _has_randomness(graph):
        return True
    if measure.kind == "firings":
        return all(_keeps_its_dates(graph, index) for index in measure.transitions)
    sees_vanishing = measure.kind in ("reached", "time_to")
    states = graph.states if sees_vanishing else graph.states[~graph.vanishing]
    try:
        return len(np.unique(Batch.of(states).values(measure.expression, measure.name))) == 1
    except FiringError:
        return False


def _has_randomness(graph: Graph) -> bool:
    """Whether a random delay can fire, or a state has a choice of immediate transitions."""
    random_delays = [t.index for t in graph.net.timed if t.law not in FIXED_LAWS]
    immediate = graph.vanishing[graph.source]
    most_choices = np.bincount(graph.source[immediate], minlength=1).max()
    return bool(most_choices > 1 or np.isin(graph.transition, random_delays).any())


def _keeps_its_dates(graph: Graph, index: int) -> bool:
    """Whether a transition never fires, or is a clock that nothing but its own firing stops."""
    transition = graph.net.transitions[index]
    if index not in graph.transition:
        return True
    if transition.law not in FIXED_LAWS or cells_in(*transition.arguments):
        return False
    runs = Batch.of(graph.states).values(transition.enabled, transition.name) != 0
    stopped = runs[graph.source] & ~runs[graph.target] & (graph.transition != index)
    return bool(runs[~graph.vanishing].all() and not stopped.any())
