"""Gather the parts of a report, and fill in the template `page.html`."""

from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from petrisis.sis.functions import advice_wording, wording
from petrisis.sis.functions.description import Function
from petrisis.sis.functions.findings import Findings
from petrisis.sis.functions.origin import origin_of
from petrisis.sis.functions.report import nets, provenance
from petrisis.sis.functions.report.blocks import block_diagram
from petrisis.sis.functions.report.datasheets import datasheets, sources
from petrisis.sis.functions.report.plot import plot
from petrisis.sis.functions.report.values import as_given
from petrisis.sis.functions.resolving import hardware_of
from petrisis.sis.sil import level_text

_LONGEST_FIGURE = 22  # Letters in a cell that starts with a digit, and stays on one line.
_LONGEST_LABEL = 10  # The same for any other cell.
_LONGEST_WORD = 18  # A longer one may be broken, so that its table still fits the page.


def page(findings: Findings[Function], command: str | None) -> str:
    """`command` is the one that made the report, if it is known."""
    hardware = hardware_of(findings.function)
    caveats = wording.caveats(findings)
    template = _environment().get_template("page.html")
    text = template.render(
        findings=findings,
        function=findings.function,
        wording=wording,
        advice=advice_wording,
        level_text=level_text,
        date=provenance.report_date().isoformat(),
        caveats=caveats,
        warnings=[notice for notice in findings.warnings if notice not in caveats],
        blocks=block_diagram(hardware),
        plot=plot(findings, hardware),
        datasheets=datasheets(hardware, findings.assumptions),
        sources=sources(hardware),
        has_certified=any(kind.rating.is_certified for kind in hardware.kinds()),
        origin=origin_of(findings.function),
        command=command,
        repeating_command=provenance.repeating_command(findings),
        repeating_call=provenance.repeating_call(findings),
        pictures=nets.pictures(hardware),
        most_channels=nets.MOST_CHANNELS,
    )
    # The name of a file may have bytes that are not text.
    return text.encode(errors="replace").decode()


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("petrisis.sis.functions.report", ""),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        as_given=as_given, css_string=_css_string, sentence=_sentence, wrapping=_wrapping
    )
    return environment


def _css_string(text: str) -> Markup:
    """HTML's escapes mean nothing in a style sheet, so this uses those of CSS."""
    letters = (c if c.isascii() and c.isalnum() else f"\\{ord(c):06x}" for c in text)
    return Markup(f'"{"".join(letters)}"')


def _sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def _wrapping(cell: str) -> str:
    """The class of a table's cell, which says where its lines may break."""
    if len(cell) <= (_LONGEST_FIGURE if cell[:1].isdigit() else _LONGEST_LABEL):
        return "unbroken"
    return "anywhere" if any(len(word) > _LONGEST_WORD for word in cell.split()) else "words"
