"""The times at which a verification gives PFD(t), so that a plot shows each tooth of it."""

import math
from itertools import pairwise

import numpy as np

from petrisis.numerics.types import Array
from petrisis.sis.functions.hardware import Hardware, modelled

_MAX_DATES = 400
_SAMPLED_DATES = 41  # Evenly spaced, in place of more dates than that.
_EVEN_TIMES = 150  # Over the whole horizon, beside those that follow each date.
_SAME_DATE = 1e-6  # Dates within this share of the horizon count as one.
# As shares of the interval between two dates: the curve bends most while repairs are under way,
# and it has its peak just before the next date.
_AFTER_DATE = (0, 0.001, 0.004, 0.015, 0.05, 0.15, 0.4, 1 - 1e-9)


def curve_times(hardware: Hardware) -> Array:
    """In increasing order, from zero to just before the horizon."""
    times: list[float] = []
    for start, end in pairwise(_dates(hardware)):
        even_times = math.ceil(_EVEN_TIMES * (end - start) / hardware.horizon)
        shares = {*_AFTER_DATE, *(number / even_times for number in range(even_times))}
        times += [start + (end - start) * share for share in sorted(shares)]
    return np.array(times)


def _dates(hardware: Hardware) -> list[float]:
    """Zero, the dates of all scheduled tests and replacements, and the horizon."""
    horizon = hardware.horizon
    intervals: set[float] = set()
    staggered = math.lcm(*(vote.voting.n for vote in hardware.votes() if vote.stagger))
    for group in (modelled(kind, hardware) for kind in hardware.kinds()):
        dates_per_tau = group.n if group.stagger and group.n > 1 else staggered
        intervals.update(tau / dates_per_tau for tau in group.tau.values)
        intervals.update(group.renewal_intervals)
        intervals.update(filter(None, [group.pst_interval, group.assumed_life]))
    dates = {0.0, horizon}
    for interval in intervals:
        count = min(math.ceil(horizon / interval), _MAX_DATES + 1)
        dates.update(number * interval for number in range(count))
    distinct = [0.0]
    for earlier, later in pairwise(sorted(dates)):
        if later - earlier > _SAME_DATE * horizon:
            distinct.append(later)
    if len(distinct) > _MAX_DATES:  # No plot can show so many teeth.
        distinct = np.linspace(0, horizon, _SAMPLED_DATES).tolist()
    return [*distinct[:-1], horizon]
