"""The kernel for large nets: one history at a time, driven by tables.

A firing costs about the same whatever the size of the net, since only what it affects is looked
at again, and the code to compile grows with the number of shapes, not of transitions.

In the generated code, a transition is known by the position of its firing list: the job that
fires it, followed by the jobs that update what it affects.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

from petrisis.model.firing_messages import ZERO_WEIGHTS
from petrisis.model.instants import LATER
from petrisis.model.lowering.translation import collector_paused
from petrisis.model.streams import STEP
from petrisis.simulation.compiler.code import Code, Module
from petrisis.simulation.compiler.draws import Stream, mix
from petrisis.simulation.compiler.interface import RUN_PARAMETERS, Arguments, Plan, Source, Status
from petrisis.simulation.compiler.peers import Peers
from petrisis.simulation.compiler.records import (
    Field,
    Item,
    Layout,
    Record,
    array_of,
    assemble,
    in_order,
    job_list,
)
from petrisis.simulation.compiler.schedule import Schedule
from petrisis.simulation.compiler.shape_code import ShapeCode
from petrisis.simulation.compiler.summary import add_summarise
from petrisis.simulation.compiler.values import BOOL, INT, IRValue, Operand
from petrisis.simulation.compiler.watchdog import Watchdog, report
from petrisis.simulation.compiler.workspace import (
    SET_DUE_PARAMETERS,
    Directory,
    Header,
    Workspace,
    cell_address,
)

_PHASES = (
    Directory.START,
    Directory.POINT,
    Directory.FINAL,
    Directory.SETTLE,
    Directory.CONCLUDE,
    Directory.REDRAW,
)
# The laws that time must tell apart when it passes. Any other has the code 0.
_LAW_CODES = {"exponential": 1, "deterministic": 2}


@dataclass
class TimedEntry(Layout):
    """What the tables say of a timed transition. The entries are in the event list's order."""

    firing_list: Field
    clock: Field  # Its address.
    law: Field  # Its code.


@dataclass
class PeersEntry(Layout):
    """What the tables say of the immediate transitions of one priority."""

    address: Field  # Of their `Peers`.
    leaves: Field  # Of their tree.
    firing_lists: Field  # The position of an array that has the firing list of each member.


def tabled_source(plan: Plan) -> Source:
    """The source of the kernel for a large net."""
    with collector_paused():
        return History.source(Schedule(plan))


