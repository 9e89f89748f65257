"""The transient solution of a small Markov chain, for many spans of time at once.

As in `transient.py`, whole steps are taken by squaring and the remainder by uniformization. All
terms are positive, so a tiny probability keeps its digits.
"""

import math

import numpy as np

from petrisis.model.errors import SolveError
from petrisis.numerics.matrices import EPSILON, from_dense
from petrisis.numerics.types import Array, Sparse

_POISSON_TAIL = 1e-40
_SMALLEST_ENTRY = 1e-150  # Products of smaller ones would be subnormal numbers, which are slow.
_MAX_SQUARINGS = 1100  # Enough for the smallest number to double until it is 1.
_SPARSE_SHARE = 0.05  # With fewer entries than this, a sparse product is quicker.
_MAX_UNUSED_PAIRS = 50  # Of a start and a span, for each pair that is asked for.
_SETTLED = 1e-12  # A relative change from one squaring to the next.


class Propagator:
    """Advances distributions under the `rates` from each state (row) to each other (column)."""

    def __init__(self, rates: Array) -> None:
        self.size = len(rates)
        rates = np.where(np.eye(self.size, dtype=bool), 0.0, rates)
        leaving = rates.sum(axis=1)
        self.rate = float(leaving.max())
        jump_rate = self.rate or 1.0
        jump = (rates / jump_rate + np.diag(1 - leaving / jump_rate)).T
        is_sparse = np.count_nonzero(jump) < _SPARSE_SHARE * jump.size
        self._jump: Array | Sparse = from_dense(jump) if is_sparse else jump
        self._powers: list[Array] = []  # For 1, 2, 4... steps. They act on columns.

    def advance(self, columns: Array, spans: Array) -> Array:
        """Each distribution (column) after its own span of time."""
        return self._carried(columns, spans, backwards=False)

    def means(self, starts: Array, origins: Array, spans: Array, table: Array) -> Array:
        """The mean of each quantity (row) in each case (column).

        A case is one of the `spans` after the distribution (row of `starts`) that its entry in
        `origins` names. `table` has the value of each quantity (column) in each state (row).
        Where a few spans recur, as between tests, the table is carried back over each only once.
        """
        distinct, span_numbers = np.unique(spans, return_inverse=True)
        quantities = table.shape[1]
        is_sparing = len(distinct) * quantities < len(spans)
        if not is_sparing or len(distinct) * len(starts) > _MAX_UNUSED_PAIRS * len(spans):
            return np.asarray(table.T @ self.advance(starts.T[:, origins], spans))
        carried = self._carried(
            np.tile(table, len(distinct)), np.repeat(distinct, quantities), backwards=True
        )
        pairs = (starts @ carried).reshape(-1, quantities)
        return np.asarray(pairs.T.take(origins * len(distinct) + span_numbers, axis=1))

    def matrix(self, span: float) -> Array:
        """The probability to go from each state (row) to each other (column) in a span."""
        return self.advance(np.eye(self.size), np.full(self.size, span)).T

    def rounding(self, span: float) -> float:
        """The relative error of a probability that has been advanced by a span."""
        return 20 * EPSILON * (math.log2(1 + self.rate * span) + 2)

    def _carried(self, columns: Array, spans: Array, backwards: bool) -> Array:
        mean_jumps = spans * self.rate
        most = float(mean_jumps.max(initial=0))
        if not math.isfinite(most):
            raise SolveError("a rate times the horizon is too large for a number (overflow)")
        for bit in reversed(range(int(most).bit_length())):
            takes = mean_jumps >= 2.0**bit
            if takes.any():
                power = self._power(bit).T if backwards else self._power(bit)
                columns = np.where(takes, power @ columns, columns)
                mean_jumps = mean_jumps - takes * 2.0**bit
        jump = self._jump.T if backwards else self._jump
        return self._uniformized(jump, columns, mean_jumps, min(1.0, most))

    def _power(self, bit: int) -> Array:
        if not self._powers:
            ones = np.ones(self.size)
            self._powers.append(self._uniformized(self._jump, np.diag(ones), ones, 1.0))
        while len(self._powers) <= bit:
            self._powers.append(_squared(self._powers[-1].T).T)
        return self._powers[bit]

    def _uniformized(
        self, jump: Array | Sparse, columns: Array, mean_jumps: Array, most: float
    ) -> Array:
        """The Poisson sum over the number of jumps, by Horner's rule."""
        result = columns = np.ascontiguousarray(columns)
        for jumps in range(self._terms(most), 0, -1):
            result = jump @ result
            result *= mean_jumps / jumps
            result += columns
        return np.asarray(result * np.exp(-mean_jumps))

    def _terms(self, mean_jumps: float) -> int:
        """Enough to reach every state and then gain all digits, or to leave a negligible tail."""
        terms = 0
        weight = beyond_all_states = 1.0
        while weight * mean_jumps > _POISSON_TAIL and beyond_all_states > EPSILON:
            terms += 1
            weight *= mean_jumps / terms
            if terms >= self.size:
                beyond_all_states *= mean_jumps / (terms - self.size + 1)
        return terms


def limit_of_powers(step: Array) -> tuple[Array, float]:
    """The limit of the powers of an aperiodic stochastic matrix, and its relative error."""
    for squarings in range(1, _MAX_SQUARINGS):
        before, step = step, _squared(step)
        if (abs(step - before) <= _SETTLED * step).all():
            return step, 20 * EPSILON * squarings
    raise SolveError("the long run did not converge; give a horizon")


def after_steps(row: Array, step: Array, counts: Array) -> Array:
    """A distribution after each of some numbers of steps of a stochastic matrix, as rows."""
    rows = np.tile(row, (len(counts), 1))
    for bit in range(int(counts.max()).bit_length()):
        rows = np.where((counts[:, None] >> bit) & 1, rows @ step, rows)
        step = _squared(step)
    return rows


def _squared(step: Array) -> Array:
    """The rows are scaled back to a sum of 1, or their rounding would double each time."""
    square = step @ step
    square[square < _SMALLEST_ENTRY] = 0
    return np.asarray(square / square.sum(axis=1, keepdims=True))
