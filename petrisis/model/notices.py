"""Warnings with a kind, so that no code depends on their wording."""

import inspect
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from enum import StrEnum
from typing import Self

from petrisis.model.errors import PetrisisWarning

_NOT_THE_USER = ("petrisis.", "contextlib")  # The second calls functions that it decorates.


class NoticeKind(StrEnum):
    """What a warning is about. The values are public, and the manual lists them."""

    PARTIAL = "partial"  # The work ended before it had done all that was asked.
    UNRELIABLE = "unreliable"  # A value or its interval rests on too little evidence.
    BOUND = "bound"  # Only a bound on a value is known.
    INFINITE = "infinite"  # A value is infinite.
    METHOD = "method"  # Another method was used than the one that was asked for.
    FORMULA = "formula"  # A formula was used outside its range, or leaves something out.
    INPUT = "input"  # An input is possible, but is probably not what was meant.
    ASSUMPTION = "assumption"  # A verdict rests on something that was only assumed.
    FILE = "file"  # Something in a file was guessed, changed or left out.
    OMITTED = "omitted"  # This line counts further warnings that are not shown.


class Notice(str):
    """The text of a warning, with its `kind`. In every other way it is an ordinary string."""

    kind: NoticeKind

    def __new__(cls, kind: NoticeKind, text: str) -> Self:
        notice = super().__new__(cls, text)
        notice.kind = kind
        return notice

    def __reduce__(self) -> tuple[type["Notice"], tuple[NoticeKind, str]]:
        return Notice, (self.kind, str(self))


def prefixed(prefix: str, notice: Notice) -> Notice:
    """The same warning, after some words that say where it arose."""
    return Notice(notice.kind, prefix + notice)


def first_notices(notices: Sequence[Notice], most: int, rest: str) -> list[Notice]:
    """At most so many warnings, and then one that counts the others."""
    omitted = len(notices) - most
    if omitted <= 0:
        return list(notices)
    return [*notices[:most], Notice(NoticeKind.OMITTED, f"and {omitted:,} {rest}")]


def announce(notices: Iterable[str]) -> None:
    """Issue a result's warnings at the user's call, for a user who reads only the values."""
    for notice in notices:
        warning = PetrisisWarning(str(notice))
        warning.kind = getattr(notice, "kind", None)
        warnings.warn(warning, stacklevel=_depth_of_user())


def _depth_of_user() -> int:
    """How many frames up, from the function that asks, the first call from outside is."""
    frame = inspect.currentframe()
    depth = 0
    while frame and frame.f_globals.get("__name__", "").startswith(_NOT_THE_USER):
        frame = frame.f_back
        depth += 1
    return depth


@contextmanager
def unannounced() -> Iterator[None]:
    """For a caller that gathers the warnings of several results into its own."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PetrisisWarning)
        yield
