"""The share of time that PFD(t) spends in the band of each SIL."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from petrisis.numerics.types import Array
from petrisis.sis.functions.cycles import span_of
from petrisis.sis.functions.evaluating import Evaluator
from petrisis.sis.functions.hardware import Hardware, modelled, units_in
from petrisis.sis.functions.turns import Turn, turns_in
from petrisis.sis.koon.description import GroupDescription
from petrisis.sis.koon.koon import describe
from petrisis.sis.sil import HIGHEST_SIL, PFD_BANDS

MAX_DATES = 5000
_LEVELS = range(HIGHEST_SIL, 0, -1)
_LIMITS = np.array([PFD_BANDS[level].below for level in _LEVELS])
_TOLERANCE = 1e-4  # The mismatch of cycles, and the change of a share at which it is settled.
_SAME_DATE = 1e-3  # Hours.
# As shares of the time between two dates. The curve bends most while repairs are under way.
_AFTER_DATE = np.array([1e-6, 0.002, 0.01, 0.04, 0.15, 0.35, 0.55, 0.78, 1 - 1e-6])
_SUBDIVISION = np.arange(1, 8) / 8
_MOST_REFINEMENTS = 4


def time_in_bands(hardware: Hardware, evaluator: Evaluator) -> dict[int, float]:
    """By level, from the highest down to 0. It is empty if there are too many dates to follow."""
    start, end = 0.0, hardware.horizon
    if hardware.whole_cycles:
        span = span_of(hardware, _TOLERANCE)
        start, end = span.settling, span.settling + span.hours
    dates = _dates(hardware, start, end)
    if len(dates) > MAX_DATES:
        return {}

    def pfd(times: Array) -> Array:
        result = evaluator.from_new(replace(hardware, horizon=end), ["pfd_avg"], times=times)
        return np.asarray(result.curves["pfd_avg"].values)

    times = (dates[:-1, None] + np.diff(dates)[:, None] * _AFTER_DATE).ravel()
    values = pfd(times)
    below = _shares_below(times, values)
    for _ in range(_MOST_REFINEMENTS):
        further = _around_crossings(times, values)
        if not len(further):
            break
        order = np.argsort(np.append(times, further))
        times, values = np.append(times, further)[order], np.append(values, pfd(further))[order]
        before, below = below, _shares_below(times, values)
        if abs(below - before).max() < _TOLERANCE:
            break
    shares = np.diff([0.0, *below, 1.0])
    return dict(zip([*_LEVELS, 0], shares.tolist(), strict=True))


def _shares_below(times: Array, values: Array) -> Array:
    """For each limit, the share of time below it, with straight lines between the points."""
    low, high = np.minimum(values[:-1], values[1:]), np.maximum(values[:-1], values[1:])
    with np.errstate(divide="ignore", invalid="ignore"):
        parts = np.nan_to_num((_LIMITS[:, None] - low) / (high - low)).clip(0, 1)
    below, above = parts @ np.diff(times), (1 - parts) @ np.diff(times)
    return np.asarray(below / (below + above))


def _around_crossings(times: Array, values: Array) -> Array:
    """Further times in each step that crosses a limit, unless it is the jump at a date."""
    bands = np.searchsorted(_LIMITS, values, side="right")
    steps = np.diff(times)
    is_long = steps > _TOLERANCE * steps.mean()
    crossing = (np.diff(bands) != 0) & is_long
    return np.asarray((times[:-1][crossing, None] + steps[crossing, None] * _SUBDIVISION).ravel())


def _dates(hardware: Hardware, start: float, end: float) -> Array:
    """The two ends, and between them every date at which the curve can jump."""
    series: set[tuple[float, float]] = set()
    for root in hardware.subsystems.values():
        turns = turns_in(root, lambda kind: describe(kind.group).test_duration)
        for unit in units_in(root):
            series.update(_series(modelled(unit.kind, hardware), turns[unit.name]))
    dates = []
    for first, period in series:
        number = math.ceil((start - first) / period)
        count = min(math.ceil((end - start) / period), MAX_DATES + 1)
        dates.append(first + period * np.arange(number, number + count))
    inner = np.unique(np.concatenate(dates))
    inner = inner[(np.diff(inner, prepend=start) > _SAME_DATE) & (inner < end - _SAME_DATE)]
    return np.array([start, *inner, end])


def _series(group: GroupDescription, turn: Turn) -> Iterator[tuple[float, float]]:
    """A date, and the period after which it comes again, for everything that is scheduled."""
    for period in filter(None, [*group.renewal_intervals, group.assumed_life]):
        yield 0.0, period
    if not group.restarting:
        yield from _series_of_tests(group, turn)
        return
    renewal = min(group.restarting)
    for first, tau in _series_of_tests(group, turn):
        dates = np.arange(first % tau, renewal, tau)[:MAX_DATES]
        yield from ((float(date), renewal) for date in dates)


def _series_of_tests(group: GroupDescription, turn: Turn) -> Iterator[tuple[float, float]]:
    assert isinstance(turn.wait, float | int)
    for number, tau in enumerate(group.tau.values):
        due = tau * ((number + 1) / group.n if group.stagger and group.n > 1 else turn.first_test)
        begin = due + turn.wait + number * group.test_duration
        yield begin, tau
        yield begin + group.test_duration, tau
        if group.pst_interval:
            strokes = range(1, min(math.ceil(tau / group.pst_interval), MAX_DATES + 1))
            tested = begin + group.test_duration
            yield from ((tested + each * group.pst_interval, tau) for each in strokes)
