"""Curves with their confidence bands, over horizontal bands such as the SILs."""

import math
from collections.abc import Mapping

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from numpy.typing import NDArray

from petrisis.model.results.curve import MOST_SINGLE_POINTS, Curve
from petrisis.views.figures import COLOURS, as_typed
from petrisis.views.time_axis import TimeAxis

Bands = Mapping[str, tuple[float, float]]  # The low and the high limit of each, by its label.

# Dashes tell curves apart in grey print, and where two coincide.
_DASHES = ("-", "--", "-.", ":")
_INTERVAL_OPACITY = 0.22
_LOG_MARGIN = 0.02  # In decades. It keeps a curve off the edge of its panel.
_BAND_SHADES = ("#f0f0f0", "#fbfbfb")
_ROUNDING = 1e-9  # A band that overlaps the panel by this share only touches its edge.
_THINNEST_NAMED_BAND = 0.02  # As a share of the height of a linear axis.


def draw_curves(
    axes: Axes,
    curves: Mapping[str, Curve],
    time: TimeAxis,
    bands: Bands,
    log: bool,
    floor: float = 0,
) -> list[tuple[Artist, str]]:
    """Fill one panel, and return the entries for its legend: none for a blank label.

    A logarithmic axis does not go far below `floor`.
    """
    entries: list[tuple[Artist, str]] = []
    earlier = [np.asarray(line.get_ydata(), dtype=float) for line in axes.lines]  # The user's own.
    for index, (label, curve) in enumerate(curves.items(), start=len(earlier)):
        line = _draw_curve(axes, curve, time, index)
        if label:
            entries.append((line, label))
    if any(curve.stderr.any() for curve in curves.values()):
        colour = COLOURS[0] if len(axes.lines) == 1 else "grey"
        entries.append((Patch(color=colour, alpha=_INTERVAL_OPACITY, linewidth=0), "95% interval"))
    axes.margins(x=0)
    axes.grid(axis="x" if bands else "both", color="#e4e4e4", linewidth=0.6)
    values = np.concatenate([*earlier, *(curve.values for curve in curves.values())])
    if floor:
        values = values.clip(min=floor)
    _set_scale(axes, values, log)
    _draw_bands(axes, bands)
    return entries


def _draw_curve(axes: Axes, curve: Curve, time: TimeAxis, index: int) -> Artist:
    """Draw a curve over its interval, and return the line. `index` chooses colour and dashes."""
    order = np.argsort(curve.times, kind="stable")
    times = curve.times[order] / time.divisor
    colour = COLOURS[index % len(COLOURS)]
    if curve.stderr.any() or any(curve[point].bound for point in range(len(curve))):
        low = curve.low[order]
        high = curve.high[order]
        axes.fill_between(times, low, high, color=colour, alpha=_INTERVAL_OPACITY, linewidth=0)
        if len(curve) == 1:  # The area at a single time has no width.
            axes.vlines(times, low, high, color=colour, alpha=0.4, linewidth=6)
    (line,) = axes.plot(
        times,
        curve.values[order],
        color=colour,
        linestyle=_DASHES[index % len(_DASHES)],
        linewidth=1.4,
        marker="o" if len(curve) <= MOST_SINGLE_POINTS else "",
        markersize=3.5,
    )
    return line


def _set_scale(axes: Axes, values: NDArray[np.float64], log: bool) -> None:
    """A logarithmic axis covers whole decades. A linear one starts at 0, if no value is below."""
    positive = values[(values > 0) & np.isfinite(values)]
    if log and positive.size:
        axes.set_yscale("log")
        lowest_decade = math.floor(math.log10(positive.min()) - _LOG_MARGIN)
        highest_decade = math.ceil(math.log10(positive.max()) + _LOG_MARGIN)
        axes.set_ylim(10.0**lowest_decade, 10.0**highest_decade)
    elif axes.get_yscale() == "linear":
        axes.ticklabel_format(axis="y", scilimits=(-3, 5), useOffset=False)
        if values.min() >= 0:
            # The top must still follow what is drawn on these axes later.
            axes.update_datalim([(0, 0)], updatex=False)
            axes.lines[-1].sticky_edges.y.append(0)
            axes.autoscale_view(scalex=False)


def _draw_bands(axes: Axes, bands: Bands) -> None:
    """Shade what falls within the range of the curves, with each band's name in the margin."""
    if not bands:
        return
    bottom, top = axes.get_ylim()
    is_log = axes.get_yscale() == "log"
    across = axes.get_yaxis_transform()  # In it, x goes from 0 to 1 across the panel.
    for index, (name, (band_low, band_high)) in enumerate(bands.items()):
        low = max(band_low, bottom)
        high = min(band_high, top)
        if high <= low * (1 + _ROUNDING):
            continue
        axes.axhspan(low, high, facecolor=_BAND_SHADES[index % len(_BAND_SHADES)], zorder=0)
        axes.hlines([low, high], 0, 1, colors="#b5b5b5", linewidth=0.6, transform=across)
        if is_log or high - low > _THINNEST_NAMED_BAND * (top - bottom):
            middle = math.sqrt(low * high) if is_log else (low + high) / 2
            axes.text(1.01, middle, name, transform=across, va="center", **as_typed())
    axes.set_ylim(bottom, top)  # Drawing the bands must not widen the axis.
