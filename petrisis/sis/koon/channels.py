"""The places and transitions of a group's channels, built through the public interface of `Net`."""

from dataclasses import dataclass, replace

from petrisis.model.delays import Exponential, Weibull
from petrisis.model.net import Net
from petrisis.sis.koon import voting
from petrisis.sis.koon.common_cause_events import add_common_cause_events
from petrisis.sis.koon.description import GroupDescription, Placing
from petrisis.sis.koon.forms import SMALL_GROUP, dangerous_states
from petrisis.sis.koon.modes import Mode, safe_modes, undetected_modes
from petrisis.sis.koon.parameters import Parameters
from petrisis.sis.koon.populations import (
    Channel,
    Counts,
    ModeState,
    Population,
    SingleDevice,
    Stage,
    StatesByMode,
)
from petrisis.sis.koon.scheduling import TestEvents, add_test_events
from petrisis.sis.koon.voting import Condition, Conditions
from petrisis.systems.terms import Amount


@dataclass(frozen=True)
class Channels:
    """What a measure can read of the channels in a net.

    Attributes
    ----------
    each
        The conditions of each channel. It is empty if the places only count channels.
    by_number
        The group's conditions as the number of channels that work. They hold for a plain vote.
    common_failure
        A failure that defeats the vote whatever the channels do.
    proof_tests, insert_tests
        The transitions whose firings count those tests.
    """

    each: list[Conditions]
    by_number: Conditions
    common_failure: Condition
    proof_tests: list[str]
    insert_tests: list[str]


def add_channels(
    group: GroupDescription, net: Net, *, counted: bool, placing: Placing | None = None
) -> Channels:
    """Fill an empty net. With a `placing`, the group is one device of a larger vote."""
    return _Builder(group, net, counted, placing).finish()


