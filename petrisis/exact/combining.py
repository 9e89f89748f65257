"""Solve a measure that reads several independent parts, from the solutions of the parts."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from petrisis.exact.estimates import Answer, Request, estimate_of
from petrisis.exact.mean_times import area_under
from petrisis.exact.part_families import summands_for
from petrisis.exact.part_schedule import common_period
from petrisis.exact.part_solutions import Part
from petrisis.model.errors import SolveError
from petrisis.model.lowering.form import LoweredMeasure, LoweredTransition
from petrisis.model.results.result import Estimate
from petrisis.model.results.tables import first_few
from petrisis.numerics.combination import MAX_DATES, Combination, PartCurves
from petrisis.numerics.quadrature import Times, Values
from petrisis.states.parts_diagram import Summands
from petrisis.states.parts_logic import Decomposition
from petrisis.states.parts_nets import STOPPING_KINDS

FEW_DATES = 500  # So many are followed one by one in less time than a solver takes to start.
_MAX_NAMED = 8  # Clocks in a message.


class System:
    """The solved parts of one expression, and its diagram."""

    def __init__(self, decomposition: Decomposition, parts: Sequence[Part]) -> None:
        self.decomposition = decomposition
        self.parts = parts
        self._distinct = list(dict.fromkeys(self.parts))

    @cached_property
    def _summands(self) -> Summands:
        return summands_for(self.decomposition, self.parts)

    @cached_property
    def is_never_undone(self) -> bool:
        """Whether the condition, once true, stays so."""
        outcomes = [part.family.outcomes for part in self.parts]
        changes = [part.family.changes_by_firing for part in self.parts]
        return self._summands.is_never_undone(outcomes, changes)

    def answer(self, measure: LoweredMeasure, request: Request) -> Answer:
        """For `Reached` and `TimeTo`, the condition must be one that `is_never_undone`."""
        times = request.times if measure.has_curve else ()
        if measure.kind == "time_to":
            estimate, curve = self._mean_time(measure), []
        elif request.horizon == math.inf:
            estimate, curve = self._long_run(measure), self._curve(measure, times)
        elif measure.kind == "time_average":
            total = self._combination(measure).times_true(np.array([request.horizon]))
            [estimate] = self._estimates(measure, total, per=request.horizon)
            curve = self._curve(measure, times)
        else:
            estimate, *curve = self._curve(measure, (request.horizon, *times))
        methods = frozenset(part.family.method for part in self._distinct)
        return Answer(estimate, methods, tuple(curve), is_combined=len(self.parts) > 1)

    def _combination(self, measure: LoweredMeasure) -> Combination:
        with_changes = measure.kind == "frequency"
        return Combination(self._summands.diagram, [p.curves(with_changes) for p in self.parts])

    def _curve(self, measure: LoweredMeasure, times: Sequence[float]) -> list[Estimate]:
        if not times:
            return []
        instants, positions = np.unique(times, return_inverse=True)
        combination = self._combination(measure)
        if measure.kind == "frequency":
            entries = combination.entries(instants)
            spans = np.where(instants > 0, instants, 1)
            found = Values(entries.values / spans, entries.errors / spans)
        else:
            found = combination.at(instants)
        estimates = self._estimates(measure, found)
        return [estimates[position] for position in positions]

    def _estimates(self, measure: LoweredMeasure, found: Values, per: float = 1) -> list[Estimate]:
        """The measure for each column of the roots' values, which are first divided by `per`."""
        values = found.values / per
        if measure.kind != "frequency":  # Rounding must not pass the range.
            values = np.clip(values, 0, 1)
        signed = bool((self._summands.values < 0).any())
        estimates = []
        for column, errors in zip(values.T, found.errors.T / per, strict=True):
            mean, slopes = self._summands.mean(column)
            estimates.append(estimate_of(measure, mean, float(abs(slopes) @ errors), signed))
        return estimates

    def _long_run(self, measure: LoweredMeasure) -> Estimate:
        counts_entries = measure.kind == "frequency"
        curves, span = self._steady_curves(measure)
        combination = Combination(self._summands.diagram, [curves[part] for part in self.parts])
        stops = np.array([span])
        if counts_entries:
            total = combination.entries(stops, including_stops=True)
        else:
            total = combination.times_true(stops)
        return self._estimates(measure, total, per=span)[0]

    def _steady_curves(self, measure: LoweredMeasure) -> tuple[dict[Part, PartCurves], float]:
        """Each part in its steady state, and a span of time after which they all repeat."""
        with_changes = measure.kind == "frequency"
        cyclic = self._parts_to_follow(measure)
        curves = {part: part.means(with_changes) for part in self._distinct if part not in cyclic}
        periods = []
        for part in cyclic:
            cycle = part.cycle(with_changes)
            if cycle is None:
                raise _no_long_run([part], "are in a part whose cycle cannot be followed")
            curves[part], period = cycle
            periods.append(period)
        if not periods:
            return curves, 1.0
        common = common_period(periods)
        if common / min(periods) > MAX_DATES:
            raise _no_long_run(list(cyclic), f"do not repeat within {MAX_DATES:,} dates")
        return curves, float(common)

    def _parts_to_follow(self, measure: LoweredMeasure) -> dict[Part, None]:
        """The parts whose long-run means will not do, since they go round together.

        The mean of a product is the product of the means if all factors but one are constant.
        A condition that is never undone has a limit, which the means give as well.
        """
        if measure.kind in STOPPING_KINDS:
            return {}
        cyclic = {number for number, part in enumerate(self.parts) if not part.has_limit}
        together = len(cyclic)
        if measure.kind != "frequency":
            together = self._summands.diagram.most_on_a_path(cyclic)
        parts = dict.fromkeys(self.parts[number] for number in sorted(cyclic))
        return parts if together > 1 or _is_quick_to_follow(list(parts)) else {}

    def _mean_time(self, measure: LoweredMeasure) -> Estimate:
        """The integral, over all time, of the probability that the condition does not yet hold."""
        not_yet = self._summands.diagram.negated()
        start = Times.at(np.zeros(1))
        lasting = {
            part: part.means(with_changes=False).read(start, with_rates=False).values[:, 0] > 0
            for part in self._distinct
        }
        if not_yet.can_hold([lasting[part] for part in self.parts])[0]:
            return estimate_of(measure, math.inf, 0.0)
        survival = Combination(not_yet, [part.curves(with_changes=False) for part in self.parts])
        return estimate_of(measure, *area_under(survival))


def _is_quick_to_follow(parts: Sequence[Part]) -> bool:
    """Whether one short cycle of them all gives the means sooner than their own steady states."""
    if not parts or not all(part.family.has_few_states for part in parts):
        return False
    cycles = [part.family.schedule_for(part.net).cycle() for part in parts]
    common = common_period([hours for hours, _ in cycles])
    return all(common / hours * dates <= FEW_DATES for hours, dates in cycles)


def _no_long_run(parts: Sequence[Part], reason: str) -> SolveError:
    names = dict.fromkeys(repr(c.name) for part in parts for c in _clocks(part))
    return SolveError(
        f"the dates of {', '.join(first_few(list(names), _MAX_NAMED))} {reason}, so the long run "
        "is out of reach; use a finite horizon, or simulate"
    )


def _clocks(part: Part) -> list[LoweredTransition]:
    return [part.net.transitions[clock.index] for clock in part.family.process.clocks]
