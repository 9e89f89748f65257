"""The kernel for small nets: several histories at once, in the lanes of vector registers.

A step goes through every transition of a section, with masks in place of branches. That costs time
in proportion to the size of the section, but little is mispredicted. A section in which no lane
fires is passed over.
"""

from dataclasses import replace
from functools import lru_cache

from petrisis.model.instants import LATER
from petrisis.simulation.compiler.code import Code, Module
from petrisis.simulation.compiler.interface import RUN_PARAMETERS, Plan, Source
from petrisis.simulation.compiler.lane_choices import LaneChoices
from petrisis.simulation.compiler.lane_clocks import LaneClocks
from petrisis.simulation.compiler.lane_curves import CurveRecord, LaneCurves, is_recorded_by_changes
from petrisis.simulation.compiler.lane_measures import GROUP, LaneMeasures
from petrisis.simulation.compiler.lane_section import LaneSection
from petrisis.simulation.compiler.lane_state import LaneState
from petrisis.simulation.compiler.machine import Processor
from petrisis.simulation.compiler.section_costs import sections_pay
from petrisis.simulation.compiler.sections import Section, sections_of, whole
from petrisis.simulation.compiler.span_table import add_summarise_spans
from petrisis.simulation.compiler.summary import add_summarise
from petrisis.simulation.compiler.values import BOOL, IRValue

LARGEST_SECTION = 40  # Transitions. With more, the tables are quicker.


def lanes_source(plan: Plan) -> Source:
    """The source of the kernel for a small net."""
    # The width changes no history. But it would change the order in which spans are added up.
    return _source(plan, GROUP if is_recorded_by_changes(plan) else native_lanes())


@lru_cache(maxsize=4)  # Writing it takes as long as a run of 100,000 histories.
def _source(plan: Plan, lanes: int) -> Source:
    by_changes = is_recorded_by_changes(plan)
    module = Module()
    with module.function("run", RUN_PARAMETERS, lanes=lanes) as code:
        record = CurveRecord.start(code, plan) if by_changes else None
        with code.each(0, code.parameters["histories"], lanes) as start:
            group = _Group(code, plan, start, record)
            group.run()
    add_summarise(module, GROUP)
    if by_changes:
        add_summarise_spans(module, plan.rows)
    state = group.state
    return Source(
        module.text(),
        GROUP,
        state.messages,
        state.numbers.tobytes(),
        memory=state.memory_size,
        out_rows=plan.final_rows if by_changes else None,
    )


def native_lanes() -> int:
    """Without AVX-512, eight lanes need too many registers, and their masks are slow."""
    return GROUP if "+avx512f" in Processor.host().features.split(",") else GROUP // 2


def sections_for(plan: Plan) -> list[Section]:
    """The sections that the kernel goes by. The choice is the same on every machine."""
    net = plan.net
    if plan.open_ended:  # A section skips ahead of the others, so the history must be sure to last.
        return [whole(net)]
    sections = sections_of(net)
    if len(net.transitions) > LARGEST_SECTION or sections_pay(net, sections, GROUP):
        return sections
    return [whole(net)]


class _Group:
    """Emits one group of histories, from the initial marking to the horizon.

    The curves go to the `record` if there is one, and otherwise point by point to `out`.
    """

    def __init__(self, code: Code, plan: Plan, start: IRValue, record: CurveRecord | None) -> None:
        self.code = code
        self.plan = plan
        memory_in_use = record.table.size if record else 0
        self.state = state = LaneState(code, plan, start, memory_in_use)
        self.measures = LaneMeasures(state, replace(plan, times=0) if record else plan, start)
        self.curves = LaneCurves(state, self.measures, record) if record else None
        sections = sections_for(plan)
        # Drawing ahead shortens the wait in each step, but takes more draws and more registers.
        self.clocks = LaneClocks(state, draws_ahead=len(sections) == 1 and code.lanes == GROUP)
        choices = LaneChoices(state)
        self.sections = [
            LaneSection(state, self.measures, self.clocks, choices, section) for section in sections
        ]

    def run(self) -> None:
        code = self.code
        stops = self.state.arguments.stops
        horizon = stops.item(self.plan.times).get()
        self.clocks.update(self.plan.net.timed)
        self.measures.watch()
        if self.curves:
            self.run_until(horizon)
            self.curves.finish()
        elif not self.plan.times:
            self.run_until(horizon)
        else:
            with code.each(0, self.plan.times + 1) as stop:
                end = stops.item(stop).get()
                self.run_until(end)
                self.measures.record(stop, end)
        self.measures.finish(horizon)
        self.state.watchdog.finish(self.state.counted)

    def run_until(self, end: IRValue) -> None:
        """Fire what is due first in each lane, until nothing is due by `end`."""
        code = self.code
        unsettled = {section: code.variable(1, BOOL, lanes=1) for section in self.sections}
        with code.loop():
            for section in self.sections:
                with code.when(unsettled[section].get()):
                    section.settle(skip_until=self.end_of_skipping(section, end))
            soonest = code.least([section.soonest.get() for section in self.sections])
            active = (soonest <= end * LATER) & ~self.measures.over()
            if self.curves:
                self.curves.pass_points(soonest, active)
            code.leave_unless(active)
            turns, waiting = self.whose_turn(soonest, active)
            self.wait(soonest, waiting)
            self.state.count_firing(
                active, lambda: self.clocks.first_due(self.plan.net.timed, soonest, active)
            )
            for section, lanes in zip(self.sections, turns, strict=True):
                unsettled[section].set(lanes.any())
                with code.when(unsettled[section].get()):
                    section.fire_timed(soonest, lanes, waiting)

    def end_of_skipping(self, section: LaneSection, end: IRValue) -> IRValue:
        """A point of a curve must not show the counts of idle dates that come after it."""
        if self.curves and any(map(self.curves.shows, section.chains)):
            return self.code.min(self.curves.next_date.get(), end)
        return end

    def whose_turn(self, soonest: IRValue, active: IRValue) -> tuple[list[IRValue], IRValue]:
        """The lanes in which each section fires, and those in which time passes first.

        Nearly always the dates alone decide. At one instant, it takes the transitions themselves.
        """
        code, state, timed = self.code, self.state, self.plan.net.timed
        is_later = active & (soonest > state.now.get() * LATER)
        is_unclear = active & ~is_later
        turns = []
        taken = state.everywhere(False)
        for section in self.sections:
            is_due = active
            if len(self.sections) > 1:
                is_due &= section.soonest.get() <= soonest * LATER
            turns.append(code.variable(is_due))
            is_unclear |= is_due & taken
            taken |= is_due
        waiting = code.variable(is_later)
        with code.when(is_unclear.any(), seldom=True):
            chosen = self.clocks.first_due(timed, soonest, active)
            if len(self.sections) > 1:
                for turn, section in zip(turns, self.sections, strict=True):
                    turn.set(state.lanes_of(chosen, section.timed))
            # An exponential stay counts, however short it is.
            waiting.set(is_later | state.lanes_of(chosen, self.clocks.exponentials))
        return [turn.get() for turn in turns], waiting.get()

    def wait(self, soonest: IRValue, lanes: IRValue) -> None:
        """Let time pass in these lanes."""
        code, state = self.code, self.state
        now = state.now.get()
        later = code.select(lanes, code.max(soonest, now), now)
        with code.when(lanes, skip=False):
            self.measures.observe(later - now)
            state.time.rounding.set(0.0)
        state.now.set(later)
