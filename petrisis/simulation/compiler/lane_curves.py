"""Record curves by their changes, in lanes, so that the number of points hardly matters."""

import math
from dataclasses import dataclass

from petrisis.model.expressions.syntax_tree import cells_in
from petrisis.model.instants import EARLIER, LATER
from petrisis.simulation.compiler.idle_chains import IdleChain
from petrisis.simulation.compiler.interface import Plan
from petrisis.simulation.compiler.lane_measures import LaneMeasures
from petrisis.simulation.compiler.lane_state import LaneState
from petrisis.simulation.compiler.span_table import SpanTable, table_size
from petrisis.simulation.compiler.values import INT, IRValue, Storage

_FEW_POINTS = 24  # Up to here it is quicker to stop at each point.
_LARGEST_TABLE = 10_000_000  # Items. They take 80 MB for each worker.
_BITS = 64  # Of an INT.


def is_recorded_by_changes(plan: Plan) -> bool:
    """Whether the curves have many points, and change only when something fires."""
    shown = [measure.expression for measure in plan.net.measures if plan.has_curve(measure)]
    if not shown or plan.net.time_cell in cells_in(*shown):
        return False
    return plan.times > _FEW_POINTS and table_size(plan.rows) <= _LARGEST_TABLE


@dataclass(frozen=True)
class _Curve:
    """The curve of one measure. It has had its present `value` from the point `since` on."""

    measure: int
    value: Storage
    since: Storage


class LaneCurves:
    """Emits the code that follows the curves, and adds each span to the table when it ends.

    Attributes
    ----------
    next_point, next_date
        In each lane, the first point that is still to come. After the last, the date is infinite.
    """

    def __init__(self, state: LaneState, measures: LaneMeasures, table: SpanTable) -> None:
        self.state = state
        self.code = code = state.code
        self.plan = state.plan
        self.measures = measures
        self.table = table
        self.dates = state.arguments.stops
        self.next_point = code.variable(0, INT)
        self.next_date = code.variable(self.dates.item(0).get())
        self.curves = [
            _Curve(index, value=code.variable(0.0), since=code.variable(0, INT))
            for index, measure in enumerate(state.net.measures)
            if self.plan.has_curve(measure)
        ]

    def shows(self, chain: IdleChain) -> bool:
        """Whether an idle firing changes a curve, by a count of firings or by a counter."""
        fired = {transition.index for transition in chain.transitions}
        shown = (self.state.net.measures[curve.measure] for curve in self.curves)
        return any(
            fired.intersection(measure.transitions)
            or chain.counts.keys() & cells_in(measure.expression)
            for measure in shown
        )

    def pass_points(self, soonest: IRValue, active: IRValue) -> None:
        """Show the present state at the points before the next firing, or else at all the rest."""
        code = self.code
        firing_date = code.select(active, soonest, math.inf)
        with code.loop():
            passing = self.next_date.get() * LATER < firing_date
            code.leave_unless(passing)
            with code.when(passing, skip=False):
                until = self.count_entries(firing_date)
                self.show_values()
                self.move_on(until)

    def count_entries(self, firing_date: IRValue) -> IRValue:
        """Count what has become true, and return the date before which the curves stay the same.

        A `Frequency` counts a state once time has passed in it. So the points at the present
        instant are passed first, without that.
        """
        if not any(measure.kind == "frequency" for measure in self.state.net.measures):
            return firing_date
        code = self.code
        after_instant = self.state.now.get() * LATER * LATER
        is_now = self.next_date.get() * LATER < after_instant
        with code.when(~is_now, skip=False):
            self.measures.count_entries()
        return code.select(is_now, code.min(after_instant, firing_date), firing_date)

    def show_values(self) -> None:
        """Where a value has changed, end its span before the next point, and start another."""
        values = [self.measures.curve_value(curve.measure) for curve in self.curves]
        changes = [new.differs(c.value.get()) for c, new in zip(self.curves, values, strict=True)]
        self.end_spans(changes)
        for curve, value, changed in zip(self.curves, values, changes, strict=True):
            curve.value.set(value, where=changed)
            curve.since.set(self.next_point.get(), where=changed)

    def finish(self) -> None:
        """End the last span of each curve. All points have been passed."""
        self.end_spans([self.state.everywhere(True)] * len(self.curves))

    def end_spans(self, lanes: list[IRValue]) -> None:
        """Add the span of each curve to the table, in the lanes that are given for it."""
        endings = list(zip(self.curves, lanes, strict=True))
        at_once = _BITS // self.code.lanes
        for start in range(0, len(endings), at_once):
            self.add_to_table(endings[start : start + at_once])

    def add_to_table(self, endings: list[tuple[_Curve, IRValue]]) -> None:
        """Lay the spans of all lanes side by side, so that one loop takes those that are wanted."""
        code, state = self.code, self.state
        firsts, lasts, values = (state.reserve(len(endings)) for _ in range(3))
        wanted = code.variable(0, INT, lanes=1)  # A bit for each span.
        for number, (curve, lanes) in enumerate(endings):
            at = number * code.lanes
            first_row = self.plan.starts[curve.measure]
            lanes = code.selected(lanes & state.counted & curve.value.get().differs(0))
            wanted.set(wanted.get() | (lanes.bits() << at))
            with code.in_all_lanes():
                firsts.item(at, INT, code.lanes).set(curve.since.get() + first_row)
                lasts.item(at, INT, code.lanes).set(self.next_point.get() + (first_row - 1))
                values.item(at, lanes=code.lanes).set(curve.value.get())
        with code.loop():
            code.leave_unless(wanted.get().differs(0))
            span = wanted.get().lowest_bit()
            wanted.set(wanted.get() & (wanted.get() - 1))
            first, last = firsts.item(span, INT).get(), lasts.item(span, INT).get()
            self.table.add(first, last, values.item(span).get())

    def move_on(self, date: IRValue) -> None:
        """Go to the first point that is not before the date. Most curves have even steps."""
        code, points = self.code, self.plan.times
        first, last = self.dates.item(0).get(), self.dates.item(points - 1).get()
        steps = code.math("ceil", (date * EARLIER - first) * ((points - 1) / (last - first)))
        guess = code.min(code.max(steps, 1.0), float(points)).cast("fptosi", INT)
        self.go_to(guess)
        is_too_soon = self.next_date.get() * LATER < date
        is_too_late = self.date_of(guess - 1) * LATER >= date
        with code.when(is_too_soon | is_too_late):
            self.go_to(self.points_before(date))

    def go_to(self, point: IRValue) -> None:
        self.next_point.set(point)
        self.next_date.set(self.date_of(point))

    def date_of(self, point: IRValue) -> IRValue:
        return self.code.gather(self.dates, point, where=point < self.plan.times, default=math.inf)

    def points_before(self, date: IRValue) -> IRValue:
        """How many points come before the date, by a binary search."""
        code = self.code
        bits = self.plan.times.bit_length()
        found = code.variable(0, INT)
        with code.each(0, bits) as step:
            more = found.get() + (code.value(2 ** (bits - 1), INT) >> step)
            found.set(more, where=self.date_of(more - 1) * LATER < date)
        return found.get()
