"""The script that `rendering.py` runs: DOT texts on standard input, pictures on standard output.

It imports nothing of the package, so that it starts quickly.
"""

import base64
import json
import math
import signal
import sys
from typing import Any

_DPI = 200
_MAX_SIDE, _MAX_PIXELS = 32_000, 60e6  # Cairo refuses a side of 32,768.
_MARGIN = 72


def drawn(graph: Any, form: str) -> bytes:
    if form != "png":
        return bytes(graph.draw(format=form, prog="dot"))
    if graph.graph_attr.get("layout") != "nop2" or not graph.graph_attr.get("bb"):
        graph.layout("dot")
    left, bottom, right, top = map(float, graph.graph_attr["bb"].split(","))
    width, height = (right - left + _MARGIN) / 72, (top - bottom + _MARGIN) / 72
    dpi = min(_DPI, _MAX_SIDE / max(width, height), math.sqrt(_MAX_PIXELS / (width * height)))
    graph.graph_attr.update(layout="nop2", dpi=f"{dpi:.2f}")
    return bytes(graph.draw(format=form, prog="dot"))


def main() -> None:
    job = json.load(sys.stdin)
    if hasattr(signal, "alarm"):
        signal.alarm(math.ceil(job["seconds"]) + 5)  # In case the parent is killed meanwhile.
    sys.path[:] = job["path"]
    from pygraphviz import AGraph

    pictures = [drawn(AGraph().from_string(dot), job["format"]) for dot in job["graphs"]]
    json.dump([base64.b64encode(picture).decode() for picture in pictures], sys.stdout)


if __name__ == "__main__":
    main()
