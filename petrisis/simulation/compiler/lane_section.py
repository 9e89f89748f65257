"""Fire the transitions of one section of a net, in lanes. See `sections.py`."""

import math

from petrisis.model.expressions.syntax_tree import can_fail
from petrisis.simulation.compiler import rules
from petrisis.simulation.compiler.idle_chains import idle_chains
from petrisis.simulation.compiler.lane_choices import LaneChoices
from petrisis.simulation.compiler.lane_clocks import LaneClocks
from petrisis.simulation.compiler.lane_measures import LaneMeasures
from petrisis.simulation.compiler.lane_skipping import Skipping
from petrisis.simulation.compiler.lane_state import Firing, LaneState
from petrisis.simulation.compiler.sections import Section
from petrisis.simulation.compiler.values import IRValue


class LaneSection:
    """Emits the code for one section. Its clocks are left alone while other sections fire.

    Attributes
    ----------
    soonest
        The first date at which one of its transitions is due, once it is settled.
    chains
        The idle firings that it skips.
    """

    def __init__(
        self,
        state: LaneState,
        measures: LaneMeasures,
        clocks: LaneClocks,
        choices: LaneChoices,
        section: Section,
    ) -> None:
        self.state = state
        self.code = state.code
        self.measures = measures
        self.clocks = clocks
        self.choices = choices
        self.timed = section.timed
        self.immediates = section.immediates
        self.exponentials = [t for t in section.timed if t.law == "exponential"]
        self.chains = idle_chains(state.net, section)
        self.calendars = [chain.calendar for chain in self.chains]
        self.skipping = Skipping(state, measures, clocks, section, self.chains)
        self.last_firing = self.code.variable(0.0)
        self.soonest = self.code.variable(math.inf)

    def settle(self, skip_until: IRValue) -> None:
        """Fire the immediate transitions, skip idle dates, and find the date of the next firing."""
        self.fire_immediates()
        for transition in self.exponentials:
            self.clocks.set_due(transition, spent_until=self.last_firing.get())
        soonest = self.clocks.first_date(t for t in self.timed if t not in self.calendars)
        if self.chains:
            self.skipping.skip(other_event=soonest, end=skip_until)
            soonest = self.code.min(self.clocks.first_date(self.calendars), soonest)
        self.soonest.set(soonest)

    def fire_immediates(self) -> None:
        """Fire immediate transitions until no lane has one that is enabled."""
        if not self.immediates:
            return
        with self.code.loop():
            contenders, active = self.choices.contenders(self.immediates, self.measures.over())
            self.code.leave_unless(active)
            chosen = self.choices.choose(contenders)
            self.state.count_firing(active, lambda: chosen)
            self.fire(chosen)

    def fire_timed(self, date: IRValue, lanes: IRValue, waited: IRValue) -> None:
        """In these lanes, fire the first transition that is due at the date, which has come."""
        chosen = self.clocks.first_due(self.timed, date, lanes)
        self.spend_exponentials(lanes)
        self.clocks.draw_again([each for each in chosen if each.transition.law == "exponential"])
        usual = [firing for firing in chosen if firing.transition not in self.calendars]
        for firing in usual:
            if firing.transition.law != "exponential":
                self.clocks.use_up(firing, date, waited)
        self.fire(usual)
        for firing in chosen:
            if firing.transition in self.calendars:
                with self.code.when(firing.lanes.any()):  # Most of its dates are skipped.
                    self.clocks.use_up(firing, date, waited)
                    self.fire([firing])

    def spend_exponentials(self, lanes: IRValue) -> None:
        """In these lanes, take the time since the last timed firing off the exponential clocks."""
        before = self.last_firing.get()
        self.last_firing.set(self.state.now.get(), where=lanes)
        span = self.last_firing.get() - before
        for transition in self.exponentials:
            self.clocks.spend(transition, span)

    def fire(self, chosen: list[Firing]) -> None:
        """Fire the chosen transitions, then update the clocks and measures that they affect."""
        self.measures.show_time(self.state.now.get())
        for transition, lanes in chosen:
            self.state.owner = transition.index
            # Moves that need checks cost more than a branch around them.
            with self.code.when(lanes, skip=any(can_fail(node) for _, node in transition.moves)):
                rules.move(self.state, transition.moves, transition.assignments)
                self.measures.count(transition)
        fired = {firing.transition.index for firing in chosen}
        written = frozenset(cell for firing in chosen for cell in firing.transition.writes)
        self.clocks.update(t for t in self.timed if t.index in fired or t.watches & written)
        self.measures.watch(written)
