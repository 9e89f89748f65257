"""The script that `graphviz_workers.py` runs: DOT texts come in, and pictures go out.

Each job and each answer is one line of JSON in ASCII, whatever the locale is. The arguments are
the parent's `sys.path`. The script ends with its input, and so with its parent. It imports nothing
of the package, so that it starts quickly.
"""

import base64
import io
import json
import math
import signal
import sys
from typing import Any

_POINTS_PER_INCH = 72
_DPI = 200
_MAX_SIDE = 32_000  # In pixels. Cairo refuses a side of 32,768.
_MAX_PIXELS = 60e6
_MARGIN = 72  # In points. It is more than the padding that Graphviz adds around a graph.
_GRACE_SECONDS = 5
_KEEP_POSITIONS = "nop2"  # The layout engine that moves nothing.


def drawn(graph: Any, file_format: str) -> bytes:
    """A graph of pygraphviz in one of Graphviz's output formats."""
    if file_format == "png":
        _set_resolution(graph)
    return bytes(graph.draw(format=file_format, prog="dot"))


def _set_resolution(graph: Any) -> None:
    """Choose the resolution of a PNG. That needs the graph's size, so it is laid out first."""
    has_size = graph.graph_attr.get("layout") == _KEEP_POSITIONS and graph.graph_attr.get("bb")
    if not has_size:
        graph.layout("dot")
    left, bottom, right, top = map(float, graph.graph_attr["bb"].split(","))
    width = (right - left + _MARGIN) / _POINTS_PER_INCH
    height = (top - bottom + _MARGIN) / _POINTS_PER_INCH
    dpi = min(_DPI, _MAX_SIDE / max(width, height), math.sqrt(_MAX_PIXELS / (width * height)))
    graph.graph_attr.update(layout=_KEEP_POSITIONS, dpi=f"{dpi:.2f}")


def _end_after(seconds: int) -> None:
    """End even if the parent, which keeps the time, is killed. With 0, there is no limit."""
    if hasattr(signal, "alarm"):
        signal.alarm(seconds)


def main() -> None:
    if isinstance(sys.stderr, io.TextIOWrapper):
        sys.stderr.reconfigure(encoding="utf-8", errors="backslashreplace")
    sys.path[:] = sys.argv[1:]  # Find pygraphviz wherever the parent would.
    from pygraphviz import AGraph

    for line in sys.stdin.buffer:
        job = json.loads(line)
        _end_after(math.ceil(job["seconds"]) + _GRACE_SECONDS)
        pictures = [drawn(AGraph().from_string(dot), job["format"]) for dot in job["graphs"]]
        _end_after(0)
        encoded = [base64.b64encode(picture).decode("ascii") for picture in pictures]
        sys.stdout.buffer.write(json.dumps(encoded).encode("ascii") + b"\n")
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    main()
