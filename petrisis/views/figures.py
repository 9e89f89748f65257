"""Matplotlib figures that need no screen, show users' text as typed, and save atomically."""

import io
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.transforms import ScaledTranslation

from petrisis.model.errors import ModelError
from petrisis.model.expressions.names import check_label
from petrisis.model.files import PathLike, write_atomically
from petrisis.views.targets import format_of

FORMATS = ("svg", "png", "pdf")
# Okabe and Ito's, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")

GivenAxes = Axes | Iterable[Axes] | None

_DPI = 160
_NOTEBOOK_DPI = 100
_UNDATED: dict[str, dict[str, Any]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
# Fonts with Chinese, Japanese and Korean letters. The first that is installed is used.
_CJK_FONTS = (
    "Noto Sans CJK SC",
    "Noto Sans CJK JP",
    "Source Han Sans SC",
    "Microsoft YaHei",
    "PingFang SC",
    "Hiragino Sans GB",
    "WenQuanYi Zen Hei",
    "Arial Unicode MS",
)
# The width of a legend, and that of an entry's sample with the space around it, in letters.
_LEGEND_LETTERS = 112
_SAMPLE_LETTERS = 8
_LETTERS_PER_INCH = 14
_X_AXIS_HEIGHT = 0.47  # In inches, with its numbers and its label.


class Chart(Figure):
    """A plot: a matplotlib `Figure` that also has `save`.

    `plot` returns it. A notebook shows it as a picture. It needs no screen, and pyplot does not
    know of it, so it need not be closed. To change it, use matplotlib's methods on its `axes`.

    Attributes
    ----------
    axes : list of matplotlib.axes.Axes
        The panels, from top to bottom.

    Examples
    --------
    >>> import petrisis as ps
    >>> game = ps.TokenGame(ps.sis.strategy(1), seed=1)
    >>> firings = game.run()
    >>> chart = ps.plot(game)
    >>> label = chart.axes[0].set_xlabel("Hours in service")
    """

    def save(self, path: PathLike) -> None:
        """Write the plot to a file. An existing file is replaced.

        Parameters
        ----------
        path : str or path
            The name of the file. Its ending chooses the format: `.svg`, `.png` or `.pdf`. A PNG
            has 160 dots per inch.

        Raises
        ------
        FileError
            If the name has another ending, or the file cannot be written.

        Examples
        --------
        >>> import petrisis as ps
        >>> game = ps.TokenGame(ps.sis.strategy(1), seed=1)
        >>> firings = game.run()
        >>> ps.plot(game).save("history.svg")
        """
        write_atomically(path, figure_bytes(self, format_of(path, FORMATS)))

    def _repr_png_(self) -> bytes:
        return notebook_png(self)


def notebook_png(figure: Figure) -> bytes:
    return figure_bytes(figure, "png", dpi=_NOTEBOOK_DPI)


def new_chart(
    width: float, height: float, panels: int = 1, share: bool = True
) -> tuple[Chart, list[Axes]]:
    """A figure, in inches, with panels one above the other that may share their x axis."""
    chart = Chart(figsize=(width, height), layout=ConstrainedLayoutEngine(h_pad=0.1, w_pad=0.1))
    column = list(chart.subplots(nrows=panels, sharex=share, squeeze=False).flat)
    for axes in column:
        axes.spines[["top", "right"]].set_visible(False)
        axes.set_axisbelow(True)
    return chart, column


def panels_on(
    given: GivenAxes, width: float, height: float, panels: int = 1, share: bool = True
) -> tuple[Figure, list[Axes]]:
    """The user's axes and their figure, or else a new chart."""
    if given is None:
        return new_chart(width, height, panels, share)
    several = getattr(given, "flat", given)  # `subplots` gives an array, perhaps of rows.
    column = list(several) if isinstance(several, Iterable) else [several]
    if not all(isinstance(axes, Axes) for axes in column):
        raise ModelError(f"ax must be the Axes of a matplotlib figure, not {given!r}")
    if len(column) != panels:
        raise ModelError(
            f"ax must have one Axes for each panel of this plot, which is {panels} and not "
            f"{len(column)}: give so many, or name what to plot"
        )
    figure = column[0].figure.figure  # The axes may be in a part of a figure.
    assert isinstance(figure, Figure)
    return figure, column


def set_title(axes: Axes, given: str | None, default: str) -> None:
    """The default does not replace a title that the user's own axes have."""
    title = (axes.get_title() or default) if given is None else check_label(given)
    if title != axes.get_title():
        axes.set_title(title or "", **as_typed())


def figure_bytes(figure: Figure, file_format: str, dpi: int = _DPI) -> bytes:
    """A figure as the contents of a file, which are the same each time. In SVG, text stays text."""
    buffer = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "petrisis"}):
        figure.savefig(buffer, format=file_format, dpi=dpi, metadata=_UNDATED.get(file_format))
    return buffer.getvalue()


@cache
def as_typed() -> dict[str, Any]:
    """The properties for a user's text: `$` starts no formula, and Chinese letters find a font."""
    installed = {font.name for font in font_manager.fontManager.ttflist}
    families = ["sans-serif"]
    for name in _CJK_FONTS:
        if name in installed:
            families.append(name)
            break
    return {"parse_math": False, "usetex": False, "fontfamily": families}


def _after_earlier_entries(
    axes: Axes, entries: Sequence[tuple[Artist, str]]
) -> list[tuple[Artist, str]]:
    """A second plot on the user's axes adds to the legend of the first."""
    legend = axes.get_legend()
    pairs = zip(legend.legend_handles, legend.get_texts(), strict=True) if legend else ()
    labels = {label for _, label in entries}
    earlier = [(sample, text.get_text()) for sample, text in pairs if sample]
    return [*(entry for entry in earlier if entry[1] not in labels), *entries]


def add_legend(axes: Axes, entries: Sequence[tuple[Artist, str]]) -> None:
    """Put a legend below the panel. Each entry is a sample and its label."""
    entries = _after_earlier_entries(axes, entries)
    longest_label = max(len(label) for _, label in entries)
    letters = _LEGEND_LETTERS
    if not isinstance(axes.figure, Chart):  # The user's own axes may be narrow.
        letters = round(_LETTERS_PER_INCH * axes.bbox.width / axes.figure.dpi)
    columns_that_fit = letters // (longest_label + _SAMPLE_LETTERS)
    columns = max(1, min(len(entries), columns_that_fit))
    # Matplotlib fills a legend column by column, but it is read row by row.
    by_column = [entry for column in range(columns) for entry in entries[column::columns]]
    position = axes.transAxes
    if axes is axes.figure.axes[-1] or not isinstance(axes.figure, Chart):
        # In a chart, only the lowest panel has a labelled x axis to clear.
        position += ScaledTranslation(0, -_X_AXIS_HEIGHT, axes.figure.dpi_scale_trans)
    # The labels are set afterwards, since matplotlib would drop one that starts with "_".
    legend = axes.legend(
        [sample for sample, _ in by_column],
        ["-" for _ in by_column],
        ncols=columns,
        frameon=False,
        fontsize=9,
        columnspacing=1.4,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=position,
    )
    for text, (_, label) in zip(legend.get_texts(), by_column, strict=True):
        text.set(text=label, **as_typed())