class History:
    """Emits one history. The kernel for rare events extends it."""

    @classmethod
    def source(
        cls,
        schedule: Schedule,
        level_records: Sequence[Record] = (),
        saved_states: int = 0,
        code_from: Source | None = None,
    ) -> Source:
        """The whole kernel. Splitting adds its level table, and room for a stack of states.

        The levels are data, so the code may be taken from a source that differs only in them.
        """
        program = schedule.program
        shapes = ShapeCode(program)
        tables = assemble(chain(_records(schedule, level_records), shapes.records))
        if code_from:
            ir, upgrade = code_from.ir, code_from.upgrade
        else:
            ir, upgrade = shapes.finish(cls._code(schedule))
        return Source(
            ir=ir,
            upgrade=upgrade,
            lanes=1,
            messages=code_from.messages if code_from else program.messages,
            numbers=program.memory.tobytes(),
            program=tables,
            memory=len(program.memory) * (1 + saved_states),
        )

    @classmethod
    def _code(cls, schedule: Schedule) -> Module:
        """All the functions but those of the shapes."""
        module = Module()
        with module.function("set_due", SET_DUE_PARAMETERS, attributes="noinline") as code:
            schedule.event_list.set(code, **code.parameters)
        with module.function("run", RUN_PARAMETERS) as code:
            arguments = Arguments(**code.parameters)
            with code.each(0, arguments.histories) as number:
                cls(code, schedule, arguments, number).run()
        add_summarise(module, lanes=1)
        return module

    def __init__(
        self, code: Code, schedule: Schedule, arguments: Arguments, number: IRValue
    ) -> None:
        """Emit the start of the history that has this number in its block."""
        self.code = code
        self.schedule = schedule
        self.arguments = arguments
        self.plan = schedule.plan
        self.memory = arguments.memory
        out = arguments.out.offset(number * self.plan.rows)
        self.space = Workspace(code, self.memory, arguments.program, out, arguments.status)
        self.memory_size = self.space.table(Directory.MEMORY_SIZE)
        code.copy(self.memory, arguments.numbers, self.memory_size)
        with code.each(0, self.plan.rows) as row:
            out.item(row).set(0.0)
        history = arguments.first + number
        arguments.status.item(Status.HISTORY).set(history.as_float())
        self.space.key.set(mix(arguments.key + history * STEP))
        self.watchdog = Watchdog(code, arguments, self.space.now)
        self.horizon = arguments.stops.item(self.plan.times).get()

    def run(self) -> None:
        """Fire one transition after another, until none is due by the horizon."""
        code = self.code
        self.perform(Directory.START)
        with code.loop():
            if self.plan.open_ended:
                code.leave_unless(self.space.integer(Header.UNMET).get() > 0)
            firing_list = code.variable(0, INT)
            vanishing = self.is_vanishing()
            with code.when(vanishing):
                peers, firing_lists = self.contenders()
                firing_list.set(self.choose_immediate(peers, firing_lists))
            with code.when(~vanishing):
                soonest = self.soonest()
                self.record_points(before=soonest)
                code.leave_unless(soonest <= self.horizon * LATER)
                firing_list.set(self.wait_for_first(soonest))
            self.fire(firing_list.get())
        self.reach_horizon()
        self.conclude()

    def perform(self, phase: Directory) -> None:
        """Do the jobs of one of the directory's lists."""
        self.space.perform_all(self.space.table(phase))

    def is_vanishing(self) -> IRValue:
        """Whether an immediate transition is enabled."""
        return self.space.integer(Header.ENABLED_IMMEDIATES).get() > 0

    def soonest(self) -> IRValue:
        """The first date at which a timed transition is due."""
        return self.schedule.event_list.soonest(self.memory)

    def choices(self) -> Stream:
        """The random stream that belongs to no transition."""
        return self.space.stream(self.schedule.choices)

    def contenders(self) -> tuple[Peers, IRValue]:
        """The highest priority at which something is enabled, and its members' firing lists."""
        code = self.code
        position = code.variable(self.space.table(Directory.PEERS))
        with code.loop():
            entry = self.space.read(PeersEntry, position.get())
            peers = Peers(code, self.memory.offset(entry.address), entry.leaves)
            code.leave_unless(peers.count.get().equals(0))
            position.add(PeersEntry.size())
        return peers, entry.firing_lists

    def choose_immediate(self, peers: Peers, firing_lists: IRValue) -> IRValue:
        """Pick one of the peers by weight, and return its firing list. A lone one needs no draw."""
        code = self.code
        with code.when(peers.total().equals(0), seldom=True):
            self.fail(self.space.table(firing_lists + peers.first_enabled()), ZERO_WEIGHTS)
        member = code.variable(peers.lone.get())
        with code.when(peers.count.get() > 1):
            member.set(peers.at((1 - self.choices().uniform()) * peers.total()))
        return self.space.table(firing_lists + member.get())

    def record_points(self, before: IRValue) -> None:
        """Note the points of the curves that come before a date."""
        if not self.plan.times:
            return
        code = self.code
        point = self.space.integer(Header.NEXT_POINT)
        with code.loop():
            time = self.arguments.stops.item(point.get()).get()
            code.leave_unless((point.get() < self.plan.times) & (time * LATER < before))
            with code.when(time > self.space.now.get() * LATER):
                self.observe()
            self.show_time(time)
            self.perform(Directory.POINT)
            point.add(1)

    def wait_for_first(self, soonest: IRValue) -> IRValue:
        """Let time pass until the first timed transition is due, and return its firing list."""
        code = self.code
        space = self.space
        leaf, due = self.schedule.event_list.first_by(code, self.memory, soonest * LATER)
        entry = space.read(TimedEntry, space.table(Directory.TIMED) + leaf * TimedEntry.size())
        exponential = entry.law.equals(_LAW_CODES["exponential"])
        deterministic = entry.law.equals(_LAW_CODES["deterministic"])
        # An exponential stay counts, however short it is.
        with code.when(exponential | (due > space.now.get() * LATER)):
            self.pass_time(code.max(due, space.now.get()))
            due_rounding = space.clock(entry.clock).due_rounding.get()
            space.time.rounding.set(code.select(deterministic, due_rounding, 0.0))
        return entry.firing_list

    def pass_time(self, until: IRValue) -> None:
        self.observe()
        self.space.now.set(until)

    def observe(self) -> None:
        """Let the measures see the present state, in which time is about to pass."""
        height = self.space.integer(Header.STALE)
        with self.code.each(0, height.get()) as index:
            self.space.perform(self.space.integer(index + self.schedule.measures.stale_stack).get())
        height.set(0)

    def show_time(self, time: IRValue) -> None:
        """Set the time that expressions read, if the net has any that do."""
        if self.plan.net.time_cell is not None:
            self.memory.item(cell_address(self.plan.net.time_cell)).set(time)

    def fire(self, firing_list: IRValue) -> None:
        self.count(firing_list)
        self.show_time(self.space.now.get())
        self.space.perform_all(firing_list)

    def count(self, firing_list: IRValue) -> None:
        """Tell the watchdog of a firing. If it ends the run, this transition is blamed."""

        def fail_if(condition: IRValue, message: str, value: Operand) -> None:
            with self.code.when(condition):
                self.fail(firing_list, message, value)

        self.watchdog.tick(self.code.literal(BOOL, True), fail_if)

    def fail(self, firing_list: IRValue, message: str, value: Operand = 0.0) -> None:
        """End the run with a fault in the transition that has this firing list."""
        items: dict[Status, Operand] = {
            Status.MESSAGE: self.schedule.program.messages.number(message),
            Status.OWNER: self.space.owner(self.space.first_job(firing_list)),
            Status.TIME: self.space.now.get(),
            Status.VALUE: value,
        }
        report(self.code, self.arguments.status, items)

    def reach_horizon(self) -> None:
        """Let the rest of the time pass, and read the measures."""
        with self.code.when(self.horizon > self.space.now.get() * LATER):
            self.pass_time(self.horizon)
        self.show_time(self.horizon)
        self.perform(Directory.SETTLE)
        self.perform(Directory.FINAL)

    def conclude(self) -> None:
        """Complete the history's output, and add its firings to those of the run."""
        self.perform(Directory.CONCLUDE)
        self.watchdog.finish(self.code.literal(BOOL, True))


