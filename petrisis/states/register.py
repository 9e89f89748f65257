"""Number states in the order they are first met: a hash table that takes many at a time."""

import numpy as np

from petrisis.model.streams import MIX_ROUNDS, mix
from petrisis.numerics.types import Array

_EMPTY = -1


class Register:
    """States are compared whole, so a hash can never confuse two."""

    def __init__(self, first: Array) -> None:
        self._kind, self._cells, self._count = first.dtype, first.shape[1], 0
        self._words = self._packed(first)
        self._table = np.full(0, _EMPTY, np.int32)
        self.add(first)

    def __len__(self) -> int:
        return self._count

    @property
    def states(self) -> Array:
        return self._words[: self._count].view(self._kind)[:, : self._cells]

    def add(self, states: Array) -> tuple[Array, Array]:
        """Return the number of each state, and the lines at which new ones first appear."""
        known, needed = self._count, self._count + len(states)
        if (kind := np.promote_types(self._kind, states.dtype)) != self._kind:
            old, self._kind = self.states, kind
            self._words, self._table = self._packed(old), self._table[:0]
        if len(self._words) < needed:
            larger = np.empty((needed * 3 // 2, self._words.shape[1]), np.uint64)
            larger[:known] = self._words[:known]
            self._words = larger
        if len(self._table) < 2 * needed:
            self._table = np.full(1 << (4 * needed).bit_length(), _EMPTY, np.int32)
            self._insert(0, known)
        # The newcomers stand behind the known states, until those that are new close ranks.
        self._words[known:needed] = self._packed(states)
        numbers, slots = self._insert(known, needed)
        fresh = np.flatnonzero(numbers == np.arange(known, needed))
        self._count += len(fresh)
        self._words[known : self._count] = self._words[known + fresh]
        final = np.empty(len(states), np.int32)
        self._table[slots[fresh]] = final[fresh] = np.arange(known, self._count)
        numbers[numbers >= known] = final[numbers[numbers >= known] - known]
        return numbers, fresh

    def _insert(self, start: int, stop: int) -> tuple[Array, Array]:
        """For each of these lines, the first line that is equal to it, and its slot."""
        words, table = self._words, self._table
        lines, waiting = words[start:stop], np.arange(stop - start, dtype=np.int32)
        slots = slot = (_hashes(lines) >> np.uint64(65 - len(table).bit_length())).astype(np.intp)
        numbers = np.empty(stop - start, np.int32)
        while len(waiting):
            free = np.flatnonzero(table[slot] == _EMPTY)[::-1]  # The last write is the one kept.
            table[slot[free]] = waiting[free] + start
            numbers[waiting] = holder = table[slot]
            others = np.flatnonzero(_differ(words.take(holder, axis=0), lines))
            waiting, lines, slot = waiting[others], lines[others], slot[others] + 1 & len(table) - 1
            slots[waiting] = slot
        return numbers, slots

    def _packed(self, states: Array) -> Array:
        """Each state as whole 64-bit words."""
        words = np.zeros((len(states), self._cells * self._kind.itemsize // 8 + 1), np.uint64)
        words.view(self._kind)[:, : self._cells] = states
        return words


def _hashes(words: Array) -> Array:
    factors = np.array([mix(column + 1) | 1 for column in range(words.shape[1])], np.uint64)
    mixed = (words ^ words >> np.uint64(31)) @ factors
    for shift, factor in MIX_ROUNDS:
        mixed = (mixed ^ mixed >> np.uint64(shift)) * np.uint64(factor)
    return mixed


def _differ(first: Array, second: Array) -> Array:
    return (first != second) @ np.ones(first.shape[1], bool)
