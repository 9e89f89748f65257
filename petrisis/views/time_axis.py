"""The unit of a plot's time axis."""

from typing import Any, NamedTuple

from matplotlib.axes import Axes

from petrisis.model.errors import unknown
from petrisis.model.time_text import YEAR
from petrisis.model.units import HOURS_IN

_LEAST_YEARS = 2  # A shorter axis gets no scale of years.
_GREY = "#555555"


class TimeAxis(NamedTuple):
    """The label of a time axis, and the number by which a net's times are divided for it."""

    label: str
    divisor: float
    adds_years: bool = False


def time_axis(unit: str | None) -> TimeAxis:
    """The axis for a unit. Without one it has hours, like the arrays of a curve."""
    if unit is None:
        return TimeAxis("Time (hours)", 1.0, adds_years=True)
    if not isinstance(unit, str) or unit.lower() not in HOURS_IN:
        raise unknown("unit", unit, HOURS_IN)
    return TimeAxis(f"Time ({unit})", HOURS_IN[unit.lower()])


def label_time(highest: Axes, lowest: Axes, time: TimeAxis) -> None:
    """Label the axis below some panels. A long one in hours also gets the years, above them."""
    lowest.set_xlabel(time.label)
    start, end = highest.get_xlim()
    if time.adds_years and end - start >= _LEAST_YEARS * YEAR and not highest.child_axes:
        years = highest.secondary_xaxis("top", functions=(_in_years, _in_hours))
        years.set_xlabel("Years", color=_GREY, fontsize=9)
        years.tick_params(colors=_GREY, labelsize=9)
        # The scale of the values, such as 1e-4, stands where a zero would.
        years.xaxis.set_major_formatter(lambda year, _: f"{year:g}" if year else "")
        years.spines["top"].set_color(_GREY)


def _in_years(hours: Any) -> Any:
    return hours / YEAR


def _in_hours(years: Any) -> Any:
    return years * YEAR
