"""Plot the sections of an explanation as ranked bars."""

import math
import textwrap
from collections.abc import Mapping, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from petrisis.studies.explaining.account import Bar, Z
from petrisis.views.figures import COLOURS, GivenAxes, as_typed, panels_on

_WIDTH = 8.0  # In inches, as are the heights.
_HEIGHT_OF_BAR, _HEIGHT_OF_MARGINS = 0.3, 0.95
_LABEL_WIDTH, _LABEL_LINES = 44, 2


# The title of each section's panel, and the label of its axis.
_TEXTS = {
    "cut_sets": ("Minimal cut sets", "Share of the measure"),
    "importance": ("Events", "Criticality"),
    "sequences": ("Sequences", "Share of the measure"),
    "sensitivity": ("Parameters", "Per cent by which the measure moves, for +1%"),
}


def ranked_bars(title: str, sections: Mapping[str, Sequence[Bar]], ax: GivenAxes) -> Figure:
    """A panel for each section that has bars. A simulated value has a line for its 95% interval."""
    filled = {section: bars for section, bars in sections.items() if bars}
    rows = [len(bars) for bars in filled.values()]
    height = _HEIGHT_OF_BAR * (sum(rows) + 1) + _HEIGHT_OF_MARGINS * len(filled)
    chart, column = panels_on(ax, _WIDTH, height, len(filled), share=False)
    if ax is None:
        grid = column[0].get_gridspec()
        assert grid
        grid.set_height_ratios(rows)
        chart.suptitle(title, **as_typed())
    for axes, (section, bars) in zip(column, filled.items(), strict=True):
        heading, axis = _TEXTS[section]
        axes.set_title(heading, loc="left", fontsize=10, fontweight="bold")
        axes.set_xlabel(axis, fontsize=9)
        _draw_bars(axes, bars, are_shares=section != "sensitivity")
    return chart


def _draw_bars(axes: Axes, bars: Sequence[Bar], are_shares: bool) -> None:
    values = [bar.value if math.isfinite(bar.value) else 0.0 for bar in bars]
    errors = [Z * bar.stderr if math.isfinite(bar.stderr) else 0.0 for bar in bars]
    colours = [COLOURS[1] if value < 0 else COLOURS[0] for value in values]
    positions = range(len(bars))
    drawn = axes.barh(positions, values, 0.7, color=colours, xerr=errors if any(errors) else None)
    texts = [f"{100 * bar.value:.3g}%" if are_shares else f"{bar.value:.3g}" for bar in bars]
    axes.bar_label(drawn, texts, padding=3, fontsize=8)
    labels = [textwrap.fill(bar.label, _LABEL_WIDTH, max_lines=_LABEL_LINES) for bar in bars]
    axes.set_yticks(positions, labels, fontsize=8, **as_typed())
    axes.set_ylim(len(bars) - 0.5, -0.5)
    axes.use_sticky_edges = min(values) >= 0
    axes.margins(x=0.16)
    axes.axvline(0, color="black", linewidth=0.8)
    if are_shares:
        axes.xaxis.set_major_formatter(PercentFormatter(1.0))
