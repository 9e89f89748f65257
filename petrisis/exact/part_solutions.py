"""Solve each part of a decomposed measure alone.

What parts with the same states and jumps have in common is kept in their `Family`.
"""

import math
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np
from scipy.sparse import csgraph

from petrisis.exact.methods import AGEING, AGEING_WITH_CALENDAR, CHAIN, MULTIPHASE, method_for
from petrisis.exact.part_ageing import AgeingCurves
from petrisis.exact.part_curves import MethodCurves, forgets_the_time
from petrisis.exact.part_schedule import Schedule, ScheduledCurves
from petrisis.exact.phases import Calendar
from petrisis.exact.problems import MAX_REWARDS, uncounted_process
from petrisis.exact.process import ChanceRates, Process
from petrisis.exact.rewards import Rewards
from petrisis.model.errors import LimitError, SolveError
from petrisis.model.lowering.form import SLOWEST_RATE, LoweredNet, LoweredTransition
from petrisis.numerics.combination import ConstantCurves, PartCurves, Weights
from petrisis.numerics.matrices import EPSILON, added, matrix
from petrisis.numerics.types import Array, Sparse
from petrisis.states.batch import Batch
from petrisis.states.graph import Graph

MAX_SCHEDULED = 500  # States. Larger parts are left to the sparse methods.
MAX_OUTCOMES = 4096
_FEW_STATES = 64  # For so few, squaring finds the long run sooner than elimination.
_BYTES_OF_STEP = 1000
_BYTES_OF_FIRING = 100
_NO_CHANGES = np.zeros((0, 2), int)


class TooManyOutcomes(LimitError):
    """A measure tells so many states of one part apart that the whole chain is the better way."""


class Family:
    """What the parts with one graph have in common.

    The measures of the graph's net are the terms. If one has the kind "reached", it is no term,
    but the condition at which the part stops, and the outcomes of vanishing states count too.

    Attributes
    ----------
    outcomes
        The value of each term (column) in each outcome (row).
    has_outcome
        Marks the tangible states (rows) of each outcome (column).
    """

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.process = uncounted_process(graph)
        self.method = method_for(self.process)
        terms = [measure for measure in graph.net.measures if measure.kind != "reached"]
        counts_vanishing = len(terms) < len(graph.net.measures)
        batch = Batch.of(graph.states if counts_vanishing else self.process.states)
        values = [batch.values(term.expression, f"measure {term.name!r}") for term in terms]
        self.outcomes, outcome = np.unique(np.column_stack(values), axis=0, return_inverse=True)
        self._outcome_by_marking = outcome = outcome.ravel()
        self._outcome = outcome[~graph.vanishing] if counts_vanishing else outcome
        self._check_size(len(self.outcomes))
        self.has_outcome = (self._outcome[:, None] == np.arange(len(self.outcomes))).astype(float)
        self.has_only_calendars = self.method in (CHAIN, MULTIPHASE)
        self.is_scheduled = self.has_only_calendars and len(self.process) <= MAX_SCHEDULED
        self.has_few_states = self.has_only_calendars and len(self.process) <= _FEW_STATES
        self._schedules: dict[Hashable, Schedule] = {}
        self._dense_moves: dict[int, Array] = {}

    @cached_property
    def changes(self) -> Array:
        """Each change of outcome, from one tangible state to the next in which time passes."""
        possible = self._outcome_moves(self.process.chance.whole).toarray() > 0
        if self.process.clocks:  # Several clocks may fire at one date.
            by_clocks = self._outcome_moves(added(c.move.whole for c in self.process.clocks))
            possible |= np.isfinite(csgraph.shortest_path(by_clocks, unweighted=True))
        np.fill_diagonal(possible, False)
        self._check_size(len(self.outcomes) + int(possible.sum()))
        return np.argwhere(possible)

    @cached_property
    def changes_by_firing(self) -> Array:
        """Each change of outcome that a single firing makes, in a part that stops."""
        outcome = self._outcome_by_marking
        pairs = np.column_stack([outcome[self.graph.source], outcome[self.graph.target]])
        return np.unique(pairs[pairs[:, 0] != pairs[:, 1]], axis=0)

    def _outcome_moves(self, moves: Sparse) -> Sparse:
        sources, targets = moves.nonzero()
        shape = (len(self.outcomes),) * 2
        return matrix(np.ones(len(sources)), self._outcome[sources], self._outcome[targets], shape)

    def _check_size(self, quantities: int) -> None:
        if len(self.outcomes) > MAX_OUTCOMES or quantities * len(self.process) > MAX_REWARDS:
            raise TooManyOutcomes(
                f"it reads {len(self.outcomes):,} different outcomes of one part with "
                f"{len(self.process):,} states, which is too many; use simulate"
            )

    def footprint(self) -> int:
        """Roughly the bytes that it takes, which grow as its members ask for other dates."""
        steps = sum(len(schedule) + 1 for schedule in self._schedules.values())
        moves = sum(each.nbytes for each in self._dense_moves.values())
        return moves + _BYTES_OF_STEP * steps + _BYTES_OF_FIRING * len(self.graph.source)

    def process_for(self, net: LoweredNet) -> Process:
        """The process of a member."""
        if net is self.graph.net:
            return self.process
        return uncounted_process(replace(self.graph, net=net, weight=self._weights_for(net)))

    def rates_for(self, net: LoweredNet) -> Array:
        """The rates between the states of a member."""
        return self._chance_rates.given(self._weights_for(net))

    def start_for(self, net: LoweredNet) -> Array:
        """Where a member with no timed transition comes to rest."""
        graph = self.graph
        weights = self._weights_for(net)
        probabilities = np.eye(1, len(graph))[0]
        for _ in range(len(graph)):
            if not probabilities[graph.vanishing].any():
                return probabilities[~graph.vanishing]
            moved = np.bincount(graph.target, probabilities[graph.source] * weights, len(graph))
            probabilities = np.where(graph.vanishing, 0, probabilities) + moved
        return self.process_for(net).start  # Its firings have a loop.

    def schedule_for(self, net: LoweredNet) -> Schedule:
        clocks = [
            replace(clock, arguments=tuple(dates))
            if clock.periodic and (dates := net.transitions[clock.index].fixed_arguments)
            else clock
            for clock in self.process.clocks
        ]
        key = tuple(clock.arguments for clock in clocks)
        if key not in self._schedules:
            self._schedules[key] = Schedule(self._calendar.with_periods(clocks), self._dense_moves)
        return self._schedules[key]

    @cached_property
    def _calendar(self) -> Calendar:
        return Calendar(self.process, Rewards(self.process, []))

    @cached_property
    def _chance_rates(self) -> ChanceRates:
        return ChanceRates(self.graph)

    def _weights_for(self, net: LoweredNet) -> Array:
        """The weight of each firing in the graph of a member."""
        graph = self.graph
        weights = graph.weight.copy()
        for transition in free_transitions(net):
            if transition.drives:
                weights[graph.transition == transition.index] = _first_argument(transition)
        if _is_drawn_once(net):
            weights /= np.bincount(graph.source, weights)[graph.source]
        return weights


