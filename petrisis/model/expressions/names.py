"""Check names, and find and rename them inside the text of expressions."""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache

from petrisis.model.errors import ModelError, suggestion
from petrisis.model.expressions.lexer import check_length, error_at, quote
from petrisis.model.expressions.literals import ANNUM
from petrisis.model.expressions.parser import parse_assertions, parse_expression
from petrisis.model.expressions.syntax_tree import TIME, Name, Node, walk

# Control characters other than tabs and line breaks, and the code points that XML forbids.
_NOT_TEXT = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_CACHED_TEXTS = 2048  # The copies of a sub-net all have the same texts.
_TAB_OR_LINE_BREAK = re.compile(r"[\t\r\n]")


def check_name(name: object, kind: str) -> str:
    """Return the name if it is valid. Any one line of text is a name."""
    if not isinstance(name, str) or not name.strip():
        raise ModelError(f"the name of a {kind} must be a text that is not blank, not {name!r}")
    if not name.isprintable() and (_NOT_TEXT.search(name) or _TAB_OR_LINE_BREAK.search(name)):
        raise ModelError(f"the name of {kind} {name!r} has a control character")
    return name


def check_label(label: object) -> str | None:
    """Return the label if it is valid. It may have several lines, or be None."""
    if label is not None and (not isinstance(label, str) or _NOT_TEXT.search(label)):
        raise ModelError(f"a label must be a text without control characters, not {label!r}")
    return label


def names_in(*nodes: Node) -> list[Name]:
    """The names in the parsed parts of one text, in the order of the text."""
    # One name can stand twice in a tree, as `b` does for `a < b < c`.
    by_start = {part.start: part for node in nodes for part in walk(node) if isinstance(part, Name)}
    return [by_start[start] for start in sorted(by_start)]


def unknown_name(text: str, name: Name, known: Iterable[str], kind: str = "name") -> ModelError:
    """The error for a name in a text that is not among the known ones."""
    return error_at(text, name.start, f"unknown {kind} {name.name!r}", suggestion(name.name, known))


@lru_cache(maxsize=_CACHED_TEXTS)
def _names_in_text(text: str, assertions: bool) -> tuple[Name, ...]:
    if not assertions:
        return tuple(names_in(parse_expression(text)))
    return tuple(names_in(*(node for assignment in parse_assertions(text) for node in assignment)))


def rename(text: str, new_names: Mapping[str, str], *, assertions: bool = False) -> str:
    """Rewrite the names in a text, and nothing else. Each is in `new_names`, or is the time."""
    pieces = []
    copied_up_to = 0
    for name in _names_in_text(text, assertions):
        if name.name in new_names:
            written = quote(new_names[name.name])
        elif name.name == TIME:
            written = TIME
        elif name.hours:
            # This is still a unit where another net declares that name.
            written = "(1 year)" if name.name == ANNUM else f"(1 {name.name})"
        else:
            raise unknown_name(text, name, new_names)
        pieces += [text[copied_up_to : name.start], written]
        copied_up_to = name.end
    return check_length("".join(pieces) + text[copied_up_to:])
