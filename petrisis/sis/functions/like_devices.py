"""Which devices a group's common causes hit together."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from petrisis.model.errors import ModelError, within
from petrisis.sis.functions.hardware import Kind, Node, Unit, Vote, nodes_in, units_in
from petrisis.sis.koon.description import geometric_mean
from petrisis.sis.koon.koon import RATE_SPLIT_BY, describe
from petrisis.systems.common_cause import ROUNDING_MARGIN, BetaFactor, CommonCause, checked_rates
from petrisis.systems.common_cause_events import MAX_MEMBERS

# A vote whose weakest channels have a mean rate so many times that of all gets a warning.
_NOTABLE_DILUTION = 1.5
DILUTED = (
    "the channels with the highest rates can fail the vote by themselves, but their common causes "
    "are a share of a mean with lower rates; check that beta is enough"
)

Copies = tuple[Unit, ...]  # The devices of one name in one channel.
Like = tuple[Copies, ...]  # The like devices of a vote, with an entry for each channel.


@dataclass(frozen=True)
class Cause:
    """The common causes of one class of failures, among like devices.

    `argument` is the key of `RATE_SPLIT_BY` that names the class. `owner` gave the model.
    """

    vote: Vote
    like: Like
    argument: str
    model: CommonCause
    owner: str

    @property
    def rate_name(self) -> str:
        return RATE_SPLIT_BY[self.argument]

    @property
    def kinds(self) -> list[Kind]:
        return [copies[0].kind for copies in self.like]

    @property
    def units(self) -> list[Unit]:
        return units_in(*(unit for copies in self.like for unit in copies))

    @property
    def base_rate(self) -> float:
        """What the causes are a share of: for different devices, the geometric mean."""
        return geometric_mean(self.rates)

    @property
    def rates(self) -> list[float]:
        return [getattr(kind.group, self.rate_name) for kind in self.kinds]

    @property
    def twins(self) -> list[list[int]]:
        """The sets of channels that have the same device, where others have a different one.

        A better channel beside them must not lower their common causes. So a further event hits
        only them, with what the mean leaves of their beta.
        """
        if not isinstance(self.model, BetaFactor):
            return []
        channels = defaultdict(list)
        for number, kind in enumerate(self.kinds):
            channels[_identity(kind)].append(number)
        return [numbers for numbers in channels.values() if 1 < len(numbers) < len(self.like)]

    def event_rates(self) -> list[float]:
        """For each j, the rate of the event that hits one given set of j channels."""
        return checked_rates(self.model, len(self.like), self.base_rate)


def is_diluted(rates: Sequence[float], tolerated: int) -> bool:
    """Whether channels that play no part in a vote's likeliest failure lower its common causes."""
    highest = sorted(rates, reverse=True)[: tolerated + 1]
    return tolerated > 0 and geometric_mean(highest) > _NOTABLE_DILUTION * geometric_mean(rates)


def like_devices(vote: Vote) -> list[Like]:
    """Devices of one name are alike. In channels that differ, the others are paired by rate."""
    channels = [_by_device(channel) for channel in vote.channels]
    columns: list[list[Copies]] = []
    for channel in sorted(channels, key=len, reverse=True):
        _assign(channel, columns)
    # A shared device is no redundancy, however many channels mention it.
    return [tuple({_names(copies): copies for copies in column}.values()) for column in columns]


def _names(copies: Copies) -> frozenset[str]:
    return frozenset(unit.name for unit in copies)


def _identity(kind: Kind) -> tuple[object, ...]:
    """Devices are the same if they have one name and the same rates, however they are tested."""
    return (kind.device, *(getattr(kind.group, rate) for rate in RATE_SPLIT_BY.values()))


def _by_device(channel: Sequence[Node]) -> list[Copies]:
    copies = defaultdict(list)
    for unit in units_in(*channel):
        copies[_identity(unit.kind)].append(unit)
    return [tuple(units) for units in copies.values()]


def _assign(channel: list[Copies], columns: list[list[Copies]]) -> None:
    """Add a channel's devices to the columns, no two to the same one."""
    free = list(columns)
    others = []
    for copies in channel:
        same = next((c for c in free if any(_is_same_device(e, copies) for e in c)), None)
        if same is None:
            others.append(copies)
        else:
            free = [column for column in free if column is not same]
            same.append(copies)
    # These pairs have the most common causes. Pairs by position could lose some to a new device.
    others.sort(key=_du_rate, reverse=True)
    free.sort(key=lambda column: _du_rate(column[0]), reverse=True)
    for column, copies in zip(free, others, strict=False):
        column.append(copies)
    columns += [[copies] for copies in others[len(free) :]]


def _is_same_device(one: Copies, other: Copies) -> bool:
    return _identity(one[0].kind) == _identity(other[0].kind)


def _du_rate(copies: Copies) -> float:
    return describe(copies[0].kind.group).du.base_rate


