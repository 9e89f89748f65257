"""Build the net of a safety function: a small net for each device, joined by Boolean logic.

As in the net of a `System`, each device is a definition that is true while it is failed, and each
vote is a gate over those definitions. So the function is solved, explained and drawn in that way.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from petrisis.model.delays import Exponential, Value
from petrisis.model.expressions.lexer import quote
from petrisis.model.expressions.names import rename
from petrisis.model.measures import Firings, Frequency, Measure, TimeAverage
from petrisis.model.net import Net, reader_of
from petrisis.sis.functions.common_causes import CommonCauses, ModesByRate
from petrisis.sis.functions.hardware import (
    Hardware,
    Kind,
    Node,
    Unit,
    Vote,
    modelled,
    nodes_in,
    units_in,
    voting_of,
)
from petrisis.sis.functions.like_devices import devices_of_vote
from petrisis.sis.functions.net_parameters import SharedParameters
from petrisis.sis.functions.turns import Turn, turns_in
from petrisis.sis.koon import voting
from petrisis.sis.koon.building import vote_of
from petrisis.sis.koon.channels import Channels, add_channels
from petrisis.sis.koon.description import GroupDescription, Placing
from petrisis.sis.koon.forms import counts_channels
from petrisis.sis.koon.modes import Mode, safe_modes, undetected_modes
from petrisis.sis.koon.populations import Stage
from petrisis.sis.koon.scheduling import DEMANDED
from petrisis.sis.koon.voting import Condition, Conditions
from petrisis.systems.terms import Amount, greatest

COUNTS = ("proof_tests", "insert_tests")
MEASURES = ("pfd_avg", "pfh", *COUNTS)
TRIPS = "spurious_trip_rate"


@dataclass
class Readings:
    """What the measures of a subsystem, or of the whole function, read in the net."""

    failed: str
    tripped: Condition
    proof_tests: list[str]
    insert_tests: list[str]

    def measure(self, name: str) -> Measure | None:
        """One of `MEASURES`, or `TRIPS`. None if nothing can trip."""
        if name == TRIPS:
            return Frequency(self.tripped) if self.tripped else None
        if name in COUNTS:
            return Firings(getattr(self, name))
        return TimeAverage(self.failed) if name == "pfd_avg" else Frequency(self.failed)


@dataclass
class FunctionNet:
    """A function's net, which has no measures until they are asked for."""

    net: Net
    whole: Readings
    subsystems: dict[str, Readings]

    def with_measures(self, of_whole: Iterable[str], of_subsystems: Iterable[str] = ()) -> Net:
        """A copy of the net. A subsystem's measures have names such as `Valve.pfd_avg`."""
        return self.add_measures(self.net.copy(), of_whole, of_subsystems)

    def add_measures(self, net: Net, of_whole: Iterable[str], of_subsystems: Iterable[str]) -> Net:
        """Give the measures to the net itself, or to a copy of it."""
        names = list(of_subsystems)
        wanted = {
            f"{subsystem}.{name}": readings.measure(name)
            for subsystem, readings in self.subsystems.items()
            for name in names
        }
        wanted |= {name: self.whole.measure(name) for name in of_whole}
        for name, measure in wanted.items():
            if measure:
                net.measure(name, measure)
        return net


def build(hardware: Hardware, net: Net, *, to_solve: bool, with_trips: bool = True) -> FunctionNet:
    """Fill an empty net. `to_solve` gives large groups whichever form is solved sooner.

    Unless `with_trips`, safe failures are left out where they play no part in a dangerous one,
    which they do only in a 1oo2D vote. The net must then not be asked for its trips.
    """
    nodes = nodes_in(*hardware.subsystems.values())
    with_safe_failures = with_trips or any(voting_of(node).switch_over for node in nodes)
    return _Builder(hardware, net, to_solve, with_safe_failures).finish()


@dataclass
class _Added:
    """A device or a group that is in the net."""

    conditions: Conditions
    proof_tests: list[str] = field(default_factory=list)
    insert_tests: list[str] = field(default_factory=list)


