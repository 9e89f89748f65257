"""Find what a calendar does when it changes nothing, as a test that finds no failure does.

A calendar is a timed transition with a fixed period or delay. Its firing is idle if it, and the
immediate firings that follow, put every cell back as it was, apart from counters. It then repeats
in the same way until something else happens, so a kernel can skip all those dates at once.

This file only proposes a chain, by playing the calendar once. The kernel checks in each marking
that the chain really is what would happen there. So a bad proposal can only cost time.
"""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass

from petrisis.model.expressions.evaluation import Fault, evaluate
from petrisis.model.expressions.syntax_tree import Call, Cell, Number, cells_in, increment
from petrisis.model.lowering.form import FIXED_LAWS, LoweredNet, LoweredTransition
from petrisis.simulation.compiler.counters import counters_of
from petrisis.simulation.compiler.sections import Section, expressions_of, whole

_LONGEST_CHAIN = 12


@dataclass(frozen=True)
class IdleChain:
    """A calendar, followed by the immediate transitions of its idle firing, in their order.

    Attributes
    ----------
    counts
        What the chain adds to each counter.
    to_compare
        The cells that the chain may or may not put back, depending on the marking.
    """

    transitions: tuple[LoweredTransition, ...]
    counts: dict[int, float]
    to_compare: frozenset[int]

    @property
    def calendar(self) -> LoweredTransition:
        return self.transitions[0]

    @property
    def period(self) -> float:
        return evaluate(self.calendar.arguments[0])


def idle_chains(net: LoweredNet, section: Section) -> list[IdleChain]:
    """The chains that are worth checking for, at most one for each calendar of the section."""
    chains = []
    for calendar in filter(is_calendar, section.timed):
        with suppress(Fault):
            chain = _proposed(net, section, calendar)
            if chain and _stays_within(net, section, chain):
                chains.append(chain)
    return chains


def is_calendar(transition: LoweredTransition) -> bool:
    arguments = transition.fixed_arguments
    return transition.law in FIXED_LAWS and arguments is not None and arguments[0] > 0


def _proposed(net: LoweredNet, section: Section, calendar: LoweredTransition) -> IdleChain | None:
    """Play the calendar near the initial marking, in which nothing has failed yet."""
    before = list(net.initial)
    _fire_immediates(section, before)
    for condition in calendar.conditions:  # A staggered calendar gets its tokens only later.
        if condition.kind == "input":
            assert condition.place is not None and condition.bound is not None
            needed = evaluate(condition.bound, before)
            before[condition.place] = max(before[condition.place], needed)
    after = list(before)
    _fire(calendar, after)
    transitions = (calendar, *_fire_immediates(section, after))
    counters = counters_of(net)
    changed = {cell for cell, value in enumerate(after) if value != before[cell]}
    if len(transitions) > _LONGEST_CHAIN or not changed <= counters:
        return None
    return IdleChain(
        transitions,
        counts=_counts(transitions, counters),
        to_compare=_unbalanced(transitions) - counters,
    )


def _fire_immediates(section: Section, cells: list[float]) -> list[LoweredTransition]:
    """Fire the first immediate transition that is enabled, again and again, and list them."""
    fired: list[LoweredTransition] = []
    while len(fired) < _LONGEST_CHAIN:
        transition = next((t for t in section.immediates if evaluate(t.enabled, cells)), None)
        if transition is None:
            break
        _fire(transition, cells)
        fired.append(transition)
    return fired


def _fire(transition: LoweredTransition, cells: list[float]) -> None:
    for cell, tokens in [(cell, evaluate(value, cells)) for cell, value in transition.moves]:
        cells[cell] = tokens
    for cell, value in transition.assignments:
        cells[cell] = evaluate(value, cells)


def _counts(chain: tuple[LoweredTransition, ...], counters: frozenset[int]) -> dict[int, float]:
    counts: dict[int, float] = {}
    for transition in chain:
        for cell, value in transition.moves + transition.assignments:
            if cell in counters:
                step = increment(cell, value)
                assert step is not None
                counts[cell] = counts.get(cell, 0.0) + step
    return counts


def _unbalanced(chain: tuple[LoweredTransition, ...]) -> frozenset[int]:
    """The cells that the chain writes, except those to which it adds as much as it takes."""
    sums: Counter[int] = Counter()
    unknown = set()
    for transition in chain:
        for cell, value in transition.moves + transition.assignments:
            match value:
                case Call("+", (Cell(read, True), Number(step))) if read == cell and step % 1 == 0:
                    sums[cell] += int(step)
                case _:
                    unknown.add(cell)
    return frozenset(unknown | {cell for cell, total in sums.items() if total})


def _stays_within(net: LoweredNet, section: Section, chain: IdleChain) -> bool:
    """Whether nothing that changes outside the section, the time included, bears on the chain."""
    read = cells_in(*(node for t in chain.transitions for node in expressions_of(t)))
    written = frozenset(cell for transition in chain.transitions for cell in transition.writes)
    for measure in net.measures:
        watched = cells_in(measure.expression)
        if measure.kind in ("reached", "time_to") and watched & written:
            read |= watched
    return net.time_cell not in read and read.isdisjoint(whole(net).writes - section.writes)
