"""Rows of cells as aligned text, HTML and CSV. Users' text stays text in each."""

import base64
import csv
import html
import io
import unicodedata
from collections.abc import Iterable, Sequence

Rows = Sequence[Sequence[str]]

# A spreadsheet may run a cell that starts with one of these.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
# A notebook would read the text between two dollar signs as a formula.
_AS_TEXT = 'class="tex2jax_ignore mathjax_ignore"'


def first_few(lines: Sequence[str], most: int, rest: str = "more") -> list[str]:
    """At most so many lines, and then one that counts the others."""
    others = len(lines) - most
    return [*lines[:most], f"and {others:,} {rest}"] if others > 0 else list(lines)


def aligned(rows: Rows) -> list[str]:
    """The rows as lines, with each column padded to one width."""
    widths = _column_widths(rows)
    lines = []
    for row in rows:
        cells = [_padded(cell, width) for cell, width in zip(row, widths, strict=True)]
        lines.append("  ".join(cells).rstrip())
    return lines


def text_table(rows: Rows) -> str:
    """A table whose first row is its heading."""
    heading, *body = rows
    rule = ["-" * width for width in _column_widths(rows)]
    return "\n".join(aligned([heading, rule, *body]))


def html_table(rows: Rows) -> str:
    """A table whose first row is its heading."""
    heading, *body = rows
    head_html = _html_row(heading, "th")
    body_html = "".join(_html_row(row, "td") for row in body)
    return f"<table {_AS_TEXT}><thead>{head_html}</thead><tbody>{body_html}</tbody></table>"


def html_facts(rows: Rows) -> str:
    """A table without a heading, in which each row is a title and a text."""
    return (
        f"<table {_AS_TEXT}><tbody>{''.join(_html_row(row, 'td') for row in rows)}</tbody></table>"
    )


def html_paragraph(text: str) -> str:
    """Lines that are indented under the first become a list. Other lines are joined."""
    title, *items = map(html.escape, text.split("\n  "))
    entries = "".join(f"<li>{item}</li>" for item in items)
    return f"<p {_AS_TEXT}>{title}</p>" + (f"<ul {_AS_TEXT}>{entries}</ul>" if items else "")


def html_image(png: bytes, description: str) -> str:
    data = base64.b64encode(png).decode()
    return f'<img alt="{html.escape(description)}" src="data:image/png;base64,{data}">'


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    """The rows as CSV that is safe to open in a spreadsheet."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for row in rows:
        writer.writerow([inert(cell) for cell in row])
    return text.getvalue()


def inert(cell: object) -> object:
    """Put an apostrophe before a text that a spreadsheet would run as a formula."""
    if isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS):
        return f"'{cell}"
    return cell


def _html_row(cells: Sequence[str], tag: str) -> str:
    start = f'<{tag} style="text-align: left; white-space: pre-wrap">'
    return "<tr>" + "".join(f"{start}{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"


def _column_widths(rows: Rows) -> list[int]:
    return [max(map(_width, column)) for column in zip(*rows, strict=True)]


def _padded(text: str, width: int) -> str:
    return text + " " * (width - _width(text))


def _width(text: str) -> int:
    """How many columns of a terminal the text takes."""
    if text.isascii():
        return len(text)
    return sum(_character_width(character) for character in text)


def _character_width(character: str) -> int:
    if unicodedata.combining(character):
        return 0
    is_wide = unicodedata.east_asian_width(character) in ("W", "F")
    return 2 if is_wide else 1
