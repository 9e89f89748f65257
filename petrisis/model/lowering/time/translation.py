"""Translate the measures that read the time into ones that change only at firings.

A comparison with the time becomes a *switch*: a variable that a transition of its own sets at the
date at which the comparison changes. What still reads the time in a `TimeAverage` is integrated
from firing to firing. The added transitions come last and draw no random numbers, so the histories
stay those of the token game.
"""

import math
from dataclasses import replace

from petrisis.model.errors import ModelError, within
from petrisis.model.expressions.evaluation import Fault, evaluate
from petrisis.model.expressions.syntax_tree import (
    COMPARISONS,
    ONE,
    ZERO,
    Call,
    Cell,
    Constant,
    Node,
    call,
    cells_in,
    reads_state,
)
from petrisis.model.instants import LATER, TOLERANCE
from petrisis.model.lowering.form import (
    Condition,
    LoweredMeasure,
    LoweredNet,
    LoweredTransition,
    Write,
)
from petrisis.model.lowering.time.calculus import MAX_DEGREE, Calculus, NoClosedForm
from petrisis.model.lowering.time.reading import written_out

# `time > date` is false throughout the instant of the date. Its switch is set later by this share
# of the date, or of an hour, which is well beyond the tolerance for one instant.
_JUST_AFTER = 1e-11
_TURNS = (ZERO, ONE)  # Of the two timers of a switch whose date moves.
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}
_IN_STEPS = "let a transition with a Periodic delay keep the value in a variable, and read that"


def with_fixed_switches(net: LoweredNet) -> LoweredNet:
    """The net, with switches where its measures compare the time with a fixed date."""
    if net.time_cell is None:
        return net
    additions = _Additions(net, dates_may_move=False)
    return additions.net_with([additions.switched(measure) for measure in net.measures])


def for_histories(net: LoweredNet) -> LoweredNet:
    """The net for an engine that reads the time only at firings, and when it reports a value."""
    if net.time_cell is None:
        return net
    additions = _Additions(net, dates_may_move=True)
    # All the switches come first, since an integral must know every transition that affects it.
    switched = [additions.switched(measure) for measure in net.measures]
    measures = [additions.after_all_timers(additions.integrated(measure)) for measure in switched]
    additions.write_out_definitions()
    return additions.net_with(measures)


