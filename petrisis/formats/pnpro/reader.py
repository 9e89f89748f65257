"""Pick a net of a GreatSPN project, and read it."""

from collections.abc import Mapping

from petrisis.formats.coloured.greatspn.reader import read_coloured
from petrisis.formats.documents.elements import Element
from petrisis.formats.outline import build, choose
from petrisis.formats.pnpro.page import Page
from petrisis.formats.pnpro.templates import measures_of
from petrisis.model.delays import Value
from petrisis.model.net import Net


def read_pnpro(root: Element, parameters: Mapping[str, Value], wanted: str | None) -> Net:
    """The net on the page called `wanted` of a GreatSPN project, or its only net."""
    pages = [(page.get("name", "net"), page) for page in root.all("gspn")]
    chosen = choose(root.source, pages, wanted)
    page = Page(chosen, parameters, measures_of(root, chosen))
    net = read_coloured(page) if page.has_colours else build(page.outline(), parameters)
    _note_unread_pages(root, chosen)
    return net


def _note_unread_pages(root: Element, page: Element) -> None:
    for measures in measures_of(root, page):
        if _has_formulas(measures):
            root.source.note("GreatSPN's measures are not read", measures.get("name"))
    for other in root.children:
        if other.tag not in ("gspn", "measures", "dta", "resource-list"):
            root.source.note("pages that compose or unfold nets are not read", other.get("name"))


def _has_formulas(measures: Element) -> bool:
    groups = measures.all("formulas")
    return any(formula.get("expr") for group in groups for formula in group.children)
