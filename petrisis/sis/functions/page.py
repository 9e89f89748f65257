"""A verification as one self-contained HTML page."""

import html
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib.resources import files
from string import Template

from matplotlib.lines import Line2D

from petrisis.model.net import Net
from petrisis.model.results.result import number_text
from petrisis.model.results.tables import Rows, html_table
from petrisis.model.units import HOURS_IN
from petrisis.simulation.blocks import cores
from petrisis.sis.functions import wording
from petrisis.sis.functions.description import Function, Subsystem
from petrisis.sis.functions.findings import Findings
from petrisis.sis.koon.building import fill
from petrisis.sis.koon.koon import OPTION_DEFAULTS, KooN, describe, given_options
from petrisis.sis.plots import SIL_BANDS
from petrisis.systems.common_cause import BetaFactor, Parametric, parameters_of
from petrisis.views.curves import draw_curves
from petrisis.views.diagram import draw
from petrisis.views.figures import add_legend, figure_bytes, new_chart
from petrisis.views.rendering import inline_svg
from petrisis.views.time_axis import time_axis

_UNITS = {
    "lambda_du": "/h",
    "lambda_dd": "/h",
    "lambda_s": "/h",
    "demand_rate": "/h",
    "tau": " h",
    "mttr": " h",
    "mrt": " h",
    "full_test_interval": " h",
    "mission_time": " h",
}
_ALWAYS_SHOWN = ("lambda_du", "lambda_dd", "tau", "mttr", "mrt", "ccf", "coverage", "strategy")
_MODE_CAPTIONS = {
    "du": "DU failures",
    "du2": "DU failures that only one kind of test finds",
    "dn": "DU failures that tests miss",
    "dd": "DD failures",
    "safe": "Safe failures",
    "wear": "Wear-out",
    "tif": "Test-independent failures",
}
_LINES = 5  # Subsystems with a line of their own in the plot.
_PLOT_DEPTH = 300  # The logarithmic axis ends this factor below PFDavg.
_ACROSS = 5  # Subsystems side by side in the table of inputs.


def page(findings: Findings[Function]) -> str:
    """Fill in the template `page.html`."""
    function = findings.function
    slots = {
        "name": html.escape(function.name),
        "verdict": html.escape(wording.verdict(findings)),
        "outcome": findings.verdict.replace(" ", "-"),
        "summary": html_table(wording.summary(findings)),
        "limits": _paragraph(wording.limits(findings)),
        "subsystems": html_table(wording.subsystems(findings)),
        "architecture": html_table(wording.architecture(findings)),
        "studies": _studies(findings),
        "warnings": f"<h3>Warnings</h3>{_list(findings.warnings)}" if findings.warnings else "",
        "plot": _plot(findings),
        "inputs": _input_tables(function.subsystems),
        "assumptions": _list(wording.rules_of_model(findings)),
        "not_assessed": _list(
            text[0].upper() + text[1:] for text in wording.not_assessed(findings)
        ),
        "diagrams": "".join(_diagrams(findings)),
        "repeat": html_table(_provenance(findings)),
        "version": html.escape(findings.version),
        "options": f"--seed {findings.seed} --precision {findings.precision:g}",
    }
    return Template(files(__package__).joinpath("page.html").read_text("utf-8")).substitute(slots)


def _paragraph(text: str) -> str:
    return f"<p>{html.escape(text)}</p>"


def _list(items: Iterable[str]) -> str:
    return "<ul>" + "".join(f"<li>{html.escape(item)}</li>" for item in items) + "</ul>"


def _studies(findings: Findings[Function]) -> str:
    if not findings.strategies:
        return ""
    content = _paragraph(wording.interval(findings)) + html_table(wording.strategies(findings))
    return f"<section><h2>Proof tests</h2>{content}</section>"