def _records(schedule: Schedule, level_records: Sequence[Record]) -> Iterator[Record]:
    """All the records of the tables. Those that are used together come together, for the cache."""
    directory = _directory(schedule, level_records)
    yield Record(in_order(Directory, directory, default=0))
    for transition in schedule.net.transitions:
        yield schedule.firing_lists[transition.index]
        yield from schedule.firings.fire_jobs[transition.index]
        yield schedule.updates[transition.index].job
    yield from (item for item in directory.values() if isinstance(item, Record))
    yield from (group.firing_lists for group in schedule.peer_groups)
    yield from schedule.watchers.jobs
    yield from schedule.propagation.records
    yield from level_records
    for jobs in (*schedule.measures.counts.values(), *schedule.phases.values()):
        yield from jobs


def _directory(schedule: Schedule, level_records: Sequence[Record]) -> dict[Directory, Item]:
    timed = (
        TimedEntry(
            firing_list=schedule.firing_lists[transition.index],
            clock=schedule.clock_sites[transition.index].address,
            law=_LAW_CODES.get(transition.law, 0),
        )
        for transition in schedule.net.timed
    )
    peers = (
        PeersEntry(address=group.address, leaves=group.leaves, firing_lists=group.firing_lists)
        for group in schedule.peer_groups
    )
    directory: dict[Directory, Item] = {
        phase: job_list(schedule.phases[phase]) for phase in _PHASES
    }
    directory[Directory.TIMED] = Record(array_of(timed))
    directory[Directory.PEERS] = Record(array_of(peers))
    if level_records:
        directory[Directory.LEVEL_TABLE] = level_records[0]
    directory[Directory.MEMORY_SIZE] = len(schedule.program.memory)
    return directory
