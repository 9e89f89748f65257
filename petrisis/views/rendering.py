"""Turn DOT into pictures.

Graphviz is not safe in threads, cannot be interrupted, and aborts on some graphs. So it runs in
a process of its own, under a time limit.
"""

import base64
import html
import json
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from graphviz import nohtml

from petrisis.model.errors import LimitError, PetrisisError
from petrisis.model.files import PathLike, write_atomically
from petrisis.views.targets import format_of

FORMATS = ("svg", "png", "pdf", "dot", "gv")
MAX_SECONDS = 30.0
FONT = "Arial,Helvetica,sans-serif"
BOLD, ITALIC = f"{FONT}, Bold", f"{FONT}, Italic"

_SCRIPT = Path(__file__).with_name("graphviz_process.py")
_FONT_SETTINGS = """<fontconfig>
<include ignore_missing="yes">{system}</include>
<dir>{bundled}</dir>
<cachedir prefix="xdg">fontconfig</cachedir>
<selectfont><rejectfont><glob>*/cm*10.ttf</glob><glob>*/LastResort*</glob></rejectfont></selectfont>
<alias><family>Arial</family><default><family>DejaVu Sans</family></default></alias>
</fontconfig>"""


def literal(text: str, end: str = "") -> str:
    """A DOT label that shows the text as typed. `end` is `\\l` or `\\r`, to align it."""
    escaped = text.replace("\\", "\\\\").replace("&", "&amp;").replace("\n", end or "\\n")
    label: str = nohtml(escaped + end)
    return label


def save_graph(dot: str, path: PathLike) -> None:
    """Write a graph in the format that the file's extension names."""
    form = format_of(path, FORMATS)
    write_atomically(path, dot if form in ("dot", "gv") else render(dot, form))


def render(dot: str, form: str) -> bytes:
    """`form` is an output format of Graphviz. A very large PNG gets a lower resolution."""
    return render_all([dot], form)[0]


def render_all(graphs: Sequence[str], form: str) -> list[bytes]:
    """Several graphs for the price of one process."""
    job = {"graphs": graphs, "format": form, "seconds": MAX_SECONDS, "path": [*map(str, sys.path)]}
    try:
        with tempfile.TemporaryDirectory() as folder:
            done = subprocess.run(
                [sys.executable, "-P", str(_SCRIPT)],
                input=json.dumps(job).encode(),
                capture_output=True,
                timeout=MAX_SECONDS,
                env=os.environ | _font_settings(Path(folder)),
            )
    except subprocess.TimeoutExpired:
        raise LimitError(f"Graphviz did not finish within {MAX_SECONDS:g} s") from None
    except OSError as error:
        raise PetrisisError(f"cannot start Graphviz: {error}") from None
    if done.returncode:
        said = done.stderr.decode(errors="replace").strip().splitlines()
        raise PetrisisError(f"Graphviz failed: {said[-1] if said else f'code {done.returncode}'}")
    pictures = [base64.b64decode(picture) for picture in json.loads(done.stdout)]
    return [_with_font_styles(picture) for picture in pictures] if form == "svg" else pictures


def _with_font_styles(svg: bytes) -> bytes:
    """Graphviz copies the name of a font as it is, but SVG wants the style apart."""
    for font, style in ((BOLD, 'font-weight="bold"'), (ITALIC, 'font-style="italic"')):
        svg = svg.replace(
            f'font-family="{font}"'.encode(), f'font-family="{FONT}" {style}'.encode()
        )
    return svg


def _font_settings(folder: Path) -> dict[str, str]:
    """The system's fonts, then matplotlib's: a bare server has none, and would print boxes."""
    if sys.platform != "linux":
        return {}
    matplotlib = find_spec("matplotlib")
    home = Path(matplotlib.origin).parent if matplotlib and matplotlib.origin else folder
    text = _FONT_SETTINGS.format(
        system=html.escape(os.environ.get("FONTCONFIG_FILE", "/etc/fonts/fonts.conf")),
        bundled=html.escape(str(home / "mpl-data" / "fonts" / "ttf")),
    )
    (folder / "fonts.conf").write_text(text, encoding="utf-8")
    return {"FONTCONFIG_FILE": str(folder / "fonts.conf")}


def inline_svg(svg: str, prefix: str = "") -> str:
    """An SVG document of Graphviz or matplotlib as an element of a page.

    `prefix` goes before each id and each reference to one, to keep several pictures apart.
    """

    def renamed(tag: re.Match[str]) -> str:
        return re.sub(r'(\sid="|href="#|url\(#)', lambda start: start[0] + prefix, tag[0])

    bare = re.sub(r"<!--.*?-->\n?", "", svg[svg.index("<svg") :], flags=re.S)
    return re.sub(r"<[^>]+>", renamed, bare)