def _plot(findings: Findings[Function]) -> str:
    """PFD(t) of the whole function, and of the subsystems that matter most."""
    floor = findings.pfd_avg.value / _PLOT_DEPTH
    # The space at the end keeps this key apart from the name of any subsystem.
    curves = {"Whole function ": findings.pfd_curve}
    if len(findings.subsystems) > 1:
        heaviest = sorted(findings.subsystems, key=lambda part: -part.result["pfd_avg"].value)
        for part in heaviest[:_LINES]:
            if part.result["pfd_avg"].value > floor:
                curves[part.name] = part.result.curves["pfd_avg"]
    time = time_axis("years" if findings.function.horizon >= 2 * HOURS_IN["year"] else "hours")
    chart, [axes] = new_chart(8.2, 4.2)
    entries = draw_curves(axes, curves, time, SIL_BANDS, log=True, floor=floor)
    axes.axhline(findings.pfd_avg.value, color="black", linewidth=0.9)
    average = f"PFDavg {number_text(findings.pfd_avg.value, 3)}"
    add_legend(axes, [*entries, (Line2D([], [], color="black", linewidth=0.9), average)])
    axes.set(xlabel=time.label, ylabel="PFD(t)")
    return inline_svg(figure_bytes(chart, "svg").decode(), "plot-")


def _input_tables(parts: tuple[Subsystem, ...]) -> str:
    batches = [parts[start : start + _ACROSS] for start in range(0, len(parts), _ACROSS)]
    return "".join(html_table(_inputs(batch)) for batch in batches)


def _inputs(parts: tuple[Subsystem, ...]) -> Rows:
    """A column for each subsystem, and a row for each argument that any of them uses."""
    used = set(_ALWAYS_SHOWN)
    for part in parts:
        used.update(given_options(part.group))
    names = [name for name in OPTION_DEFAULTS if name in used]
    rows = [["", *(part.name for part in parts)]]
    rows.append(["voting", *(f"{part.group.k}oo{part.group.n}" for part in parts)])
    rows += [[name, *(_input(part.group, name) for part in parts)] for name in names]
    for name in ("element_type", "sff"):
        if any(getattr(part, name) is not None for part in parts):
            rows.append([name, *(str(getattr(part, name) or "-") for part in parts)])
    return rows


def _input(group: KooN, name: str) -> str:
    value = getattr(group, name)
    if isinstance(value, float | tuple):
        values = value if isinstance(value, tuple) else (value,)
        return ", ".join(f"{number:.6g}{_UNITS.get(name, '')}" for number in values)
    if isinstance(value, Parametric):
        numbers = ", ".join(f"{key} {number:g}" for key, number in parameters_of(value).items())
        return numbers if isinstance(value, BetaFactor) else f"{type(value).__name__}: {numbers}"
    return "-" if value is None else str(value)


def _diagrams(findings: Findings[Function]) -> Iterator[str]:
    """A whole group would be too small to read in print, so each failure mode stands alone."""
    with ThreadPoolExecutor(cores()) as pool:  # Each picture is a process of its own.
        for number, part in enumerate(findings.function.subsystems):
            net = fill(Net(), describe(part.group), "channels")
            pieces = _pieces(net)
            pictures = pool.map(partial(_picture, net, f"net{number}-"), pieces, pieces.values())
            title = f"{part.name} ({part.group.k}oo{part.group.n})"
            yield f"<h3>{html.escape(title)}</h3><div class='pieces'>{''.join(pictures)}</div>"


def _pieces(net: Net) -> dict[str, list[str]]:
    """The names in each picture: of the first channel, and of what all channels share."""
    pieces: dict[str, list[str]] = defaultdict(list)
    for name in (*net.places, *net.transitions):
        short_name = name.removeprefix("ch1.")
        of_other_channel = re.match(r"ch[0-9]+\.", short_name)
        # The place of hits comes in as a neighbour. By name, it would bring in every channel.
        if of_other_channel or re.fullmatch(r"\w+_hits", short_name):
            continue
        mode, _, _ = short_name.partition("_")
        pieces[_MODE_CAPTIONS.get(mode, "Tests and replacement")].append(name)
    return pieces


def _picture(net: Net, prefix: str, caption: str, names: list[str]) -> str:
    svg = inline_svg(draw(net, title="", only=names).svg, f"{prefix}{names[0]}-")
    return f"<figure><figcaption>{caption}</figcaption>{svg}</figure>"


def _provenance(findings: Findings[Function]) -> Rows:
    """How each subsystem's value was computed, for a reader who wants to repeat it."""
    rows = [["Subsystem", "Method", "Numerical error", "Histories", "Seed"]]
    for part in findings.subsystems:
        result = part.result
        if result.histories:
            rows.append([part.name, result.method, "-", f"{result.histories:,}", str(result.seed)])
        else:
            rows.append([part.name, result.method, f"{part.value.error:.0e}", "-", "-"])
    return rows
