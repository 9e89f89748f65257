"""Makes the jobs that work out the measures of a large net, and says when each is done."""

from collections import Counter, defaultdict

from petrisis.model.expressions.syntax_tree import Node, cells_in
from petrisis.model.lowering.form import LoweredMeasure
from petrisis.simulation.compiler.interface import Plan
from petrisis.simulation.compiler.measure_jobs import (
    Accumulate,
    Count,
    CutShort,
    Destination,
    Increase,
    MarkStale,
    Observe,
    ObservedField,
    Read,
    Watch,
)
from petrisis.simulation.compiler.program import Draft, Program
from petrisis.simulation.compiler.records import Layout, Record
from petrisis.simulation.compiler.watchers import Stage, Watchers
from petrisis.simulation.compiler.workspace import Directory, Header


class MeasureSchedule:
    """Adds the jobs of measures to the `watchers` and to the directory's lists, the `phases`."""

    def __init__(
        self,
        plan: Plan,
        program: Program,
        watchers: Watchers,
        phases: dict[Directory, list[Record]],
    ) -> None:
        self.plan = plan
        self.program = program
        self.watchers = watchers
        self.phases = phases
        self.stale_stack = program.reserve_zeros(len(plan.net.measures))  # Its address.
        self.counts: dict[int, list[Record]] = defaultdict(list)  # By the transition counted.

    def add(self, index: int, expression: Node, integral: Node | None, *, is_rare: bool) -> None:
        """Make the jobs that work out a measure's value and its curve.

        `expression` and `integral` are the measure's own, with tallies for their wide parts.
        """
        measure = self.plan.net.measures[index]
        has_curve = self.plan.has_curve(measure)
        weight = Header.RARE_WEIGHT if is_rare else Header.PLAIN_WEIGHT
        destination = Destination(self.plan.starts[index], weight, int(has_curve))
        match measure.kind:
            case "firings":
                self._add_counts(index, measure, destination)
            case "reached" | "time_to":
                self._add_watched(index, measure.kind, expression, destination)
            case "increase":  # Only under splitting: see `rare/totals.py`.
                self._add_increase(index, expression, destination)
            case "frequency":
                self._add_observed(index, measure.kind, expression, destination)
            case "time_average":  # Its curve has the expression's values, not averages.
                value_only = Destination(self.plan.value_row(index), weight, has_curve=0)
                if integral:
                    self.phases[Directory.FINAL].append(self._read_job(index, integral, value_only))
                else:
                    self._add_observed(index, measure.kind, expression, value_only)
                if has_curve:
                    read = self._read_job(index, expression, destination)
                    self.phases[Directory.POINT].append(read)
            case "final_value":
                read = self._read_job(index, expression, destination)
                self.phases[Directory.FINAL].append(read)
                if has_curve:
                    self.phases[Directory.POINT].append(read)
        if has_curve and measure.kind in ("firings", "reached", "frequency", "increase"):
            rows = Accumulate.Operands(self.plan.starts[index], self.plan.value_row(index))
            accumulate = self._draft(index, rows).job(Accumulate())
            self.phases[Directory.CONCLUDE].append(accumulate)

    def _draft(self, index: int, operands: Layout) -> Draft:
        return Draft(self.program, operands, owner=self.plan.measure_owner(index))

    def _read_job(self, index: int, expression: Node, destination: Destination) -> Record:
        draft = self._draft(index, destination)
        return draft.job(Read(draft.shape_of(expression)))

    def _add_counts(self, index: int, measure: LoweredMeasure, destination: Destination) -> None:
        for transition, times in Counter(measure.transitions).items():
            draft = self._draft(index, Count.Operands(**vars(destination), times=times))
            self.counts[transition].append(draft.job(Count()))

    def _add_increase(self, index: int, total: Node, destination: Destination) -> None:
        operands = Increase.Operands(**vars(destination), counted=self.program.reserve_zeros())
        draft = self._draft(index, operands)
        increase = draft.job(Increase(draft.shape_of(total)))
        self.watchers.add(Stage.MEASURES, cells_in(total), increase)

    def _add_watched(
        self, index: int, kind: str, condition: Node, destination: Destination
    ) -> None:
        """Make the jobs of a `Reached` or a `TimeTo`."""
        met = self.program.reserve_zeros()
        draft = self._draft(index, Watch.Operands(**vars(destination), met=met))
        watch = draft.job(Watch(kind, draft.shape_of(condition)))
        self.watchers.add(Stage.MEASURES, cells_in(condition), watch)
        if kind == "time_to":
            operands = CutShort.Operands(
                value_row=self.plan.value_row(index),
                cut_short_row=self.plan.cut_short_row(index),
                met=met,
            )
            cut_short = self._draft(index, operands).job(CutShort(self.plan.open_ended))
            self.phases[Directory.CONCLUDE].append(cut_short)

    def _add_observed(
        self, index: int, kind: str, expression: Node, destination: Destination
    ) -> None:
        """Make the jobs of a `TimeAverage` or a `Frequency`."""
        observed = self.program.reserve_zeros(len(ObservedField))
        if kind == "frequency":  # The first state does not count as an entry.
            self.program.memory[observed + ObservedField.LAST_VALUE] = 1.0
        operands = Observe.Operands(**vars(destination), observed=observed)
        draft = self._draft(index, operands)
        observe = draft.job(Observe(kind, draft.shape_of(expression)))
        marking = MarkStale.Operands(observed=observed, stack=self.stale_stack, observe=observe)
        mark_stale = self._draft(index, marking).job(MarkStale())
        self.watchers.add(Stage.MEASURES, cells_in(expression), mark_stale)
        self.watchers.jobs.append(observe)
        if kind == "time_average":
            settle = self._draft(index, operands).job(Observe(kind, None))
            self.phases[Directory.SETTLE].append(settle)
