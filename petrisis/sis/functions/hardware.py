"""A safety function's devices and votes, with every copy named and every input worked out.

This is what the net, the architecture and the studies are made from. A study changes it with
`changed`, and evaluates it again.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

from petrisis.sis.functions.rating import Rating
from petrisis.sis.koon.description import TEN_YEARS, GroupDescription
from petrisis.sis.koon.koon import KooN, describe
from petrisis.sis.koon.modes import undetected_modes
from petrisis.sis.koon.settings import Voting
from petrisis.systems.common_cause import CommonCause

# A failure that lasts no time would not be counted, so no restoration is quicker than a second.
_SHORTEST_MTTR = 1 / 3600
# If tests are rarer than this share of the assumed life, it is rounded up to whole intervals.
# Otherwise a failure that tests miss could end sooner than one that they find.
RARE_TESTS = 0.6
# Tests that drift against replacements are spread better than those of one life. That earns credit
# only if the dates repeat within the life of a plant.
_LONGEST_CYCLE = 6 * TEN_YEARS
_MOST_RENEWALS = 100  # In one cycle.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Kind:
    """A type of device, with the inputs that it has where it is used.

    `group` has one channel, unless a whole subsystem is a vote among such devices alone.
    `given` has the inputs as they were written, with those that came from the groups around it.
    `device` is the name that the user gave. If groups give its copies different inputs, they are
    kinds with different names.
    """

    name: str
    group: KooN
    rating: Rating
    given: Mapping[str, Any] = field(compare=False)
    device: str


@dataclass(frozen=True)
class Unit:
    """One device in the plant, or a whole subsystem of like devices. Its name is unique."""

    name: str
    kind: Kind


@dataclass(frozen=True)
class Vote:
    """One group in the plant. `name` is unique, while all copies of a group have one `title`.

    With `shuts_down`, the process stops once detected failures alone defeat this vote.
    """

    name: str
    title: str
    voting: Voting
    channels: tuple[tuple[Node, ...], ...]
    ccf: CommonCause | None
    ccf_dd: CommonCause | None
    ccf_s: CommonCause | None
    stagger: bool
    switch_coverage: float
    shuts_down: bool
    given: Mapping[str, Any] = field(compare=False)


Node: TypeAlias = Unit | Vote
Changes: TypeAlias = Mapping[str, Any]


@dataclass(frozen=True)
class Hardware:
    """Subsystems in series. A shared device or group stands in several places under one name.

    With `whole_cycles`, tests and replacements repeat for ever, and `horizon` is only the least
    time to cover. Failures that nothing else would end then end after `assumed_life`. A
    device's tests start anew at each renewal, unless their dates repeat within `longest_cycle`.
    """

    name: str
    subsystems: Mapping[str, Node]
    horizon: float
    whole_cycles: bool
    assumed_life: float = TEN_YEARS
    longest_cycle: float = _LONGEST_CYCLE

    def alone(self, subsystem: str) -> Hardware:
        return replace(self, subsystems={subsystem: self.subsystems[subsystem]})

    def repeating(self) -> Hardware:
        """The same, judged by whole cycles. It lives no less than a horizon that was given."""
        if self.whole_cycles:
            return self
        return replace(self, whole_cycles=True, assumed_life=max(self.horizon, TEN_YEARS))

    def kinds(self) -> list[Kind]:
        return kinds_in(*self.subsystems.values())

    def votes(self) -> list[Vote]:
        return [node for node in nodes_in(*self.subsystems.values()) if isinstance(node, Vote)]


def nodes_in(*roots: Node) -> list[Node]:
    """These nodes and all inside them, each once, and an outer one before those inside it."""
    return list({node.name: node for root in roots for node in _mentions(root)}.values())


def _mentions(node: Node) -> Iterator[Node]:
    yield node
    if isinstance(node, Vote):
        for channel in node.channels:
            for member in channel:
                yield from _mentions(member)


def shared_in(*roots: Node) -> list[Unit]:
    """The devices that stand in more than one place."""
    units = [node for root in roots for node in _mentions(root) if isinstance(node, Unit)]
    names = [unit.name for unit in units]
    return list({unit.name: unit for unit in units if names.count(unit.name) > 1}.values())


def units_in(*roots: Node) -> list[Unit]:
    return [node for node in nodes_in(*roots) if isinstance(node, Unit)]


def kinds_in(*roots: Node) -> list[Kind]:
    return list({unit.kind.name: unit.kind for unit in units_in(*roots)}.values())


def voting_of(node: Node) -> Voting:
    if isinstance(node, Vote):
        return node.voting
    group = node.kind.group
    return Voting(group.k, group.n, group.switch_over)


def changed(
    hardware: Hardware,
    of_kind: Callable[[Kind], Changes | None],
    of_vote: Callable[[Vote], Changes | None] = lambda _: None,
) -> Hardware:
    """With new arguments for each kind's `KooN`, and new fields for each vote."""
    return with_kinds(hardware, lambda kind: _changed_kind(kind, of_kind(kind)), of_vote)


def with_kinds(
    hardware: Hardware,
    new_kind: Callable[[Kind], Kind],
    of_vote: Callable[[Vote], Changes | None] = lambda _: None,
) -> Hardware:
    """With another kind in place of each, and new fields for each vote."""
    kinds = {kind.name: new_kind(kind) for kind in hardware.kinds()}

    def rebuilt(node: Node) -> Node:
        if isinstance(node, Unit):
            return Unit(node.name, kinds[node.kind.name])
        channels = tuple(tuple(map(rebuilt, channel)) for channel in node.channels)
        return replace(node, channels=channels, **(of_vote(node) or {}))

    subsystems = {name: rebuilt(root) for name, root in hardware.subsystems.items()}
    return replace(hardware, subsystems=subsystems)


def _changed_kind(kind: Kind, changes: Changes | None) -> Kind:
    return replace(kind, group=replace(kind.group, **changes)) if changes else kind


def modelled(kind: Kind, hardware: Hardware) -> GroupDescription:
    """What the net of such a device is built from."""
    group = describe(kind.group)
    if min(group.mttr.values) < _SHORTEST_MTTR:
        times = tuple(max(mttr, _SHORTEST_MTTR) for mttr in group.mttr.values)
        group = replace(group, mttr=replace(group.mttr, values=times))
    if hardware.whole_cycles and needs_a_life(group):
        group = replace(group, assumed_life=_assumed_life(group, hardware.assumed_life))
    if hardware.whole_cycles:
        drifting = [each for each in group.renewal_intervals if _drifts(group, each, hardware)]
        group = replace(group, restarting=tuple(drifting))
    return group


def _drifts(group: GroupDescription, renewal: float, hardware: Hardware) -> bool:
    """Whether the proof tests take too long to fall on the date of a renewal again."""
    most = max(1, min(math.floor(hardware.longest_cycle / renewal), _MOST_RENEWALS))
    counts = ([n * renewal / tau for tau in group.tau.values] for n in range(1, most + 1))
    return not any(all(abs(c - round(c)) < _ROUNDING * c for c in each) for each in counts)


def needs_a_life(group: GroupDescription) -> bool:
    """Whether some failures are ended by no scheduled test or replacement."""
    missed = [mode for mode in undetected_modes(group) if not mode.found_by_proof_test]
    can_occur = any(mode.failures is None or group.du.occur for mode in missed)
    return can_occur and not group.renewal_intervals


def _assumed_life(group: GroupDescription, life: float) -> float:
    tau = max(group.tau.values)
    return life if tau <= RARE_TESTS * life else math.ceil(life / tau) * tau
