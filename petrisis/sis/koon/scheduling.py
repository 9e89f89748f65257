"""Test events: the tests of each kind, the demands and the replacements that end hidden failures.

A test event takes no time. A place holds a token while it lasts, and the channels' moves name
that place in their predicates. If a proof test takes a channel out of service, its event comes at
the end of that time.
"""

from dataclasses import dataclass

from petrisis.model.delays import Delay, Deterministic, Exponential, Periodic
from petrisis.sis.koon.description import Placing
from petrisis.sis.koon.parameters import Parameters
from petrisis.sis.koon.populations import Population, Stage
from petrisis.systems.terms import Amount, Term

DEMANDED = "demanded"  # The place that holds a token during a demand.
_SHARED_BOX = ("Tests",)


@dataclass(frozen=True)
class ChannelTests:
    """The places that hold a token during the tests of one channel."""

    testing: str
    out_of_service: str | None
    stroking: str | None
    proof_test: str  # The transition.


@dataclass(frozen=True)
class TestEvents:
    """The places that hold a token during each kind of test event."""

    replacing: str | None
    revealing: list[str]  # Full tests and demands, which find every failure.
    by_channel: dict[int | None, ChannelTests]
    proof_tests: list[str]  # Transitions, each named once for every channel that it tests.


def add_test_events(
    populations: list[Population], parameters: Parameters, placing: Placing | None
) -> TestEvents:
    """At a common date they come in this order, so that damage done by a proof test remains."""
    group = parameters.group
    scheduler = _Scheduler(parameters, populations[0].priority(Stage.END_OF_EVENT), placing)
    replacing = scheduler.add_replacement()
    revealing = scheduler.add_revealing_events()
    if group.has_own_schedules:
        by_channel = {each.channel: scheduler.add_tests(each) for each in populations}
        proof_tests = [tests.proof_test for tests in by_channel.values()]
    else:
        tests = scheduler.add_tests(None)
        by_channel = {each.channel: tests for each in populations}
        proof_tests = [tests.proof_test] * group.n
    return TestEvents(replacing, revealing, by_channel, proof_tests)


@dataclass(frozen=True)
class _Owner:
    """Whose tests are being added: one channel's, or those of all channels together."""

    channel: Population | None

    def name(self, short: str) -> str:
        return self.channel.name(short) if self.channel else short

    @property
    def box(self) -> tuple[str, ...]:
        return self.channel.box if self.channel else _SHARED_BOX

    @property
    def number(self) -> int | None:
        return self.channel.channel if self.channel else None


_ALL_CHANNELS = _Owner(None)


