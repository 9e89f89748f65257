"""`histogram` and `exceedance`: how a measure varies from one history to another."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy.special import betaincinv

from petrisis.model.errors import ModelError
from petrisis.model.results.result import Result
from petrisis.model.units import whole
from petrisis.numerics.types import Array
from petrisis.views.figures import COLOURS, as_typed, new_chart

MAX_BINS = 1000
_USUAL_BINS = 60
_SIZE = (8, 4.2)  # Inches.
_STEPS = 1000  # An exceedance curve has so many over all values, and as many again for its tail.
_TAIL = 0.025
_ROUNDING = 1e-9  # Values this close, relative to their size, share one bar.


def histogram(
    result: Result,
    measure: str | None = None,
    *,
    bins: int | None = None,
    log: bool = False,
    ax: Axes | None = None,
) -> Figure:
    """Plot the share of the histories that gave each value of a measure.

    Parameters
    ----------
    result : Result
        The result of `simulate(net, samples=True)`.
    measure : str, optional
        The name of the measure. It may be left out if there is only one.
    bins : int, optional
        The number of bars, up to 1,000. By default there are at most 60, and a count with a
        small range gets one for each whole number.
    log : bool, default False
        Whether the axis of the shares is logarithmic.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure
        The figure of `ax`, or else a new `Chart`, which also has `save(path)`.

    Raises
    ------
    ModelError
        If the result has no samples, the measure is unknown, or no history met a `TimeTo`.

    Examples
    --------
    >>> import petrisis as ps
    >>> result = ps.simulate(ps.sis.strategy(2), histories=1000, samples=True)
    >>> ps.histogram(result, "pfd_avg").axes[0].get_xlabel()
    'pfd_avg'
    """
    name, finite, histories = _finite_values(result, measure)
    counts, edges = np.histogram(finite, _edges(finite, bins))
    figure, axes = _labelled_axes(ax, result, name, finite, log)
    axes.stairs(counts / histories, edges, fill=True, alpha=0.75, color=_next_colour(axes))
    axes.set_ylabel("Share of the histories")
    return figure


def exceedance(
    result: Result, measure: str | None = None, *, log: bool = False, ax: Axes | None = None
) -> Figure:
    """Plot the probability that a history's value exceeds each level, with its 95% interval.

    The interval is Clopper and Pearson's, and holds for each level alone.

    Parameters
    ----------
    result : Result
        The result of `simulate(net, samples=True)`.
    measure : str, optional
        The name of the measure. It may be left out if there is only one.
    log : bool, default False
        Whether the axis of the probabilities is logarithmic, which shows the tail.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure
        The figure of `ax`, or else a new `Chart`, which also has `save(path)`.

    Raises
    ------
    ModelError
        If the result has no samples, the measure is unknown, or no history met a `TimeTo`.

    Examples
    --------
    >>> import petrisis as ps
    >>> result = ps.simulate(ps.sis.strategy(2), histories=1000, samples=True)
    >>> ps.exceedance(result, "pfd_avg", log=True).axes[0].get_yscale()
    'log'
    """
    name, finite, histories = _finite_values(result, measure)
    ordered = np.sort(finite)
    steps = _steps(ordered)
    if len(finite) < histories and result.horizon < math.inf:
        steps = np.append(steps, result.horizon)
    # The curve starts with its drop at the least value, which all histories reach.
    levels = np.append(steps[0], steps)
    above = np.append(histories, histories - np.searchsorted(ordered, steps, side="right"))
    figure, axes = _labelled_axes(ax, result, name, finite, log)
    colour = _next_colour(axes)
    axes.step(levels, above / histories, where="post", color=colour, label=result.net)
    low, high = _interval(above, histories)
    axes.fill_between(levels, low, high, step="post", color=colour, alpha=0.2, linewidth=0)
    axes.set_ylabel("Probability of a larger value")
    if not log:
        axes.set_ylim(0, 1.02)
    return figure


def _finite_values(result: Result, measure: str | None) -> tuple[str, Array, int]:
    """The name of the measure, its finite values, and the number of all histories."""
    if not isinstance(result, Result):
        raise ModelError(f"expected the result of simulate(net, samples=True), not {result!r}")
    if measure is None:
        measure, *others = result.samples
        if others:
            raise ModelError(f"name the measure to plot, such as {measure!r}")
    values = result.samples[measure]
    finite = values[np.isfinite(values)]
    if not len(finite):
        raise ModelError(f"no history met the condition of {measure!r}, so it has no values")
    return measure, finite, len(values)


def _labelled_axes(
    given: Axes | None, result: Result, name: str, finite: Array, log: bool
) -> tuple[Figure, Axes]:
    if given is not None and not isinstance(given, Axes):
        raise ModelError(f"ax must be the Axes of a matplotlib figure, not {given!r}")
    axes = given or new_chart(*_SIZE)[1][0]
    histories = len(result.samples[name])
    if given is None:
        axes.set_title(f"{result.net}: {histories:,} histories", **as_typed())
    if len(finite) < histories:
        where = "never" if result.horizon == math.inf else "beyond the horizon"
        name += f" ({where} in {histories - len(finite):,} of {histories:,} histories)"
    axes.set_xlabel(name, **as_typed())
    axes.grid(axis="y", alpha=0.3)
    if _is_whole(finite):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    if log:
        axes.set_yscale("log")
    figure = axes.figure.figure  # The axes may be in a part of a figure.
    assert isinstance(figure, Figure)
    return figure, axes


def _next_colour(axes: Axes) -> str:
    return COLOURS[(len(axes.lines) + len(axes.patches)) % len(COLOURS)]


def _is_whole(values: Array) -> bool:
    return bool((values == np.floor(values)).all())


def _edges(values: Array, bins: int | None) -> Array:
    least, most = float(values.min()), float(values.max())
    count = min(_USUAL_BINS, math.ceil(math.sqrt(len(values))))
    if bins is not None:
        count = whole(bins, "bins", 1, MAX_BINS)
    if most - least <= _ROUNDING * abs(most):
        half_width = 0.01 * abs(most) or 0.5
        return np.array([least - half_width, most + half_width])
    if bins is None and _is_whole(values):
        # Each bar holds as many whole numbers as the next, or the bars would rise and fall.
        width = math.ceil((most - least + 1) / _USUAL_BINS)
        return np.arange(least - 0.5, most + width, width)
    return np.linspace(least, most, count + 1)


def _steps(ordered: Array) -> Array:
    """Enough of the values to draw the curve, also on a logarithmic axis."""
    size = len(ordered)
    evenly = np.linspace(0, size - 1, _STEPS).astype(int)
    in_tail = size - np.geomspace(1, size, _STEPS).astype(int)
    return np.unique(ordered[np.concatenate([evenly, in_tail])])


def _interval(counts: Array, histories: int) -> tuple[Array, Array]:
    others = histories - counts
    low = np.where(counts > 0, betaincinv(np.maximum(counts, 1), others + 1, _TAIL), 0.0)
    high = np.where(others > 0, betaincinv(counts + 1, np.maximum(others, 1), 1 - _TAIL), 1.0)
    return low, high
