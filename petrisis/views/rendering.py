"""Turn DOT into pictures."""

import base64
import hashlib
import re
from collections.abc import Sequence

from graphviz import nohtml

from petrisis.model.files import PathLike, write_atomically
from petrisis.views.fonts import with_common_fonts
from petrisis.views.graphviz_workers import run_job
from petrisis.views.targets import format_of

FORMATS = ("svg", "png", "pdf", "dot", "gv")
MAX_SECONDS = 30.0
POINTS_PER_INCH = 72  # Graphviz has positions in points, but sizes in inches.

_SVG_COMMENT = re.compile(r"<!--.*?-->\n?", flags=re.DOTALL)
_SVG_TAG = re.compile(r"<[^>]+>")
_BEFORE_ID = re.compile(r'\sid="|href="#|url\(#')
_ID_PREFIX_LENGTH = 8


def literal(text: str, alignment: str = "") -> str:
    r"""A DOT label that shows the text as typed.

    Its lines are centred, unless `alignment` is DOT's `\l` for left or `\r` for right.
    """
    line_break = alignment or "\\n"
    escaped = text.replace("\\", "\\\\").replace("&", "&amp;").replace("\n", line_break)
    label: str = nohtml(escaped + alignment)
    return label


def save_graph(dot: str, path: PathLike) -> None:
    """Write a graph in the format that the file's extension names."""
    file_format = format_of(path, FORMATS)
    write_atomically(path, dot if file_format in ("dot", "gv") else render(dot, file_format))


def render(dot: str, file_format: str) -> bytes:
    """A graph in one of Graphviz's output formats. A very large PNG gets a lower resolution."""
    return render_all([dot], file_format)[0]


def render_all(graphs: Sequence[str], file_format: str) -> list[bytes]:
    """Render several graphs as one job, under one time limit."""
    encoded = run_job({"graphs": graphs, "format": file_format}, MAX_SECONDS)
    pictures = [base64.b64decode(picture) for picture in encoded]
    if file_format == "svg":
        return [with_common_fonts(picture) for picture in pictures]
    return pictures


def notebook_svg(svg: str) -> str:
    """A notebook's diagrams share one page, so they must fit its width and share no id."""
    digest = hashlib.sha256(svg.encode("utf-8")).hexdigest()
    own = inline_svg(svg, prefix=f"d{digest[:_ID_PREFIX_LENGTH]}-")
    return own.replace("<svg ", '<svg style="max-width: 100%; height: auto" ', 1)


def inline_svg(svg: str, prefix: str = "") -> str:
    """An SVG document of Graphviz or matplotlib as an element of a page.

    `prefix` goes before each id and each reference to one, to keep several pictures apart.
    """

    def with_prefixed_ids(tag: re.Match[str]) -> str:
        return _BEFORE_ID.sub(lambda before: before.group() + prefix, tag.group())

    element = _SVG_COMMENT.sub("", svg[svg.index("<svg") :])
    return _SVG_TAG.sub(with_prefixed_ids, element)  # Only in tags: users' text stays as it is.
