"""The span of time that holds whole cycles of a function's tests and replacements."""

import math
from dataclasses import dataclass

from petrisis.sis.functions.hardware import Hardware, modelled
from petrisis.sis.functions.turns import hours_of_tests
from petrisis.sis.koon.description import GroupDescription

MAX_DATES = 2000  # A span has no more, unless the longest interval alone holds them.
EXACT = 1e-9  # So small a mismatch is only a rounding error.
_SHORT_REPAIR = 24.0  # Hours. Leaving one out of ten years changes a value by 0.05% at most.
_FORGOTTEN = 1e-4  # The share of the start that may remain after settling.
_MOST_INTERVALS_TO_SETTLE = 50
_LIVES_TO_SETTLE = 3  # Times the scale of wear-out.
_SETTLINGS_IN_NET = 100


@dataclass(frozen=True)
class Span:
    """Whole cycles, or as nearly so as the limit on dates allows.

    Attributes
    ----------
    hours
        Its length.
    mismatch
        A bound on the share by which unfinished intervals can lower a mean over it.
    settling
        The hours that must pass before the cycles repeat. Zero if the first is like all others.
    drifts
        Whether chance moves test dates, so that they lose step with one another over centuries.
    """

    hours: float
    mismatch: float
    settling: float
    drifts: bool


def span_of(hardware: Hardware, tolerance: float = EXACT) -> Span:
    """The shortest span that covers the horizon with no greater mismatch, or else the best one."""
    groups = _scheduled(hardware)
    periods = {period for group in groups for period in _periods(group)} or {hardware.horizon}
    longest = max(periods)
    fewest = math.ceil(hardware.horizon / longest - EXACT)
    most = max(fewest, math.floor(MAX_DATES / (longest * _dates_per_hour(groups) or 1)))
    mismatches = {}
    for count in range(fewest, most + 1):
        hours = count * longest
        mismatches[hours] = max(_mismatch(period, hours) for period in periods)
        if mismatches[hours] <= tolerance:
            break
    hours = min(mismatches, key=mismatches.__getitem__)
    is_staggered = any(vote.stagger for vote in hardware.votes())
    settling_times = [_settling_of_repairs(group) for group in _devices(hardware)]
    settling_times += [_settling(group, is_staggered) for group in groups]
    return Span(
        hours,
        mismatch=mismatches[hours] if mismatches[hours] > EXACT else 0.0,
        settling=max(settling_times),
        drifts=any(group.postpones_tests for group in groups),
    )


def horizon_of_net(hardware: Hardware) -> tuple[float, bool]:
    """A horizon for a net that starts from new, and whether the start weighs little in it."""
    if not hardware.whole_cycles:
        return hardware.horizon, True
    span = span_of(hardware)
    wanted = math.ceil(_SETTLINGS_IN_NET * span.settling / span.hours)
    dates = span.hours * _dates_per_hour(_scheduled(hardware))
    count = max(1, min(wanted, math.floor(MAX_DATES / max(dates, 1))))
    # The tests that are due at its very end still belong to it.
    last_tests = max(map(hours_of_tests, hardware.subsystems.values()))
    return count * span.hours + last_tests, count >= wanted


def is_whole_cycles(hardware: Hardware) -> bool:
    """Whether the mean over a horizon that was given is also that over whole cycles."""
    span = span_of(hardware.repeating())
    is_same = math.isclose(span.hours, hardware.horizon, rel_tol=EXACT)
    return is_same and not (span.mismatch or span.settling)


def _devices(hardware: Hardware) -> list[GroupDescription]:
    return [modelled(kind, hardware) for kind in hardware.kinds()]


def _scheduled(hardware: Hardware) -> list[GroupDescription]:
    """The devices whose test dates make a difference."""
    groups = _devices(hardware)
    return [g for g in groups if g.du.occur or g.wear_out or g.p_test_failure or g.test_duration]


def _periods(group: GroupDescription) -> list[float]:
    """Tests that start anew at other dates, as partial strokes do, have no cycle of their own."""
    taus = () if group.restarting else group.tau.values
    return [*taus, *group.renewal_intervals, *filter(None, [group.assumed_life])]


def _dates_per_hour(groups: list[GroupDescription]) -> float:
    calendars = {(period, 1) for group in groups for period in _periods(group)}
    for group in groups:
        repeats = group.n if group.has_own_schedules else 1
        intervals = (*group.tau.values, *filter(None, [group.pst_interval]))
        calendars |= {(interval, repeats) for interval in intervals}
    return sum(repeats / period for period, repeats in calendars)


def _mismatch(period: float, hours: float) -> float:
    """An unfinished interval lacks the worst part of its saw-tooth, in a vote even more so."""
    unfinished = hours / period % 1
    return 2 * unfinished * (1 - unfinished) * period / hours


def _settling(group: GroupDescription, in_staggered_function: bool) -> float:
    """The hours until a device no longer shows that it was new at time zero."""
    tau = max(group.tau.values)
    if group.test_duration or group.p_test_failure:
        first_test = tau * 2 if group.test_duration else tau
    else:
        first_test = 0.0
    life = group.mission_time
    if life in group.restarting:
        return 0.0  # Every life is like the first.
    if life and all(_mismatch(each, life) <= EXACT for each in group.tau.values):
        return first_test  # The first life lacks only the test that ends the one before.
    has_long_repairs = max(group.mrt.values) > _SHORT_REPAIR
    is_staggered = in_staggered_function or (group.stagger and group.n > 1)
    hours = max(first_test, tau if has_long_repairs or is_staggered else 0.0)
    if group.p_human_error:
        hours += tau * _tests_until_found(group.p_human_error)
    if group.wear_out and not life and group.wear_out.shape != 1:
        is_renewed = group.assumed_life and group.wear_out_hidden
        hours += 0.0 if is_renewed else _LIVES_TO_SETTLE * float(group.wear_out.scale)
    return hours


def _settling_of_repairs(group: GroupDescription) -> float:
    """Detected failures follow no calendar, and a replacement does not end their repair."""
    mttr = max(group.mttr.values)
    return -math.log(_FORGOTTEN) * mttr if group.dd.occur and mttr > _SHORT_REPAIR else 0.0


def _tests_until_found(p_missed: float) -> int:
    if p_missed == 1:
        return _MOST_INTERVALS_TO_SETTLE
    return min(math.ceil(math.log(_FORGOTTEN) / math.log(p_missed)), _MOST_INTERVALS_TO_SETTLE)
