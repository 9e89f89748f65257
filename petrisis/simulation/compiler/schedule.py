"""Work out, for a large net, which jobs follow each firing."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from petrisis.model.expressions.syntax_tree import Call, Node, can_fail, cells_in
from petrisis.model.lowering.form import FIXED_LAWS, LoweredTransition
from petrisis.model.streams import CHOICES, stream_offset
from petrisis.simulation.compiler import rules
from petrisis.simulation.compiler.definitions import DefinitionCells, Kept
from petrisis.simulation.compiler.event_list import EventList
from petrisis.simulation.compiler.firing_schedule import FiringSchedule
from petrisis.simulation.compiler.hazards import AGEING_LAWS
from petrisis.simulation.compiler.interface import Plan
from petrisis.simulation.compiler.measure_schedule import MeasureSchedule
from petrisis.simulation.compiler.peers import Peers
from petrisis.simulation.compiler.program import Draft, Program
from petrisis.simulation.compiler.propagation import Propagation
from petrisis.simulation.compiler.records import Record, in_order
from petrisis.simulation.compiler.tallies import Tallies
from petrisis.simulation.compiler.transition_jobs import (
    HubMember,
    Redraw,
    UpdateClock,
    UpdateImmediate,
    UpdateTerm,
    VisitHub,
)
from petrisis.simulation.compiler.watchers import Stage, Watcher, Watchers
from petrisis.simulation.compiler.workspace import (
    ClockField,
    Directory,
    DrawnLawField,
    Header,
    cell_address,
)

# A cell that more transitions watch is a hub, such as a repair crew shared by a whole plant.
# When it changes, only the transitions that are otherwise ready are looked at.
HUB_FROM = 24

_STOPPED_CLOCK = in_order(
    ClockField,
    {ClockField.DUE: math.inf, ClockField.LEFT: rules.NOTHING, ClockField.BY_LAW: rules.NOTHING},
    default=0.0,
)
_NO_HUB = HubMember(hub_list=0, list_entry=0)


class ClockSite(NamedTuple):
    """Where a timed transition is kept."""

    address: int  # Of its clock.
    leaf: int  # In the event list.


@dataclass
class PeerGroup:
    """The immediate transitions of one priority, and where their `Peers` are kept."""

    address: int
    leaves: int
    members: list[LoweredTransition]
    firing_lists: Record  # That of each member.


class PeerSite(NamedTuple):
    """Where an immediate transition is kept."""

    group: PeerGroup
    member: int

    @property
    def weight_address(self) -> int:
        return self.group.address + Peers.weight_offset(self.group.leaves, self.member)


class _Tallied(NamedTuple):
    """A transition's expressions, with cells for definitions and tallies, and what to watch."""

    transition: LoweredTransition
    enabled: Node
    arguments: tuple[Node, ...]
    watches: frozenset[int]


