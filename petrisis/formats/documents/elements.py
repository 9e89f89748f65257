"""XML as a tree of elements that know their line. Entities and DTDs are never read."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from xml.parsers.expat import ErrorString
from xml.sax.saxutils import escape, quoteattr

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, ParseError

from petrisis.formats.documents.source import MAX_DEPTH, Source
from petrisis.model.errors import FileError, LimitError, suggestion

MAX_TAGS = 4_000_000
_MAX_NAMESPACE = 1000  # Characters. The parser copies a namespace into every tag.
_MAX_SHOWN_NAME = 200
# Editors write a long sum or guard in PNML as ((a + b) + c) + ..., two levels for each operand.
_ASSOCIATIVE_OPERATORS = ("add", "and", "or")

# Both match at the start of a file. A bare DOCTYPE has no declarations in square brackets, and
# may follow spaces, processing instructions and comments.
_DECLARATION = re.compile(r"\s*+(?P<part><\?xml\s[^>]*+>)")
_BARE_DOCTYPE = re.compile(r"(?>\s+|<\?.*?\?>|<!--.*?-->)*+(?P<part><!DOCTYPE[^\[>]*+>)", re.DOTALL)


@dataclass(slots=True, eq=False)
class Element:
    """An XML element, with the file and the line that it came from.

    Tags have no namespace, and attributes in another namespace are left out.
    """

    tag: str
    attributes: dict[str, str] = field(default_factory=dict)
    text: str = ""
    children: list[Element] = field(default_factory=list)
    source: Source = field(default_factory=lambda: Source(""))
    line: int | None = None

    def get(self, attribute: str, default: str = "") -> str:
        """The value without spaces around it. A blank one counts as missing."""
        return self.attributes.get(attribute, "").strip() or default

    def need(self, attribute: str) -> str:
        """The value of an attribute that must be there."""
        value = self.get(attribute)
        if not value:
            raise self.error(f"the attribute {attribute!r} is missing")
        return value

    def all(self, *tags: str) -> list[Element]:
        """The children that have one of these tags, in the order of the file."""
        return [child for child in self.children if child.tag in tags]

    def add(self, tag: str, text: str = "", /, **attributes: str) -> Element:
        """Append a child, and return it."""
        child = Element(tag, attributes, text, source=self.source)
        self.children.append(child)
        return child

    def matches(self, other: Element) -> bool:
        """Whether both say the same, wherever they stand in a file."""
        return (
            self.tag == other.tag
            and self.attributes == other.attributes
            and self.text.strip() == other.text.strip()
            and len(self.children) == len(other.children)
            and all(map(Element.matches, self.children, other.children))
        )

    @property
    def title(self) -> str:
        """How a message names the element, such as `place 'p1'` or `<page>`."""
        name = self.get("id") or self.get("name")
        return f"{self.tag} {name[:_MAX_SHOWN_NAME]!r}" if name else f"<{self.tag}>"

    def error(self, problem: str) -> FileError:
        """An error to raise, which names the file, the line and this element."""
        return self.source.error(f"{self.title}: {problem}", self.line)

    def blame(self, message: str) -> FileError:
        """An error whose message already names the element."""
        return self.source.error(message, self.line)

    def allow_children(self, tags: Collection[str]) -> None:
        """Refuse a child with any other tag."""
        for child in self.children:
            if child.tag not in tags:
                problem = _not_understood(f"element <{child.tag}>", child.tag, tags)
                raise child.blame(f"{self.title}: {problem}")

    def allow_attributes(self, names: Collection[str], harmless: re.Pattern[str]) -> None:
        """Refuse an attribute that is not among `names` and does not match `harmless`."""
        for name in self.attributes:
            if name not in names and not harmless.fullmatch(name):
                raise self.error(_not_understood(f"attribute {name!r}", name, names))


def _not_understood(what: str, name: str, known: Collection[str]) -> str:
    return f"unknown {what}, which may change the behaviour{suggestion(name, known)}"


def parse_xml(source: Source) -> Element:
    """The root element of the file. A chain of one associative operator of PNML is made flat."""
    if source.text.count("<") > MAX_TAGS:
        raise source.past_limit(f"XML has a limit of {MAX_TAGS:,} tags")
    # The text is decoded already, and a DOCTYPE that declares nothing is not needed.
    text = _without(_DECLARATION, source.text)
    text = _without(_BARE_DOCTYPE, text)
    builder = _TreeBuilder(source)
    try:
        builder.parser.feed(text)
        builder.parser.close()
    except DefusedXmlException:
        problem = "a DOCTYPE with entities or other declarations is refused, for safety"
        raise source.error(problem, builder.expat.CurrentLineNumber) from None
    except ParseError as error:
        line, _column = error.position
        raise source.error(f"not valid XML: {ErrorString(error.code)}", line) from None
    [root] = builder.document.children
    return root


def _without(pattern: re.Pattern[str], text: str) -> str:
    """Take a part out of the prolog, and keep the numbers of the lines."""
    found = pattern.match(text)
    if not found:
        return text
    start, end = found.span("part")
    line_ends = "\n" * found["part"].count("\n")
    return text[:start] + line_ends + text[end:]


class _TreeBuilder:
    """Builds the tree. The parser calls `start_ns`, `start`, `data` and `end` as it reads."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.document = Element("")  # The parent of the root.
        self.open_elements = [self.document]
        self.open_texts: list[list[str]] = [[]]  # The pieces of text in each open element.
        self.depths = [0]  # How deep each open element lies in the tree.
        self.parser = DefusedXMLParser(target=self, forbid_dtd=True)
        self.expat = self.parser.parser

    def start_ns(self, prefix: str, name: str) -> None:
        if len(name) > _MAX_NAMESPACE:
            problem = f"a namespace has a limit of {_MAX_NAMESPACE:,} characters"
            raise self.source.past_limit(problem, self.expat.CurrentLineNumber)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        # The parser writes a name that has a namespace as "{namespace}name".
        _, _, local_tag = tag.rpartition("}")
        self.open_texts.append([])
        if local_tag in _ASSOCIATIVE_OPERATORS and self.continues_chain(local_tag):
            # The outer operator takes the operands, in place of the <subterm> and of this element.
            outer, depth = self.open_elements[-2], self.depths[-2]
            outer.children.pop()
            self.open_elements[-1:] = [outer, outer]
            self.depths[-1:] = [depth, depth]
            return
        line = self.expat.CurrentLineNumber
        if self.depths[-1] >= MAX_DEPTH:
            problem = f"nested deeper than the limit of {MAX_DEPTH} levels"
            raise self.source.past_limit(problem, line)
        own = {name: value for name, value in attributes.items() if not name.startswith("{")}
        element = Element(local_tag, own, source=self.source, line=line)
        self.open_elements[-1].children.append(element)
        self.open_elements.append(element)
        self.depths.append(self.depths[-1] + 1)

    def continues_chain(self, operator: str) -> bool:
        """Whether an operator that starts here is an operand of the same operator."""
        parent = self.open_elements[-1]
        is_operand = parent.tag == "subterm" and not parent.children
        return is_operand and self.open_elements[-2].tag == operator

    def data(self, text: str) -> None:
        self.open_texts[-1].append(text)

    def end(self, tag: str) -> None:
        self.depths.pop()
        element = self.open_elements.pop()
        element.text = "".join(self.open_texts.pop())


def xml_text(root: Element) -> str:
    """The text of a whole XML file, with one element to a line."""
    text = "\n".join(['<?xml version="1.0" encoding="UTF-8"?>', *_lines(root, ""), ""])
    if text.count("<") > MAX_TAGS:
        raise LimitError(f"XML has a limit of {MAX_TAGS:,} tags")
    return text


def _lines(element: Element, indent: str) -> Iterator[str]:
    attributes = "".join(
        f" {name}={quoteattr(value)}" for name, value in element.attributes.items()
    )
    opening = f"{indent}<{element.tag}{attributes}"
    if element.children:
        yield f"{opening}>"
        for child in element.children:
            yield from _lines(child, indent + "  ")
        yield f"{indent}</{element.tag}>"
    elif element.text:
        yield f"{opening}>{escape(element.text)}</{element.tag}>"
    else:
        yield f"{opening}/>"