class Part:
    """One member of a family."""

    def __init__(self, family: Family, net: LoweredNet) -> None:
        self.family = family
        self.net = net
        self._curves: dict[bool, PartCurves] = {}
        self._means: dict[bool, PartCurves] = {}
        self._cycles: dict[bool, tuple[PartCurves, Fraction] | None] = {}

    def curves(self, with_changes: bool) -> PartCurves:
        """From time zero on. The changes of outcome are followed only if they are asked for."""
        if True in self._curves:
            return self._curves[True]  # These serve both purposes.
        if with_changes not in self._curves:
            self._curves[with_changes] = self._new_curves(self._changes(with_changes))
        return self._curves[with_changes]

    @cached_property
    def has_limit(self) -> bool:
        """Whether the probabilities of its outcomes are sure to settle in the long run."""
        family = self.family
        if family.method is CHAIN or len(family.outcomes) == 1:
            return True
        if family.is_scheduled:
            _, cycle = family.schedule_for(self.net).lead_and_cycle()
            return not cycle
        return forgets_the_time(family.process)

    def means(self, with_changes: bool) -> PartCurves:
        """Constant curves, at the long-run means."""
        if with_changes not in self._means:
            self._means[with_changes] = self._new_means(with_changes)
        return self._means[with_changes]

    def cycle(self, with_changes: bool) -> tuple[PartCurves, Fraction] | None:
        """The periodic steady state and its period, for a part with no limit, if they are known."""
        if True in self._cycles:
            return self._cycles[True]  # As in `curves`.
        if with_changes not in self._cycles:
            curves = self.curves(with_changes)
            if not isinstance(curves, ScheduledCurves | AgeingCurves):
                return None
            self._cycles[with_changes] = curves.in_the_long_run()
        return self._cycles[with_changes]

    def _new_means(self, with_changes: bool) -> PartCurves:
        if not self.net.timed:
            return self.curves(with_changes)
        if self.family.method is CHAIN and self.family.has_few_states:
            curves = self.curves(with_changes)
            assert isinstance(curves, ScheduledCurves)
            with suppress(SolveError):
                return curves.limit()
        return self._by_method(self._changes(with_changes)).means

    def _changes(self, with_changes: bool) -> Array:
        return self.family.changes if with_changes else _NO_CHANGES

    def _new_curves(self, changes: Array) -> PartCurves:
        family = self.family
        if not self.net.timed:
            probabilities = family.start_for(self.net) @ family.has_outcome
            rounding = 4 * EPSILON * len(self.net.transitions)
            return ConstantCurves(Weights(probabilities[:, None], rounding), changes)
        if not family.is_scheduled:
            return self._by_method(changes)
        rates = family.rates_for(self.net)
        return ScheduledCurves(family.schedule_for(self.net), rates, family.has_outcome, changes)

    def _by_method(self, changes: Array) -> MethodCurves:
        family = self.family
        process = family.process_for(self.net)
        kind = AgeingCurves if family.method in (AGEING, AGEING_WITH_CALENDAR) else MethodCurves
        return kind(process, family.method, family.has_outcome, changes)


def free_transitions(net: LoweredNet) -> list[LoweredTransition]:
    """Those whose arguments may differ within a family, since the graph stays the same."""
    if _is_drawn_once(net):
        return list(net.transitions)
    return [
        transition
        for transition in net.timed
        if transition.law in ("exponential", "periodic")
        and _first_argument(transition) >= SLOWEST_RATE
    ]


def _is_drawn_once(net: LoweredNet) -> bool:
    """Whether all is decided at time zero by fixed weights, as for an event of a fault tree."""
    return not net.timed and all(_first_argument(each) > 0 for each in net.transitions)


def _first_argument(transition: LoweredTransition) -> float:
    """The rate, weight or period. It is NaN if any argument depends on the state."""
    arguments = transition.fixed_arguments
    return arguments[0] if arguments else math.nan
