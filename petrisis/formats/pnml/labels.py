"""The labels of PNML elements: their many spellings, and which ones are understood."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from petrisis.formats.documents.elements import Element
from petrisis.model.errors import ModelError

COLOURED = "this is a coloured net, and colours are not supported"

# What has a meaning, as a child or as an attribute, on each kind of element.
_LABELS = {
    "place": ["id", "initialMarking", "capacity", "invariant"],
    "transition": [
        "id", "timed", "rate", "infiniteServer", "priority",
        "guard", "urgent", "player", "distribution",
    ],
    "arc": ["id", "source", "target", "transition", "inscription", "weight", "type", "arctype"],
}  # fmt: skip
_COLOURS = {
    "place": ["type", "hlinitialMarking", "hlinitialmarking", "colorinvariant"],
    "transition": ["condition"],
    "arc": ["hlinscription", "colorinterval"],
}
_HARMLESS_CHILDREN = [
    "name", "graphics", "toolspecific", "orientation", "arcpath", "tagged", "finalMarking",
    "description",
]  # fmt: skip
_HARMLESS_ATTRIBUTES = re.compile(
    r"name|displayName|angle|invisible|transportID|(position|\w+Offset)[XY]"
)
# TAPAAL's arguments of a distribution. The distribution itself is read or refused.
_OF_DISTRIBUTION = [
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
]
# Tools whose extras are read, or are known to leave the behaviour alone.
_KNOWN_TOOLS = {"petrisis", "PIPE", "WoPeD", "StochasticPetriNet", "ProM", "nupn", "org.pnml.tool"}


def check_labels(element: Element, kind: str, *, plain: bool) -> None:
    """Refuse what is not understood. TAPAAL gives a dummy colour even to a net that is `plain`."""
    if not plain and element.all(*_COLOURS[kind]):
        raise element.error(COLOURED)
    element.allow_children([*_LABELS[kind], *_COLOURS[kind], *_HARMLESS_CHILDREN])
    extra = _OF_DISTRIBUTION if element.get("distribution") else []
    element.allow_attributes([*_LABELS[kind], *extra], _HARMLESS_ATTRIBUTES)
    note_other_tools(element)


def note_other_tools(element: Element) -> None:
    for extras in element.all("toolspecific"):
        if extras.get("tool") not in _KNOWN_TOOLS:
            remark = "the extras of other tools were not read, and may hold timing or other rules"
            element.source.note(remark, extras.get("tool"))


def extras_of(element: Element, tool: str) -> list[Element]:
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
    found = spellings(element, tag)
    if len({text.removeprefix("Default,") for text in found}) > 1:
        raise element.error(f"{tag} has different values: {found[0][:60]!r} and {found[-1][:60]!r}")
    return found[0] if found else None


def flag(element: Element, tag: str) -> bool | None:
    text = label(element, tag)
    if text is not None and text.lower() not in ("true", "false"):
        raise element.error(f"{tag} must be true or false, not {text[:60]!r}")
    return None if text is None else text.lower() == "true"


def shown_name(element: Element) -> str:
    """The name that an editor shows, on one line. It is blank if there is none."""
    texts = [element.get("name")]
    for name in element.all("name"):
        texts += [part.text for part in name.all("text", "value")] + [name.text]
    return " ".join(next((text for text in texts if text.strip()), "").split())


@contextmanager
def reading(element: Element, tag: str) -> Iterator[None]:
    """Blame a label for any `ModelError` raised inside."""
    try:
        yield
    except ModelError as error:
        at = next(iter(element.all(tag)), element)
        raise at.blame(f"{element.title}: {tag}: {error}") from None