class Schedule:
    """The memory and the jobs of one net.

    `rare` has the measures that splitting is used for, and is None if there is no splitting.
    `kernel_fields` are the first values of items that a kernel wants in memory for its own use.
    """

    def __init__(
        self, plan: Plan, rare: frozenset[int] | None = None, kernel_fields: Sequence[float] = ()
    ) -> None:
        self.plan = plan
        self.net = plan.net
        self.rare = rare
        program = Program()
        self.program = program
        self._set_initial_state()

        # Addresses in memory.
        self.choices = program.reserve_zeros()
        program.set_integer(self.choices, stream_offset(CHOICES))
        self.event_list = EventList.allocate(len(self.net.timed), program.reserve)
        self.kernel_fields = program.reserve(kernel_fields)
        self.clock_sites = self._reserve_clocks()  # By the index of the transition.
        self.peer_groups = self._reserve_peers()
        self.peer_sites = {
            transition.index: PeerSite(group, member)
            for group in self.peer_groups
            for member, transition in enumerate(group.members)
        }

        self.tallies = Tallies(self._new_cell, self.net.time_cell)
        self.definitions = DefinitionCells(self._new_cell, self._add_definition)
        self.phases: dict[Directory, list[Record]] = defaultdict(list)
        self.watchers = Watchers()
        self.propagation = Propagation(program, self.watchers)
        self.measures = MeasureSchedule(plan, program, self.watchers, self.phases)

        self.updates = self._add_transitions()  # The watcher that updates each transition.
        for index, measure in enumerate(self.net.measures):
            expression = self._rewritten(measure.expression)
            integral = self._rewritten(measure.integral) if measure.integral else None
            self.measures.add(
                index, expression, integral, is_rare=rare is not None and index in rare
            )
        self._add_terms()
        self.firings = FiringSchedule(program, self.watchers, self.propagation, self.definitions)
        self.firing_lists = self._firing_lists()
        self.phases[Directory.START] = self.firings.jobs_for(self.watchers.at_start())
        for group in self.peer_groups:
            group.firing_lists.items = [self.firing_lists[t.index] for t in group.members]

    def _set_initial_state(self) -> None:
        """Fill in the header of the memory, and put the cells straight after it."""
        self.program.reserve(self.net.initial)
        self.program.memory[Header.PLAIN_WEIGHT] = 1.0
        self.program.memory[Header.RARE_WEIGHT] = 1.0
        unmet = sum(measure.kind == "time_to" for measure in self.net.measures)
        self.program.set_integer(Header.UNMET, unmet)

    def _new_cell(self) -> int:
        """Make room for a tally or a definition, which expressions then read like any cell."""
        return self.program.reserve_zeros() - cell_address(0)

    def _rewritten(self, node: Node) -> Node:
        """The expression with cells in place of its definitions and of its wide parts."""
        return self.tallies.rewrite(self.definitions.rewrite(node))

    def _add_definition(self, definition: Kept) -> None:
        expression = self.tallies.rewrite(definition.expression)
        self._add_terms()
        self.propagation.add(definition._replace(expression=expression))

    def _reserve_clocks(self) -> dict[int, ClockSite]:
        sites = {}
        for leaf, transition in enumerate(self.net.timed):
            # The alignment keeps each clock within one cache line.
            address = self.program.reserve(_STOPPED_CLOCK, alignment=len(_STOPPED_CLOCK))
            self.program.set_integer(address + ClockField.STREAM, stream_offset(transition.index))
            if self._keeps_law(transition):
                self.program.reserve_zeros(DrawnLawField.FIRST_ARGUMENT + len(transition.arguments))
            sites[transition.index] = ClockSite(address, leaf)
        return sites

    def _keeps_law(self, transition: LoweredTransition) -> bool:
        return self.rare is not None and transition.law in AGEING_LAWS

    def _reserve_peers(self) -> list[PeerGroup]:
        groups = []
        for _, peers in groupby(self.net.immediates, key=lambda t: t.priority):
            members = list(peers)
            leaves = Peers.leaves_for(len(members))
            address = self.program.reserve_zeros(Peers.memory_for(leaves))
            groups.append(PeerGroup(address, leaves, members, firing_lists=Record([])))
        return groups

    def _add_transitions(self) -> list[Watcher]:
        """Make the job that updates each transition."""
        transitions = [self._tallied(transition) for transition in self.net.transitions]
        watcher_counts = Counter(cell for tallied in transitions for cell in tallied.watches)
        hubs = frozenset(cell for cell, count in watcher_counts.items() if count > HUB_FROM)
        hub_lists = self._add_hub_lists(transitions, hubs)
        updates = []
        for tallied in transitions:
            own_hubs = tallied.watches & hubs
            if own_hubs:
                hub = HubMember(hub_lists[own_hubs], list_entry=self.program.reserve_zeros())
                gate = _gate(tallied.enabled, hubs)
            else:
                hub = _NO_HUB
                gate = None
            if tallied.transition.immediate:
                job = self._update_immediate_job(tallied, hub, gate)
            else:
                job = self._update_clock_job(tallied, hub, gate)
                self._add_redraw(tallied.transition)
            updates.append(self.watchers.add(Stage.TRANSITIONS, tallied.watches - hubs, job))
        return updates

    def _tallied(self, transition: LoweredTransition) -> _Tallied:
        enabled = self._rewritten(transition.enabled)
        arguments = tuple(map(self._rewritten, transition.arguments))
        followed = arguments if transition.drives else ()
        return _Tallied(transition, enabled, arguments, cells_in(enabled, *followed))

    def _add_hub_lists(
        self, transitions: list[_Tallied], hubs: frozenset[int]
    ) -> dict[frozenset[int], int]:
        """Make a list for each set of hubs that a transition watches; return their addresses."""
        addresses = {}
        for shared, members in Counter(tallied.watches & hubs for tallied in transitions).items():
            if shared:
                addresses[shared] = self.program.reserve_zeros(1 + members)  # The length is first.
                draft = Draft(self.program, VisitHub.Operands(hub_list=addresses[shared]))
                self.watchers.add(Stage.HUBS, shared, draft.job(VisitHub()))
        return addresses

    def _update_immediate_job(self, tallied: _Tallied, hub: HubMember, gate: Node | None) -> Record:
        index = tallied.transition.index
        site = self.peer_sites[index]
        operands = UpdateImmediate.Operands(
            **vars(hub), peers=site.group.address, leaves=site.group.leaves, member=site.member
        )
        draft = Draft(self.program, operands, owner=index)
        [weight] = tallied.arguments
        shape = UpdateImmediate(
            enabled=draft.shape_of(tallied.enabled),
            weight=draft.shape_of(weight),
            gate=None if gate is None else draft.shape_of(gate),
        )
        return draft.job(shape)

    def _update_clock_job(self, tallied: _Tallied, hub: HubMember, gate: Node | None) -> Record:
        transition = tallied.transition
        site = self.clock_sites[transition.index]
        operands = UpdateClock.Operands(
            **vars(hub),
            clock=site.address,
            leaf=site.leaf,
            listed_date=self.event_list.leaves + site.leaf,
        )
        draft = Draft(self.program, operands, owner=transition.index)
        if transition.law == "exponential":
            # It keeps an unused draw, as in the token game. Under splitting it does not, since
            # all the copies would inherit the same one.
            memory = self.rare is None
            varying = bool(cells_in(*tallied.arguments))
        else:
            memory = transition.memory
            varying = False
        enabled = draft.shape_of(tallied.enabled)
        arguments = tuple(map(draft.shape_of, tallied.arguments))
        keeps_law = self._keeps_law(transition)
        timing = rules.Timing(transition.law, enabled, arguments, memory, varying, keeps_law)
        return draft.job(UpdateClock(timing, None if gate is None else draft.shape_of(gate)))

    def _add_redraw(self, transition: LoweredTransition) -> None:
        """Under splitting, let each copy draw the rest of a random delay for itself."""
        if self.rare is None or transition.law in FIXED_LAWS:
            return
        site = self.clock_sites[transition.index]
        operands = Redraw.Operands(clock=site.address, leaf=site.leaf)
        draft = Draft(self.program, operands, owner=transition.index)
        self.phases[Directory.REDRAW].append(draft.job(Redraw(transition.law)))

    def _add_terms(self) -> None:
        """Make a job for each term that has none yet."""
        for tally, term in self.tallies.take_terms():
            last_value = self.program.reserve_zeros()
            draft = Draft(self.program, UpdateTerm.Operands(cell_address(tally), last_value))
            job = draft.job(UpdateTerm(draft.shape_of(term)))
            self.watchers.add_term(tally, cells_in(term), job)

    def _firing_lists(self) -> list[Record]:
        """For each transition, the list of the jobs that fire it and of those that must follow."""
        self.firings.link(self.net.transitions)
        return [
            self.firings.firing_list(
                transition,
                clock=0 if transition.immediate else self.clock_sites[transition.index].address,
                update=self.updates[transition.index],
                counts=self.measures.counts.get(transition.index, ()),
            )
            for transition in self.net.transitions
        ]


def _gate(enabled: Node, hubs: frozenset[int]) -> Node:
    """The conditions that do not depend on a hub. While one fails, the hub does not matter."""
    if isinstance(enabled, Call) and enabled.op == "and":
        return Call("and", tuple(_gate(part, hubs) for part in enabled.args))
    if cells_in(enabled) & hubs or can_fail(enabled):
        return Call("and", ())  # This is always true.
    return enabled
