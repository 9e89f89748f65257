"""Every firing that is possible from each of some states. Clocks play no part here."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np

from petrisis.model.firing_messages import ZERO_WEIGHTS, firing_error
from petrisis.model.lowering.form import LoweredMeasure, LoweredNet, LoweredTransition
from petrisis.model.lowering.translation import SLOWEST_RATE
from petrisis.numerics.types import Array
from petrisis.states.batch import Batch

_INTEGER_TYPES = (np.int8, np.int16, np.int32)


@dataclass(frozen=True)
class Firings:
    """The firings from some states. All but `vanishing` have an entry for each firing."""

    source: Array  # The position of the state that it leaves.
    transition: Array
    weight: Array  # A probability if immediate, a rate if exponential, and 1 for any other law.
    after: Array  # The state that follows.
    vanishing: Array  # For each state given: whether an immediate transition is enabled.


class _Enabled(NamedTuple):
    """A transition, the positions of the states in which it can fire, and its weight in each."""

    transition: LoweredTransition
    rows: Array
    weights: Array


def initial_state(net: LoweredNet) -> Array:
    """The initial state, as an array of one row."""
    state = np.array([net.initial], dtype=float).reshape(1, len(net.initial))
    return state.astype(narrowest(state))


def narrowest(*values: Array) -> type:
    """The smallest type that holds the values, since states take most of the memory."""
    flat = np.concatenate([np.zeros(1), *(part.ravel() for part in values)])
    if (flat == np.floor(flat)).all():
        largest = abs(flat).max()
        for integer_type in _INTEGER_TYPES:
            if largest <= np.iinfo(integer_type).max:
                return integer_type
    return np.float64


def successors(net: LoweredNet, states: Array, until: LoweredMeasure | None = None) -> Firings:
    """The firings from these states. Nothing fires from one that meets the condition of `until`."""
    batch = Batch.of(states)
    active = np.ones(len(states), bool)
    if until:
        active = ~batch.holds(until.expression, f"measure {until.name!r}")
    found = list(_immediate(net, batch, active))
    vanishing = np.zeros(len(states), bool)
    for enabled in found:
        vanishing[enabled.rows] = True
    found += _timed(net, batch, np.flatnonzero(active & ~vanishing))
    # The empty arrays give the right types if nothing fires.
    source = np.concatenate([np.zeros(0, np.intp), *(enabled.rows for enabled in found)])
    weight = np.concatenate([np.zeros(0), *(enabled.weights for enabled in found)])
    indices = np.array([enabled.transition.index for enabled in found], np.int32)
    transition = np.repeat(indices, [len(enabled.rows) for enabled in found])
    after = _fired(found, batch, states.take(source, axis=0))
    return Firings(source, transition, weight, after, vanishing)


def _immediate(net: LoweredNet, batch: Batch, active: Array) -> Iterator[_Enabled]:
    """In each active state, the enabled transitions of the highest priority, with probabilities."""
    undecided = active.copy()
    for _, peers in groupby(net.immediates, key=lambda transition: transition.priority):
        rows = np.flatnonzero(undecided)
        contenders = list(_enabled(peers, batch.rows(rows), rows))
        total = np.zeros(batch.size)
        for contender in contenders:
            total[contender.rows] += contender.weights
            undecided[contender.rows] = False
        for transition, where, weights in contenders:
            if not total[where].all():
                raise firing_error(_owner(transition), ZERO_WEIGHTS)
            possible = weights > 0
            yield _Enabled(transition, where[possible], (weights / total[where])[possible])


def _timed(net: LoweredNet, batch: Batch, rows: Array) -> Iterator[_Enabled]:
    """The timed transitions that can fire in these rows of the batch."""
    states = batch if len(rows) == batch.size else batch.rows(rows)
    for transition, where, rates in _enabled(net.timed, states, rows):
        possible = rates >= SLOWEST_RATE
        yield _Enabled(transition, where[possible], rates[possible])


def _enabled(
    transitions: Iterable[LoweredTransition], states: Batch, rows: Array
) -> Iterator[_Enabled]:
    """Those transitions that are enabled in any of the states, whose positions are `rows`."""
    if not states.size:
        return
    for transition in transitions:
        chosen = np.flatnonzero(states.holds(transition.enabled, _owner(transition)))
        if not len(chosen):
            continue
        if transition.drives:
            weights = states.rows(chosen).values(transition.arguments[0], _owner(transition))
        else:
            weights = np.ones(len(chosen))
        yield _Enabled(transition, rows[chosen], weights)


def _fired(found: list[_Enabled], batch: Batch, before: Array) -> Array:
    """The state after each firing. `before` has the state before each, and may be overwritten."""
    changes = [_changes(enabled.transition, batch.rows(enabled.rows)) for enabled in found]
    new_values = [values for changed in changes for values in changed.values()]
    after = before.astype(np.promote_types(before.dtype, narrowest(*new_values)), copy=False)
    start = 0
    for enabled, changed in zip(found, changes, strict=True):
        stop = start + len(enabled.rows)
        for cell, values in changed.items():
            after[start:stop, cell] = values + 0.0  # States are compared by bits: -0.0 must be 0.
        start = stop
    return after


def _changes(transition: LoweredTransition, batch: Batch) -> dict[int, Array]:
    """The new values of each cell that a firing writes. Each assignment sees those before it."""
    owner = _owner(transition)
    changed = {cell: batch.values(node, owner) for cell, node in transition.moves}
    for cell, tokens in changed.items():
        batch.assign(cell, tokens)
    for cell, node in transition.assignments:
        changed[cell] = batch.values(node, owner)
        batch.assign(cell, changed[cell])
    return changed


def _owner(transition: LoweredTransition) -> str:
    return f"transition {transition.name!r}"
