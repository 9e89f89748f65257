"""Record curves by their changes, in lanes, so that the number of points hardly matters."""

import math
from typing import NamedTuple

from petrisis.model.expressions.syntax_tree import cells_in
from petrisis.model.instants import LATER
from petrisis.simulation.compiler.code import Code
from petrisis.simulation.compiler.idle_chains import IdleChain
from petrisis.simulation.compiler.interface import Plan
from petrisis.simulation.compiler.lane_measures import LaneMeasures
from petrisis.simulation.compiler.lane_state import LaneState
from petrisis.simulation.compiler.point_search import PointSearch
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


class CurveRecord(NamedTuple):
    """What all the groups of a block share."""

    table: SpanTable
    search: PointSearch

    @classmethod
    def start(cls, code: Code, plan: Plan) -> "CurveRecord":
        """Emit the start of a block."""
        table = SpanTable(code, code.parameters["memory"], plan.rows)
        table.clear()
        return cls(table, PointSearch(code, code.parameters["stops"], plan.times))


class _Curve(NamedTuple):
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

    def __init__(self, state: LaneState, measures: LaneMeasures, record: CurveRecord) -> None:
        self.state = state
        self.code = code = state.code
        self.plan = state.plan
        self.measures = measures
        self.table, self.search = record
        self.next_point = code.variable(0, INT)
        self.next_date = code.variable(self.search.first)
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
                self.search.move_on(self.next_point, self.next_date, until)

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
