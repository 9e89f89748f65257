"""From the moments of a run to estimates that say how far they can be trusted."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cache, cached_property, partial
from typing import NamedTuple

from petrisis.model.expressions.evaluation import OVERFLOW
from petrisis.model.expressions.syntax_tree import is_condition
from petrisis.model.firing_messages import firing_error
from petrisis.model.lowering.form import FIXED_LAWS, LoweredMeasure
from petrisis.model.lowering.influence import Influence
from petrisis.model.notices import Notice, NoticeKind
from petrisis.model.results import Curve, Estimate
from petrisis.simulation.compiler.interface import Plan
from petrisis.simulation.intervals import Z, interval_of, unseen_bound
from petrisis.simulation.moments import Moments
from petrisis.simulation.sample import Sample
from petrisis.states.constants import is_constant, small_graph
from petrisis.states.graph import Graph

FEW = 30  # Fewer histories than this with an event, and the estimate comes with a warning.
_FEW_DECIDING = 2.8  # The same if fewer than this make up the variance of a run of some size.
_SOME_SIZE = 1000
_MARGIN = 2  # An interval is widened by this many times what was missed, which is known roughly.


class Finding(NamedTuple):
    estimate: Estimate
    warning: Notice | None = None


class Estimator:
    def __init__(self, plan: Plan, horizon: float) -> None:
        self.plan = plan
        self.horizon = horizon
        self._settled: dict[int, bool] = {}

    @cached_property
    def _influence(self) -> Influence:
        return Influence(self.plan.net)

    @cached_property
    def _graph(self) -> Graph | None:
        return small_graph(self.plan.net)

    def is_settled(self, index: int) -> bool:
        """Whether every history must give the same value."""
        if index not in self._settled:
            measure = self.plan.net.measures[index]
            by_structure = self._influence.is_settled(measure)
            self._settled[index] = by_structure or is_constant(measure, self._graph)
        return self._settled[index]

    def depends_on_time(self, index: int) -> bool:
        """Whether the measure, or anything that can affect it, reads the time."""
        net = self.plan.net
        return net.time_cell is not None and self._influence.depends_on_time(net.measures[index])

    def sample(self, index: int, moments: Moments) -> Sample:
        """The histories' values of a measure, in the unit in which it is reported."""
        per_time = self.plan.net.measures[index].kind in ("time_average", "frequency")
        return Sample.of(moments, self.plan.value_row(index), self.horizon if per_time else 1.0)

    def is_cut_short(self, index: int, moments: Moments) -> bool:
        """Whether a history ended before the condition of a `TimeTo` held."""
        is_time = self.plan.net.measures[index].kind == "time_to"
        return is_time and bool(moments.hits[self.plan.value_row(index) + 1])

    def estimate(self, index: int, moments: Moments) -> Finding:
        if self.is_cut_short(index, moments):
            return self._cut_short(index, moments)
        if self.plan.net.measures[index].kind != "frequency":
            return self._finding(index, self.sample(index, moments))
        entries = self._finding(index, Sample.of(moments, self.plan.value_row(index)))
        return Finding(entries.estimate.scaled(1 / self.horizon), entries.warning)

    def curve(
        self, index: int, moments: Moments, times: tuple[float, ...], missed: Mapping[int, float]
    ) -> Curve:
        """`times` are as the user gave them. The rows are in the order of time.

        `missed` has, by row, about what a point has missed.
        """
        measure = self.plan.net.measures[index]
        in_order_of_time = sorted(range(len(times)), key=times.__getitem__)
        rows = {given: row for row, given in enumerate(in_order_of_time, self.plan.starts[index])}
        estimate_of = cache(partial(self._point, index))  # A curve often stays the same.
        points = []
        for position, time in enumerate(times):
            point = estimate_of(Sample.of(moments, rows[position]))
            if rows[position] in missed:
                point = widened(point, missed[rows[position]])
            if measure.kind == "frequency":
                point = point.scaled(1 / time if time else 0)
            points.append(point)
        return Curve(measure.name, times, tuple(points))

    def _point(self, index: int, sample: Sample) -> Estimate:
        return self._finding(index, sample).estimate

    def within_range(self, index: int, estimate: Estimate) -> Estimate:
        """Keep a probability between 0 and 1, which weights and wide intervals can pass."""
        if not _is_probability(self.plan.net.measures[index]) or estimate.stderr == math.inf:
            return estimate
        low, high = estimate.interval
        if 0 <= low <= estimate.value <= high <= 1:
            return estimate
        value, low, high = (min(max(x, 0.0), 1.0) for x in (estimate.value, low, high))
        return replace(estimate, value=value, interval=(low, high))

    def _finding(self, index: int, sample: Sample) -> Finding:
        if not math.isfinite(sample.mean + sample.deviation):
            raise firing_error(f"measure {self.plan.net.measures[index].name!r}", OVERFLOW)
        if sample.is_constant:
            estimate, warning = self._constant(index, sample.mean, sample.histories)
        else:
            estimate = Estimate(sample.mean, sample.stderr, interval_of(sample))
            warning = _few_events(sample)
        return Finding(self.within_range(index, estimate), warning)

    def _constant(self, index: int, value: float, histories: int) -> Finding:
        """All histories agree. Unless they must, something that can happen was never seen."""
        if self.is_settled(index):
            return Finding(Estimate(value, 0.0, (value, value)))
        if value and histories < FEW:
            warning = _unreliable("too few histories to tell how much it varies")
            return Finding(Estimate(value, math.inf, (-math.inf, math.inf)), warning)
        measure = self.plan.net.measures[index]
        if value and measure.kind in ("firings", "frequency", "time_to"):
            return self._constant_count(measure, value, histories)

        bound = unseen_bound(histories)
        assumed = "" if _is_probability(measure) else ", if one occurrence counts for about 1"
        if value:
            estimate = Estimate(value, bound / Z, (value - bound, value + bound))
            text = f"no other value was seen in {histories:,} histories, so the interval is a bound"
            return Finding(estimate, Notice(NoticeKind.BOUND, text + assumed))
        text = (
            f"never seen in {histories:,} histories, so only an upper bound is known{assumed}; "
            "use more histories, rare=True or solve"
        )
        estimate = Estimate(0.0, bound / Z, (0.0, bound), bound="upper")
        return Finding(estimate, Notice(NoticeKind.BOUND, text))

    def _constant_count(self, measure: LoweredMeasure, value: float, histories: int) -> Finding:
        half_width = value * unseen_bound(histories)
        estimate = Estimate(value, half_width / Z, (value - half_width, value + half_width))
        laws = {self.plan.net.transitions[index].law for index in measure.transitions}
        if laws and laws <= FIXED_LAWS:  # Chance could change a count of dates by no more than it.
            return Finding(estimate)
        text = f"no other value was seen in {histories:,} histories, but one may be possible"
        return Finding(estimate, _unreliable(text))

    def _cut_short(self, index: int, moments: Moments) -> Finding:
        cut = int(moments.hits[self.plan.value_row(index) + 1])
        which = f"{cut:,} of {moments.histories:,} histories"
        if self.plan.open_ended:
            text = f"infinite, since {which} ended without meeting it"
            infinite = Estimate(math.inf, 0.0, (math.inf, math.inf))
            return Finding(infinite, Notice(NoticeKind.INFINITE, text))
        seen = self._finding(index, self.sample(index, moments)).estimate
        text = (
            f"the horizon cut {which} short, so this is only a lower bound on the mean time; "
            "use an infinite horizon, or solve"
        )
        interval = (max(0.0, seen.interval[0]), math.inf)
        estimate = Estimate(seen.value, seen.stderr, interval, bound="lower")
        return Finding(estimate, Notice(NoticeKind.BOUND, text))


def widened(estimate: Estimate, missed: float) -> Estimate:
    """Make room in the interval for an amount that the run has probably missed."""
    low, high = estimate.interval
    room = _MARGIN * missed
    return replace(estimate, interval=(low + min(room, 0.0), high + max(room, 0.0)))


def _is_probability(measure: LoweredMeasure) -> bool:
    averaged = measure.kind in ("time_average", "final_value")
    return measure.kind == "reached" or (averaged and is_condition(measure.expression))


def _few_events(sample: Sample) -> Notice | None:
    if sample.hits < min(FEW, sample.histories):
        seen = f"seen in only {sample.hits} of {sample.histories:,} histories"
        return _unreliable(f"{seen}, so the estimate is rough")
    if sample.histories >= _SOME_SIZE and sample.deciding_histories < _FEW_DECIDING:
        return _unreliable("a few histories decide its error, so the interval may be too narrow")
    return None


def _unreliable(text: str) -> Notice:
    return Notice(NoticeKind.UNRELIABLE, text)