class _Builder:
    """Lays out the channels' places when it is made. `finish` adds all the rest."""

    def __init__(
        self, group: GroupDescription, net: Net, counted: bool, placing: Placing | None
    ) -> None:
        self.group = group
        self.net = net
        self.counted = counted
        self.placing = placing
        self.parameters = Parameters(group, net)
        self.channels = self.populations()

    def populations(self, modes: StatesByMode | None = None) -> list[Population]:
        """Add the places of these modes, or by default of the dangerous ones."""
        group, n = self.group, self.group.n
        if self.counted:
            return [Counts(self.net, modes or dangerous_states(group, 1), n)]
        if self.placing:
            return [SingleDevice(self.net, modes or dangerous_states(group, 1), 1, ranked=False)]
        return [
            Channel(
                self.net, modes or dangerous_states(group, number), number, ranked=n > SMALL_GROUP
            )
            for number in range(1, n + 1)
        ]

    def finish(self) -> Channels:
        group = self.group
        events = add_test_events(self.channels, self.parameters, self.placing)
        for mode in undetected_modes(group):
            self.add_undetected_mode(mode, events)
        dd_failures = []
        if group.dd.occur:
            dd_failures = self.add_detected_mode(Mode("dd", group.dd), self.channels)
        common_failure = voting.any_of([self.add_test_independent_failures(), self.add_switch()])
        safe = self.add_safe_failures()
        each = []
        if not self.counted:
            each = [self.conditions(index, safe, events) for index in range(group.n)]
        failed = self.fewer_working(self.channels, group.k)
        tripping = self.fewer_working(safe, group.n - group.k + 1) if safe else None
        return Channels(
            each=each,
            by_number=Conditions(failed, tripping=tripping),
            common_failure=common_failure,
            proof_tests=events.proof_tests,
            insert_tests=dd_failures if group.has_insert_tests else [],
        )

    def conditions(self, index: int, safe: list[Population], events: TestEvents) -> Conditions:
        channel = self.channels[index]
        sound = [channel.places(mode, "ok")[0] for mode in channel.modes if mode != "dd"]
        out_of_service = events.by_channel[channel.channel].out_of_service
        undetected = voting.any_of([*(f"not {place}" for place in sound), out_of_service])
        detected = _failed_in(channel, "dd")
        tripping = _failed_in(safe[index], "safe") if safe else None
        switched_out = _failed_in(safe[index], "sd") if safe else None
        conditions = voting.of_device(undetected, detected, tripping, self.group.on_detected)
        return replace(conditions, switched_out=switched_out)

    def fewer_working(self, populations: list[Population], needed: int) -> str:
        """The condition that fewer channels work than are needed."""
        if self.counted:
            return f"{populations[0].working()} < {needed}"
        return f"not at_least({needed}, {', '.join(each.working() for each in populations)})"

    def add_undetected_mode(self, mode: Mode, events: TestEvents) -> None:
        # A life that is only assumed earns no credit against what proof tests can find.
        is_replaced = self.group.mission_time or not mode.found_by_proof_test
        replacing = events.replacing if is_replaced else None
        self.add_failures(mode, self.channels, replacing)
        for channel in self.channels:
            self.add_findings(mode, channel, events)
            self.add_restorations(mode, channel, replacing)
            if mode.caused_by_tests:
                self.add_test_damage(mode.name, channel, events.by_channel[channel.channel].testing)

    def add_failures(
        self, mode: Mode, populations: list[Population], replacing: str | None = None
    ) -> list[str]:
        """Return the transitions that fail a channel in this mode."""
        names = []
        for each in populations:
            if mode.failures:
                share = self.parameters.share(mode)
                rate = share * self.parameters.independent_rate(mode.failures, each.channel)
                names += each.move(mode.name, "fail", "ok", "failed", Exponential(str(rate)))
            else:
                # Replacement disables the transition, and so resets the age.
                in_use = f"not {replacing}" if replacing else None
                names += each.move(mode.name, "fail", "ok", "failed", self.wear_out(), when=in_use)
        return names + add_common_cause_events(mode, populations, self.parameters)

    def wear_out(self) -> Weibull:
        law = self.group.wear_out
        assert law is not None
        shape = self.parameters.named("wear_shape", law.shape)
        scale = self.parameters.named("wear_scale", law.scale)
        return Weibull(str(shape), str(scale))

    def add_detected_mode(self, mode: Mode, populations: list[Population]) -> list[str]:
        """Add a mode whose repair starts at once. Return the transitions that fail a channel."""
        failures = self.add_failures(mode, populations)
        mttr = self.group.mttr
        for each in populations:
            repair = None
            if mttr.of(each.channel):
                repair = Exponential(mean=str(self.parameters.of_channel(mttr, each.channel)))
            each.move(mode.name, "restore", "failed", "ok", repair, stage=Stage.AFTER_FINDINGS)
        return failures

    def add_findings(self, mode: Mode, channel: Population, events: TestEvents) -> None:
        """Let tests and demands find an undetected failure."""
        name = mode.name
        states = channel.modes[name]
        found = "repair" if "repair" in states else "ok"
        tests = events.by_channel[channel.channel]
        testing = tests.testing
        can_be_missed = "missed" in states
        sure_events = events.revealing
        if mode.found_by_partial_stroke and tests.stroking:
            sure_events = [*sure_events, tests.stroking]
        if can_be_missed:
            error = self.parameters.named("p_human_error", self.group.p_human_error)
            channel.move(name, "find", "failed", found, when=testing, weight=str(1 - error))
            channel.move(name, "miss", "failed", "missed", when=testing, weight=str(error))
            channel.move(name, "stay", "missed", "failed", when=f"not {testing}")
        elif mode.found_by_proof_test:
            sure_events = [testing, *sure_events]
        if sure_events:
            verb = "reveal" if can_be_missed else "find"
            channel.move(name, verb, "failed", found, when=" or ".join(sure_events))

    def add_restorations(self, mode: Mode, channel: Population, replacing: str | None) -> None:
        """Let repairs, insert tests and replacements clear an undetected failure."""
        name = mode.name
        takes_repair = "repair" in channel.modes[name]
        if takes_repair:
            mrt = self.parameters.of_channel(self.group.mrt, channel.channel)
            channel.move(name, "restore", "repair", "ok", Exponential(mean=str(mrt)))
        if mode.found_by_insert_test:
            channel.move(name, "insert", "failed", "ok", during=ModeState("dd", "failed"))
        if replacing:
            channel.move(name, "replace_failed", "failed", "ok", when=replacing)
            if takes_repair:
                channel.move(name, "replace_repair", "repair", "ok", when=replacing)

    def add_test_damage(self, mode: str, channel: Population, testing: str) -> None:
        """The outcome waits in a state of its own until the test is over, so it is drawn once."""

        def add_outcome(waiting: str, chance: Amount, final: str) -> None:
            channel.move(
                mode,
                f"be_{waiting}",
                "ok",
                waiting,
                when=testing,
                stage=Stage.AFTER_FINDINGS,
                weight=str(chance),
            )
            channel.move(mode, f"end_{waiting}", waiting, final, when=f"not {testing}")

        damage = self.parameters.named("p_test_failure", self.group.p_test_failure)
        add_outcome("passed", 1 - damage, final="ok")
        add_outcome("damaged", damage, final="failed")

    def add_test_independent_failures(self) -> Condition:
        """Draw them at time zero. Return the place of the one that is common to all channels."""
        if not self.group.p_tif:
            return None
        net = self.net
        total = self.parameters.named("p_tif", self.group.p_tif)
        common: Amount = total
        if self.group.has_own_tif:
            common = self.parameters.named("beta_tif", self.group.beta_tif) * total
            for each in self.channels:  # The odds of a channel's own fault, given no common one.
                each.move("tif", "present", "new", "failed", weight=str(total - common))
                each.move("tif", "absent", "new", "ok", weight=str(1 - total))
        box = "Test-independent failure"
        undrawn = net.place("tif_unknown", 1, group=box)
        failed = net.place("tif_common", group=box)
        net.transition("tif_in_all", inputs=undrawn, outputs=failed, weight=str(common), group=box)
        net.transition("tif_not_in_all", inputs=undrawn, weight=str(1 - common), group=box)
        return failed

    def add_switch(self) -> Condition:
        group = self.group
        if not group.switch_over or group.switch_coverage == 1 or not group.dd.occur:
            return None
        missed = 1 - self.parameters.named("switch_coverage", group.switch_coverage)
        detected = sum(self.parameters.of_channel(group.dd.rate, number) for number in (1, 2))
        slower = max((1, 2), key=group.mttr.of)
        mttr = self.parameters.of_channel(group.mttr, slower)
        return voting.add_switch(self.net, "switch", str(missed * detected), str(mttr))

    def add_safe_failures(self) -> list[Population]:
        """They have places of their own, since they play no part in a dangerous failure."""
        if not self.group.safe.occur:
            return []
        is_switched_out = self.placing.is_switched_out if self.placing else self.group.switch_over
        modes = safe_modes(self.group, is_switched_out)
        populations = self.populations({mode.name: ["ok", "failed"] for mode in modes})
        for mode in modes:
            self.add_detected_mode(mode, populations)
        return populations


def _failed_in(channel: Population, mode: str) -> Condition:
    """The condition that a channel has a failure whose repair starts at once."""
    return f"not {channel.places(mode, 'ok')[0]}" if mode in channel.modes else None