def devices_of_vote(vote: Vote) -> list[Unit]:
    """The devices for which this is the nearest vote that has several channels."""
    if vote.voting.n == 1:
        return []
    return [unit for channel in vote.channels for node in channel for unit in _in_series(node)]


def _in_series(node: Node) -> Iterator[Unit]:
    if isinstance(node, Unit):
        yield node
    elif node.voting.n == 1:
        for member in node.channels[0]:
            yield from _in_series(member)


def causes_of(vote: Vote) -> list[Cause]:
    nearest = {unit.name for unit in devices_of_vote(vote)}
    causes = []
    for like in like_devices(vote):
        kinds = [copies[0].kind for copies in like if _names(copies) & nearest]
        for argument in RATE_SPLIT_BY:
            owner, model = _model_for(argument, kinds, vote)
            if model and len(like) > 1:
                causes.append(Cause(vote, like, argument, model, owner))
    return [
        cause for cause in causes if cause.base_rate or any(cause.rates[t[0]] for t in cause.twins)
    ]


def _model_for(argument: str, kinds: list[Kind], vote: Vote) -> tuple[str, CommonCause | None]:
    """The model of the devices themselves, or else that of their group, and who gave it."""
    own = {kind.name: model for kind in kinds if (model := getattr(kind.group, argument))}
    if not own:
        return vote.title, getattr(vote, argument)
    if all(isinstance(model, BetaFactor) for model in own.values()):
        return max(own.items(), key=lambda item: item[1].beta)
    first, *others = own.items()
    if any(model != first[1] for _, model in others):
        raise ModelError(f"{' and '.join(own)} fail together, but give different models {argument}")
    return first


def causes_in(*roots: Node) -> list[Cause]:
    votes = [node for node in nodes_in(*roots) if isinstance(node, Vote)]
    return [cause for vote in votes for cause in causes_of(vote)]


def doubts_about_causes(vote: Vote) -> Iterator[str]:
    """Where the common causes may be fewer than were meant."""
    causes = causes_of(vote)
    for cause in causes:
        if _may_undercut_group(cause):
            owner = next(kind for kind in cause.kinds if kind.name == cause.owner)
            yield (
                f"{owner.device} keeps its own common causes of {cause.rate_name}, "
                "and not those that are given for its group"
            )
        if _is_diluted(cause):
            yield DILUTED
    yield from _doubts_about_pairs(vote, causes)


def _may_undercut_group(cause: Cause) -> bool:
    own, of_group = cause.model, getattr(cause.vote, cause.argument)
    if isinstance(own, BetaFactor) and isinstance(of_group, BetaFactor):
        return own.beta < of_group.beta
    return of_group not in (None, own)


def _is_diluted(cause: Cause) -> bool:
    tolerated = cause.vote.voting.n - cause.vote.voting.k
    highest = max(cause.rates)
    is_made_up = any(len(t) > tolerated and cause.rates[t[0]] == highest for t in cause.twins)
    return cause.argument != "ccf_s" and not is_made_up and is_diluted(cause.rates, tolerated)


def _doubts_about_pairs(vote: Vote, causes: list[Cause]) -> Iterator[str]:
    channels = [[copies[0].kind.device for copies in _by_device(each)] for each in vote.channels]
    if len({len(devices) for devices in channels}) > 1:
        return  # Their order says nothing.
    in_order = [set(column) for column in zip(*channels, strict=True)]
    for cause in causes:
        paired = {kind.device for kind in cause.kinds}
        if len(paired) > 1 and paired not in in_order:
            yield (
                f"common causes hit {' and '.join(sorted(paired))} together, since different "
                "devices are paired by their DU rates and not by their order"
            )


def check_common_causes(root: Node) -> None:
    """The shares of an inner and an outer group add, and must fit into each device's own rate."""
    common: dict[tuple[str, str], float] = defaultdict(float)
    for cause in causes_in(root):
        with within(cause.argument):
            alone, *together = cause.event_rates()
        if any(together[:-1]) and len(cause.like) > MAX_MEMBERS:
            raise ModelError(
                f"{cause.argument}: with several devices in a channel, events that hit some "
                f"channels are limited to N = {MAX_MEMBERS}"
            )
        twins = {unit.name for each in cause.twins for n in each for unit in cause.like[n]}
        for unit in cause.units:
            rate = getattr(unit.kind.group, cause.rate_name)
            share = cause.base_rate - alone
            if unit.name in twins:
                share = max(share, rate - checked_rates(cause.model, len(cause.like), rate)[0])
            total = common[unit.name, cause.rate_name] = common[unit.name, cause.rate_name] + share
            if total > rate * ROUNDING_MARGIN:
                raise ModelError(
                    f"the common causes of {unit.kind.name} come to {total:g}, which exceeds its "
                    f"whole {cause.rate_name}, {rate:g}; give a lower beta"
                )
