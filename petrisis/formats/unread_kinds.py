"""Recognise the files of tools that we do not read, and say what the user can do instead."""

import re
from pathlib import Path
from typing import NamedTuple

from petrisis.formats.documents.elements import Element
from petrisis.formats.documents.source import Source

_START = 10_000  # Characters that are searched for the marks of a kind.
_OUR_FORMAT = re.compile(r"^[ \t]*+format[ \t]*+=", re.MULTILINE)
_BY_HAND = "write the net in our TOML format or in Python"
_BY_GREATSPN = (
    'in GreatSPN\'s editor choose "Import GreatSPN file (net/def)", save the project, '
    "and open that .PNPRO file"
)
_BY_NDRIO = (
    "convert it with Tina's `ndrio FILE model.pnml`; ndrio drops what PNML cannot hold without "
    "a warning, and petrisis refuses time intervals, so check the result"
)


class _Kind(NamedTuple):
    """`marks` are found near the start of such a file, and `root` is the tag of its XML."""

    name: str
    advice: str
    suffixes: tuple[str, ...] = ()
    marks: str = ""
    root: str = ""


_KINDS = [
    _Kind("a .net file of GreatSPN", _BY_GREATSPN, marks=r"\A\|0\|\s*$"),
    _Kind("a .def file of GreatSPN", _BY_GREATSPN, (".def",), r"^\|256\s*\n%"),
    _Kind("a drawing of Tina (.ndr)", _BY_NDRIO, (".ndr",), r"^[pt] -?\d+\.\d+ -?\d+\.\d+ \S+ "),
    _Kind("a .net file of Tina", _BY_NDRIO, marks=r"^(?:tr|pl)[ \t]++[^=\s][^=\n]*+$"),
    _Kind("a script of Tina (.tpn)", _BY_NDRIO, (".tpn",)),
    _Kind(
        "a net in the ANDL language of Snoopy and Marcie",
        f"{_BY_HAND}; if it has no rates, Snoopy can import it and export PNML",
        (".andl", ".candl"),
        r"^(?:col)?(?:g|x|e)?s?pn\s+\[[^\]\n]*\]\s*\{",
    ),
    _Kind(
        "a net of LoLA",
        _BY_HAND,
        (".lola",),
        r"^\s*PLACE\b[^;=]*+;\s*MARKING\b",
    ),
    _Kind(
        "a net of Snoopy",
        "in Snoopy export it as a plain Petri net, and that as PNML; "
        "rates and special arcs do not carry over, so add them afterwards",
        root="Snoopy",
    ),
    _Kind(
        "a net of CPN Tools",
        f"its inscriptions are programs in Standard ML, so {_BY_HAND}; with finite colour sets "
        "it can also be redrawn in GreatSPN or SNAKES, whose coloured nets are read",
        (".cpn",),
        root="workspaceElements",
    ),
    _Kind("a net of Oris", f"we know of no converter, so {_BY_HAND}", (".xpn",), root="tpn-editor"),
]
_TIMENET = _Kind(
    "a net of TimeNET", f"we know of no converter that keeps its delays, so {_BY_HAND}"
)
_EITHER_NET = _Kind(
    "a .net file, as GreatSPN and Tina write them",
    f"if it is GreatSPN's, {_BY_GREATSPN}; if it is Tina's, {_BY_NDRIO}",
    (".net",),
)


def refuse_xml_of_other_tool(root: Element) -> None:
    """Raise an error if the XML is of a kind that we know and do not read."""
    if root.tag == "net" and (root.get("netclass") or "TimeNET" in root.source.text[:_START]):
        _refuse(root.source, _TIMENET)
    for kind in _KINDS:
        if kind.root == root.tag:
            _refuse(root.source, kind)


def refuse_text_of_other_tool(source: Source) -> None:
    """The same for a text that did not load as TOML. Its content tells more than its suffix."""
    if _OUR_FORMAT.search(source.text):
        return
    for kind in _KINDS:
        if kind.marks and re.search(kind.marks, source.text[:_START], re.MULTILINE):
            _refuse(source, kind)
    for kind in [*_KINDS, _EITHER_NET]:
        if Path(source.name).suffix.lower() in kind.suffixes:
            _refuse(source, kind)


def _refuse(source: Source, kind: _Kind) -> None:
    raise source.error(
        f"this is {kind.name}, which petrisis does not read; {kind.advice}"
    ) from None
