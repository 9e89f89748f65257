"""When two dates are the same instant, and what a run is asked to cover."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

from petrisis.model.delays import Value
from petrisis.model.errors import LimitError, ModelError
from petrisis.model.units import is_several, quantity

if TYPE_CHECKING:
    from petrisis.model.net import Net

# Dates this close, relative to their size, are one instant. Constant delays are summed with
# compensation, so the rounding in a date stays far below this however many there are.
TOLERANCE = 1e-13
LATER = 1 + TOLERANCE
EARLIER = 1 - TOLERANCE
MAX_TIMES = 100_000

Times = Value | Iterable[Value] | None


def next_date(period: float, first: float, now: float, last: float) -> float:
    """The first date of a calendar that is not before `now`, and is after the `last` one used."""
    steps = max(0.0, (now * EARLIER - first) / period)
    steps = float(math.ceil(steps)) if math.isfinite(steps) else steps
    date = first + steps * period
    return date if date > last * LATER else first + (steps + 1) * period


def horizon_of(net: Net, given: Value | None) -> float:
    """The horizon of a run: the one given, else the net's own."""
    horizon = net.horizon if given is None else net._horizon_value(net._read_horizon(given))
    if horizon is None:
        raise ModelError(
            f"net {net.name!r} has no horizon: give one, such as horizon='10y' or --horizon 10y"
        )
    return horizon


def curve_times(times: Times, horizon: float) -> tuple[float, ...]:
    """The dates of a curve, in the order given. An int asks for that many even steps."""
    if times is None:
        return ()
    if isinstance(times, int) and not isinstance(times, bool):
        if not 2 <= times <= MAX_TIMES or horizon == math.inf:
            raise ModelError(f"times={times} needs a finite horizon and 2 to {MAX_TIMES:,} points")
        return tuple(horizon * step / (times - 1) for step in range(times))
    dates: list[float] = []
    for time in times if is_several(times) else [times]:
        dates.append(quantity(time, "times", "duration"))
        if not 0 <= dates[-1] <= horizon * LATER:
            raise ModelError(f"times: {dates[-1]:g} is not between 0 and the horizon, {horizon:g}")
        if len(dates) > MAX_TIMES:
            raise LimitError(f"a curve may have at most {MAX_TIMES:,} times")
    return tuple(dates)
