"""The measures of the kernel for small nets. Rule 8 says which states each kind sees."""

from collections.abc import Iterator

from petrisis.model.expressions.syntax_tree import cells_in, is_condition
from petrisis.model.instants import LATER
from petrisis.model.lowering.form import LoweredMeasure, LoweredTransition
from petrisis.simulation.compiler.interface import Plan
from petrisis.simulation.compiler.lane_state import LaneState
from petrisis.simulation.compiler.values import BOOL, IRValue, Operand, Storage

GROUP = 8  # So many histories stand side by side in `out`, however many lanes the code has.


class LaneMeasures:
    """Emits the code that keeps a running total for each measure, and writes it to `out`.

    The first lane has the history number `start` of the block.
    """

    def __init__(self, state: LaneState, plan: Plan, start: IRValue) -> None:
        self.state = state
        self.code = state.code
        self.plan = plan
        first_lane = start % GROUP
        self.out = state.arguments.out.offset((start - first_lane) * plan.rows + first_lane)
        self.now = state.now
        measures = plan.net.measures
        self.totals = [self.code.variable(0.0) for _ in measures]
        # Whether the condition has held; for a frequency, whether it held last. That starts
        # true, since the first state is not entered.
        self.held = [self.code.variable(m.kind == "frequency", BOOL) for m in measures]

    def each(self, *kinds: str) -> Iterator[tuple[int, LoweredMeasure]]:
        """The measures of these kinds. Each is blamed for any fault while it is the current one."""
        for index, measure in enumerate(self.plan.net.measures):
            if measure.kind in kinds:
                self.state.owner = self.plan.measure_owner(index)
                yield index, measure

    def show_time(self, time: IRValue) -> None:
        """Set the time that expressions read, if the net has any that do."""
        if self.plan.net.time_cell is not None:
            self.state.cell(self.plan.net.time_cell).set(time)

    def count(self, transition: LoweredTransition, firings: Operand = 1) -> None:
        """Count firings of the transition, in the lanes that are selected."""
        for index, measure in enumerate(self.plan.net.measures):
            if transition.index in measure.transitions:
                self.totals[index].add(firings * measure.transitions.count(transition.index))

    def watch(self, written: frozenset[int] | None = None) -> None:
        """Look at a marking, however short-lived. `written` has the cells that may have changed."""
        for index, measure in self.each("reached", "time_to"):
            if written is None or written & cells_in(measure.expression):
                first = self.state.number_where(~self.held[index].get(), measure.expression)
                with self.code.when(first.as_bool(), skip=False):
                    self.held[index].set(1)
                    self.totals[index].set(1.0 if measure.kind == "reached" else self.now.get())

    def observe(self, span: IRValue) -> None:
        """Look at a state in which time passes."""
        for index, measure in self.each("time_average"):
            if measure.integral:
                continue
            if is_condition(measure.expression):
                self.totals[index].add(span, self.state.holds(measure.expression))
            else:
                self.totals[index].add(self.state.number(measure.expression) * span)
        self.count_entries()

    def count_entries(self) -> None:
        """Count the conditions of `Frequency` measures that have become true."""
        for index, measure in self.each("frequency"):
            holds = self.state.holds(measure.expression)
            self.totals[index].add(1, holds & ~self.held[index].get())
            self.held[index].set(holds)

    def over(self) -> IRValue:
        """The lanes whose histories have nothing more to tell."""
        over = self.state.everywhere(self.plan.open_ended)
        for index, _ in self.each("time_to"):
            over &= self.held[index].get()
        return over

    def record(self, stop: IRValue, time: IRValue) -> None:
        """Note a point of each curve."""
        with self.code.when(stop < self.plan.times):
            self.show_time(time)
            with self.code.when(time > self.now.get() * LATER, skip=False):
                self.count_entries()
            for index, measure in enumerate(self.plan.net.measures):
                if self.plan.has_curve(measure):
                    self.row(stop + self.plan.starts[index]).set(self.curve_value(index))

    def curve_value(self, index: int) -> IRValue:
        """What the curve of a measure shows at present."""
        measure = self.plan.net.measures[index]
        if measure.kind not in ("time_average", "final_value"):
            return self.totals[index].get()
        self.state.owner = self.plan.measure_owner(index)
        return self.code.spread(self.state.number(measure.expression), self.code.lanes)

    def finish(self, horizon: IRValue) -> None:
        """Let the time up to the horizon pass, and write each measure's value."""
        with self.code.when(horizon > self.now.get() * LATER, skip=False):
            self.observe(horizon - self.now.get())
        self.show_time(horizon)
        for index, measure in self.each("time_average"):
            if measure.integral:
                self.totals[index].set(self.state.number(measure.integral))
        for index, measure in self.each("final_value"):
            self.totals[index].set(self.state.number(measure.expression))
        for index, _ in self.each("time_to"):
            cut_short = ~self.held[index].get()
            self.totals[index].set(0.0 if self.plan.open_ended else horizon, cut_short)
            self.row(self.plan.cut_short_row(index)).set(cut_short.as_float())
        for index, total in enumerate(self.totals):
            self.row(self.plan.value_row(index)).set(total.get())

    def row(self, row: Operand) -> Storage:
        """Where the lanes' values for a row of output go."""
        return self.out.item(row * GROUP, lanes=self.code.lanes)
