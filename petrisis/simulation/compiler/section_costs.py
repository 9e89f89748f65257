"""Judge whether sections are quicker than the whole net. The answer changes only the speed.

Sections pay if most of them are seldom at work. If all are busy, each step has to go through
nearly all of them, and their own costs come on top.
"""

import math

from petrisis.model.expressions.evaluation import Fault, evaluate
from petrisis.model.lowering.form import LoweredNet, LoweredTransition
from petrisis.simulation.compiler.idle_chains import is_calendar
from petrisis.simulation.compiler.sections import Section

_OWN_COST = 4  # Going through a section costs as much as so many more transitions would.


def sections_pay(net: LoweredNet, sections: list[Section], lanes: int) -> bool:
    """Compare the costs of a step, if the sections go on firing as they do at the start."""
    rates = [sum(_rough_rate(net, t) for t in section.timed) for section in sections]
    total = sum(rates)
    if not 0 < total < math.inf:
        return True
    cost = 0.0
    for section, rate in zip(sections, rates, strict=True):
        chance_of_work = 1 - (1 - rate / total) ** lanes
        cost += chance_of_work * (len(section.transitions) + _OWN_COST)
    return cost < len(net.transitions) + _OWN_COST


def _rough_rate(net: LoweredNet, transition: LoweredTransition) -> float:
    """In the initial marking. A calendar counts for nothing, since most dates are skipped."""
    try:
        if is_calendar(transition) or not evaluate(transition.enabled, net.initial):
            return 0.0
        arguments = [evaluate(node, net.initial) for node in transition.arguments]
        if transition.law == "exponential":
            return arguments[0]
        if transition.law == "lognormal":
            return math.exp(-arguments[0])
        return 1 / arguments[-1]  # The scale, or the longest delay.
    except (Fault, ArithmeticError):
        return 0.0