class _Scheduler:
    """Adds the transitions that start and end test events."""

    def __init__(self, parameters: Parameters, end_priority: int, placing: Placing | None) -> None:
        self.parameters = parameters
        self.group = parameters.group
        self.net = parameters.net
        self.end_priority = end_priority
        self.placing = placing

    def add_event(
        self,
        name: str,
        place: str,
        delay: Delay,
        owner: _Owner = _ALL_CHANNELS,
        predicate: str | None = None,
    ) -> str:
        """Return the place that holds a token during the event."""
        name, place, box = owner.name(name), owner.name(place), owner.box
        self.net.place(place, group=box)
        self.net.transition(name, delay, outputs=place, predicate=predicate, group=box)
        self.net.transition(f"{name}_end", inputs=place, priority=self.end_priority, group=box)
        return place

    def add_replacement(self) -> str | None:
        if self.group.mission_time:
            life = self.parameters.named("mission_time", self.group.mission_time)
        elif self.group.assumed_life:
            life = self.parameters.named("assumed_life", self.group.assumed_life)
        else:
            return None
        return self.add_event("replace", "replacing", Periodic(str(life)))

    def add_revealing_events(self) -> list[str]:
        group = self.group
        places = []
        if group.full_test_interval:
            interval = self.parameters.named("full_test_interval", group.full_test_interval)
            places.append(self.add_event("full_test", "full_testing", Periodic(str(interval))))
        if group.demand_rate:
            rate = self.parameters.named("demand_rate", group.demand_rate)
            if self.placing:  # The demand comes from outside, to all devices at once.
                places.append(self.net.place(DEMANDED))
            else:
                places.append(self.add_event("demand", DEMANDED, Exponential(str(rate))))
        return places

    def add_tests(self, channel: Population | None) -> ChannelTests:
        """The tests of one channel, or those that all channels have together."""
        owner = _Owner(channel)
        tau = self.parameters.of_channel(self.group.tau, owner.number)
        duration: Amount = 0
        if self.group.test_duration:
            duration = self.parameters.named("test_duration", self.group.test_duration)
        first_start = self.first_start(owner, tau, duration)
        # Strategy III: a DD failure disables the test, which so loses its clock.
        dd_ok = channel.places("dd", "ok")[0] if channel and self.group.postpones_tests else None
        delay = self.recurring(owner, tau, first_start + duration)
        testing = self.add_event("test", "testing", delay, owner, dd_ok)
        out_of_service = None
        if duration:
            period = tau - duration if dd_ok else tau
            start = self.recurring(owner, period, first_start)
            out_of_service = self.add_outage(owner, start, testing, dd_ok)
        stroking = self.add_partial_strokes(owner, testing)
        return ChannelTests(testing, out_of_service, stroking, owner.name("test"))

    def first_start(self, owner: _Owner, tau: Term, duration: Amount) -> Amount:
        """When the first proof test begins. Channels that leave service take turns."""
        if self.placing:
            wait = self.parameters.named("wait", 0) if self.placing.waits else 0
            return self.placing.first_test * tau + wait
        number, n = owner.number or 1, self.group.n
        date = number * tau / n if self.group.stagger and number < n else tau
        return date + (number - 1) * duration

    def recurring(self, owner: _Owner, period: Amount, first: Amount) -> Delay:
        """A calendar, or under strategy III a delay that starts anew when it is enabled again."""
        if not self.group.postpones_tests:
            return Periodic(str(period), None if first == period else str(first))
        if first == period:
            return Deterministic(str(period))
        # A clock reads its delay on starting, so only the one that starts at time zero differs.
        return Deterministic(f"if({self.begun(owner)}, {period}, {first})")

    def begun(self, owner: _Owner) -> str:
        """A variable that is false only at the very start."""
        begun = owner.name("begun")
        if begun not in self.net.variables:
            self.net.variable(begun, False)
            self.net.transition(
                owner.name("begin"),
                predicate=f"not {begun}",
                assertions=f"{begun} = true",
                group=owner.box,
            )
        return begun

    def add_outage(self, owner: _Owner, start: Delay, testing: str, dd_ok: str | None) -> str:
        """Return the place that holds a token while the channel is out of service."""
        place = self.net.place(owner.name("in_test"), group=owner.box)
        # The dates alone keep two outages apart. Saying so lets a search ignore the dates.
        may_start = f"{dd_ok} and not {testing} and not {place}" if dd_ok else f"not {place}"
        is_over = f"{testing} or not {dd_ok}" if dd_ok else testing
        self.net.transition(
            owner.name("test_start"), start, outputs=place, predicate=may_start, group=owner.box
        )
        self.net.transition(
            owner.name("test_over"), inputs=place, predicate=is_over, group=owner.box
        )
        return place

    def add_partial_strokes(self, owner: _Owner, testing: str) -> str | None:
        """Their interval starts anew at each proof test, unless chance moves the proof tests."""
        if not self.group.pst_interval:
            return None
        interval = str(self.parameters.named("pst_interval", self.group.pst_interval))
        if self.group.postpones_tests:
            return self.add_event("stroke", "stroking", Periodic(interval), owner)
        return self.add_event(
            "stroke", "stroking", Deterministic(interval), owner, f"not {testing}"
        )
