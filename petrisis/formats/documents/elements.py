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
_MAX_NAMESPACE = 1000  # The parser copies it into every tag.

_DECLARATION = re.compile(r"\s*+()(<\?xml\s[^>]*+>)")
_BARE_DOCTYPE = re.compile(r"((?>\s+|<\?.*?\?>|<!--.*?-->)*+)(<!DOCTYPE[^\[>]*+>)", re.DOTALL)


@dataclass(slots=True, eq=False)
class Element:
    """Tags have no namespace, and attributes in another namespace are left out."""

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
        if not (value := self.get(attribute)):
            raise self.error(f"the attribute {attribute!r} is missing")
        return value

    def all(self, *tags: str) -> list[Element]:
        return [child for child in self.children if child.tag in tags]

    def add(self, tag: str, text: str = "", /, **attributes: str) -> Element:
        self.children.append(Element(tag, attributes, text, [], self.source))
        return self.children[-1]

    def matches(self, other: Element) -> bool:
        """Whether both say the same, wherever they stand in a file."""
        return (
            (self.tag, self.attributes) == (other.tag, other.attributes)
            and (self.text.strip(), len(self.children)) == (other.text.strip(), len(other.children))
            and all(map(Element.matches, self.children, other.children))
        )

    @property
    def title(self) -> str:
        name = self.get("id") or self.get("name")
        return f"{self.tag} {name[:200]!r}" if name else f"<{self.tag}>"

    def error(self, problem: str) -> FileError:
        return self.source.error(f"{self.title}: {problem}", self.line)

    def blame(self, message: str) -> FileError:
        """An error whose message already names the element."""
        return self.source.error(message, self.line)

    def allow_children(self, tags: Collection[str]) -> None:
        for child in self.children:
            if child.tag not in tags:
                problem = _not_understood(f"element <{child.tag}>", child.tag, tags)
                raise child.blame(f"{self.title}: {problem}")

    def allow_attributes(self, names: Collection[str], harmless: re.Pattern[str]) -> None:
        for name in self.attributes:
            if name not in names and not harmless.fullmatch(name):
                raise self.error(_not_understood(f"attribute {name!r}", name, names))


def _not_understood(what: str, name: str, known: Collection[str]) -> str:
    return f"unknown {what}, which may change the behaviour{suggestion(name, known)}"


def parse_xml(source: Source) -> Element:
    if source.text.count("<") > MAX_TAGS:
        raise source.past_limit(f"XML has a limit of {MAX_TAGS:,} tags")
    # The text is decoded already, and a DOCTYPE that declares nothing is not needed.
    text = _without(_BARE_DOCTYPE, _without(_DECLARATION, source.text))
    tree = _Tree(source)
    try:
        tree.parser.feed(text)
        tree.parser.close()
    except DefusedXmlException:
        problem = "a DOCTYPE with entities or other declarations is refused, for safety"
        raise source.error(problem, tree.expat.CurrentLineNumber) from None
    except ParseError as error:
        raise source.error(f"not valid XML: {ErrorString(error.code)}", error.position[0]) from None
    return tree.open[0].children[0]


def _without(pattern: re.Pattern[str], text: str) -> str:
    """Take a part out of the prolog, and keep the numbers of the lines."""
    found = pattern.match(text)
    if not found:
        return text
    return text[: found.start(2)] + "\n" * found[2].count("\n") + text[found.end(2) :]


class _Tree:
    """Receives the parser's events."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.open = [Element("")]
        self.texts: list[list[str]] = [[]]
        self.parser = DefusedXMLParser(target=self, forbid_dtd=True)
        self.expat = self.parser.parser

    def start_ns(self, prefix: str, name: str) -> None:
        if len(name) > _MAX_NAMESPACE:
            problem = f"a namespace has a limit of {_MAX_NAMESPACE:,} characters"
            raise self.source.past_limit(problem, self.expat.CurrentLineNumber)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        line = self.expat.CurrentLineNumber
        if len(self.open) > MAX_DEPTH:
            problem = f"nested deeper than the limit of {MAX_DEPTH} levels"
            raise self.source.past_limit(problem, line)
        own = {name: value for name, value in attributes.items() if name[0] != "{"}
        element = Element(tag.rpartition("}")[2], own, "", [], self.source, line)
        self.open[-1].children.append(element)
        self.open.append(element)
        self.texts.append([])

    def data(self, text: str) -> None:
        self.texts[-1].append(text)

    def end(self, tag: str) -> None:
        self.open.pop().text = "".join(self.texts.pop())


def xml_text(root: Element) -> str:
    text = "\n".join(['<?xml version="1.0" encoding="UTF-8"?>', *_lines(root, ""), ""])
    if text.count("<") > MAX_TAGS:
        raise LimitError(f"XML has a limit of {MAX_TAGS:,} tags")
    return text


def _lines(element: Element, indent: str) -> Iterator[str]:
    attributes = "".join(f" {name}={quoteattr(v)}" for name, v in element.attributes.items())
    opening = f"{indent}<{element.tag}{attributes}"
    if element.children:
        yield f"{opening}>"
        for child in element.children:
            yield from _lines(child, indent + "  ")
        yield f"{indent}</{element.tag}>"
    else:
        yield (
            f"{opening}>{escape(element.text)}</{element.tag}>" if element.text else f"{opening}/>"
        )
