"""The times at which a verification gives PFD(t), so that a plot shows each tooth of it."""

import math
from itertools import pairwise

import numpy as np

from petrisis.model.lowering.translation import lower
from petrisis.model.net import Net
from petrisis.numerics.types import Array
from petrisis.sis.functions.building import build
from petrisis.sis.functions.hardware import Hardware
from petrisis.views.jumps import jump_dates

_EVEN_TIMES = 150  # Over the whole horizon, beside those that follow each date.
_SAME_DATE = 1e-8  # Dates within this share of the horizon count as one.
# As shares of the interval between two dates: the curve bends most while repairs are under way.
_AFTER_DATE = (0, 0.001, 0.004, 0.015, 0.05, 0.15, 0.4)
_JUST_BEFORE = 1 - 1e-11  # Times a date, it gives the peak.


def curve_times(hardware: Hardware) -> Array:
    """In increasing order, from zero to just before the horizon."""
    times: list[float] = []
    for start, end in pairwise(_dates(hardware)):
        even_times = math.ceil(_EVEN_TIMES * (end - start) / hardware.horizon)
        shares = {*_AFTER_DATE, *(number / even_times for number in range(even_times))}
        times += [start + (end - start) * share for share in sorted(shares)]
        times.append(end * _JUST_BEFORE)
    return np.array(times)


def _dates(hardware: Hardware) -> list[float]:
    """Zero, the dates of all scheduled tests and replacements, and the horizon."""
    horizon = hardware.horizon
    net = build(hardware, Net(), to_solve=True).net
    dates = {0.0, *jump_dates(lower(net), 0.0, horizon), horizon}
    distinct = [0.0]
    for earlier, later in pairwise(sorted(dates)):
        if later - earlier > _SAME_DATE * horizon:
            distinct.append(later)
    return [*distinct[:-1], horizon]
