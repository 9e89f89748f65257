"""`plot`: curves with their confidence bands, or one history as a timeline."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import overload

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from petrisis.game.token_game import TokenGame
from petrisis.model.errors import LimitError, ModelError
from petrisis.model.results.result import Curve, Result
from petrisis.model.units import finite
from petrisis.model.written import listed
from petrisis.views.curves import Bands, draw_curves
from petrisis.views.figures import Chart, GivenAxes, add_legend, as_typed, panels_on, set_title
from petrisis.views.jumps import with_jumps
from petrisis.views.time_axis import TimeAxis, label_time, time_axis
from petrisis.views.timeline import timeline

MAX_PANELS = 20

Curves = Result | Curve | Mapping[str, Curve | Result]
_Panels = dict[str, dict[str, Curve]]  # By the title of the panel, then by the label of the curve.

# Sizes are in inches. The more panels there are, the lower each is.
_WIDTH = 8
_HEIGHT_OF_MARGINS = 1.9
_HEIGHT_OF_PANEL = 2.3
_HEIGHT_EXPONENT = 0.85


@overload
def plot(
    source: Curves | TokenGame,
    names: str | Iterable[str] | None = None,
    *,
    bands: Bands | None = None,
    log: bool = False,
    unit: str | None = None,
    title: str | None = None,
    ax: None = None,
) -> Chart: ...
@overload
def plot(
    source: Curves | TokenGame,
    names: str | Iterable[str] | None = None,
    *,
    bands: Bands | None = None,
    log: bool = False,
    unit: str | None = None,
    title: str | None = None,
    ax: Axes | Iterable[Axes],
) -> Figure: ...
def plot(
    source: Curves | TokenGame,
    names: str | Iterable[str] | None = None,
    *,
    bands: Bands | None = None,
    log: bool = False,
    unit: str | None = None,
    title: str | None = None,
    ax: GivenAxes = None,
) -> Chart | Figure:
    """Plot curves with their 95% confidence intervals, or the history of a token game.

    A curve with evenly spaced times, or with more than 25, is drawn with both sides of each test
    date, so that a saw-tooth reaches its peaks. For that, its first plot repeats the run at the
    times that are missing. The curve itself does not change.

    Parameters
    ----------
    source : Result, Curve, mapping or TokenGame
        A result gives a panel for each of its curves; it has curves if it was computed with
        `times=`. A mapping of labels to curves, or to results, sets them on common axes. A
        game gives the timeline of its history so far.
    names : str or list of str, optional
        The measures of a result to plot; the default is all that have a curve. For a game, the
        places, variables and transitions; the default is those that changed or fired.
    bands : mapping, optional
        Ranges of values to shade behind the curves, as `{label: (low, high)}`, in the unit of
        the measure. By default there are none.
    log : bool, default False
        Whether the axis of the values is logarithmic.
    unit : str, optional
        The unit of the time axis, such as `"years"`. By default the axis has hours, and a long one
        also has a scale of years.
    title : str, optional
        The text above the plot; `""` leaves it out. By default, the plot of a result or of a
        game names the net, and others have no title.
    ax : matplotlib.axes.Axes, or a list with one for each panel, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    Chart
        A matplotlib `Figure` that also has `save(path)`. A notebook shows it. With `ax`, it is
        the figure of those axes.

    Raises
    ------
    ModelError
        If a result has no curves, a name or the unit is unknown, nothing has happened in the
        game yet, or `bands` or `log` is given for a game.
    LimitError
        If the plot would have more than 20 panels, or the timeline more than 100 lanes.

    Examples
    --------
    >>> import petrisis as ps
    >>> game = ps.TokenGame(ps.sis.strategy(1), seed=1)
    >>> firings = game.run()
    >>> chart = ps.plot(game, unit="years")
    >>> chart.axes[0].get_xlabel()
    'Time (years)'
    """
    time = time_axis(unit)
    chosen = None if names is None else _checked_names(names)
    if isinstance(source, TokenGame):
        if bands or log:
            raise ModelError("bands and log apply to curves, not to the timeline of a game")
        chart, highest = timeline(source, chosen, time, ax)
        default_title = f"{source.net.name}: seed {source.seed}, history {source.history}"
    else:
        panels = _panels(source, chosen)
        chart, highest = _chart_of_curves(panels, time, _checked_bands(bands or {}), log, ax)
        default_title = source.net if isinstance(source, Result) else ""
    set_title(highest, title, default_title)
    return chart


def _chart_of_curves(
    panels: _Panels, time: TimeAxis, bands: Bands, log: bool, ax: GivenAxes
) -> tuple[Figure, Axes]:
    """Panels one above the other. Curves without labels share one legend, at the bottom."""
    height = _HEIGHT_OF_MARGINS + _HEIGHT_OF_PANEL * len(panels) ** _HEIGHT_EXPONENT
    chart, column = panels_on(ax, _WIDTH, height, len(panels))
    lowest = column[-1]
    for axes, (name, curves) in zip(column, panels.items(), strict=True):
        axes.set_ylabel(name, **as_typed())
        completed = {label: with_jumps(curve) for label, curve in curves.items()}
        entries = draw_curves(axes, completed, time, bands, log)
        has_labels = any(label != "" for label in curves)
        if entries and (has_labels or axes is lowest):
            add_legend(axes, entries)
    for axes in [] if ax is None else column:  # The user's axes may stand side by side.
        label_time(axes, axes, time)
    label_time(column[0], lowest, time)
    return chart, column[0]


def _checked_names(given: str | Iterable[str]) -> list[str]:
    names = listed(given)
    if not names or not all(isinstance(name, str) for name in names):
        raise ModelError(f"names must be one name or a list of names, not {given!r}")
    return names


def _panels(source: Curves, names: list[str] | None) -> _Panels:
    """Sort the curves into panels. Those of results get a panel for each measure.

    Single curves share one panel, which has a title only if they are of the same measure.
    """
    labelled = {"": source} if isinstance(source, Result | Curve) else source
    if not isinstance(labelled, Mapping) or not labelled:
        raise ModelError(
            f"plot takes a result, a curve, a mapping of labels to them, or a game, not {source!r}"
        )
    measures = {item.name for item in labelled.values() if isinstance(item, Curve)}
    panels: _Panels = defaultdict(dict)
    for label, item in labelled.items():
        if isinstance(item, Result):
            for name in _curve_names(item, names):
                panels[name][str(label)] = item.curves[name]
        elif not isinstance(item, Curve) or len(item) == 0:
            raise ModelError(f"plot: {label!r} must be a curve or a result, not {item!r}")
        elif names:
            raise ModelError("names chooses among the curves of a result, but this is one curve")
        else:
            panel_title = item.name if len(measures) == 1 else ""
            panels[panel_title][str(label)] = item
    if len(panels) > MAX_PANELS:
        raise LimitError(
            f"a plot may have {MAX_PANELS} panels, not {len(panels):,}: choose with names=[...]"
        )
    return panels


def _curve_names(result: Result, names: list[str] | None) -> list[str]:
    if not result.curves:
        raise ModelError(
            f"the result for {result.net!r} has no curves: ask for them with times=, such as "
            "times=200. A TimeTo measure has none"
        )
    return names or list(result.curves)


def _checked_bands(bands: Bands) -> Bands:
    """The bands with texts as labels, and with finite limits in rising order."""
    problem = ModelError(f"bands must map labels to (low, high), not {bands!r}")
    try:
        checked = {
            str(label): (finite(low, "low"), finite(high, "high"))
            for label, (low, high) in bands.items()
        }
    except (AttributeError, TypeError, ValueError):
        raise problem from None
    if any(low >= high for low, high in checked.values()):
        raise problem
    return checked