class _Additions:
    """A net, and the cells and transitions that are being added to it."""

    def __init__(self, net: LoweredNet, *, dates_may_move: bool) -> None:
        assert net.time_cell is not None
        self.net = net
        self._dates_may_move = dates_may_move
        self._time = Cell(net.time_cell, whole=False)
        self._calculus = Calculus(self._time)
        self._transitions = list(net.transitions)
        # Both are by their dates.
        self._fixed_switches: dict[float, Cell] = {}
        self._moving_switches: dict[Node, Cell] = {}
        self._highest_priority = max((each.priority for each in net.transitions), default=0)

    def net_with(self, measures: list[LoweredMeasure]) -> LoweredNet:
        return replace(self.net, transitions=tuple(self._transitions), measures=tuple(measures))

    def switched(self, measure: LoweredMeasure) -> LoweredMeasure:
        with within(f"measure {measure.name!r}"):
            try:
                expression = written_out(
                    measure.expression, self._time, lambda node: self._switched(node, measure)
                )
            except Fault as fault:
                raise ModelError(f"{fault} in a comparison with the time") from None
        return replace(measure, expression=expression)

    def integrated(self, measure: LoweredMeasure) -> LoweredMeasure:
        """Deal with what still reads the time once the switches are in place."""
        if measure.kind == "final_value" or not self._calculus.varies(measure.expression):
            return measure
        if measure.kind != "time_average":
            raise ModelError(
                f"measure {measure.name!r}: the moment at which this condition on the time changes "
                "cannot be worked out; compare the time with a date, as in 'time > 1y' or "
                f"'time - started > 8 h', or {_IN_STEPS}"
            )
        since = self._new_cell(f"the last change of {measure.name}", "float")
        area = self._new_cell(f"the integral of {measure.name}", "float")
        try:
            mean = Calculus(self._time).mean(measure.expression, since)
        except NoClosedForm:
            raise ModelError(
                f"measure {measure.name!r}: this function of the time cannot be averaged exactly; "
                "use comparisons such as 'time > 1y', polynomials up to degree "
                f"{MAX_DEGREE} and terms such as 'cost * exp(-r * time)', or {_IN_STEPS}"
            ) from None
        span = call("+", self._time, call("neg", since))
        # A state in which no time passes does not count, even if it has no value.
        integral = call("+", area, call("if", call(">", span, 0), call("*", span, mean), 0))
        # As moves, these are worked out in the state before the firing.
        writes = ((area.index, integral), (since.index, self._time))
        for writer in self._writers_of(measure.expression):
            self._transitions[writer.index] = replace(writer, moves=writer.moves + writes)
        return replace(measure, integral=integral)

    def after_all_timers(self, measure: LoweredMeasure) -> LoweredMeasure:
        """Hide the markings in which only some of the switches of one instant are set.

        `Reached` and `TimeTo` see every marking, and a date that moves may meet any other.
        """
        if measure.kind not in ("reached", "time_to"):
            return measure
        read = cells_in(measure.expression)
        if not any(switch.index in read for switch in self._moving_switches.values()):
            return measure
        own_transitions = len(self.net.transitions)
        timers = [t for t in self._writers_of(measure.expression) if t.index >= own_transitions]
        if len(timers) == len(_TURNS):  # They are those of a lone switch.
            return measure
        name = f"the dates of {measure.name} are being set"
        unsettled = self._new_cell(name, "bool")
        for timer in timers:
            assignments = (*timer.assignments, (unsettled.index, ONE))
            self._transitions[timer.index] = replace(timer, assignments=assignments)
        is_unsettled = call("!=", unsettled, 0)
        self._add_timer(name, ZERO, is_unsettled, (unsettled.index, ZERO), after_others=True)
        return replace(measure, expression=call("and", call("not", unsettled), measure.expression))

    def write_out_definitions(self) -> None:
        """Do so for those that read the time in delays and assertions."""
        for transition in self._transitions:
            self._transitions[transition.index] = replace(
                transition,
                arguments=tuple(written_out(node, self._time) for node in transition.arguments),
                assignments=tuple(
                    (cell, written_out(node, self._time)) for cell, node in transition.assignments
                ),
            )

    def _switched(self, node: Node, measure: LoweredMeasure) -> Node:
        """The same value with switches, if this operation has a step or a bend at a known date."""
        if not isinstance(node, Call) or not self._calculus.varies(node):
            return node
        match node.op, node.args:
            case op, (left, right) if op in COMPARISONS:
                return self._comparison(op, left, right, measure) or node
            case "abs", (value,):
                is_positive = self._comparison(">=", value, ZERO, measure)
                return call("if", is_positive, value, call("neg", value)) if is_positive else node
            case "min" | "max", (left, right):
                is_left = self._comparison("<" if node.op == "min" else ">=", left, right, measure)
                return call("if", is_left, left, right) if is_left else node
        return node

    def _comparison(self, op: str, left: Node, right: Node, measure: LoweredMeasure) -> Node | None:
        """A condition on switches. None unless the sides draw together at a fixed speed."""
        gap = call("+", left, call("neg", right))
        if self._calculus.degree(gap) != 1 or reads_state(slope := self._calculus.slope(gap)):
            return None
        speed = evaluate(slope)
        if speed == 0:
            return call(op, self._calculus.at(left, ZERO), self._calculus.at(right, ZERO))
        date = call("/", call("neg", self._calculus.at(gap, ZERO)), slope)
        # A final value can read the time itself. Only the solver needs switches there.
        if reads_state(date) and (measure.kind == "final_value" or not self._dates_may_move):
            return None
        later = call("+", date, call("*", _JUST_AFTER, call("max", date, 1)))
        # A frequency sees only states in which time passes, and must not see one in between.
        after = date if measure.kind == "frequency" else later
        op = op if speed > 0 else _MIRRORED[op]
        if op in ("==", "!="):
            is_now = call("and", self._switch(date), call("not", self._switch(after)))
            return is_now if op == "==" else call("not", is_now)
        has_come = call("!=", self._switch(date if op in (">=", "<") else after), 0)
        return has_come if op in (">=", ">") else call("not", has_come)

    def _switch(self, date: Node) -> Cell:
        """The variable that is true from a date on."""
        if reads_state(date):
            if date not in self._moving_switches:
                self._moving_switches[date] = self._moving(date)
            return self._moving_switches[date]
        hours = evaluate(date)
        for known, switch in self._fixed_switches.items():
            if math.isclose(known, hours, rel_tol=TOLERANCE):  # One instant has one switch.
                return switch
        self._fixed_switches[hours] = self._fixed_switch(hours)
        return self._fixed_switches[hours]

    def _fixed_switch(self, hours: float) -> Cell:
        name = f"time reaches {hours:g}"
        switch = self._new_cell(name, "bool", float(hours <= 0))
        if hours > 0:
            delay = Constant(len(self.net.constants), hours)
            self.net = replace(self.net, constants=(*self.net.constants, hours))
            self._add_timer(name, delay, call("not", switch), (switch.index, ONE))
        return switch

    def _moving(self, date: Node) -> Cell:
        """A switch whose date follows the state. Two timers take turns, to start anew."""
        name = "time reaches a date"
        switch = self._new_cell(name, "bool", float(evaluate(date, self.net.initial) <= 0))
        turn = self._new_cell("the timer that runs", "bool")
        has_come = call("<=", date, call("*", self._time, LATER))
        writes = ((switch.index, has_come), (turn.index, call("not", turn)))
        for writer in self._writers_of(date):
            assignments = writer.assignments + writes
            self._transitions[writer.index] = replace(writer, assignments=assignments)
        delay = call("max", call("+", date, call("neg", self._time)), 0)
        for own_turn in _TURNS:
            runs = call("and", call("not", switch), call("==", turn, own_turn))
            self._add_timer(name, delay, runs, (switch.index, ONE))
        return switch

    def _add_timer(
        self, name: str, delay: Node, runs: Node, write: Write, *, after_others: bool = False
    ) -> None:
        """It fires before the net's own transitions that are due at the same instant."""
        timer = LoweredTransition(
            index=len(self._transitions),
            name=name,
            law="deterministic",
            arguments=(delay,),
            conditions=(Condition("predicate", runs),),
            enabled=Call("and", (runs,)),
            moves=(),
            assignments=(write,),
            priority=self._highest_priority + (1 if after_others else 2),
            memory=False,
        )
        self._transitions.append(timer)

    def _writers_of(self, node: Node) -> list[LoweredTransition]:
        cells = cells_in(node)
        return [transition for transition in self._transitions if transition.writes & cells]

    def _new_cell(self, name: str, kind: str, initial: float = 0.0) -> Cell:
        net = self.net
        self.net = replace(
            net,
            cell_names=(*net.cell_names, name),
            cell_kinds=(*net.cell_kinds, kind),
            initial=(*net.initial, initial),
        )
        return Cell(len(net.initial), whole=kind != "float")
