"""A sweep as a picture: measures against a parameter, or their spread over uncertain ones."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, PercentFormatter

from petrisis.model.errors import LimitError
from petrisis.model.results.result import Curve, Estimate, number_text
from petrisis.model.written import listed
from petrisis.studies.sweep_points import Point, common_measures, sampled_values
from petrisis.views.curves import Bands, draw_curves
from petrisis.views.figures import COLOURS, GivenAxes, add_legend, as_typed, panels_on, set_title
from petrisis.views.time_axis import time_axis

MAX_LINES = 14
_WIDE_RATIO = 30  # Values that span this ratio get a logarithmic axis.

# In inches.
_WIDTH = 8
_MARGINS_HEIGHT = 1.9
_PANEL_HEIGHT = 2.6

# Where a percentile's label stands, in points from its dot, clear of the rising curve.
_BELOW_RIGHT = (12, -10)
_ABOVE_LEFT = (-12, 2)


def plot_sweep(
    points: Sequence[Point],
    is_uncertain: bool,
    units: Mapping[str, str],
    measures: str | Iterable[str] | None = None,
    *,
    bands: Bands | None = None,
    title: str | None = None,
    ax: GivenAxes = None,
) -> Figure:
    """A panel for each measure, by default only the first."""
    names = listed(measures) or common_measures(points)[:1]
    height = _MARGINS_HEIGHT + _PANEL_HEIGHT * len(names)
    chart, panels = panels_on(ax, _WIDTH, height, len(names), share=len(points) > 1)
    first = points[0]
    for axes, measure in zip(panels, names, strict=True):
        if len(points) == 1 and first.samples:
            _draw_distribution(axes, first, measure)
        else:
            is_last = axes is panels[-1]
            _draw_against_parameter(axes, points, measure, bands or {}, is_uncertain, is_last)
            if is_last or ax is not None:
                name = _most_varied(points)
                axes.set_xlabel(f"{name} ({units[name]})" if name in units else name, **as_typed())
    set_title(panels[0], title, default=first.result.net)
    return chart


def _draw_against_parameter(
    axes: Axes,
    points: Sequence[Point],
    measure: str,
    bands: Bands,
    is_uncertain: bool,
    is_last_panel: bool,
) -> None:
    """The parameter with the most values runs along the axis. The others tell the lines apart."""
    parameter = _most_varied(points)
    curves = _curves(points, parameter, measure)
    values = np.array([point[measure].value for point in points])
    is_logarithmic = bool(bands) or _is_wide(values)
    entries = draw_curves(axes, curves, time_axis(None), bands, is_logarithmic)
    has_shading = any(curve.stderr.any() for curve in curves.values())
    if is_uncertain and entries and has_shading:
        shading, _ = entries.pop()  # The legend would call it a confidence interval.
        entries.append((shading, "5% to 95% over the uncertain parameters"))
    _scale_x(axes, np.array([point.parameters[parameter] for point in points]))
    axes.margins(x=0.02)
    axes.set_ylabel(measure, **as_typed())
    if is_last_panel and entries:
        add_legend(axes, entries)


def _most_varied(points: Sequence[Point]) -> str:
    def count_values(parameter: str) -> int:
        return len({point.parameters[parameter] for point in points})

    return max(points[0].parameters, key=count_values)


def _curves(points: Sequence[Point], parameter: str, measure: str) -> dict[str, Curve]:
    """A curve along one parameter for each combination of the others, which is its label."""
    lines: dict[str, list[Point]] = defaultdict(list)
    for point in points:
        others = [
            f"{name} = {value:g}" for name, value in point.parameters.items() if name != parameter
        ]
        lines[", ".join(others)].append(point)
    if len(lines) > MAX_LINES:
        raise LimitError(f"a plot may have {MAX_LINES} lines, not {len(lines):,}")
    curves = {}
    for label, line in lines.items():
        positions = tuple(point.parameters[parameter] for point in line)
        estimates = tuple(_plotted_estimate(point, measure) for point in line)
        curves[label] = Curve(measure, positions, estimates)
    return curves


def _plotted_estimate(point: Point, measure: str) -> Estimate:
    """With uncertain parameters, the median, with the 5% and 95% points as its interval."""
    if not point.samples:
        return point[measure]
    percentiles = point.percentiles(measure, [5, 50, 95])
    low = percentiles[5].value
    high = percentiles[95].value
    # Any standard error above zero makes the interval show.
    return Estimate(percentiles[50].value, stderr=high - low, interval=(low, high))


def _draw_distribution(axes: Axes, point: Point, measure: str) -> None:
    """The cumulative distribution of the samples, with their percentiles marked."""
    values = np.sort(sampled_values(point, measure))
    shares = np.arange(1, len(values) + 1) / len(values)
    axes.step(values, shares, where="post", color=COLOURS[0])
    for level, estimate in point.percentiles(measure).items():
        _mark_percentile(axes, level, estimate.value)
    _scale_x(axes, values)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set_ylabel("Chance of a lower value")
    axes.set_xlabel(measure, **as_typed())
    axes.grid(color="#e4e4e4", linewidth=0.6)


def _mark_percentile(axes: Axes, level: float, value: float) -> None:
    share = level / 100
    axes.plot(value, share, "o", color=COLOURS[1])
    is_upper_half = level > 50
    axes.annotate(
        f"{level}%: {number_text(value, 3)}",
        xy=(value, share),
        xytext=_ABOVE_LEFT if is_upper_half else _BELOW_RIGHT,
        textcoords="offset points",
        ha="right" if is_upper_half else "left",
    )


def _scale_x(axes: Axes, values: np.ndarray) -> None:
    if _is_wide(values):
        axes.set_xscale("log")
        axes.xaxis.set_minor_formatter(NullFormatter())  # They would run into one another.


def _is_wide(values: np.ndarray) -> bool:
    return bool(values.min() > 0 and values.max() > _WIDE_RATIO * values.min())
