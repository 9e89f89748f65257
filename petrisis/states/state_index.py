"""Number states in the order they are first met: a hash table that takes many at a time."""

from typing import Any

import numpy as np

from petrisis.model.streams import MIX_ROUNDS, mix
from petrisis.numerics.types import Array

_EMPTY = -1
_WORD_BYTES = 8


class StateIndex:
    """A hash table with linear probing. States are compared whole, so no two are ever confused.

    Each state is a row of 64-bit words, which are quick to hash and to compare. A slot of the
    table holds the number of a row.
    """

    def __init__(self, first: Array) -> None:
        self._dtype = first.dtype
        self._cells = first.shape[1]
        self._count = 0
        self._words = self._packed(first)
        self._table = np.full(0, _EMPTY, np.int32)
        self.add(first)

    def __len__(self) -> int:
        return self._count

    @property
    def states(self) -> Array:
        """A row for each state, in the order of their numbers."""
        return self._words[: self._count].view(self._dtype)[:, : self._cells]

    def add(self, states: Array) -> tuple[Array, Array]:
        """Return the number of each state, and the positions at which new ones first appear."""
        known = self._count
        needed = known + len(states)
        self._widen_for(states.dtype)
        self._reserve(needed)
        # All the candidates are put behind the known states, and numbered by their rows there.
        self._words[known:needed] = self._packed(states)
        numbers, slots = self._insert(known, needed)
        fresh = np.flatnonzero(numbers == np.arange(known, needed))
        # Then the new ones are moved up to close the gaps, and get their final numbers.
        self._count += len(fresh)
        self._words[known : self._count] = self._words[known + fresh]
        final = np.empty(len(states), np.int32)
        final[fresh] = np.arange(known, self._count)
        self._table[slots[fresh]] = final[fresh]
        is_new = numbers >= known
        numbers[is_new] = final[numbers[is_new] - known]
        return numbers, fresh

    def _widen_for(self, dtype: np.dtype[Any]) -> None:
        """Change to a type that also holds this one. That changes the hashes, so the table goes."""
        wider = np.promote_types(self._dtype, dtype)
        if wider != self._dtype:
            states = self.states
            self._dtype = wider
            self._words = self._packed(states)
            self._table = np.full(0, _EMPTY, np.int32)

    def _reserve(self, rows: int) -> None:
        """Make room for so many rows. The table is kept at most half full, so probes are short."""
        if len(self._words) < rows:
            larger = np.empty((rows * 3 // 2, self._words.shape[1]), np.uint64)
            larger[: self._count] = self._words[: self._count]
            self._words = larger
        if len(self._table) < 2 * rows:
            self._table = np.full(2 ** (4 * rows).bit_length(), _EMPTY, np.int32)
            self._insert(0, self._count)

    def _insert(self, start: int, stop: int) -> tuple[Array, Array]:
        """For each of these rows, the first row that is equal to it, and its slot."""
        table = self._table
        slot_mask = len(table) - 1  # The length is a power of two.
        rows = self._words[start:stop]
        slots = (_hashes(rows) >> np.uint64(64 - slot_mask.bit_length())).astype(np.intp)
        numbers = np.empty(stop - start, np.int32)
        waiting = np.arange(stop - start, dtype=np.int32)
        probed = slots
        while len(waiting):
            # Of several writes to one slot the last is kept, so the first row must come last.
            free = np.flatnonzero(table[probed] == _EMPTY)[::-1]
            table[probed[free]] = waiting[free] + start
            holders = table[probed]
            numbers[waiting] = holders
            colliding = np.flatnonzero(_differ(self._words.take(holders, axis=0), rows))
            waiting = waiting[colliding]
            rows = rows[colliding]
            probed = (probed[colliding] + 1) & slot_mask
            slots[waiting] = probed
        return numbers, slots

    def _packed(self, states: Array) -> Array:
        """Each state as whole 64-bit words."""
        width = self._cells * self._dtype.itemsize // _WORD_BYTES + 1
        words = np.zeros((len(states), width), np.uint64)
        words.view(self._dtype)[:, : self._cells] = states
        return words


def _hashes(words: Array) -> Array:
    """For each row, a sum of its words with odd factors, mixed so that every bit counts."""
    factors = np.array([mix(column + 1) | 1 for column in range(words.shape[1])], np.uint64)
    # A product carries bits only upward, so the high bits are first folded into the low ones.
    mixed = (words ^ (words >> np.uint64(31))) @ factors
    for shift, factor in MIX_ROUNDS:
        mixed = (mixed ^ (mixed >> np.uint64(shift))) * np.uint64(factor)
    return mixed


def _differ(first: Array, second: Array) -> Array:
    """Which rows differ. On short rows, a Boolean product is quicker than `any(axis=1)`."""
    return (first != second) @ np.ones(first.shape[1], bool)