class _Builder:
    def __init__(
        self, hardware: Hardware, net: Net, to_solve: bool, with_safe_failures: bool
    ) -> None:
        self.hardware = hardware
        self.net = net
        self.to_solve = to_solve
        self.parameters = SharedParameters(net)
        self.groups = {kind.name: modelled(kind, hardware) for kind in hardware.kinds()}
        if not with_safe_failures:
            self.groups = {name: _without_safe_failures(g) for name, g in self.groups.items()}
        self.common_causes = CommonCauses(hardware.votes(), self.parameters, with_safe_failures)
        self.added: dict[str, _Added] = {}
        self.subnets: dict[tuple[str, Placing], tuple[Net, Channels]] = {}  # For like devices.
        self.modes: dict[str, ModesByRate] = {}
        self.turns: dict[str, Turn] = {}
        self.demands: dict[tuple[str, float], str] = {}
        self.switched_out = {
            unit.name
            for vote in hardware.votes()
            if vote.voting.switch_over
            for unit in devices_of_vote(vote)
        }

    def finish(self) -> FunctionNet:
        roots = self.hardware.subsystems
        subsystems = {name: self.add_subsystem(name, root) for name, root in roots.items()}
        self.common_causes.add_events(self.modes)
        failed = voting.any_of(each.failed for each in subsystems.values())
        tripped = voting.any_of(each.tripped for each in subsystems.values())
        whole = self.readings(self.define("failed", failed), tripped, *roots.values())
        return FunctionNet(self.net, whole, subsystems)

    def add_subsystem(self, name: str, root: Node) -> Readings:
        if isinstance(root, Unit):
            conditions = self.add_like_channels(root)
        else:
            self.turns = turns_in(root, self.test_duration) | self.turns
            conditions = self.add(root, name)
        assert conditions.failed
        return self.readings(conditions.failed, conditions.spurious_trip, root)

    def readings(self, failed: str, tripped: Condition, *roots: Node) -> Readings:
        added = [self.added[unit.name] for unit in units_in(*roots)]
        proof_tests = [name for each in added for name in each.proof_tests]
        insert_tests = [name for each in added for name in each.insert_tests]
        return Readings(failed, tripped, proof_tests, insert_tests)

    def add(self, node: Node, subsystem: str) -> Conditions:
        """A shared device or group is added only at its first mention."""
        if node.name not in self.added:
            if isinstance(node, Unit):
                self.add_device(node, subsystem)
            else:
                self.added[node.name] = _Added(self.add_vote(node, subsystem))
        return self.added[node.name].conditions

    # Votes.

    def add_vote(self, vote: Vote, subsystem: str) -> Conditions:
        channels = [
            voting.in_series([self.add(member, subsystem) for member in channel])
            for channel in vote.channels
        ]
        if vote.voting.switch_over:
            conditions = voting.switched_over(channels)
        elif len(channels) == 1:
            [conditions] = channels
        else:
            conditions = voting.voted(vote.voting.k, channels)
        if vote.shuts_down:
            conditions = voting.with_shutdown(conditions)
        return self.gate(vote.name, conditions.or_failed_by(self.add_switch(vote)))

    def add_switch(self, vote: Vote) -> Condition:
        kinds = [
            unit.kind for unit in devices_of_vote(vote) if self.groups[unit.kind.name].dd.occur
        ]
        if vote.switch_coverage == 1 or not kinds:
            return None
        coverage = self.parameters.term(vote.title, "switch_coverage", vote.switch_coverage)
        detected = sum(self.shared_value(kind, "lambda_dd") for kind in kinds)
        mttr = greatest(self.shared_value(kind, "mttr") for kind in kinds)
        rate = (1 - coverage) * detected
        return quote(voting.add_switch(self.net, f"{vote.name}.switch", str(rate), str(mttr)))

    def shared_value(self, kind: Kind, key: str) -> Amount:
        group = self.groups[kind.name]
        quantity = group.dd.rate if key == "lambda_dd" else group.mttr
        return self.parameters.term(kind.name, key, quantity.shared)

    def gate(self, name: str, conditions: Conditions) -> Conditions:
        return replace(conditions, failed=self.define(f"{name} failed", conditions.failed))

    def define(self, name: str, condition: Condition) -> str:
        """Return the definition as it is written in an expression."""
        while name in reader_of(self.net).kinds:
            name += "_"
        return quote(self.net.define(name, condition or "false"))

    # Devices.

    def add_like_channels(self, unit: Unit) -> Conditions:
        """A whole subsystem that is one KooN group."""
        group = self.groups[unit.kind.name]
        counted = counts_channels(group, None, keeps_parts_apart=self.to_solve)
        subnet = Net()
        channels = self.include(unit, subnet, add_channels(group, subnet, counted=counted))
        if counted:
            vote = channels.by_number
        else:
            names = [f"{unit.name}.ch{number}" for number in range(1, group.n + 1)]
            names = names if group.n > 1 else [unit.name]
            vote = vote_of(group, list(map(self.component, names, channels.each)))
        conditions = self.gate(unit.name, vote.or_failed_by(channels.common_failure))
        self.added[unit.name] = _Added(conditions, channels.proof_tests, channels.insert_tests)
        return conditions

    def add_device(self, unit: Unit, subsystem: str) -> None:
        # What it shares with like devices is drawn outside its net.
        group = replace(self.groups[unit.kind.name], beta_tif=1.0)
        turn = self.turns[unit.name]
        own_values = dict(self.common_causes.own_values[unit.name])
        waits = bool(group.test_duration) and turn.wait != 0
        if waits:
            own_values["wait"] = turn.wait
        placing = Placing(turn.first_test, waits, unit.name in self.switched_out)
        places = {DEMANDED: self.demand(unit.kind, subsystem)} if group.demand_rate else {}
        key = unit.kind.name, placing
        if key not in self.subnets:
            subnet = Net()
            self.subnets[key] = subnet, add_channels(group, subnet, counted=False, placing=placing)
        subnet, channels = self.subnets[key]
        channels = self.include(unit, subnet, channels, own_values, places)
        [own] = channels.each
        conditions = self.component(unit.name, own.or_failed_by(channels.common_failure))
        conditions = conditions.or_failed_by(self.common_causes.common_faults.get(unit.name))
        self.added[unit.name] = _Added(conditions, channels.proof_tests, channels.insert_tests)
        self.modes[unit.name] = _modes_by_rate(group, placing)

    def include(
        self,
        unit: Unit,
        subnet: Net,
        channels: Channels,
        own_values: dict[str, Amount] | None = None,
        places: dict[str, str] | None = None,
    ) -> Channels:
        """Add a copy of a device's net. Return its channels under the names of the copy."""
        own_values = own_values or {}
        parameters: dict[str, Value] = {}
        for key, value in subnet.written_parameters.items():
            if key in own_values:
                parameters[key] = str(own_values[key])
            elif not isinstance(value, str):
                parameters[key] = self.parameters.name(unit.kind.name, key, value)
        self.net.include(subnet, unit.name, places=places, parameters=parameters, measures=False)
        outer = {place: f"{unit.name}.{place}" for place in subnet.places}

        def renamed(text: str) -> str:
            return rename(text, outer)

        return Channels(
            each=[conditions.rewritten(renamed) for conditions in channels.each],
            by_number=channels.by_number.rewritten(renamed),
            common_failure=channels.common_failure and renamed(channels.common_failure),
            proof_tests=[f"{unit.name}.{name}" for name in channels.proof_tests],
            insert_tests=[f"{unit.name}.{name}" for name in channels.insert_tests],
        )

    def component(self, name: str, conditions: Conditions) -> Conditions:
        """Give a name to a device's failure, or to its two kinds if a shutdown tells them apart."""
        if conditions.detected is None:
            return replace(conditions, failed=self.define(name, conditions.failed))
        undetected = self.define(f"{name}.undetected", conditions.undetected)
        detected = self.define(f"{name}.detected", conditions.detected)
        failed = voting.any_of([undetected, detected])
        return replace(conditions, failed=failed, undetected=undetected, detected=detected)

    def test_duration(self, kind: Kind) -> Amount:
        hours = self.groups[kind.name].test_duration
        return hours and self.parameters.term(kind.name, "test_duration", hours)

    def demand(self, kind: Kind, subsystem: str) -> str:
        """The place that holds a token during a demand. It tries a subsystem's devices at once."""
        key = subsystem, self.groups[kind.name].demand_rate
        if key not in self.demands:
            name = f"{subsystem}.{kind.name} demand"
            rate = self.parameters.term(kind.name, "demand_rate", key[1])
            self.demands[key] = place = self.net.place(f"{name}ed", group=subsystem)
            self.net.transition(name, Exponential(str(rate)), outputs=place, group=subsystem)
            last = Stage.END_OF_EVENT.value
            self.net.transition(f"{name}_end", inputs=place, priority=last, group=subsystem)
        return self.demands[key]


def _without_safe_failures(group: GroupDescription) -> GroupDescription:
    rate = replace(group.safe.rate, values=(0.0,) * group.n)
    return replace(group, safe=replace(group.safe, rate=rate, common_cause=None))


def _modes_by_rate(group: GroupDescription, placing: Placing) -> ModesByRate:
    return {
        "lambda_du": [mode for mode in undetected_modes(group) if mode.failures],
        "lambda_dd": [Mode("dd", group.dd)],
        "lambda_s": safe_modes(group, placing.is_switched_out),
    }
