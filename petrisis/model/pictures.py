"""How an object of a low layer gets its picture for a notebook, which only a high layer can draw.

The front of the package hands over the function that draws, so no import points upward.
"""

from collections.abc import Callable
from typing import Any, Protocol

Painter = Callable[[Any], str | bytes | None]

_painters: list[Painter] = []


class Printer(Protocol):
    """What IPython passes to `_repr_pretty_`, which gives the plain text that it shows."""

    def text(self, text: str) -> None: ...

    def pretty(self, item: object) -> None: ...


def paint_with(painter: Painter) -> None:
    _painters[:] = [painter]


def svg_of(model: object) -> str | None:
    """The diagram of a net, a system or a game. None if it is too large or cannot be drawn."""
    picture = _painters[0](model)
    return picture if isinstance(picture, str) else None


def png_of(curves: object) -> bytes | None:
    """The plot of a curve, or of the curves of a result. None if it cannot be drawn."""
    picture = _painters[0](curves)
    return picture if isinstance(picture, bytes) else None
