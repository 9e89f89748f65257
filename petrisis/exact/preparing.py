"""Rewrite a net, without changing its measures, so that an exact method fits it better."""

from collections import Counter, defaultdict
from dataclasses import replace
from itertools import takewhile

from petrisis.model.lowered import LoweredMeasure, LoweredNet
from petrisis.model.nodes import Cell, Number, fixed_value, increment


def as_count(net: LoweredNet, measure: LoweredMeasure) -> dict[int, float] | None:
    """What each transition adds to a measure that merely counts firings, else None.

    That is a `Firings`, or the final value of a counter that starts at zero and only goes up.
    """
    if measure.kind == "firings":
        return {index: float(times) for index, times in Counter(measure.transitions).items()}
    counter = measure.expression
    if measure.kind != "final_value" or not isinstance(counter, Cell) or net.initial[counter.index]:
        return None
    steps: dict[int, float] = defaultdict(float)
    for transition in net.transitions:
        for cell, value in transition.moves + transition.assignments:
            if cell == counter.index:
                if (step := increment(cell, value)) is None or step < 0:
                    return None
                steps[transition.index] += step
    return steps


def with_instant_delays(net: LoweredNet) -> LoweredNet:
    """Make a delay of zero an immediate transition, if no other clock can go before it."""
    clocks = [t for t in net.timed if t.law != "exponential"]
    instant = takewhile(
        lambda t: t.law == "deterministic" and fixed_value(t.arguments[0]) == 0, clocks
    )
    lowest = min((t.priority for t in net.immediates), default=0)
    changed = {
        t.index: replace(t, law="immediate", arguments=(Number(1.0),), priority=lowest - 1 - rank)
        for rank, t in enumerate(instant)
    }
    return replace(net, transitions=tuple(changed.get(t.index, t) for t in net.transitions))
