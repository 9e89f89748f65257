"""Complete a curve around the dates at which it jumps, so that a saw-tooth reaches its peaks.

Evenly spaced times miss the moment before each test. The run that made the curve is therefore
repeated at the times that are missing. The curve itself stays as it is.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import replace

from petrisis.game.playthrough import Playthrough
from petrisis.model.errors import PetrisisError
from petrisis.model.expressions.syntax_tree import ZERO
from petrisis.model.instants import LATER
from petrisis.model.lowering.form import FIXED_LAWS, LoweredNet, LoweredTransition
from petrisis.model.lowering.translation import lower
from petrisis.model.notices import Notice, NoticeKind, announce, unannounced
from petrisis.model.results.curve import Curve, origin_of, timed_points
from petrisis.model.results.origin import Origin

MAX_DATES = 400  # More teeth than this cannot be told apart, and only their outline matters.
_MOST_DATES_WITH_DETAIL = 150
_JUST_BEFORE = 1 - 1e-9  # Times a date, it gives the tip of the tooth.
_SAME_TIME = 1e-11
# A curve falls fastest while the repairs after a test are under way. These times after a date are
# shares of the usual distance between two points.
_AFTER_DATE = (1 / 64, 1 / 16, 1 / 4)
# In the history without random events. Each firing takes time in proportion to the net.
_MAX_FIRINGS = 20_000
_MAX_FIRINGS_TIMES_SIZE = 500_000


def with_jumps(curve: Curve) -> Curve:
    """The curve with further points on both sides of each date of its net."""
    origin, measure = origin_of(curve)
    if origin is None:
        return curve
    known = sorted({time for time, _ in timed_points(curve)})
    key = tuple(known)
    if key not in origin.repeats:
        try:
            origin.repeats[key] = _missing_curves(origin, known)
        except PetrisisError as error:
            text = f"the plot of {curve.name} may miss the peaks before its dates: {error}"
            announce([Notice(NoticeKind.PARTIAL, text)])
            return curve
    further = origin.repeats[key].get(measure)
    if further is None:
        return curve
    times, points = zip(*timed_points(curve), *timed_points(further), strict=True)
    return Curve(curve.name, times, points)


def _missing_curves(origin: Origin, known: Sequence[float]) -> dict[str, Curve]:
    start, end = known[0], known[-1]
    dates = jump_dates(lower(origin.net), start, end)
    wanted = {time for date in dates for time in (date * _JUST_BEFORE, date)}
    if all(_is_among(time, known) for time in wanted):
        return {}
    if len(dates) <= _MOST_DATES_WITH_DETAIL:
        step = (end - start) / max(len(known), len(dates))
        wanted |= {date + share * step for date in dates for share in _AFTER_DATE}
    missing = sorted(time for time in wanted if start < time < end and not _is_among(time, known))
    if not missing:
        return {}
    with unannounced():  # The first run has given the warnings.
        return dict(origin.engine(origin.net, times=missing, **origin.options).curves)


def _is_among(time: float, known: Sequence[float]) -> bool:
    index = bisect_left(known, time * (1 - _SAME_TIME))
    return index < len(known) and known[index] <= time * (1 + _SAME_TIME)


def jump_dates(net: LoweredNet, start: float, end: float) -> list[float]:
    """The dates after `start` at which something can happen with more than zero probability.

    Of too many, each series keeps an equal share. The rare tests have the highest peaks.
    """
    calm = _calm_dates(net, end)
    calendars = [list(_calendar(each, start, end)) for each in net.timed if each.law == "periodic"]
    series = {tuple(dates) for dates in (*calm.values(), *calendars)}
    # A test may start a repair of fixed length, which a history without failures does not show.
    delays = {
        arguments[0]
        for each in net.timed
        if each.law == "deterministic" and each.name not in calm
        if (arguments := each.fixed_arguments)
    }
    series |= {tuple(date + delay for date in dates) for dates in series for delay in delays}
    found: set[float] = set()
    for done, dates in enumerate(sorted(series, key=lambda dates: (len(dates), dates))):
        inside = [date for date in dates if start < date <= end * LATER]
        room = max(1, (MAX_DATES - len(found)) // (len(series) - done))
        found.update(inside[::-1][:: math.ceil(len(inside) / room) or 1])
    return sorted(found)


def _calendar(transition: LoweredTransition, start: float, end: float) -> Iterator[float]:
    """The dates of a periodic transition, whether or not it is enabled; of very many, a sample."""
    if arguments := transition.fixed_arguments:
        period, first = arguments
        earliest = max(0, math.floor((start - first) / period))
        latest = math.floor((end * LATER - first) / period)
        stride = max(1, math.ceil((latest - earliest) / MAX_DATES))
        for number in reversed(range(latest, earliest - 1, -stride)):
            yield first + number * period


def _calm_dates(net: LoweredNet, end: float) -> dict[str, list[float]]:
    """When each transition with a fixed delay fires, in the history where no random delay ends."""

    def calmed(transition: LoweredTransition) -> LoweredTransition:
        if transition.immediate or transition.law in FIXED_LAWS:
            return transition
        return replace(transition, law="exponential", arguments=(ZERO,))

    fixed = {each.name for each in net.timed if each.law in FIXED_LAWS}
    dates: dict[str, list[float]] = {}
    if not fixed:
        return dates
    history = Playthrough(replace(net, transitions=tuple(map(calmed, net.transitions))), 0, 0)
    for _ in range(min(_MAX_FIRINGS, _MAX_FIRINGS_TIMES_SIZE // len(net.transitions))):
        firing = history.step(end)
        if firing is None:
            break
        if firing.transition in fixed:
            dates.setdefault(firing.transition, []).append(firing.time)
    return dates
