"""Work out a function's hardware: copy its groups, name each copy, and hand inputs down."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from petrisis.model.errors import LimitError, ModelError, within
from petrisis.model.notices import Notice, NoticeKind
from petrisis.sis.functions.description import FunctionDescription, Subsystem, rating_inputs
from petrisis.sis.functions.devices import ALONE, group_of
from petrisis.sis.functions.equipment import Device, Group
from petrisis.sis.functions.hardware import Hardware, Kind, Node, Unit, Vote, shared_in
from petrisis.sis.functions.keys import LABEL_KEYS, VOTE_KEYS, read_voting, without
from petrisis.sis.functions.like_devices import (
    check_common_causes,
    devices_of_vote,
    doubts_about_causes,
)
from petrisis.sis.functions.rating import read_rating
from petrisis.sis.functions.turns import check_turns, doubts_about_turns
from petrisis.sis.koon.koon import KooN, given_by_user, read_common_cause
from petrisis.sis.koon.settings import MODEL_SET_BY, Voting
from petrisis.systems import inputs
from petrisis.systems.common_cause import BetaFactor, CommonCause

MAX_DEVICES = 500  # Copies in groups of unlike devices. A vote among like devices counts as one.
MAX_SHARED = 10  # In one subsystem. Its fault tolerance is tried with each set of them failed.
_ALL = inputs.default(1.0)


def hardware_of(function: FunctionDescription) -> Hardware:
    return resolved(function)[0]


def resolved(function: FunctionDescription) -> tuple[Hardware, list[Notice]]:
    """The hardware, and warnings where its devices may not be put together as was meant."""
    resolver = _Resolver(function)
    subsystems = {}
    for part in function.subsystems:
        with within(f"subsystem {part.name!r}"):
            subsystems[part.name] = root = resolver.subsystem(part)
            check_common_causes(root)
            check_turns(root)
            if len(shared_in(root)) > MAX_SHARED:
                raise LimitError(f"subsystem {part.name!r} may share {MAX_SHARED} devices at most")
    hardware = Hardware(function.name, subsystems, function.horizon, function.whole_cycles)
    texts = [*resolver.doubts, *doubts_about_turns(subsystems)]
    return hardware, [Notice(NoticeKind.INPUT, text) for text in dict.fromkeys(texts)]


@dataclass(frozen=True)
class _Surroundings:
    """What the groups around a device or group mean for it."""

    subsystem: str
    defaults: Mapping[str, Any] = field(default_factory=dict)
    is_redundant: bool = False
    shuts_down: bool = False

    def inside(self, group: Group) -> "_Surroundings":
        handed_down = _handed_down(group.inputs)
        gives_reaction = "on_detected" in group.inputs
        return _Surroundings(
            self.subsystem,
            defaults=without(self.defaults, handed_down) | handed_down,
            is_redundant=self.is_redundant or group.k < group.n,
            shuts_down=_declares_shutdown(group) if gives_reaction else self.shuts_down,
        )


def _handed_down(given: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in given.items() if key not in (*VOTE_KEYS, *LABEL_KEYS)}


def _declares_shutdown(group: Group) -> bool:
    return str(group.inputs.get("on_detected")).lower().replace(" ", "") == "shutdown"


class _Resolver:
    def __init__(self, function: FunctionDescription) -> None:
        self.measure = function.measure
        self.doubts: list[str] = []
        self.copies = 0
        self.shared: dict[str, Node] = {}
        # The owner of each prefix of parameters. A subsystem of a KooN group keeps its own name.
        self.owners: dict[str, object] = {
            part.name: part for part in function.subsystems if isinstance(part.group, KooN)
        }

    def subsystem(self, part: Subsystem) -> Node:
        group, rating = part.group, rating_inputs(part)
        if isinstance(group, KooN):
            given = part.as_written or given_by_user(group) | rating
            return Unit(part.name, Kind(part.name, group, read_rating(rating), given, part.name))
        if isinstance(group, Device):
            group = Group(part.name, channel=group)
        around = _Surroundings(part.name, _handed_down(rating))
        labels = {key: value for key, value in rating.items() if key in LABEL_KEYS}
        if device := _only_device(group):
            return self.like_channels(group, device, around, labels)
        if group.shared:
            group = Group(part.name, channel=group)
        vote = self.member(group, part.name, around)
        assert isinstance(vote, Vote)
        return replace(vote, given={**labels, **vote.given})

    def like_channels(
        self, group: Group, device: Device, around: _Surroundings, labels: Mapping[str, Any]
    ) -> Unit:
        """A vote among single devices of one type is a KooN group, which may be large."""
        of_vote = {k: v for k, v in group.inputs.items() if k in (*VOTE_KEYS, *LABEL_KEYS)}
        inside = around.inside(group)
        inside = replace(inside, defaults={**labels, **of_vote, **inside.defaults})
        return Unit(around.subsystem, self.kind(device, read_voting(group.voting), inside))

    def member(self, member: Device | Group, name: str, around: _Surroundings) -> Node:
        self.copies += 1
        if self.copies > MAX_DEVICES:
            raise LimitError(
                f"a safety function may have {MAX_DEVICES} devices and groups in its channels"
            )
        if member.shared:
            name = f"{member.name} (shared)"
            # It must be the same at every mention, and may be redundant at another.
            around = replace(around, is_redundant=True)
        if isinstance(member, Device):
            node: Node = Unit(name, self.kind(member, ALONE, around))
        else:
            node = self.vote(member, name, around)
        if member.shared and self.shared.setdefault(name, node) != node:
            raise ModelError(
                f"{member.name!r} is shared, but the groups around its mentions give it different "
                f"inputs; give those inputs for {member.name!r} itself"
            )
        return node

    def kind(self, device: Device, votes: Voting, around: _Surroundings) -> Kind:
        self.note_own_inputs(device, around)
        given = {**without(around.defaults, device.inputs), **device.inputs}
        with within(f"device {device.name!r}"):
            group = group_of(given, votes, self.measure, around.is_redundant)
        rating = read_rating(given)
        name = self.prefix(device.name, (group, rating), around.subsystem)
        return Kind(name, group, rating, given, device.name)

    def note_own_inputs(self, device: Device, around: _Surroundings) -> None:
        for key, value in around.defaults.items():
            own = device.inputs.get(key, value)
            if own != value and key not in (*LABEL_KEYS, "source"):
                self.doubts.append(
                    f"{around.subsystem}: {device.name} keeps its own {key}, {own}, "
                    f"and not the {value} that is given for its group"
                )

    def vote(self, group: Group, name: str, around: _Surroundings) -> Vote:
        inside = around.inside(group)
        channels = []
        for number, members in enumerate(group.channels, 1):
            start = f"{name}.ch{number}" if group.n > 1 else name
            named = zip(members, _names_in_series(members), strict=True)
            channels.append(tuple(self.member(m, f"{start}.{own}", inside) for m, own in named))
        given = group.inputs
        # A plain series leaves a shutdown to the vote around it.
        is_a_vote = group.n > 1 or name == around.subsystem
        vote = Vote(
            name=name,
            title=self.prefix(group.name, dict(given), around.subsystem),
            voting=read_voting(group.voting),
            channels=tuple(channels),
            ccf=_model(given, "beta"),
            ccf_dd=_model(given, "beta_dd"),
            ccf_s=_model(given, "beta_s"),
            stagger=inputs.flag(given.get("stagger", False), "stagger"),
            switch_coverage=inputs.share(given.get("switch_coverage", _ALL), "switch_coverage"),
            shuts_down=_declares_shutdown(group) or (is_a_vote and not inside.shuts_down),
            given=given,
        )
        devices = [unit.kind.group for unit in devices_of_vote(vote)]
        if vote.voting.switch_over and any(each.on_detected == "trip" for each in devices):
            raise ModelError("on_detected cannot be 'trip' in a 1oo2D group, which switches over")
        where = name if name == around.subsystem else f"{around.subsystem}: {group.name}"
        self.doubts += [f"{where}: {text}" for text in doubts_about_causes(vote)]
        return replace(vote, stagger=vote.stagger or any(each.stagger for each in devices))

    def prefix(self, name: str, owner: object, subsystem: str) -> str:
        """The start of the names of an owner's parameters: its own name, if that is free."""
        prefix, number = name, 1
        while self.owners.setdefault(prefix, owner) != owner:
            prefix = f"{subsystem}.{name}" if number == 1 else f"{subsystem}.{name} {number}"
            number += 1
        return prefix


def _only_device(group: Group) -> Device | None:
    """The device, if each channel is just one copy of it."""
    [device, *others] = first = group.channels[0]
    if others or group.shared or device.shared or not isinstance(device, Device):
        return None
    return device if all(channel == first for channel in group.channels) else None


def _names_in_series(members: tuple[Device | Group, ...]) -> list[str]:
    """A second copy in one channel gets a number."""
    names: list[str] = []
    for member in members:
        name, number = member.name, 1
        while name in names:
            number += 1
            name = f"{member.name} {number}"
        names.append(name)
    return names


def _model(given: Mapping[str, Any], beta: str) -> CommonCause | None:
    if beta in given:
        return BetaFactor(inputs.share(given[beta], beta))
    return read_common_cause(given.get(MODEL_SET_BY[beta]))
