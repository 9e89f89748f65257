"""The moves of a game, kept so that any of them can be taken back.

A move takes 13 bytes. Only a few positions are saved, ever further apart towards the start, and
the others are played again from the nearest one.
"""

from array import array
from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

from petrisis.game.rules import Position

_SAVE_EVERY = 32


class Kind(IntEnum):
    STEP = 0  # The rules chose a transition.
    CHOICE = 1  # The player did.
    WAIT = 2  # Time passed, and nothing fired.
    REST = 3  # The same, to end a run. It is undone with the run's last firing.


class Move(NamedTuple):
    kind: int
    time: float
    transition: int = -1


class Journal:
    """The first `length` moves are made. Those after them were undone, and can be redone."""

    def __init__(self, start: Position) -> None:
        self.length = 0
        self._kinds, self._times, self._transitions = array("b"), array("d"), array("i")
        self._saved = {0: start}

    def __getitem__(self, index: int) -> Move:
        return Move(self._kinds[index], self._times[index], self._transitions[index])

    def __iter__(self) -> Iterator[Move]:
        return (self[index] for index in range(self.length))

    @property
    def firings(self) -> int:
        return self.length - self._transitions[: self.length].count(-1)

    @property
    def undone(self) -> int:
        return len(self._kinds) - self.length

    def add(self, move: Move, after: Position) -> None:
        if not (self.undone and self[self.length] == move):
            self._forget_undone()
            self._kinds.append(move.kind)
            self._times.append(move.time)
            self._transitions.append(move.transition)
        self.length += 1
        if self.length % _SAVE_EVERY == 0:
            self._saved[self.length] = after
            # Those at multiples of a large power of two last longest, so about log(length) stay.
            self._saved = {
                at: position
                for at, position in self._saved.items()
                if at == 0 or self.length - at < 4 * (at & -at)
            }

    def cut(self, length: int) -> None:
        """Forget all but the first `length` moves."""
        self._saved = {at: position for at, position in self._saved.items() if at <= length}
        self.length = length
        self._forget_undone()

    def _forget_undone(self) -> None:
        del self._kinds[self.length :], self._times[self.length :], self._transitions[self.length :]

    def rewind(self, length: int) -> Position:
        """Go back to the last position saved within the first `length` moves."""
        self._saved = {at: position for at, position in self._saved.items() if at <= length}
        self.length = max(self._saved)
        return self._saved[self.length]
