"""The values that a project holds for its templates, GreatSPN's word for open parameters."""

from petrisis.formats.documents.elements import Element


def template_value(template: Element, measures: list[Element]) -> str | None:
    """The text of the value that the author last used, with a warning, or else None.

    `measures` are the pages that solve the template's net. They count only if they all give it
    one and the same value.
    """
    name = template.get("name")
    if value := template.get("last-binding"):
        remark = "templates have the value that they last had in the editor"
    elif value := _assigned_value(name, measures):
        remark = "templates have the value that the page of measures gives them"
    else:
        return None
    template.source.note(remark, f"{name}={value}")
    return value


def measures_of(root: Element, page: Element) -> list[Element]:
    """The pages of a project that solve the net on `page`."""
    return [each for each in root.all("measures") if each.get("gspn-name") == page.get("name")]


def _assigned_value(name: str, measures: list[Element]) -> str:
    values = {
        assignment.get("single-val") if assignment.get("bind-model") == "SINGLE_VALUE" else ""
        for page in measures
        for group in page.all("assignments")
        for assignment in group.all("assignment")
        if assignment.get("varname") == name
    }
    return values.pop() if len(values) == 1 else ""
