"""Unfold the coloured net of a file, so that each fault is traced to a line."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from petrisis.formats.coloured.description import ColouredNet, Place, Transition
from petrisis.formats.coloured.sorts import OutOfRangeError
from petrisis.formats.coloured.unfolding import NEVER_ENABLED, unfold
from petrisis.formats.documents.elements import Element
from petrisis.formats.documents.source import Source
from petrisis.formats.outline import Entry
from petrisis.model.errors import LimitError, ModelError


def unfolded_entries(net: ColouredNet, source: Source) -> list[Entry]:
    """The places, definitions and transitions of the unfolding."""
    try:
        unfolding = unfold(net)
    except ModelError as error:
        raise source.error(str(error), _line_at_fault(net, str(error))) from None
    except LimitError as error:
        raise source.past_limit(str(error), _line_at_fault(net, str(error))) from None
    if unfolding.never_enabled:
        source.note(NEVER_ENABLED, *unfolding.never_enabled)
    return [
        Entry(kind, name, arguments, partial(source.error, line=origin.line))
        for kind, name, arguments, origin in unfolding.elements
    ]


@contextmanager
def blamed(element: Element, attribute: str = "") -> Iterator[None]:
    """Give an error that is raised inside the file, the line and the element."""
    where = f"{attribute}: " if attribute else ""
    try:
        yield
    except ModelError as error:
        raise element.error(f"{where}{error}") from None
    except OutOfRangeError:
        raise element.error(f"{where}a successor or a predecessor does not exist") from None
    except LimitError as error:
        if str(error).startswith(element.source.name):  # An inner element has been blamed.
            raise
        raise element.source.past_limit(f"{element.title}: {where}{error}", element.line) from None


def _line_at_fault(net: ColouredNet, message: str) -> int | None:
    nodes: list[Place | Transition] = [*net.places, *net.transitions]
    return next((node.line for node in nodes if message.startswith(node.title)), None)
