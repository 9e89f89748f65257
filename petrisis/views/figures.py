"""Matplotlib figures that need no screen, show users' text as typed, and save atomically."""

import io
from collections.abc import Sequence
from functools import cache
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.transforms import ScaledTranslation

from petrisis.model.files import PathLike, write_atomically
from petrisis.views.targets import format_of

FORMATS = ("svg", "png", "pdf")
# Okabe and Ito's, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")

_DPI = 160
_UNDATED: dict[str, dict[str, Any]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_CJK_FONTS = (
    "Noto Sans CJK SC", "Noto Sans CJK JP", "Source Han Sans SC", "Microsoft YaHei",
    "PingFang SC", "Hiragino Sans GB", "WenQuanYi Zen Hei", "Arial Unicode MS",
)  # fmt: skip


class Chart(Figure):
    """A figure that pyplot does not know of. A notebook shows it all the same."""

    def save(self, path: PathLike) -> None:
        """Write a file whose name ends in .svg, .png or .pdf."""
        write_atomically(path, figure_bytes(self, format_of(path, FORMATS)))

    def _repr_png_(self) -> bytes:
        return figure_bytes(self, "png", dpi=100)


def new_chart(
    width: float, height: float, panels: int = 1, share: bool = True
) -> tuple[Chart, list[Axes]]:
    """A figure, in inches, with panels one above the other that may share their x axis."""
    chart = Chart(figsize=(width, height), layout=ConstrainedLayoutEngine(h_pad=0.1, w_pad=0.1))
    column = list(chart.subplots(panels, 1, sharex=share, squeeze=False)[:, 0])
    for axes in column:
        axes.spines[["top", "right"]].set_visible(False)
        axes.set_axisbelow(True)
    return chart, column


def figure_bytes(figure: Figure, form: str, dpi: int = _DPI) -> bytes:
    """The same figure always gives the same bytes. In SVG, text stays text."""
    out = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "petrisis"}):
        figure.savefig(out, format=form, dpi=dpi, metadata=_UNDATED.get(form))
    return out.getvalue()


@cache
def as_typed() -> dict[str, Any]:
    """The properties for a user's text: `$` starts no formula, and Chinese letters find a font."""
    installed = {font.name for font in font_manager.fontManager.ttflist}
    fallback = [name for name in _CJK_FONTS if name in installed][:1]
    return {"parse_math": False, "usetex": False, "fontfamily": ["sans-serif", *fallback]}


def add_legend(axes: Axes, entries: Sequence[tuple[Artist, str]]) -> None:
    """Below the panel. The texts are set afterwards, or one that starts with _ would be lost."""
    columns = max(1, min(len(entries), 112 // (max(len(label) for _, label in entries) + 8)))
    in_rows = [entry for column in range(columns) for entry in entries[column::columns]]
    handles, labels = zip(*in_rows, strict=True)
    drop = axes.transAxes + ScaledTranslation(0, -0.47, axes.figure.dpi_scale_trans)
    is_last = axes is axes.figure.axes[-1]
    legend = axes.legend(
        handles, ["-"] * len(labels), ncols=columns, frameon=False, fontsize=9, columnspacing=1.4,
        loc="upper center", bbox_to_anchor=(0.5, 0),
        bbox_transform=drop if is_last else axes.transAxes,
    )  # fmt: skip
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, **as_typed())
