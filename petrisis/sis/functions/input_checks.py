"""Inputs that are possible, but more likely a slip that would flatter the result."""

from collections.abc import Iterator

from petrisis.model.notices import Notice, NoticeKind
from petrisis.model.units import HOURS_IN
from petrisis.sis.functions.architecture import sff_from_rates
from petrisis.sis.functions.description import ROUTE_1H, FunctionDescription, Subsystem, sil_bands
from petrisis.sis.functions.devices import KEYS_OF_CERTIFIED
from petrisis.sis.functions.hardware import Kind, Node, Vote, kinds_in, nodes_in, units_in
from petrisis.sis.functions.keys import COMMON_CAUSE_KEYS
from petrisis.sis.functions.like_devices import (
    DILUTED,
    causes_of,
    devices_of_vote,
    is_diluted,
    like_devices,
)
from petrisis.sis.functions.resolving import resolved
from petrisis.sis.functions.tolerance import tolerance_of
from petrisis.sis.koon.description import GroupDescription
from petrisis.sis.koon.koon import KooN, checked_net, describe, missing_units
from petrisis.sis.sil import level_of
from petrisis.systems.inputs import has_unit
from petrisis.systems.missing_units import UNIT_HINT, unit_notices

_SFF_SLACK = 0.01  # Datasheets round.
_MOST_LOW_DEMANDS_A_YEAR = 1 + 1e-9  # Exactly one is still low demand, despite rounding.
_NO_COMMON_CAUSES = (
    "no common causes are given, though they usually decide a redundant group; give beta"
)


def check_inputs(function: FunctionDescription) -> list[Notice]:
    """A warning for each input that looks like a slip."""
    hardware, notices = resolved(function)
    texts = list(_check_function(function))
    for part in function.subsystems:
        root = hardware.subsystems[part.name]
        texts += [f"{part.name}: {text}" for text in _check_subsystem(part, root, function)]
    return [*(Notice(NoticeKind.INPUT, text) for text in dict.fromkeys(texts)), *notices]


def _check_function(function: FunctionDescription) -> Iterator[str]:
    is_short = function.horizon < HOURS_IN["year"] and not has_unit(function.horizon)
    if is_short and not function.whole_cycles:
        yield f"the horizon is only {function.horizon:g} hours; {UNIT_HINT}"
    level = level_of(function.limit, sil_bands(function))
    if level > function.target_sil:
        yield (
            f"the target of {function.limit:.3g} lies in the band of SIL {level}, but the "
            f"architecture is judged for the target_sil, which is {function.target_sil}"
        )


def _check_subsystem(part: Subsystem, root: Node, function: FunctionDescription) -> Iterator[str]:
    if isinstance(part.group, KooN):
        yield from _idle_inputs(part.group)
    for kind in kinds_in(root):
        texts = [*missing_units(kind.group), *_check_kind(kind, root, function)]
        yield from texts if kind.name == part.name else (f"{kind.name}: {t}" for t in texts)
    votes = [node for node in nodes_in(root) if isinstance(node, Vote)]
    for vote in votes:
        texts = list(_check_vote(vote))
        yield from texts if vote is root else (f"{vote.title}: {text}" for text in texts)
    if not isinstance(part.group, KooN):
        yield from _lone_common_causes(root, votes)


def _idle_inputs(group: KooN) -> list[Notice]:
    _, notices = checked_net(group, None, None, counts_every_failure=True)
    return notices


def _check_kind(kind: Kind, root: Node, function: FunctionDescription) -> Iterator[str]:
    group, rating = describe(kind.group), kind.rating
    if not function.whole_cycles and not rating.is_certified:
        yield from _check_intervals(group, function.horizon)
    if group.k < group.n and group.du.common_cause is None:
        yield _NO_COMMON_CAUSES
    if group.du.common_cause and is_diluted(group.du.rate.values, group.n - group.k):
        yield DILUTED
    copies = [unit for unit in units_in(root) if unit.kind == kind]
    if rating.hft and any(tolerance_of(unit, root) == rating.hft for unit in copies):
        yield (
            "hft is the fault tolerance inside one device, and is added to that of its vote; "
            "leave it out if the vote's own is meant"
        )
    demands_a_year = group.demand_rate * HOURS_IN["year"]
    if function.demand_mode == "low" and demands_a_year > _MOST_LOW_DEMANDS_A_YEAR:
        yield "with more than one demand a year the mode is high demand, not low"
    if rating.is_certified:
        if idle := [key for key in kind.given if key not in KEYS_OF_CERTIFIED]:
            yield f"its certified figures are taken as they are, so {', '.join(idle)} has no effect"
    elif function.architecture == ROUTE_1H and group.safe.occur and rating.sff is not None:
        by_rates = sff_from_rates(group, function)
        if rating.sff > by_rates + _SFF_SLACK:
            yield f"sff is given as {rating.sff:.1%}, but its rates make it {by_rates:.1%}"
    if group.pst_interval and group.pst_interval >= min(group.tau.values):
        yield "pst_interval is not shorter than tau, so no partial stroke test takes place"


def _check_intervals(group: GroupDescription, horizon: float) -> Iterator[str]:
    intervals = {"tau": group.tau.values}
    if group.full_test_interval:
        intervals["full_test_interval"] = (group.full_test_interval,)
    if group.mission_time:
        intervals["mission_time"] = (group.mission_time,)
    for name, hours in intervals.items():
        if max(hours) > horizon:
            yield f"{name} is longer than the horizon, so the worst part of it is not counted"


def _check_vote(vote: Vote) -> Iterator[str]:
    yield from unit_notices({key: v for key, v in vote.given.items() if key in COMMON_CAUSE_KEYS})
    given = [key for key in vote.given if key in COMMON_CAUSE_KEYS]
    if vote.voting.n == 1 and given:
        yield f"{given[0]} has no effect, since a single channel has no common causes"
    if vote.voting.k == vote.voting.n:
        return
    covered = {cause.like for cause in causes_of(vote) if cause.argument == "ccf"}
    bare = [like for like in like_devices(vote) if like not in covered and _fails(like[0][0].kind)]
    if not covered and vote.ccf is None:
        yield _NO_COMMON_CAUSES
        return
    for like in bare:
        name = like[0][0].kind.name
        if len(like) > 1 and vote.ccf is None:
            yield f"no common causes are given for {name}; give beta"
        elif len(like) == 1 and not _is_in_every_channel(like[0][0].name, vote):
            yield f"{name} has no like device in another channel, so no common cause hits it"


def _fails(kind: Kind) -> bool:
    return describe(kind.group).du.occur


def _is_in_every_channel(name: str, vote: Vote) -> bool:
    return all(any(node.name == name for node in nodes_in(*each)) for each in vote.channels)


def _lone_common_causes(root: Node, votes: list[Vote]) -> Iterator[str]:
    """Devices that give a beta, but stand in no vote."""
    voted = {unit.kind.name for vote in votes for unit in devices_of_vote(vote)}
    for kind in kinds_in(root):
        given = [key for key in kind.given if key in COMMON_CAUSE_KEYS]
        if given and kind.group.n == 1 and kind.name not in voted:
            yield f"{given[0]} of {kind.name} has no effect, since it has a single channel"
