"""Rule 3 in lanes: which immediate transition fires."""

import operator
from collections.abc import Sequence
from functools import reduce
from itertools import groupby
from typing import NamedTuple

from petrisis.model.expressions.syntax_tree import Number
from petrisis.model.firing_messages import ZERO_WEIGHTS
from petrisis.model.lowering.form import LoweredTransition
from petrisis.model.streams import CHOICES
from petrisis.simulation.compiler.lane_state import Firing, LaneState, only_first
from petrisis.simulation.compiler.values import IRValue


class Contender(NamedTuple):
    """An immediate transition, the lanes in which it may be chosen, and its weight."""

    transition: LoweredTransition
    lanes: IRValue
    weight: IRValue


class LaneChoices:
    """Emits the choices among immediate transitions. They all draw from one stream."""

    def __init__(self, state: LaneState) -> None:
        self.state = state
        self.code = state.code
        self.stream = state.new_stream(CHOICES)

    def contenders(
        self, immediates: Sequence[LoweredTransition], over: IRValue
    ) -> tuple[list[Contender], IRValue]:
        """In each lane that is not `over`, the enabled transitions of the highest priority.

        Also returns the lanes that have any.
        """
        state = self.state
        contenders = []
        taken = over
        for _, peers in groupby(immediates, key=lambda t: t.priority):
            outranked = taken
            for transition in peers:
                state.owner = transition.index
                enabled = state.holds(transition.enabled)
                weight = state.number_where(enabled, transition.arguments[0])
                contenders.append(Contender(transition, enabled & ~outranked, weight))
                taken |= enabled
        return contenders, taken & ~over

    def choose(self, contenders: list[Contender]) -> list[Firing]:
        """Pick one contender in each lane. A lone one needs no draw."""
        contested = self._contested(contenders)
        picks = [self.code.variable(contender.lanes) for contender in contenders]
        with self.code.when(contested):
            for pick, lanes in zip(picks, self._draw_by_weight(contenders), strict=True):
                pick.set(lanes)
        return [
            Firing(contender.transition, pick.get())
            for contender, pick in zip(contenders, picks, strict=True)
        ]

    def _contested(self, contenders: list[Contender]) -> IRValue:
        """The lanes that have several contenders, or one whose weight is zero."""
        seen = self.state.everywhere(False)
        contested = self.state.everywhere(False)
        for contender in contenders:
            contested |= seen & contender.lanes
            seen |= contender.lanes
            written_weight = contender.transition.arguments[0]
            always_positive = isinstance(written_weight, Number) and written_weight.value > 0
            if not always_positive:
                contested |= contender.lanes & contender.weight.equals(0)
        return contested

    def _draw_by_weight(self, contenders: list[Contender]) -> list[IRValue]:
        """For each contender, the lanes in which a random mark falls in its share of the weight."""
        shares = [self.code.select(each.lanes, each.weight, 0.0) for each in contenders]
        total = reduce(operator.add, shares)
        self.state.blame([Firing(each.transition, each.lanes) for each in contenders])
        self.state.fail_if(total.equals(0), ZERO_WEIGHTS)
        mark = (1 - self.stream.uniform()) * total
        reached = []
        for share in shares:
            reached.append((share > 0) & (mark >= 0))
            mark -= share
        # Taking the last share that the mark reaches leaves no gap for rounding to fall into.
        return only_first(reached[::-1])[::-1]
