"""`check`: what the structure and the reachable markings say about a net."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from petrisis.analysis.behaviour import Behaviour
from petrisis.analysis.findings import Findings, Invariants, abridged
from petrisis.analysis.invariants import Vector, invariants
from petrisis.analysis.unused_names import unused_names
from petrisis.model.errors import ModelError
from petrisis.model.expressions.syntax_tree import Call, Cell
from petrisis.model.lowering.cells import state_scope
from petrisis.model.lowering.form import LoweredMeasure, LoweredNet
from petrisis.model.lowering.influence import Influence
from petrisis.model.lowering.time.reading import without_time
from petrisis.model.lowering.translation import lower
from petrisis.model.net import Net, NetBuilder, as_net
from petrisis.model.notices import Notice, NoticeKind
from petrisis.model.units import whole
from petrisis.states.graph import Graph, explore
from petrisis.states.records import without_records

CHECK_STATES = 100_000


def check(net: Net | NetBuilder, *, max_states: int = CHECK_STATES) -> Findings:
    """Find invariants, bounds, dead transitions, deadlocks, loops in zero time and unused names.

    The lengths of delays are ignored: any enabled timed transition may be the next to fire.

    Parameters
    ----------
    net : Net or System
        The net to check.
    max_states : int, default 100,000
        The search stops once it has found more markings than this. That is not an error: the
        findings then have `complete` set to False, and a warning. So do those of an unbounded net.

    Returns
    -------
    Findings
        What was found. Its `ok` says whether the search was complete and found no fault.

    Raises
    ------
    FiringError
        If a reachable marking breaks a firing rule, for example by a division by zero.
    ModelError
        If the net or `max_states` is not valid.

    Examples
    --------
    >>> import petrisis as ps
    >>> net = ps.Net("pump")
    >>> up, down = net.place("up", 1), net.place("down")
    >>> _ = net.transition("fail", ps.Exponential(0.001), inputs=up, outputs=down)
    >>> findings = ps.check(net)
    >>> findings.ok, findings.deadlock_count
    (False, 1)
    >>> _ = net.transition("repair", ps.Exponential(0.1), inputs=down, outputs=up)
    >>> ps.check(net).ok
    True
    """
    net = as_net(net)
    lowered = lower(net)
    graph, warnings = _explored(lowered, whole(max_states, "max_states", 1))
    if graph.shortfall:
        warnings.append(Notice(NoticeKind.PARTIAL, graph.shortfall))
        can_fire = Influence(lowered).possible
    else:
        can_fire = set(np.unique(graph.transition).tolist())
    place_invariants, transition_invariants = invariants(lowered)
    if graph.shortfall:
        bounds = _structural_bounds(net, lowered, place_invariants or [])
    else:
        bounds = _reached_bounds(net, graph)
    behaviour = Behaviour(graph)
    return Findings(
        net=net.name,
        complete=not graph.shortfall,
        markings=graph.expanded,
        vanishing=int(graph.vanishing.sum()),
        place_invariants=_named(place_invariants, lowered.cell_names),
        transition_invariants=_named(transition_invariants, list(net.transitions)),
        bounds=bounds,
        dead_transitions=tuple(t.name for t in lowered.transitions if t.index not in can_fire),
        deadlock_count=len(behaviour.dead_states),
        deadlocks=behaviour.deadlocks(),
        loops=behaviour.loops(),
        unused=unused_names(net),
        initial={place: int(lowered.initial[cell]) for cell, place in enumerate(net.places)},
        warnings=tuple(warnings),
    )


def _explored(net: LoweredNet, max_states: int) -> tuple[Graph, list[Notice]]:
    """If there are too many states, try again without the variables that only keep a record."""
    timeless = (
        net if net.time_cell is None else without_time(replace(net, measures=()), _needs_time)
    )
    graph = explore(timeless, max_states, partial=True)
    if not graph.shortfall:
        return graph, _held_notices(net, timeless)
    # A measure that reads every place makes sure that only variables are left out.
    places = tuple(Cell(cell) for cell in range(net.cell_kinds.count("place")))
    trimmed = without_records(
        timeless, [LoweredMeasure("places", "final_value", Call("+", places))]
    )
    if _written_cells(trimmed) != _written_cells(timeless):
        graph = explore(trimmed, max_states, partial=True)
    return graph, _held_notices(net, trimmed)


def _needs_time(element: str) -> ModelError:
    return ModelError(f"{element} depends on the time, which check cannot follow")


def _held_notices(net: LoweredNet, trimmed: LoweredNet) -> list[Notice]:
    held = sorted(_written_cells(net) - _written_cells(trimmed))
    if not held:
        return []
    names = abridged([net.cell_names[cell] for cell in held])
    text = f"held at their first values, since nothing depends on them: {names}"
    return [Notice(NoticeKind.METHOD, text)]


def _written_cells(net: LoweredNet) -> set[int]:
    return {cell for transition in net.transitions for cell in transition.writes}


def _reached_bounds(net: Net, graph: Graph) -> dict[str, int | None]:
    """The most tokens that each place has in any state of a complete graph."""
    most = graph.states[:, : len(net.places)].max(axis=0)
    return {place: int(tokens) for place, tokens in zip(net.places, most, strict=True)}


def _structural_bounds(
    net: Net, lowered: LoweredNet, place_invariants: list[Vector]
) -> dict[str, int | None]:
    """The lowest bound on each place that its capacity or an invariant gives."""
    scope = state_scope(net)
    known: dict[str, list[int]] = {name: [] for name in net.places}
    for name, place in net.places.items():
        if place.capacity is not None:
            known[name].append(int(scope.fixed(place.capacity, "number")))
    for weights in place_invariants:
        total = sum(weight * int(lowered.initial[cell]) for cell, weight in weights.items())
        for cell, weight in weights.items():
            known[lowered.cell_names[cell]].append(total // weight)
    return {name: min(bounds, default=None) for name, bounds in known.items()}


def _named(vectors: list[Vector] | None, names: Sequence[str]) -> Invariants:
    """The same invariants, with names in place of indices."""
    if vectors is None:
        return None
    return tuple({names[index]: weight for index, weight in each.items()} for each in vectors)
