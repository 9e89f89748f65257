"""The numeric constants and templates of a coloured net.

Those that decide the shape of the unfolding cannot be parameters of its result: a later change
would leave the shape as it was. They become definitions, which keep their value.
"""

import re

from petrisis.formats.documents.elements import Element
from petrisis.formats.outline import Entry, Outline, build
from petrisis.formats.pnpro.page import Page
from petrisis.model.delays import Value
from petrisis.model.expressions.names import names_in
from petrisis.model.expressions.parser import parse_expression

_EXPRESSIONS = [
    "definition",
    "marking",
    "value",
    "delay",
    "nservers",
    "weight",
    "priority",
    "guard",
    "mult",
    "multiplicity",
]


class Constants:
    """The constants of one page, with the user's values in place of the file's."""

    def __init__(self, page: Page) -> None:
        self.vocabulary = page.vocabulary
        self.given = page.given
        self._fixed: set[str] = set()
        numeric = [node for node in page.nodes if node.get("name") in page.vocabulary.constants]
        wanted = _words_in(page.page) | set(page.given)
        self._entries = [
            Entry("parameter", node.get("name"), {"value": page.constant(node)}, node.blame)
            for node in numeric
            if node.tag == "constant" or node.get("name") in wanted
        ]
        net = Entry("net", "constants", {}, page.page.blame)
        alone = build(Outline(page.source, net, self._entries, bare_names=False), page.given)
        self._values = alone.parameters
        self._written = alone.written_parameters

    def __contains__(self, name: str) -> bool:
        return name in self._values

    def fixed(self, name: str) -> float:
        """The value of a constant, on which the unfolding now depends."""
        pending = [name]
        while pending:
            used = pending.pop()
            if used in self._values and used not in self._fixed:
                self._fixed.add(used)
                written = parse_expression(str(self._written[used]))
                pending += [each.name for each in names_in(written)]
        return self._values[name]

    def entries(self) -> list[Entry]:
        """Call it after the unfolding, when it is known which constants are fixed."""
        return [
            Entry("definition", entry.name, {"expression": self._text(entry.name)}, entry.blame)
            if entry.name in self._fixed
            else entry
            for entry in self._entries
        ]

    def given_parameters(self) -> dict[str, Value]:
        """The user's values for those that are still parameters."""
        return {name: value for name, value in self.given.items() if name not in self._fixed}

    def _text(self, name: str) -> str:
        return repr(self._values[name]).removesuffix(".0")


def _words_in(page: Element) -> set[str]:
    """A template that no expression mentions needs no value."""
    elements = [element for group in page.children for element in group.children]
    texts = [element.get(key) for element in elements for key in _EXPRESSIONS]
    return set(re.findall(r"\w+", " ".join(texts)))
