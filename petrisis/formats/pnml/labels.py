"""The labels of PNML elements: their many spellings, and which ones are understood."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from petrisis.formats.documents.elements import Element
from petrisis.formats.documents.source import excerpt
from petrisis.model.errors import ModelError

COLOURED = "this kind of coloured net is not supported: only ISO's symmetric nets are"

# What has a meaning, as a child or as an attribute, on each kind of element.
_LABELS = {
    "place": ["id", "initialMarking", "capacity", "invariant"],
    "transition": [
        "id",
        "timed",
        "rate",
        "infiniteServer",
        "priority",
        "guard",
        "urgent",
        "player",
        "distribution",
    ],
    "arc": ["id", "source", "target", "transition", "inscription", "weight", "type", "arctype"],
}
# What only a coloured net has.
_COLOUR_LABELS = {
    "place": ["type", "hlinitialMarking", "hlinitialmarking", "colorinvariant"],
    "transition": ["condition"],
    "arc": ["hlinscription", "colorinterval"],
}
# What concerns the drawing or the editor, and leaves the behaviour alone.
_HARMLESS_CHILDREN = [
    "name",
    "graphics",
    "toolspecific",
    "orientation",
    "arcpath",
    "tagged",
    "finalMarking",
    "description",
]
_HARMLESS_ATTRIBUTES = re.compile(
    r"name|displayName|angle|invisible|transportID|(position|\w+Offset)[XY]"
    r"|[xy]|width|height|orientation|rotation"
)
# TAPAAL's arguments of a distribution. The distribution itself is read or refused.
_DISTRIBUTION_ATTRIBUTES = [
    "value",
    "weight",
    "firingMode",
    "a",
    "b",
    "c",
    "mean",
    "stddev",
    "shape",
    "scale",
    "logMean",
    "logStddev",
    "p",
    "distributionName",
]
# Tools whose extras are read, or are known to leave the behaviour alone.
_KNOWN_TOOLS = {"petrisis", "PIPE", "WoPeD", "StochasticPetriNet", "ProM", "nupn", "org.pnml.tool"}


def check_labels(element: Element, kind: str, *, colour_labels: bool) -> None:
    """Refuse any child or attribute of a place, transition or arc that is not understood.

    With `colour_labels`, those of a coloured net are let through. TAPAAL writes a dummy colour
    even in a file that it declares to have none.
    """
    if not colour_labels and element.all(*_COLOUR_LABELS[kind]):
        raise element.error(COLOURED)
    element.allow_children([*_LABELS[kind], *_COLOUR_LABELS[kind], *_HARMLESS_CHILDREN])
    extra = _DISTRIBUTION_ATTRIBUTES if element.get("distribution") else []
    element.allow_attributes([*_LABELS[kind], *extra], _HARMLESS_ATTRIBUTES)
    note_other_tools(element)


def note_other_tools(element: Element) -> None:
    """Warn of `<toolspecific>` data from a tool that we do not know."""
    for extras in element.all("toolspecific"):
        if extras.get("tool") not in _KNOWN_TOOLS:
            remark = "the extras of other tools were not read, and may hold timing or other rules"
            element.source.note(remark, extras.get("tool"))


def extras_of(element: Element, tool: str) -> list[Element]:
    """The `<toolspecific>` children that one tool wrote."""
    return [extras for extras in element.all("toolspecific") if extras.get("tool") == tool]


def spellings(element: Element, tag: str) -> list[str]:
    """Each text given for a label: in an attribute, in <text> or <value>, or bare."""
    found = [element.get(tag)]
    for child in element.all(tag):
        child.allow_children(["text", "value", "graphics", "toolspecific"])
        found += [child.get("value"), child.text]
        for part in child.all("text", "value"):
            part.allow_children([])
            found.append(part.text)
    return [text.strip() for text in found if text.strip()]


def label(element: Element, tag: str) -> str | None:
    """The text of a label, or None. If it is spelt in several ways, they must agree."""
    found = spellings(element, tag)
    values = {text.removeprefix("Default,") for text in found}  # PIPE's name for black tokens.
    if len(values) > 1:
        raise element.error(
            f"{tag} has different values: {excerpt(found[0])} and {excerpt(found[-1])}"
        )
    return found[0] if found else None


def flag(element: Element, tag: str) -> bool | None:
    """A label that is true or false, or None if it is missing."""
    text = label(element, tag)
    if text is None:
        return None
    if text.lower() not in ("true", "false"):
        raise element.error(f"{tag} must be true or false, not {excerpt(text)}")
    return text.lower() == "true"


def shown_name(element: Element) -> str:
    """The name that an editor shows, on one line. It is blank if there is none."""
    texts = [element.get("name")]
    for name in element.all("name"):
        texts += [part.text for part in name.all("text", "value")] + [name.text]
    for text in texts:
        if text.strip():
            return on_one_line(text)
    return ""


def on_one_line(text: str) -> str:
    """The text with one space for each run of spaces and line ends."""
    return " ".join(text.split())


@contextmanager
def reading(element: Element, tag: str) -> Iterator[None]:
    """Blame a label for any `ModelError` raised inside."""
    try:
        yield
    except ModelError as error:
        children = element.all(tag)  # There are none if the label is an attribute.
        culprit = children[0] if children else element
        raise culprit.blame(f"{element.title}: {tag}: {error}") from None
