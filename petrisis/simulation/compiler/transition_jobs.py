"""The shapes of the jobs that fire transitions and keep them up to date. See `jobs.py`."""

import math
from dataclasses import dataclass

from petrisis.model.expressions.syntax_tree import Node
from petrisis.model.instants import LATER
from petrisis.simulation.compiler import rules
from petrisis.simulation.compiler.jobs import Interpreting, Job, Shape
from petrisis.simulation.compiler.peers import Peers
from petrisis.simulation.compiler.records import Field, Layout
from petrisis.simulation.compiler.workspace import Header


@dataclass
class HubMember(Layout):
    """The first operands of a job that updates a transition. Both are 0 if it watches no hub.

    A hub's list is in memory. It has its length, and then the jobs, numbered from 1.
    """

    hub_list: Field  # The address of the list.
    list_entry: Field  # The address of this job's number in the list, which is 0 if it is not in.


@dataclass(frozen=True)
class Fire(Shape):
    """Fire a transition. `law` is "immediate", "periodic", or "timed" for any other."""

    law: str
    moves: rules.Writes
    assignments: rules.Writes
    routine: Node | None = None  # In a stand-in, it makes all the writes.

    @dataclass
    class Operands(Layout):
        clock: Field  # Its address, or 0 for an immediate transition.

    def emit(self, job: Job) -> None:
        if self.law != "immediate":
            rules.spend(self.law, job.space.clock(job.operands(self.Operands).clock))
        rules.move(job, self.moves, self.assignments)
        if self.routine is not None:
            job.number(self.routine)

    def stand_in(self, routines: Interpreting) -> Shape:
        return Fire(self.law, (), (), routines.firing(self.moves, self.assignments))


@dataclass(frozen=True)
class UpdateClock(Shape):
    """Start or stop a timed transition's clock, and tell the event list if its date changed."""

    timing: rules.Timing
    gate: Node | None

    @dataclass
    class Operands(HubMember):
        clock: Field  # Its address.
        leaf: Field  # The transition's number in the event list.
        listed_date: Field  # The address of the date that the event list has for it.

    def emit(self, job: Job) -> None:
        operands = job.operands(self.Operands)
        clock = job.space.clock(operands.clock)
        if self.timing.keeps_law:
            clock.drawn_law = job.space.drawn_law(operands.clock, self.timing.law)
        rules.update(job, self.timing, clock)
        listed_date = job.space.memory.item(operands.listed_date).get()
        with job.code.when(clock.due.get().differs(listed_date)):
            job.space.set_due(operands.leaf, clock.due.get())
        if self.gate is not None:
            _update_hub_list(job, self.gate)


@dataclass(frozen=True)
class Redraw(Shape):
    """Give a copy a delay of its own, among those that end after the present instant.

    A delay that ends within this instant is kept. Others may already have fired before it.
    """

    law: str

    @dataclass
    class Operands(Layout):
        clock: Field  # Its address.
        leaf: Field  # The transition's number in the event list.

    def emit(self, job: Job) -> None:
        code = job.code
        operands = job.operands(self.Operands)
        clock = job.space.clock(operands.clock)
        now = job.space.now.get() * LATER
        is_random = (clock.due.get() > now) & (clock.due.get() < math.inf)
        if self.law != "exponential":
            is_random &= job.space.drawn_law(operands.clock, self.law).width.get() > 0
        with code.when(is_random):
            further_hazard = clock.stream.exponential()
            if self.law == "exponential":
                due = now + further_hazard / clock.rate.get()
            else:
                hazard = job.space.hazard(operands.clock, self.law)
                origin = clock.origin.get()
                due = origin + hazard.age_at(
                    hazard.at(code.max(now - origin, 0.0)) + further_hazard
                )
            with code.when(due < math.inf):  # It is not, at the very end of a bounded law.
                clock.due.set(code.max(due, now))
                job.space.set_due(operands.leaf, clock.due.get())


@dataclass(frozen=True)
class UpdateImmediate(Shape):
    """Tell an immediate transition's peers whether it is enabled, and with what weight."""

    enabled: Node
    weight: Node
    gate: Node | None

    @dataclass
    class Operands(HubMember):
        peers: Field  # Their address.
        leaves: Field  # Of their tree.
        member: Field  # The transition's number among them.

    def emit(self, job: Job) -> None:
        operands = job.operands(self.Operands)
        enabled = job.holds(self.enabled)
        weight = job.number_where(enabled, self.weight)
        peers = Peers(job.code, job.space.memory.offset(operands.peers), operands.leaves)
        change = peers.set(operands.member, enabled, weight)
        job.space.integer(Header.ENABLED_IMMEDIATES).add(change)
        if self.gate is not None:
            _update_hub_list(job, self.gate)


@dataclass(frozen=True)
class VisitHub(Shape):
    """Update the transitions on a hub's list, after the hub has changed."""

    @dataclass
    class Operands(Layout):
        hub_list: Field  # Its address.

    def emit(self, job: Job) -> None:
        hub_list = job.operands(self.Operands).hub_list
        first = hub_list + 1
        with job.code.each(first, first + job.space.integer(hub_list).get()) as address:
            job.space.perform(job.space.integer(address).get())


@dataclass(frozen=True)
class UpdateTerm(Shape):
    """Add the change in one term to its tally. See `tallies.py`."""

    term: Node

    @dataclass
    class Operands(Layout):
        tally: Field  # Its address.
        last_value: Field  # The address of the term's value as the tally has it.

    def emit(self, job: Job) -> None:
        operands = job.operands(self.Operands)
        last_value = job.space.memory.item(operands.last_value)
        value = job.number(self.term)
        job.space.memory.item(operands.tally).add(value - last_value.get())
        last_value.set(value)


def _update_hub_list(job: Job, gate: Node) -> None:
    """Keep a transition on its hub's list just while its other conditions, the gate, hold."""
    space = job.space
    member = job.operands(HubMember)
    length = space.integer(member.hub_list)
    entry = space.integer(member.list_entry)
    is_open = job.holds(gate)
    is_listed = entry.get().differs(0)
    with job.code.when(is_open & ~is_listed):
        length.add(1)
        entry.set(length.get())
        space.integer(member.hub_list + length.get()).set(job.position)
    with job.code.when(is_listed & ~is_open):  # The last job of the list takes this one's entry.
        last_job = space.integer(member.hub_list + length.get()).get()
        space.integer(member.hub_list + entry.get()).set(last_job)
        space.integer(space.operands(HubMember, last_job).list_entry).set(entry.get())
        entry.set(0)
        length.add(-1)
