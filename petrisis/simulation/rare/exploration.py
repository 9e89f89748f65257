"""Map the likeliest states of a net, and those that show something new, within a budget."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from petrisis.model.expressions.syntax_tree import Number, cells_in
from petrisis.model.lowering.form import FIXED_LAWS, LoweredMeasure, LoweredNet, LoweredTransition
from petrisis.model.lowering.influence import Influence
from petrisis.model.streams import mix
from petrisis.numerics.types import Array
from petrisis.simulation.compiler.level_table import KEY_SHIFTS
from petrisis.simulation.rare.border import OUTSIDE, Edges, closed
from petrisis.simulation.rare.novelty import Novelty
from petrisis.simulation.rare.state_map import StateMap
from petrisis.simulation.rare.surrogates import surrogate_rates
from petrisis.simulation.rare.symmetry import Classes, like_classes, own_classes
from petrisis.simulation.rare.totals import INCREASE, running_totals
from petrisis.states.batch import Batch
from petrisis.states.records import without_records
from petrisis.states.state_index import StateIndex
from petrisis.states.successors import Firings, initial_state, successors

MAX_STATES = 30_000
_FEW_STATES = 200  # Up to here every state is taken, which saves rounds.
_ALWAYS_MAPPED = 2000  # Up to here the search goes on, however unlikely the states are.
_UNLIKELY = 1e-6  # Past that it stops at this share of the chance of the way to each measure.
_SAME_ROUND = 1e-3  # States are taken together down to this share of the likeliest one's chance.
_FOLLOWED = 0.01  # What follows a new state with at least this chance is taken too.
_HOPELESS = 1e-30  # Nothing is taken below this share of that chance.
_MISSED_SHARE = 0.1  # A trusted map leaves out less than this share of that chance.
_STATES_PER_ROUND = 4000
_CELLS_PER_ROUND = 4_000_000

# A rough model of the work, in seconds. It depends on no clock, so a seed keeps its result.
_SECONDS_PER_ROUND = 1e-3
_SECONDS_PER_TRANSITION = 8e-5
_SECONDS_PER_ASSERTION = 3e-5  # For those beyond the few that any transition may have.
_FEW_ASSERTIONS = 20
_SECONDS_PER_CELL = 2e-8

_NEVER = Number(0.0)


@dataclass(frozen=True)
class Relevant:
    """A net in which only what can affect some measures moves, and the cells that can."""

    net: LoweredNet
    measures: tuple[LoweredMeasure, ...]
    cells: frozenset[int]

    @classmethod
    def to(cls, measures: Sequence[LoweredMeasure], net: LoweredNet) -> "Relevant":
        needed, cells = Influence(net).cone(measures)
        transitions = tuple(
            transition if transition.index in needed else replace(transition, enabled=_NEVER)
            for transition in net.transitions
        )
        trimmed = without_records(replace(net, transitions=transitions), measures)
        return cls(trimmed, tuple(measures), frozenset(cells))

    @property
    def moving(self) -> tuple[LoweredTransition, ...]:
        return tuple(each for each in self.net.transitions if each.enabled != _NEVER)


def explore(relevant: Relevant, horizon: float, seconds: float) -> StateMap:
    """Map the states, telling each apart from every other."""
    return _Search(relevant, horizon, own_classes(relevant.net)).run(seconds)


def explore_thoroughly(relevant: Relevant, horizon: float, seconds: float) -> StateMap:
    """With too many states, merge those that differ only in which of some like units failed."""
    apart = explore(relevant, horizon, seconds)
    if apart.trusted:
        return apart
    classes = like_classes(relevant.net, relevant.measures)
    if classes == own_classes(relevant.net):
        return apart
    merged = _Search(relevant, horizon, classes).run(seconds)
    finds_every_measure = apart.values.any(axis=0).all()
    return merged if merged.trusted or not finds_every_measure else apart


def _at_mid_life(net: LoweredNet, horizon: float) -> LoweredNet:
    """The time stands still in a map. Half the horizon gives a fair idea of what reads it."""
    if net.time_cell is None:
        return net
    initial = list(net.initial)
    initial[net.time_cell] = horizon / 2
    return replace(net, initial=tuple(initial))


def _seconds_per_round(net: LoweredNet) -> float:
    """The work of going through all the transitions, for however few states."""
    further = sum(max(0, len(each.assignments) - _FEW_ASSERTIONS) for each in net.transitions)
    for_transitions = _SECONDS_PER_TRANSITION * len(net.transitions)
    return _SECONDS_PER_ROUND + for_transitions + _SECONDS_PER_ASSERTION * further


def _digits(cells: Array) -> Array:
    """What each cell adds to a key, before it is multiplied by its factor."""
    bits = (cells.astype(float) + 0.0).view(np.uint64)
    fine, coarse = (bits >> np.uint64(shift) for shift in KEY_SHIFTS)
    return np.asarray(fine + coarse)


class _Search:
    def __init__(self, relevant: Relevant, horizon: float, classes: Classes) -> None:
        self.transitions = relevant.net.transitions
        self.net = replace(relevant.net, transitions=relevant.moving)
        self.measures = relevant.measures
        self.horizon = horizon
        totals = running_totals(self.net)
        read_as_state = cells_in(*(m.expression for m in self.measures if m.kind != INCREASE))
        self.left_out = sorted(totals - read_as_state)
        self.has_endless_state = bool(totals & read_as_state)
        in_key = sorted(relevant.cells.difference(self.left_out))
        self.factors = {cell: mix(classes.of_cells[cell] + 1) >> 33 for cell in in_key}
        self.factor_of_cell = np.zeros(len(self.net.initial), np.uint64)
        self.factor_of_cell[in_key] = list(self.factors.values())
        self.alike = np.array(classes.of_transitions, dtype=int)
        self.states = initial_state(_at_mid_life(self.net, horizon))
        self.index = StateIndex(self.keys_of(self.states))
        self.novelty = Novelty(self.net, self.measures, self.states)
        self.values = self.values_of(self.states)
        self.chance = np.ones(1)  # Of the likeliest way to each state.
        self.chance_since_new = np.ones(1)  # The same, from the last state that was new.
        self.expanded = np.zeros(1, bool)
        self.vanishing = np.zeros(1, bool)
        self.measure_chance = np.where(self.values[0] != 0, 1.0, 0.0)
        self.edges: list[Edges] = []
        self.seconds = 0.0
        self.seconds_per_round = _seconds_per_round(self.net)
        self.keys_clash = False

    def keys_of(self, states: Array) -> Array:
        """The same keys as `level_table.look_up` works out."""
        return np.asarray(_digits(states) @ self.factor_of_cell).view(np.int64)[:, None]

    def keys_after(self, source: Array, after: Array) -> Array:
        """`keys_of` the states after some firings, from the few cells that each has changed."""
        firing, cell = np.divmod(np.flatnonzero(after != self.states[source]), after.shape[1])
        change = _digits(after[firing, cell]) - _digits(self.states[source[firing], cell])
        keys = self.index.states[source, 0].view(np.uint64)
        np.add.at(keys, firing, change * self.factor_of_cell[cell])
        return np.asarray(keys.view(np.int64)[:, None])

    def values_of(self, states: Array) -> Array:
        batch = Batch.of(states)
        columns = [batch.values(m.expression, f"measure {m.name!r}") for m in self.measures]
        return np.column_stack(columns)

    def run(self, seconds: float) -> StateMap:
        while len(chosen := self.next_states()):
            self.expand(chosen)
            if self.seconds > seconds or self.expanded.sum() > MAX_STATES:
                return self.state_map(cut_short=True)
        return self.state_map(cut_short=False)

    def next_states(self) -> Array:
        """Those that follow something new first, then the likeliest."""
        hopeful = self.chance > _HOPELESS * self.measure_chance.min()
        waiting = np.flatnonzero(~self.expanded & hopeful)
        if len(self.states) <= _FEW_STATES or not len(waiting):
            return waiting
        chance = self.chance[waiting]
        follows_new = self.chance_since_new[waiting] >= _FOLLOWED
        likely = chance >= chance.max() * _SAME_ROUND
        if self.expanded.sum() > _ALWAYS_MAPPED:
            likely &= chance >= _UNLIKELY * self.measure_chance.min()
        urgency = np.where(follows_new, 1 + self.chance_since_new[waiting], chance)
        wanted = np.flatnonzero(follows_new | likely)
        cells_per_state = 1 + len(self.net.initial) * len(self.net.transitions)
        most = max(1, min(_STATES_PER_ROUND, _CELLS_PER_ROUND // cells_per_state))
        return np.asarray(waiting[wanted[np.argsort(-urgency[wanted], kind="stable")[:most]]])

    def expand(self, chosen: Array) -> None:
        firings = successors(self.net, self.states[chosen])
        self.expanded[chosen] = True
        self.vanishing[chosen] = firings.vanishing
        self.seconds += self.seconds_per_round
        self.seconds += _SECONDS_PER_CELL * (firings.after.size + self.states.size / 10)

        source = chosen[firings.source]
        weight = self.weights(firings, source)
        ending = ~firings.vanishing / self.horizon
        leaving = np.bincount(firings.source, weight, len(chosen)) + ending
        probability = weight / leaving[firings.source]
        increases = self.values_of(firings.after) - self.values[source]
        firings.after[:, self.left_out] = self.states[0, self.left_out]
        target, fresh = self.add_states(firings, source)
        self.edges.append(Edges(source, firings.transition, target, weight, increases))

        chance = self.chance[source] * probability
        np.maximum.at(self.chance, target, chance)
        np.maximum.at(self.chance_since_new, target, self.chance_since_new[source] * probability)
        new = self.novelty.record_setters(self.states[fresh], self.chance[fresh])
        self.chance_since_new[fresh[new]] = 1.0
        for column, measure in enumerate(self.measures):
            counted = np.isin(firings.transition, measure.transitions)
            reached = counted | (self.values[target, column] != 0) | (increases[:, column] != 0)
            self.measure_chance[column] = chance[reached].max(initial=self.measure_chance[column])

    def weights(self, firings: Firings, source: Array) -> Array:
        weight = firings.weight.copy()
        for index in np.unique(firings.transition).tolist():
            transition = self.transitions[index]
            if transition.law not in ("immediate", "exponential"):
                own = firings.transition == index
                weight[own] = surrogate_rates(transition, self.states[source[own]], self.horizon)
        return weight

    def add_states(self, firings: Firings, source: Array) -> tuple[Array, Array]:
        """Return the number of the state after each firing, and the numbers that are new."""
        known = len(self.states)
        target, first_lines = self.index.add(self.keys_after(source, firings.after))
        values = self.values_of(firings.after)
        self.states = np.concatenate([self.states, firings.after[first_lines]])
        self.values = np.concatenate([self.values, values[first_lines]])
        added = (0, len(first_lines))
        self.chance = np.pad(self.chance, added)
        self.chance_since_new = np.pad(self.chance_since_new, added)
        self.expanded = np.pad(self.expanded, added)
        self.vanishing = np.pad(self.vanishing, added)
        self.keys_clash |= bool((self.values[target] != values).any())
        return target, np.arange(known, len(self.states))

    def state_map(self, *, cut_short: bool) -> StateMap:
        found = Edges(*map(np.concatenate, zip(*self.edges, strict=True)))
        position = np.where(self.expanded, np.cumsum(self.expanded) - 1, OUTSIDE)
        edges = closed(
            found._replace(source=position[found.source], target=position[found.target]),
            states=int(self.expanded.sum()),
            usual_failures=self.usual_random_transitions(found),
        )
        never_enabled = {each.index for each in self.net.transitions} - set(
            found.transition.tolist()
        )
        return StateMap(
            factors=self.factors,
            keys=self.index.states[self.expanded, 0],
            states=self.states[self.expanded],
            vanishing=self.vanishing[self.expanded],
            values=self.values[self.expanded],
            source=edges.source,
            transition=edges.transition,
            target=edges.target,
            weight=edges.weight,
            increases=edges.increases,
            names=tuple(transition.name for transition in self.transitions),
            alike=self.alike,
            trusted=self.is_trusted(),
            untried=frozenset(never_enabled if cut_short else ()),
        )

    def is_trusted(self) -> bool:
        """Where a measure reads a total, even an unlikely state that is left out can weigh much."""
        missed = self.chance[~self.expanded].sum()
        allowed = _UNLIKELY**2 if self.has_endless_state else _MISSED_SHARE
        return not self.keys_clash and bool(missed <= allowed * self.measure_chance.min())

    def usual_random_transitions(self, edges: Edges) -> list[int]:
        """The random delays that run in the likeliest state in which time passes."""
        usual = np.argmax(np.where(self.expanded & ~self.vanishing, self.chance, 0.0))
        enabled = [self.transitions[index] for index in edges.transition[edges.source == usual]]
        return [t.index for t in enabled if not t.immediate and t.law not in FIXED_LAWS]
