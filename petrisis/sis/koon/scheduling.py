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
    proof_tests: list[str]  # The transitions.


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
        proof_tests = [name for tests in by_channel.values() for name in tests.proof_tests]
    else:
        tests = scheduler.add_tests(None)
        by_channel = {each.channel: tests for each in populations}
        proof_tests = tests.proof_tests * group.n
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


@dataclass(frozen=True)
class _Clock:
    """The clock of some proof tests. It starts anew whenever the condition `running` returns.

    Without that condition it is a calendar. `is_first` is true while the first test is to come.
    """

    owner: _Owner
    running: str | None
    is_first: str | None

    @property
    def later(self) -> str | None:
        """The condition on every test but the first after a restart."""
        return _all([self.running, self.is_first and f"not {self.is_first}"])


class _Scheduler:
    """Adds the transitions that start and end test events."""

    def __init__(self, parameters: Parameters, end_priority: int, placing: Placing | None) -> None:
        self.parameters = parameters
        self.group = parameters.group
        self.net = parameters.net
        self.end_priority = end_priority
        self.placing = placing
        self.restarts: list[str] = []  # The places of the events at which test dates start anew.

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
        return self.add_renewal("replace", "replacing", life, self.group.mission_time)

    def add_renewal(self, name: str, place: str, interval: Term, hours: float | None) -> str:
        self.add_event(name, place, Periodic(str(interval)))
        if hours in self.group.restarting:
            self.restarts.append(place)
        return place

    def add_revealing_events(self) -> list[str]:
        group = self.group
        places = []
        if group.full_test_interval:
            interval = self.parameters.named("full_test_interval", group.full_test_interval)
            places.append(
                self.add_renewal("full_test", "full_testing", interval, group.full_test_interval)
            )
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
        running = _all([dd_ok, *(f"not {place}" for place in self.restarts)])
        is_first = None
        if self.restarts and first_start + duration != tau:
            is_first = self.add_first_flag(owner, dd_ok)
        clock = _Clock(owner, running, is_first)
        delay = self.recurring(clock, tau, first_start + duration)
        testing = self.add_event("test", "testing", delay, owner, clock.later)
        proof_tests = [owner.name("test")]
        if is_first:
            done = f"{is_first} = false"
            proof_tests += [self.add_first(clock, "test", first_start + duration, testing, done)]
        out_of_service = None
        if duration:
            out_of_service = self.add_outage(clock, first_start, tau, duration, testing)
        stroking = self.add_partial_strokes(owner, testing)
        return ChannelTests(testing, out_of_service, stroking, proof_tests)

    def first_start(self, owner: _Owner, tau: Term, duration: Amount) -> Amount:
        """When the first proof test begins. Channels that leave service take turns."""
        if self.placing:
            wait = self.parameters.named("wait", 0) if self.placing.waits else 0
            return self.placing.first_test * tau + wait
        number, n = owner.number or 1, self.group.n
        date = number * tau / n if self.group.stagger and number < n else tau
        return date + (number - 1) * duration

    def recurring(self, clock: _Clock, period: Amount, first: Amount) -> Delay:
        """A calendar, or else a delay that starts anew when it is enabled again."""
        if not clock.running:
            return Periodic(str(period), None if first == period else str(first))
        if first == period or clock.is_first:
            return Deterministic(str(period))
        # A clock reads its delay on starting, so only the one that starts at time zero differs.
        return Deterministic(f"if({self.begun(clock.owner)}, {period}, {first})")

    def add_first(
        self, clock: _Clock, name: str, delay: Amount, place: str, assertion: str | None = None
    ) -> str:
        """The first firing after a restart. With a fixed delay of its own, it can be solved."""
        return self.net.transition(
            clock.owner.name(f"first_{name}"),
            Deterministic(str(delay)),
            outputs=place,
            predicate=f"{clock.is_first} and {clock.running} and not {place}",
            assertions=assertion,
            group=clock.owner.box,
        )

    def add_first_flag(self, owner: _Owner, dd_ok: str | None) -> str:
        """A variable that is true from each restart to the next test or postponement."""
        is_first = self.net.variable(owner.name("is_first"), True)
        restarting = " or ".join(self.restarts)
        self.net.transition(
            owner.name("restart"),
            predicate=f"({restarting}) and not {is_first}",
            assertions=f"{is_first} = true",
            group=owner.box,
        )
        if dd_ok:
            self.net.transition(
                owner.name("postpone"),
                predicate=f"{is_first} and not ({dd_ok} or {restarting})",
                assertions=f"{is_first} = false",
                group=owner.box,
            )
        return is_first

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

    def add_outage(
        self, clock: _Clock, first: Amount, tau: Term, duration: Amount, testing: str
    ) -> str:
        """Return the place that holds a token while the channel is out of service."""
        owner, running = clock.owner, clock.running
        place = self.net.place(owner.name("in_test"), group=owner.box)
        # The dates alone keep two outages apart. Saying so lets a search ignore the dates.
        may_start = (
            f"{clock.later} and not {testing} and not {place}" if running else f"not {place}"
        )
        is_over = f"{testing} or not ({running})" if running else testing
        start = self.recurring(clock, tau - duration if running else tau, first)
        if clock.is_first:
            self.add_first(clock, "test_start", first, place)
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
        running = _all([f"not {place}" for place in (testing, *self.restarts)])
        return self.add_event("stroke", "stroking", Deterministic(interval), owner, running)


def _all(conditions: list[str | None]) -> str | None:
    return " and ".join(filter(None, conditions)) or None
