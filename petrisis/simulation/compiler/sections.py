"""Cut a net into sections, so that a firing in one can change nothing in another."""

from dataclasses import dataclass
from functools import cached_property

from petrisis.model.expressions.evaluation import Fault, evaluate
from petrisis.model.expressions.syntax_tree import Node, cells_in
from petrisis.model.lowering.form import LoweredNet, LoweredTransition
from petrisis.simulation.compiler.counters import counters_of

# Each section has a cost of its own, so small ones are joined, up to this many timed transitions.
_FEW_CLOCKS = 6


@dataclass(frozen=True)
class Section:
    """Some transitions, each kind in the order that the net has for it."""

    timed: tuple[LoweredTransition, ...]
    immediates: tuple[LoweredTransition, ...]

    @property
    def transitions(self) -> tuple[LoweredTransition, ...]:
        return self.timed + self.immediates

    @cached_property
    def writes(self) -> frozenset[int]:
        return frozenset(cell for transition in self.transitions for cell in transition.writes)


def sections_of(net: LoweredNet) -> list[Section]:
    """No section reads or writes a cell that another writes, unless that cell only counts."""
    joined: list[set[int]] = []
    for linked in _linked_transitions(net):
        if joined and len(_section(net, joined[-1] | linked).timed) <= _FEW_CLOCKS:
            joined[-1] |= linked
        else:
            joined.append(linked)
    return [_section(net, indices) for indices in joined] or [whole(net)]


def whole(net: LoweredNet) -> Section:
    """The whole net as one section."""
    return Section(net.timed, net.immediates)


def expressions_of(transition: LoweredTransition) -> list[Node]:
    writes = transition.moves + transition.assignments
    return [transition.enabled, *transition.arguments, *(value for _, value in writes)]


def _section(net: LoweredNet, indices: set[int]) -> Section:
    return Section(
        timed=tuple(t for t in net.timed if t.index in indices),
        immediates=tuple(t for t in net.immediates if t.index in indices),
    )


def _linked_transitions(net: LoweredNet) -> list[set[int]]:
    """The smallest sets of indices that can be sections, in the order of the net."""
    links: dict[int, set[int]] = {cell: set() for cell in whole(net).writes - counters_of(net)}
    for transition in net.transitions:
        for cell in links.keys() & (transition.writes | cells_in(*expressions_of(transition))):
            links[cell].add(transition.index)
    # Later, immediate transitions are enabled only in the section of the last timed firing.
    # At the start they may be enabled anywhere, and then they race with each other.
    racing = {t.index for t in net.immediates if _may_be_enabled_at_start(net, t)}
    groups = [{transition.index} for transition in net.transitions]
    for link in filter(None, [*links.values(), racing]):
        merged = link.union(*(group for group in groups if group & link))
        groups = [group for group in groups if not group & link] + [merged]
    return sorted(groups, key=min)


def _may_be_enabled_at_start(net: LoweredNet, transition: LoweredTransition) -> bool:
    try:
        return bool(evaluate(transition.enabled, net.initial))
    except Fault:
        return True
